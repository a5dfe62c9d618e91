"""Paths made of straight lines and circular arcs."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Vector2
from marine_task_control.geometry.paths.path import Path, PathPoint

_KNOT_TURN = math.radians(2.0)


class Arc(NamedTuple):
    """A piece of constant curvature, the curvature of its start."""

    start: PathPoint
    length: float

    def at(self, distance: float) -> PathPoint:
        """The point at a distance from the start."""
        return self.start.advance(distance, self.start.curvature)


class ArcPath(Path):
    """Arcs that follow on from each other."""

    def __init__(self, arcs: Iterable[Arc]) -> None:
        self._arcs = [arc for arc in arcs if arc.length > 1e-9]
        if not self._arcs:
            raise InputError("a path needs a length above zero")
        *self._starts, self.length = accumulate((arc.length for arc in self._arcs), initial=0.0)

    def _piece(self, arc_length: float) -> tuple[PathPoint, float]:
        index = bisect_right(self._starts, arc_length) - 1
        return self._arcs[index].start, arc_length - self._starts[index]

    def knots(self) -> list[float]:
        """The ends of each arc, and a knot for every 2° that it turns."""
        knots: list[float] = []
        for start, arc in zip(self._starts, self._arcs, strict=True):
            count = max(1, math.ceil(abs(arc.start.curvature) * arc.length / _KNOT_TURN))
            knots.extend(start + arc.length * index / count for index in range(count))
        return [*knots, self.length]


class Line(ArcPath):
    """A straight line from ``start`` (north, east) on a course (rad) for a length (m)."""

    def __init__(self, start: Vector2, course: float, length: float) -> None:
        super().__init__([Arc(PathPoint(*start, course), length)])


class Circle(ArcPath):
    """A circle about ``centre`` (north, east) that starts due north of it and never ends."""

    closed = True

    def __init__(self, centre: Vector2, radius: float, clockwise: bool = True) -> None:
        if not radius > 0.0:
            raise InputError(f"a circle needs a radius above zero, not {radius}")
        turn = 1.0 if clockwise else -1.0
        start = PathPoint(centre[0] + radius, centre[1], turn * math.pi / 2, turn / radius)
        super().__init__([Arc(start, math.tau * radius)])
