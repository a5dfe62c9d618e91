"""The route as a short table, from which many tracks can be predicted at once."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.avoidance.predictive._handling import Handling
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.paths import WaypointPath
from marine_task_control.guidance.passage import Passage

_TOLERANCE = 0.02  # turning radii by which the table may cut a bend
_LAPS = 8  # of a closed path, in the table


class PathFrame:
    """A passage by arc length, and the vehicle's ``place`` on it.

    It is sailed as far as ``end``, which is short of its ``length`` while a ship lies there.
    """

    def __init__(self, passage: Passage, handling: Handling, keep_out: KeepOut | None) -> None:
        self.path = path = passage.path
        self._handling = handling
        start, end = path.at(0.0), path.at(path.length)
        # The path topic cannot say that a path is closed; one that ends as it starts is.
        self._closed = path.closed or (
            math.dist(start[:2], end[:2]) < _TOLERANCE * handling.turning_radius
            and math.cos(start.course - end.course) > 0.99
        )
        arcs = np.array(list(_knots(passage, _TOLERANCE * handling.turning_radius)))
        points = np.array([complex(*path.at(arc)[:2]) for arc in arcs])
        speeds = np.array([passage.speed_at(arc, 0.0) for arc in (arcs[:-1] + arcs[1:]) / 2])
        laps = range(_LAPS if self._closed else 1)
        self.arcs = np.concatenate([[0.0], *(arcs[1:] + lap * path.length for lap in laps)])
        self._points = np.concatenate([points[:1], *(points[1:] for _ in laps)])
        self._speeds = np.tile(np.minimum(speeds, handling.max_speed), len(laps))
        self.end = self.length = float(self.arcs[-1])
        self.place = math.nan
        self.course = self.error = 0.0
        self._default = 0.0
        self._set_default(handling.cruise_speed)
        self._blocked = self._stretches_in(keep_out)

    def locate(self, position: complex, heading: float, speed: float) -> float:
        """Find the vehicle as guidance does, and tell how far back a new lap has put it."""
        north, east, path = position.real, position.imag, self.path
        if math.isnan(self.place):
            foot = path.join(north, east, heading, self._handling.turning_radius / 4)
        else:
            foot = path.project(north, east, self.place)
        lap = path.length * (foot.arc_length // path.length) if self._closed else 0.0
        if lap:
            foot = path.project(north, east, foot.arc_length - lap)
        self.place, self.error, self.course = foot[0], foot[1], foot.point.course
        leg = int(self.arcs[1:-1].searchsorted(self.place))
        if not self._speeds[leg] and speed != self._default:
            self._set_default(speed)
        return lap

    def skip_to(self, position: complex, arc_length: float) -> bool:
        """Move to the branch that holds an arc length, and tell whether that is a later one."""
        arc_length = min(arc_length, self.path.length)
        foot = self.path.project(position.real, position.imag, arc_length)
        radius = self._handling.turning_radius
        later = self.place + radius / 2 < foot.arc_length < arc_length + radius
        later &= abs(foot[1]) < abs(self.error) + radius
        if later:
            self.place, self.error, self.course = foot[0], foot[1], foot.point.course
        return later

    def point(self, arc_length: Any) -> Any:
        """The positions at arc lengths."""
        return np.interp(arc_length, self.arcs, self._points)

    def direction(self, arc_length: Any, span: Any) -> Any:
        """The mean direction within ``span`` of arc lengths, as a number of length 1."""
        return np.exp(1j * np.angle(self.point(arc_length + span) - self.point(arc_length - span)))

    def beside(self, arc_length: Any, offset: Any) -> Any:
        """The positions in a lane to starboard. It rounds bends wide enough never to run back."""
        span = 1.2 * np.abs(offset) + self._handling.turning_radius / 4
        return self.point(arc_length) + 1j * offset * self.direction(arc_length, span)

    def coordinates(self, points: Any, reach: float) -> tuple[Array, Array, Any]:
        """The arc length, offset to starboard and route's direction at points within reach."""
        first, last = self.arcs[1:-1].searchsorted([self.place - reach / 8, self.place + reach])
        corners, arcs = self._points[first : last + 2], self.arcs[first : last + 2]
        steps = np.diff(corners)
        directions = np.exp(1j * np.angle(steps))
        seen = (points[:, None] - corners[:-1]) / directions
        along = np.clip(seen.real, 0.0, np.abs(steps))
        leg = np.abs(seen - along).argmin(axis=1)
        nearest = np.arange(len(points)), leg
        return arcs[leg] + along[nearest], seen[nearest].imag, directions[leg]

    def time(self, arc_length: Any) -> Any:
        """The times (s) from the start at which the route's speeds reach arc lengths."""
        return np.interp(arc_length, self.arcs, self._times)

    def reached(self, time: Any) -> Any:
        """The inverse of `time`."""
        return np.minimum(np.interp(time, self._times, self.arcs), self.end)

    def blocked_from(self, arc_length: Array) -> Array:
        """The first arc lengths, from these on, that lie in a keep-out area; else infinite."""
        starts, ends = self._blocked
        found: Array = np.maximum(starts[ends.searchsorted(arc_length)], arc_length)
        return found

    def _set_default(self, speed: float) -> None:
        self._default = speed
        legs = np.diff(self.arcs) / np.where(self._speeds > 0, self._speeds, speed)
        self._times = np.concatenate([[0.0], np.cumsum(legs)])

    def _stretches_in(self, keep_out: KeepOut | None) -> tuple[Array, Array]:
        stretches = [(math.inf, math.inf)]
        if keep_out is not None:
            corners = np.column_stack([self._points.real, self._points.imag])
            legs = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
            for leg in np.flatnonzero(shapely.intersects(keep_out.shape, legs)):
                for part in shapely.get_parts(legs[leg].intersection(keep_out.shape)):
                    along = np.hypot(*(shapely.get_coordinates(part) - corners[leg]).T)
                    stretches.append((self.arcs[leg] + along.min(), self.arcs[leg] + along.max()))
        starts, ends = np.array(sorted(stretches)).T
        return starts, ends


def _knots(passage: Passage, tolerance: float) -> Iterator[float]:
    """Arc lengths between which the speed is one and the path is straight within a tolerance."""
    path = passage.path
    waypoints = path.waypoint_arc_lengths.tolist() if isinstance(path, WaypointPath) else []
    kept, last, course, turned = 0.0, 0.0, path.at(0.0).course, 0.0
    yield kept
    for knot in sorted({0.0, *waypoints, *path.knots()})[1:]:
        here = path.at(knot).course
        turn = abs(math.remainder(here - course, math.tau))
        new_speed = passage.speed_at(last, 0.0) != passage.speed_at(kept, 0.0)
        # A chord misses a bend by at most a quarter of its length times the turn.
        if last > kept and (new_speed or (turned + turn) * (knot - kept) > 4 * tolerance):
            yield (kept := last)
            turned = 0.0
        last, course, turned = knot, here, turned + turn
    yield last
