"""What every path offers: points by arc length, and the projection of a position."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.angles import rotate
from marine_task_control.geometry.arrays import Array, Vector2

_NEAR_ENOUGH = 1e-3  # m along the path; the cross-track error is off by the square of this


class PathPoint(NamedTuple):
    """A point (m), its course (rad, clockwise from north) and curvature (1/m, to starboard)."""

    north: float
    east: float
    course: float
    curvature: float = 0.0

    def offset(self, north: float, east: float) -> Vector2:
        """How far a position lies ahead of this point, and to starboard of it."""
        return rotate(north - self.north, east - self.east, -self.course)

    def advance(self, distance: float, curvature: float = 0.0) -> "PathPoint":
        """The point ``distance`` further along an arc of the given curvature."""
        half_turn = curvature * distance / 2
        chord = distance * math.sin(half_turn) / half_turn if half_turn else distance
        bearing = self.course + half_turn
        return PathPoint(
            self.north + chord * math.cos(bearing),
            self.east + chord * math.sin(bearing),
            bearing + half_turn,
            curvature,
        )


class Projection(NamedTuple):
    """The foot of a position on a path. The cross-track error is positive to starboard."""

    arc_length: float
    cross_track_error: float
    point: PathPoint


class Path(ABC):
    """A path with a continuous course.

    A closed path repeats. An open one goes on straight before its start and after its end, so
    every arc length has a point. Courses are not wrapped.
    """

    length: float
    closed: bool = False

    @abstractmethod
    def _piece(self, arc_length: float) -> tuple[PathPoint, float]:
        """The start of the arc that holds an arc length from 0 to ``length``, and the rest."""

    def _within(self, arc_length: float) -> PathPoint:
        start, rest = self._piece(arc_length)
        return start.advance(rest, start.curvature)

    @abstractmethod
    def knots(self) -> list[float]:
        """Rising arc lengths, ends included, whose points draw the path as a polyline."""

    def at(self, arc_length: float) -> PathPoint:
        """The point at an arc length (m)."""
        if self.closed:
            return self._within(arc_length % self.length)
        if arc_length < 0.0:
            return self._within(0.0).advance(arc_length)
        if arc_length > self.length:
            return self._within(self.length).advance(arc_length - self.length)
        return self._within(arc_length)

    def curvature_at(self, arc_length: float) -> float:
        """The curvature (1/m) at an arc length."""
        place = arc_length % self.length if self.closed else arc_length
        return self._piece(place)[0].curvature if 0.0 <= place <= self.length else 0.0

    @cached_property
    def polyline(self) -> Array:
        """Arc length, north and east at each knot, shape (N, 3)."""
        return np.array([(knot, *self._within(knot)[:2]) for knot in self.knots()])

    def project(self, north: float, east: float, near: float | None = None) -> Projection:
        """The nearest point of the path.

        With ``near``, the last arc length found, the search slides from there and so stays on
        the same branch of a loop or crossing. Its cost does not grow with the path's size.
        """
        if near is None:
            arc_lengths, distances = self._feet(north, east)
            near = float(arc_lengths[np.argmin(distances)])
        point = self.at(near)
        ahead, across = point.offset(north, east)
        damping = 1.0
        for _ in range(40):
            step = damping * ahead / max(1.0 - point.curvature * across, 0.2)
            if abs(step) < _NEAR_ENOUGH:
                near += step
                break
            trial = self.at(near + step)
            offset = trial.offset(north, east)
            if math.hypot(*offset) <= math.hypot(ahead, across) + 1e-9:
                near, point, (ahead, across) = near + step, trial, offset
            else:
                damping /= 2
        return Projection(near, across, point)

    def join(self, north: float, east: float, heading: float, tolerance: float) -> Projection:
        """Where a vehicle should take up the path.

        Of the branches that are about as near as the nearest (three times as far, plus
        ``tolerance``), this is the first that runs the vehicle's way, or else the first. So a
        vehicle on the path carries on from where it is, and one far off it skips nothing.
        """
        arc_lengths, distances = self._feet(north, east)
        padded = np.concatenate(([np.inf], distances, [np.inf]))
        nearest = float(distances.min())
        branches = arc_lengths[
            (distances <= padded[:-2])
            & (distances <= padded[2:])
            & (distances <= 3 * nearest + tolerance)
        ]
        under_way = branches[branches < self.length - tolerance] if nearest < tolerance else ()
        aligned = (s for s in under_way if math.cos(self.at(s).course - heading) > 0.5)
        start = branches[0] if branches[0] < tolerance else next(aligned, branches[0])
        return self.project(north, east, float(start))

    def _feet(self, north: float, east: float) -> tuple[Array, Array]:
        """The arc length of, and the distance to, the nearest point of each polyline piece."""
        starts, steps = self.polyline[:-1], np.diff(self.polyline, axis=0)
        offsets = (north, east) - starts[:, 1:]
        squares = np.maximum((steps[:, 1:] ** 2).sum(axis=1), 1e-30)
        shares = np.clip((offsets * steps[:, 1:]).sum(axis=1) / squares, 0.0, 1.0)
        misses = offsets - shares[:, None] * steps[:, 1:]
        return starts[:, 0] + shares * steps[:, 0], np.hypot(misses[:, 0], misses[:, 1])
