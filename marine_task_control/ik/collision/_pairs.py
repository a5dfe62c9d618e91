"""Which pairs of a robot's links are kept apart, and why the others are not."""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.collision._free import measure_room
from marine_task_control.ik.collision._scene import Body, Links, Pair, build_scene, some_of
from marine_task_control.ik.collision._search import ROOM
from marine_task_control.models._contact import (
    Contact,
    built_to_touch,
    fingers,
    joint_ranges,
    sample_poses,
)
from marine_task_control.models.robot import Robot

_Names = tuple[str, str]
_CLOSE = 0.025  # m above its bound within which a part slows the joints as it passes
_GRID = 48


class Choice(NamedTuple):
    """The ``pairs`` to keep apart, and the reason for each that is ``left_out``.

    ``lowered`` gives the lower bound (m) that is all that a pair, or some of its parts, can keep.
    """

    pairs: list[Pair]
    left_out: dict[_Names, str]
    lowered: dict[_Names, float]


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


def _least_gaps(robot: Robot, pairs: Sequence[Pair], poses: Array) -> list[float]:
    """The least distance of each pair in any pose, up to its bound or a little more."""
    scene, least = build_scene(robot, pairs), np.full(len(pairs), 1e-3)
    for pose in poses:
        measure_room(scene, pose, least.max())
        np.minimum(least, scene.pairs[:, ROOM], out=least)
    return (least + np.array([pair.bound for pair in pairs])).tolist()


def _always_close(gaps: Array, bound: float, within: float = 0.002) -> bool:
    return bool((gaps < bound + within).mean() > 0.75)


def _lowered(gaps: Array, bound: float) -> float:
    """A bound that leaves a close pair the poses that it normally has."""
    usual = float(np.quantile(gaps, 0.1))
    return min(bound, usual / 2 if usual > 0.002 else usual - 0.001)


def _every_pose(robot: Robot, pair: Pair, samples: Array) -> Array | None:
    """A fine grid over the joints between two bodies, unless there are more than two."""
    between = {*robot.model.supports[pair.own.joint]} ^ {*robot.model.supports[pair.other.joint]}
    rows = robot.coupling[[robot.model.idx_vs[joint] for joint in between]]
    columns = np.flatnonzero(rows.any(axis=0))
    if len(columns) > 2:
        return None
    lower, upper = joint_ranges(robot)
    places = columns - 6 * robot.floating
    axes = np.meshgrid(*(np.linspace(lower[k], upper[k], _GRID) for k in places))
    poses = np.tile(samples[0], (_GRID ** len(columns), 1))
    for column, values in zip(columns, axes, strict=True):
        poses[:, column + robot.floating] = values.ravel()
    return poses


def _trimmed(robot: Robot, pair: Pair, samples: Array) -> tuple[Pair | None, float]:
    """A close pair without the parts that can never touch, and the least distance of those.

    Such are the housings in a wrist. Their distance guards nothing, and its ripples would brake
    the joints that turn them.
    """
    poses, least, (own, other) = _every_pose(robot, pair, samples), np.inf, pair[:2]
    if poses is None:
        return pair, least
    if (gap := _least_gaps(robot, [pair], poses)[0]) > 0:
        return None, gap
    for _ in range(2):
        parts = [Pair(some_of(own, [k]), other, pair.bound) for k in range(len(own.form.solids))]
        close = np.flatnonzero(_gaps(robot, parts, samples).min(axis=1) > 0).tolist()
        nearest = _least_gaps(robot, [parts[k] for k in close], poses) if close else ()
        idle = {k: gap for k, gap in zip(close, nearest, strict=True) if gap > 0}
        least = min([least, *idle.values()])
        own, other = (
            other,
            some_of(own, [k for k in range(len(parts)) if k not in idle]) if idle else own,
        )
    return pair._replace(own=own, other=other), least


def choose_pairs(robot: Robot, bound: float, ignored: Collection[frozenset[str]]) -> Choice:
    """All pairs of links but those that are built to touch, or do so always, on the URDF's own
    geometry. A pair that is nearly always within ``bound`` (m) keeps a lower one."""
    choice, candidates, poses = Choice([], {}, {}), [], sample_poses(robot)
    links = [link for link in robot.link_names if robot.geometry(link)]
    for a, b in itertools.combinations(links, 2):
        if reason := "it is under ignore" if {a, b} in ignored else built_to_touch(robot, a, b):
            choice.left_out[a, b] = reason
        else:
            candidates.append(link_pair(robot, a, b, bound))
    measured = zip(candidates, _gaps(robot, candidates, poses), strict=True)
    for pair, gaps in sorted(measured, key=lambda each: each[1].mean()):  # Near ones prune others.
        names, lower, least = (pair.own.name, pair.other.name), bound, np.inf
        if _always_close(gaps, bound, _CLOSE):
            trimmed, least = _trimmed(robot, pair, poses)
            if trimmed is None:
                choice.left_out[names] = "they are always close, and cannot touch"
                continue
            pair, (gaps,) = trimmed, _gaps(robot, [trimmed], poses)
        if _always_close(gaps, bound):
            touching = Contact(robot).touching(*names, poses) if gaps.min() <= 0 else gaps <= 0
            if touching.mean() > 0.95:
                choice.left_out[names] = "they always touch"
                continue
            lower = _lowered(gaps[~touching], bound)
        choice.pairs.append(pair._replace(bound=lower))
        if min(lower, least) < bound:
            choice.lowered[names] = min(lower, least)
    return choice


def held_pairs(robot: Robot, holder: str, body: Body, bound: float) -> Choice:
    """What a link holds, against all links but that one, its fingers, and those it always meets."""
    choice, candidates, supports = Choice([], {}, {}), [], robot.model.supports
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
