"""Compiled checks of a configuration, and of a straight motion between two."""

from typing import NamedTuple

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._compiled import leaf
from marine_task_control.ik._distances import _measure, _nearest
from marine_task_control.ik._frames import FIRST, step, triple
from marine_task_control.ik.collision._chain import place_joints, placed, unturned
from marine_task_control.ik.collision._compiled import entry


class Scene(NamedTuple):
    """A pair's row is [joint, other joint, bound, room, capsule, shape]."""

    joints: Array
    poses: Array
    pairs: Array
    between: Array


@leaf
def _room(scene: Scene, pair: Array) -> float:
    own, other = scene.poses[int(pair[0])], scene.poses[int(pair[1])]
    origin = triple(other, FIRST + 9)
    start = unturned(other, step(placed(own, triple(pair, FIRST + 4)), -1.0, origin))
    end = unturned(other, step(placed(own, triple(pair, FIRST + 7)), -1.0, origin))
    return _measure(pair[11:], _nearest(pair[11:], start, end))[0] - pair[10] - pair[2]


@entry
def measure_room(scene: Scene, configuration: Array) -> None:
    """Write each pair's room."""
    place_joints(scene.joints, configuration, scene.poses)
    for i in range(len(scene.pairs)):
        scene.pairs[i, 3] = _room(scene, scene.pairs[i])


@entry
def is_free(scene: Scene, configuration: Array) -> bool:
    """Whether every pair keeps its bound."""
    place_joints(scene.joints, configuration, scene.poses)
    i = 0
    while i < len(scene.pairs) and _room(scene, scene.pairs[i]) >= 0:
        i += 1
    return i == len(scene.pairs)


@entry
def edge_is_free(scene: Scene, start: Array, end: Array) -> bool:
    """Whether every pair keeps its bound all the way."""
    longest = 0.0
    for j in range(len(start)):
        longest = max(longest, abs(end[j] - start[j]))
    count = int(longest / 0.02) + 1
    for k in range(count + 1):
        for j in range(len(start)):
            scene.between[j] = end[j] + k / count * (start[j] - end[j])
        if not is_free(scene, scene.between):
            return False
    return True
