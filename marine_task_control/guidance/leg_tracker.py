"""Straight legs between points in space, and line of sight along them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array


class LegTracker:
    """Legs of any direction, vertical ones too, in any Cartesian axes, and the ``leg`` being run.

    Repeated points are dropped. ``speeds`` has one for the leg that leaves each point.
    """

    def __init__(self, points: ArrayLike, speeds: Sequence[float] = ()) -> None:
        given = np.array(points, dtype=float).reshape(-1, 3)
        apart = np.linalg.norm(np.diff(given, axis=0), axis=1) > 1e-9
        if not apart.any():
            raise InputError("needs two different points")
        self.points: Array = np.concatenate([given[:-1][apart], given[-1:]])
        self._kept = np.flatnonzero(apart)
        self.set_speeds(speeds or [0.0] * len(given))
        spans = np.diff(self.points, axis=0)
        self._lengths = np.linalg.norm(spans, axis=1)
        self.directions: Array = spans / self._lengths[:, None]
        self.arc_lengths: Array = np.concatenate([[0.0], np.cumsum(self._lengths)])
        self.length = float(self.arc_lengths[-1])
        self.leg = 0

    def set_speeds(self, speeds: Sequence[float]) -> None:
        """Give a speed (m/s) for each of the points that it was made from."""
        self.speeds: Array = np.array(speeds, dtype=float)[self._kept]

    def _move_to(self, points: ArrayLike) -> None:
        """Take the points that it was made from in a new place, and keep the leg being run."""
        given = np.array(points, dtype=float)
        self.points = np.concatenate([given[self._kept], given[-1:]])
        spans = np.diff(self.points, axis=0)
        self.directions = spans / np.maximum(np.linalg.norm(spans, axis=1), 1e-9)[:, None]

    def at(self, arc_lengths: ArrayLike) -> Array:
        """The points at these distances (m) along it, held to its ends."""
        places = np.clip(arc_lengths, 0.0, self.length)
        legs = self.leg_at(places)
        along = places - self.arc_lengths[legs]
        return self.points[legs] + along[..., None] * self.directions[legs]

    def leg_at(self, arc_lengths: ArrayLike) -> np.ndarray:
        """The legs that hold these distances along it."""
        return np.searchsorted(self.arc_lengths[1:-1], np.asarray(arc_lengths), side="right")

    def distances(self, position: Array, legs: slice = slice(None)) -> Array:
        """The distance (m) from a position to each of the legs."""
        offsets, directions = position - self.points[:-1][legs], self.directions[legs]
        along = np.clip((offsets * directions).sum(axis=1), 0.0, self._lengths[legs])
        return np.linalg.norm(offsets - along[:, None] * directions, axis=1)

    def join(self, position: Array, forward: Array, slack: float) -> None:
        """Choose the first leg if it starts within ``slack`` (m), and otherwise the nearest.

        Of legs that are as near as each other, it is the earliest that runs ``forward``.
        """
        costs = self.distances(position) - slack / 8 * (self.directions @ forward)
        at_start = math.dist(position, self.points[0]) < slack
        self.leg = 0 if at_start else int(np.argmax(costs < costs.min() + 1e-6))

    def follow(self, position: Array, switch_distance: float) -> tuple[float, Array, Array]:
        """The arc length reached, the vector d to the leg's line, and the leg's direction n.

        The line of sight is d + Δ n, with d = (a − p) − ((a − p) · n) n (Hoffmann, 2018, eq. 4.1
        and 4.2). The next leg is taken up ``switch_distance`` (m) before this one ends.
        """
        while True:
            offset, direction = self.points[self.leg] - position, self.directions[self.leg]
            along = -float(offset.dot(direction))
            last = self.leg == len(self.directions) - 1
            if last or along < self._lengths[self.leg] - switch_distance:
                return self.arc_lengths[self.leg] + along, offset + along * direction, direction
            self.leg += 1
