"""Leads the blocked legs of a route round land, and leaves the rest as it was given."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array, Vector2, Vector3
from marine_task_control.geometry.paths import WaypointPath
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.planning._routing.corners import sailable
from marine_task_control.planning._routing.water import Mask, Water, Way

_STRAIGHT = math.radians(10.0)  # A waypoint with less of a turn only marks the way.
_SAVING = 2.0  # A way with less clearance is taken if the other is this many times as long.
_FAIR = 0.9  # of a clearance; a way that keeps this much keeps it


class PlannedRoute(NamedTuple):
    """Points, each with the number of the given leg that it leaves on, and what was done.

    ``detours`` tells of legs that were led round land, and ``shortfalls`` of what could not be
    done as asked.
    """

    points: tuple[Vector3, ...]
    legs: tuple[int, ...]
    detours: tuple[str, ...] = ()
    shortfalls: tuple[str, ...] = ()

    @property
    def changed(self) -> bool:
        """Whether it is another route than was given."""
        return bool(self.detours or self.shortfalls)


def summary(remarks: Sequence[str]) -> str:
    """The first few of a plan's remarks, as one line."""
    return "; ".join(remarks[:3]) + f"; and {len(remarks) - 3} more" * (len(remarks) > 3)


class RoutePlanner:
    """Plans with a ``clearance`` (m) from land, or less where only that gets through.

    A leg is blocked if it comes nearer to land than its own ends, and than the least clearance
    that a detour may have; or, if ``strict``, than the whole one. Detours stay inside a ``fence``.
    """

    def __init__(
        self,
        keep_out: KeepOut,
        vehicle: Vehicle,
        clearance: float | None = None,
        fence: Sequence[Vector2] = (),
        strict: bool = False,
    ) -> None:
        self._keep_out, self._radius = keep_out, vehicle.turning_radius
        self._hull = vehicle.beam / 2
        self.clearance = clearance or max(0.5 * self._radius, 1.5 * vehicle.beam)
        self._least = min(self._hull + self.clearance / 5, self.clearance)
        self._blocked = self.clearance if strict else self._least
        self._bound = strict and clearance is not None
        self._water = Water(keep_out.shape, shapely.Polygon(fence) if fence else None)

    def is_blocked(self, start: Vector2, end: Vector2) -> bool:
        """Whether land is in the way of a straight leg."""
        return bool(self._blocked_legs(np.array([start, end]))[0])

    def plan(self, route: Sequence[Vector3], first_number: int = 1) -> PlannedRoute:
        """The route with a way round each blocked leg. Messages count from ``first_number``."""
        given = np.array(route, float).reshape(-1, 3)
        if len(given) < 2 or self._keep_out.shape.is_empty:
            return PlannedRoute(tuple(route), tuple(range(len(route))))
        places = given[:, :2]
        blocked, room = self._blocked_legs(places), self._water.room(places, self.clearance)[0]
        rows: list[tuple[Any, ...]] = [(*route[0], 0)]
        detours, shortfalls = list[str](), list[str]()
        for start, end in pairwise(self._anchors(places, blocked, room)):
            here, number = np.array(rows[-1][:2]), end + first_number
            rows[-1] = (*rows[-1][:3], start)
            if not blocked[start:end].any() and (here == places[start]).all():
                rows.append((*route[end], end))
                continue
            way = self._way(here, places[end], room[end] < self._hull)
            if way is None:
                shortfalls.append(f"no way leads on to waypoint {number}, so the route ends before")
                break
            if not way.reaches:
                cause = "is ashore" if room[end] < self._hull else "cannot be reached by water"
                miss = math.dist(way.points[-1], places[end])
                shortfalls.append(
                    f"waypoint {number} {cause}: going to safe water {miss:.0f} m off"
                )
            if len(way.points) > 2 or way.reaches:
                detours.append(f"the leg to waypoint {number} is blocked, and goes round land")
            along = np.cumsum(np.linalg.norm(np.diff(way.points, axis=0), axis=1))
            depths = np.interp(along, (0.0, along[-1] + 1e-9), (rows[-1][2], given[end, 2]))
            rows += [(*p, d, start) for p, d in zip(way.points[1:].tolist(), depths, strict=True)]
        table = self._clear_turns(np.array(rows), detours, shortfalls, first_number)
        points = tuple((north, east, depth) for north, east, depth, _ in table.tolist())
        legs = tuple(table[:, 3].astype(int).tolist())
        return PlannedRoute(points, legs, tuple(detours), tuple(shortfalls))

    def _blocked_legs(self, places: Array) -> Mask:
        room = self._water.room(places, 2 * self._blocked)[0]
        ends = np.minimum(room[:-1], room[1:])
        limit = np.clip(_FAIR * ends, 0.0, self._blocked)
        blocked = self._water.within(np.stack([places[:-1], places[1:]], axis=1), limit)
        return blocked | (room[1:] < self._hull)

    def _anchors(self, places: Array, blocked: Mask, room: Array) -> list[int]:
        """The waypoints to keep: all but those that only mark the way, at or near a blockage."""
        steps = np.diff(places, axis=0)
        along = np.concatenate([[0.0], np.cumsum(np.linalg.norm(steps, axis=1))])
        turns = (np.diff(np.arctan2(steps[:, 1], steps[:, 0])) + math.pi) % math.tau - math.pi
        marker = np.pad(np.abs(turns) < _STRAIGHT, 1)
        lead = 2 * self._radius + 2 * self.clearance
        near = np.zeros(len(places), bool)
        for leg in np.flatnonzero(blocked):
            # Of a long leg's ends, only one that is close to the land is in the way.
            reach = lead if along[leg + 1] - along[leg] < lead else 0.0
            near[(along >= along[leg] - reach) & (along <= along[leg + 1] + reach)] |= reach > 0
            near[leg : leg + 2] |= room[leg : leg + 2] < self.clearance
        kept: list[int] = np.flatnonzero(~(marker & near)).tolist()
        return kept

    def _clearances(self) -> Iterator[float]:
        clearance = self.clearance
        while clearance > 1.2 * self._least:
            yield clearance
            clearance /= 2
        yield self._least

    def _way(self, start: Array, goal: Array, ashore: bool) -> Way | None:
        """The widest way that gets there, unless a narrower is far shorter; else the nearest."""
        best = nearest = None
        for clearance in self._clearances():
            way = self._sailed(start, goal, clearance, ashore)
            nearest = nearest or way
            if (
                way
                and (way.reaches or ashore)
                and not (best and way.length > best.length / _SAVING)
            ):
                best = way
            if best and (self._bound or best.length <= _SAVING * math.dist(start, goal)):
                break
        return best or nearest

    def _sailed(self, start: Array, goal: Array, clearance: float, ashore: bool) -> Way | None:
        """A channel may be wide enough and too winding; a wider search then leaves it out."""
        ends = self._water.room(np.array([start, goal]), clearance)[0]
        needed = _FAIR * min(clearance, ends[0], math.inf if ashore else ends[1])
        for width in dict.fromkeys(np.geomspace(clearance, max(clearance, self._radius), 3)):
            way = self._water.way(start, goal, float(width), ashore)
            if way is None or way.length < 1e-6:
                return way
            way = way._replace(points=sailable(way.points, self._water, self._radius, clearance))
            if ends[0] < 0 or self._room(way.points) >= needed:
                return way
        return None

    def _room(self, points: Array) -> float:
        try:
            return self._keep_out.clearance(WaypointPath(points, self._radius).polyline[:, 1:])
        except InputError:
            return -math.inf

    def _clear_turns(
        self, table: Array, detours: list[str], shortfalls: list[str], first_number: int
    ) -> Array:
        """Move the corners whose turn, as it will be sailed, swings onto land."""
        for corner in reversed(self._fouled_turns(table[:, :2])):
            around, number = table[corner - 1 : corner + 2], int(table[corner, 3]) + first_number
            for clearance in self._clearances():
                moved = sailable(around[:, :2], self._water, self._radius, clearance)[1:-1]
                rows = np.column_stack([moved, np.tile(table[corner, 2:], (len(moved), 1))])
                trial = np.vstack([table[:corner], rows, table[corner + 1 :]])
                stretch = trial[max(corner - 2, 0) : corner + len(moved) + 2, :2]
                if self._room(stretch) > self._hull:
                    table = trial
                    detours.append(f"the turn at waypoint {number} is moved off the land")
                    break
            else:
                shortfalls.append(f"there is no room for the turn at waypoint {number}")
        return table

    def _fouled_turns(self, places: Array) -> list[int]:
        try:
            path = WaypointPath(places, self._radius)
        except InputError:
            return []
        line = path.polyline
        ends = self._water.room(places[[0, -1]], self.clearance)[0].min()
        if len(places) < 3 or ends < 0:
            return []
        legs = np.stack([line[:-1, 1:], line[1:, 1:]], axis=1)
        foul = line[:-1, 0][self._water.within(legs, min(self._hull, _FAIR * ends))]
        corners = np.abs(foul[:, None] - path.waypoint_arc_lengths[1:-1]).argmin(axis=1) + 1
        found: list[int] = np.unique(corners).tolist()
        return found
