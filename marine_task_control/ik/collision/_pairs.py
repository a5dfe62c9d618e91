"""Which pairs of a robot's links are kept apart, and why the others are not."""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.collision._free import measure_room
from marine_task_control.ik.collision._scene import Body, Links, Pair, build_scene
from marine_task_control.ik.collision._search import ROOM
from marine_task_control.models._contact import Contact, built_to_touch, fingers, sample_poses
from marine_task_control.models.robot import Robot

_Names = tuple[str, str]


class Choice(NamedTuple):
    """The ``pairs`` to keep apart, and the reason for each that is ``left_out``."""

    pairs: list[Pair]
    left_out: dict[_Names, str]


def link_pair(robot: Robot, a: str, b: str, bound: float) -> Pair:
    """With the link that is farther from the root first."""
    a, b = (a, b) if robot.carrier(a) > robot.carrier(b) else (b, a)
    return Pair(Links.of(robot).link(robot, a), Links.of(robot).link(robot, b), bound)


def _gaps(robot: Robot, pairs: Sequence[Pair], poses: Array) -> Array:
    """The distance of each pair in each pose, up to a little over its bound."""
    scene, rooms = build_scene(robot, pairs), []
    for pose in poses:
        measure_room(scene, pose, 0.05)
        rooms.append(scene.pairs[:, ROOM].copy())
    return (np.array(rooms) + [pair.bound for pair in pairs]).T


def _always_close(gaps: Array, bound: float) -> bool:
    return bool((gaps < bound + 0.002).mean() > 0.75)


def _lowered(gaps: Array, bound: float) -> float:
    """A bound that leaves a close pair the poses that it normally has."""
    usual = float(np.quantile(gaps, 0.1))
    return min(bound, usual / 2 if usual > 0.002 else usual - 0.001)


def choose_pairs(robot: Robot, bound: float, ignored: Collection[frozenset[str]]) -> Choice:
    """All pairs of links but those that are built to touch, or do so always, on the URDF's own
    geometry. A pair that is nearly always within ``bound`` (m) keeps a lower one."""
    choice, candidates, poses = Choice([], {}), [], sample_poses(robot)
    links = [link for link in robot.link_names if robot.geometry(link)]
    for a, b in itertools.combinations(links, 2):
        if reason := "it is under ignore" if {a, b} in ignored else built_to_touch(robot, a, b):
            choice.left_out[a, b] = reason
        else:
            candidates.append(link_pair(robot, a, b, bound))
    measured = zip(candidates, _gaps(robot, candidates, poses), strict=True)
    for pair, gaps in sorted(measured, key=lambda each: each[1].mean()):  # Near ones prune others.
        names, lower = (pair.own.name, pair.other.name), bound
        if _always_close(gaps, bound):
            touching = Contact(robot).touching(*names, poses) if gaps.min() <= 0 else gaps <= 0
            if touching.mean() > 0.95:
                choice.left_out[names] = "they always touch"
                continue
            lower = _lowered(gaps[~touching], bound)
        choice.pairs.append(pair._replace(bound=lower))
    return choice


def held_pairs(robot: Robot, holder: str, body: Body, bound: float) -> Choice:
    """What a link holds, against all links but that one, its fingers, and those it always meets."""
    choice, candidates, supports = Choice([], {}), [], robot.model.supports
    for link in (link for link in robot.link_names if robot.geometry(link)):
        joint = robot.carrier(link)
        finger = body.joint > robot.floating and body.joint in list(supports[joint])
        if joint == body.joint or finger:
            choice.left_out[body.name, link] = f"{link} holds it"
        else:
            candidates.append(Pair(body, Links.of(robot).link(robot, link), bound))
    poses = sample_poses(robot)[:32]
    for pair, gaps in zip(candidates, _gaps(robot, candidates, poses), strict=True):
        if (gaps <= 0).mean() > 0.75 or fingers(robot, holder, pair.other.name):
            choice.left_out[body.name, pair.other.name] = "they always touch"
        else:
            close = _always_close(gaps, bound)
            choice.pairs.append(
                pair._replace(bound=_lowered(gaps[gaps > 0], bound) if close else bound)
            )
    return choice
