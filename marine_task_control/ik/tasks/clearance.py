"""Distances from a robot to obstacles, and between its own links."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.shapes import Capsule, Shape
from marine_task_control.geometry.shapes_settings import ShapeSettings
from marine_task_control.ik._distances import distances, pack_capsules, pack_shapes
from marine_task_control.ik._frames import relative, split_rows
from marine_task_control.ik.task import Measurement, Task, TaskSettings
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.parameters import setting


def _shapes(robot: Robot, link: str) -> tuple[Shape, ...]:
    if not robot.shapes(link):
        raise InputError(f"link {link!r} has no collision shape")
    return robot.shapes(link)


def _capsules(robot: Robot, link: str) -> list[Capsule]:
    return [capsule for shape in _shapes(robot, link) for capsule in shape.capsules()]


def _allot(counts: Sequence[int], size: int) -> tuple[Measurement, list[Array]]:
    """A table of rows for a kernel to write, and its consecutive blocks."""
    edges = [0, *itertools.accumulate(counts)]
    table = np.zeros((edges[-1], size + 2))
    return split_rows(table), [table[start:end] for start, end in itertools.pairwise(edges)]


class _ClearanceSettings(TaskSettings):
    frames: tuple[str, ...] = setting((), "", "Links whose origins keep clear, such as the tool.")
    radius: float = setting(0.0, "m", "The radius of a ball about each of those origins.", ge=0)
    links: tuple[str, ...] = setting(
        (), "", "Links whose whole shapes keep clear. With no frames or links, all that move."
    )
    obstacles: tuple[ShapeSettings, ...] = setting((), "", "The obstacles known beforehand.")
    sensed: bool = setting(True, "", "Whether a node adds the obstacles that it is told of.")


class Clearance(Task):
    """σ = the signed distance (m) from each part of the robot to each obstacle's surface.

    The default bound is ``lower`` = 0. Links are the capsules around their collision shapes.
    Moving obstacles are fed forward, but do not move by themselves: set `obstacles` at each step.
    """

    Settings = _ClearanceSettings
    unit = "m"

    def __init__(self, obstacles: Iterable[Any] = (), **settings: Any) -> None:
        given = list(obstacles) if isinstance(obstacles, list | tuple) else None
        if given and all(isinstance(obstacle, Shape) for obstacle in given):
            super().__init__(**settings)
        else:
            super().__init__(obstacles=obstacles, **settings)
            given = [obstacle.build() for obstacle in self.settings.obstacles]
        self._layout: tuple[Robot | None, int] = None, 0
        self.obstacles = given

    @property
    def obstacles(self) -> Sequence[Shape]:
        """What to keep clear of. Assign to change them, in any number."""
        return self._obstacles

    @obstacles.setter
    def obstacles(self, obstacles: Sequence[Shape]) -> None:
        self._obstacles = tuple(obstacles)
        self._shapes = pack_shapes(self._obstacles)

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """No contact."""
        return 0.0, math.inf

    def _lay_out(self, robot: Robot) -> None:
        frames, links = self.settings.frames, self.settings.links
        if not (frames or links):
            links = [
                link for link in robot.link_names if robot.carrier(link) and robot.shapes(link)
            ]
            if not links:
                raise InputError("no moving link has a collision shape; give frames")
        parts = [pack_capsules([Capsule(ZERO, self.settings.radius, 0.0)])] * len(frames)
        parts += [pack_capsules(_capsules(robot, link)) for link in links]
        counts = [count * len(self._shapes) for _, count in parts]
        self._measurement, blocks = _allot(counts, robot.size)
        capsules = [rows for rows, _ in parts]
        self._parts = list(zip((*frames, *links), capsules, blocks, strict=True))
        self._layout = robot, len(self._shapes)

    def measure(self, state: Kinematics) -> Measurement:
        """The distances. The arrays are reused by the next call."""
        if self._layout != (state.robot, len(self._shapes)):
            self._lay_out(state.robot)
        for link, capsules, rows in self._parts:
            distances(*state.frame(link), capsules, self._shapes, rows)
        return self._measurement


class _SelfCollisionSettings(TaskSettings):
    pairs: tuple[tuple[str, str], ...] = setting(
        (), "", "The pairs of links to keep apart. Empty to find them."
    )
    ignore: tuple[tuple[str, str], ...] = setting((), "", "Pairs to leave out of those found.")


class SelfCollision(Task):
    """σ = the distances (m) between pairs of links; by default ``lower`` = 0.

    The link nearer the root, such as a hull or a table, keeps its shapes; the other is capsules.
    Unless given, ``pairs`` are all but links on one joint, neighbours, and those that break
    the bound in over three quarters of a fixed sample of poses, as the capsules of a wrist do.
    """

    Settings = _SelfCollisionSettings
    unit = "m"
    pairs: Sequence[tuple[str, str]] = ()
    _robot: Robot | None = None

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """No contact."""
        return 0.0, math.inf

    def _lay_out(self, robot: Robot, pairs: Sequence[tuple[str, str]]) -> None:
        pairs = [(a, b) if robot.carrier(a) > robot.carrier(b) else (b, a) for a, b in pairs]
        own = [pack_capsules(_capsules(robot, link)) for link, _ in pairs]
        others = [pack_shapes(_shapes(robot, other)) for _, other in pairs]
        counts = [count * len(shapes) for (_, count), shapes in zip(own, others, strict=True)]
        self._measurement, blocks = _allot(counts, robot.size)
        self._parts = list(zip(pairs, (rows for rows, _ in own), others, blocks, strict=True))
        self.pairs, self._robot = pairs, robot

    def _find_pairs(self, robot: Robot) -> list[tuple[str, str]]:
        ignored = {frozenset(pair) for pair in self.settings.ignore}
        for link in itertools.chain(*ignored):
            robot.frame_id(link)
        carriers = {link: robot.carrier(link) for link in robot.link_names if robot.shapes(link)}
        parents = robot.model.parents
        pairs = [
            (link, other)
            for (link, a), (other, b) in itertools.combinations(carriers.items(), 2)
            if a != b and parents[a] != b and parents[b] != a and {link, other} not in ignored
        ]
        self._lay_out(robot, pairs)
        lower = np.clip(-np.pi, robot.lower, robot.upper)[robot.joints]
        upper = np.clip(np.pi, robot.lower, robot.upper)[robot.joints]
        bound = self.settings.lower if isinstance(self.settings.lower, float) else 0.0
        state, touching = Kinematics(robot), np.zeros(len(pairs))
        for joints in np.random.default_rng(0).uniform(lower, upper, (64, len(lower))):
            self.measure(state.update(robot.configuration(joints)))
            touching += [rows[:, -2].min() < bound for *_, rows in self._parts]
        return [pair for pair, count in zip(pairs, touching, strict=True) if count <= 48]

    @property
    def nearest(self) -> tuple[str, str] | None:
        """The pair that was nearest when last measured."""
        gaps = [(rows[:, -2].min(), pair) for pair, *_, rows in self._parts] if self._robot else []
        return min(gaps)[1] if gaps else None

    def measure(self, state: Kinematics) -> Measurement:
        """The distances. The arrays are reused by the next call."""
        if state.robot is not self._robot:
            self._lay_out(state.robot, self.settings.pairs or self._find_pairs(state.robot))
        for (link, other), capsules, shapes, rows in self._parts:
            distances(*relative(*state.frame(link), *state.frame(other)), capsules, shapes, rows)
        return self._measurement
