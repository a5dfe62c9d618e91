"""Any smooth parametric curve as a path."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array, Vector2
from marine_task_control.geometry.paths.path import Path, PathPoint

_PIECES = (1_000, 4_000, 16_000, 64_000)
_MOST_TURN = 0.02  # rad in one piece


class Curve(Path):
    """The curve ``function(θ) -> (north, east)`` for θ from ``start`` to ``end``.

    It is tabulated once by arc length, so finely that no piece turns more than about 1°. With
    ``closed`` it must end where and as it began, and then repeats.
    """

    def __init__(
        self, function: Callable[[float], Vector2], start: float, end: float, closed: bool = False
    ) -> None:
        for pieces in _PIECES:
            values = np.linspace(start, end, pieces + 1)
            points = np.array([function(float(value)) for value in values], dtype=float)
            broken = ~np.isfinite(points).all(axis=1)
            if broken.any():
                raise InputError(f"the curve is not finite at θ = {values[broken][0]:g}")
            steps = np.diff(points, axis=0)
            chords = np.hypot(steps[:, 0], steps[:, 1])
            if not chords.all():
                raise InputError(f"the curve stands still at θ = {values[np.argmin(chords)]:g}")
            bearings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
            turns = np.abs(np.diff(bearings))
            if turns.max() <= _MOST_TURN:
                break
        else:
            raise InputError(f"the curve has a corner or cusp at θ = {values[turns.argmax()]:g}")
        self._tabulate(points, chords, bearings)
        self.closed = closed
        first, last = self._within(0.0), self._within(self.length)
        gap = math.dist(first[:2], last[:2])
        if closed and (gap > 1e-6 * self.length or math.cos(first.course - last.course) < 0.999):
            raise InputError("a closed curve must end where it starts, on the same course")

    def _tabulate(self, points: Array, chords: Array, bearings: Array) -> None:
        """Make each piece the arc through its two ends that has the curvature found there."""
        curvatures = np.gradient(bearings, np.cumsum(chords) - chords / 2, edge_order=2)
        lengths = chords * (1 + (curvatures * chords) ** 2 / 24)
        courses = bearings - curvatures * lengths / 2
        self._knots: list[float] = [0.0, *np.cumsum(lengths).tolist()]
        self._points = [
            PathPoint(*row) for row in np.column_stack((points[:-1], courses, curvatures)).tolist()
        ]
        self.length = self._knots[-1]

    def _piece(self, arc_length: float) -> tuple[PathPoint, float]:
        index = min(bisect_right(self._knots, arc_length), len(self._points)) - 1
        return self._points[index], arc_length - self._knots[index]

    def knots(self) -> list[float]:
        """The ends of the tabulated pieces."""
        return list(self._knots)
