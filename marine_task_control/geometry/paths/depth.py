"""Depth along a path, which makes it a path in three dimensions."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

from marine_task_control.geometry.arrays import Vector2, Vector3
from marine_task_control.geometry.paths.path import Path


class DepthProfile:
    """Depths at rising arc lengths of a horizontal path, joined by straight slopes.

    Each depth is the mean over a stretch of length ``rounding``. That leaves straight slopes as
    they are, rounds their corners, and makes a ramp of a vertical leg. An open profile is level
    before its start and keeps its slope after its end. A ``closed`` one repeats, and so is a helix
    if it ends deeper than it starts.
    """

    def __init__(
        self,
        arc_lengths: Sequence[float],
        depths: Sequence[float],
        rounding: float,
        closed: bool = False,
    ) -> None:
        self._places, self._depths, self._half = list(arc_lengths), list(depths), rounding / 2
        self._turn = arc_lengths[-1] if closed else 0.0
        legs = [
            (end - start, first, last)
            for (start, first), (end, last) in pairwise(zip(arc_lengths, depths, strict=True))
        ]
        slopes = [(last - first) / run if run > 1e-9 else 0.0 for run, first, last in legs]
        after = slopes[-1] if closed or legs[-1][0] > self._half else 0.0
        self._slopes = [slopes[0] if closed else 0.0, *slopes, after]
        self._descent = (
            depths[-1] - depths[0] if closed and abs(depths[-1] - depths[0]) > 1e-3 else 0.0
        )
        areas = (run * (first + last) / 2 for run, first, last in legs)
        self._areas = list(accumulate(areas, initial=0.0))

    def _unrounded(self, arc_length: float) -> Vector2:
        """The depth, and its integral from the start."""
        leg = bisect_right(self._places, arc_length)
        knot = max(leg - 1, 0)
        run, first = arc_length - self._places[knot], self._depths[knot]
        depth = first + self._slopes[leg] * run
        return depth, self._areas[knot] + run * (first + depth) / 2

    def at(self, arc_length: float) -> Vector2:
        """The depth (m) and the slope (down, per metre along the horizontal path)."""
        if self._descent and arc_length < 0.0:
            return self._depths[0], 0.0
        turns, place = divmod(arc_length, self._turn) if self._turn else (0.0, arc_length)
        behind, before = self._unrounded(place - self._half)
        ahead, after = self._unrounded(place + self._half)
        return turns * self._descent + (after - before) / (2 * self._half), (ahead - behind) / (
            2 * self._half
        )

    def nearest_turn(self, arc_length: float, depth: float) -> float:
        """On a helix, the arc length above or below this one that is nearest to a depth."""
        if not self._descent:
            return arc_length
        turns = round((depth - self.at(arc_length)[0]) / self._descent)
        return arc_length + self._turn * max(turns, math.ceil(-0.5 - arc_length / self._turn))

    def worst_miss(self) -> tuple[int, float]:
        """The index of the depth that rounding takes the profile furthest from, and how far (m)."""
        misses = []
        for place, depth in zip(self._places, self._depths, strict=True):
            near = [self.at(place + step)[0] for step in (-self._half, 0.0, self._half)]
            misses.append(max(min(near) - depth, depth - max(near), 0.0))
        return misses.index(max(misses)), max(misses)

    def error(self, path: Path, position: Vector3, near: float) -> Vector3:
        """A position's offset from the nearest point in space, found from the arc length ``near``.

        That is its distance (m), and the parts of it to starboard and below, across the path.
        """
        best = math.inf, 0.0, 0.0
        for _ in range(12):
            depth, slope = self.at(near)
            ahead, across = path.at(near).offset(*position[:2])
            below = position[2] - depth
            distance = math.hypot(ahead, across, below)
            if distance > best[0] - 1e-6:
                break
            best = distance, across, (below - slope * ahead) / math.hypot(1.0, slope)
            near += (ahead + slope * below) / (1 + slope**2)
        return best
