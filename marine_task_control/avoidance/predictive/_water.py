"""Fits the distance from each ship to the water in which she is met."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from marine_task_control.avoidance.predictive._banks import Banks
from marine_task_control.avoidance.predictive._manoeuvres import HORIZON, Own, Tracks
from marine_task_control.avoidance.predictive._passing import Passing
from marine_task_control.avoidance.predictive._route import Route
from marine_task_control.avoidance.predictive._ships import HARBOUR, NARROW, NEAR, OPEN, Ships
from marine_task_control.geometry.arrays import Array

_CONCERNED = 2.5  # radii within which a passing is looked at
_MOST_MET = 48
_ALONG = 0.7  # the cosine between courses along one channel
_SMALL_CRAFT = 20.0  # m, by rule 9 b
_LARGE_SHIP = 50.0  # m
_HER_DISTANCE = 4.0  # her lengths, by which a channel is narrow for her
_ROW = 4.0  # radii along the route within which still ships line it


class Water:
    """Remembers each ship's kind of water, which does not widen again until she is past."""

    def __init__(self, banks: Banks | None, clearance: float, length: float) -> None:
        self.banks, self.clearance = banks, clearance
        self._small = length < _SMALL_CRAFT
        self._kinds: dict[str, int] = {}

    def forget(self) -> None:
        """Judge every meeting afresh."""
        self._kinds = {}

    def fit(
        self, ships: Ships, names: Sequence[str], own: Own, route: Route, track: Tracks, held: bool
    ) -> Ships:
        """The ships as they are to be passed from a track. ``held`` tells of a long standstill."""
        still = ships.velocity == 0
        if not len(still) or (self.banks is None and not still.any()):
            self._kinds = {}
            return ships
        water = np.full(len(still), OPEN)
        if self.banks is not None:
            ships = self._round_the_bends(ships, own, route, self.banks)
            water[:] = min(self.banks.water(own.position, float(np.median(ships.size))), HARBOUR)
        passing, ranges = Passing(track, ships), ships.ranges(own.position)
        nearness = np.minimum(passing.distance[:, 0], ranges) / ships.radius
        rows = np.flatnonzero(nearness < _CONCERNED)
        rows = rows[np.argsort(ranges[rows], kind="stable")[:_MOST_MET]]
        radius, caution, rule = ships.berth.copy(), np.zeros(len(still)), ships.rule.copy()
        if len(rows):
            distance, times, _ = (part[:, 0] for part in passing.closest(rows.tolist()))
            times = np.where(distance < ranges[rows], times, 0.0)
            places, ahead = (track.at(times + step) for step in (0.0, 0.02 * own.scale))
            water[rows] = self._kinds_at(ships, rows, places, held)
            lined, room = _lining(ships, rows[still[rows]], route, own)
            water[lined] = NARROW
            water[rows] = np.maximum(water[rows], [self._kinds.get(names[r], OPEN) for r in rows])
            radius[lined] = np.minimum(radius[lined], np.maximum(room, 1.2 * ships.floor[lined]))
            courses = np.exp(1j * np.where(ahead == places, own.course, np.angle(ahead - places)))
            for row, time, course in zip(rows, times, courses, strict=True):
                there = ships.position[row] + time * ships.velocity[row]
                along = math.cos(np.angle(ships.velocity[row] / course))
                if water[row] != OPEN and (still[row] or along < -_ALONG):
                    caution[row] = ships.size[row] * (1.0 if water[row] == NARROW else 0.4)
                if not still[row] and water[row] == NARROW and abs(along) > _ALONG:
                    radius[row] = self._gap(ships, row, there, course, along < 0)
                if not still[row] and self._cannot_leave(2 * ships.half[row], there):
                    rule[row] = 9
        self._kinds = {names[row]: int(water[row]) for row in rows}
        return ships._replace(caution=caution, rule=rule).confined(water, radius)

    def _kinds_at(self, ships: Ships, rows: Any, places: Any, held: bool) -> list[int]:
        kinds = []
        for row, place in zip(rows, places.tolist(), strict=True):
            size, banks = float(ships.size[row]), self.banks
            kind = banks.water(place, size) if banks else OPEN
            # Land on one hand only is no harbour, until it proves to leave no way past.
            if held and banks and banks.around(place, size).min() < _CONCERNED * size:
                kind = max(kind, HARBOUR)
            kinds.append(kind)
        return kinds

    def _gap(self, ships: Ships, row: int, there: complex, course: complex, meets: bool) -> float:
        """The radius that leaves the clearance from a bank; to starboard if there is room there."""
        berth, floor = float(ships.berth[row]), float(ships.floor[row])
        if self.banks is None or self.banks.ashore(there):
            return berth
        sides = self.banks.ranges(there, course * np.array([1j, -1j]), 2 * berth + self.clearance)
        gap = sides[0] if meets and sides[0] > floor + self.clearance / 2 else sides.max()
        fitted = (gap - 1.15 * self.clearance) / (1 + 1.3 * ships.margin[row] / ships.radius[row])
        return float(min(berth, max(fitted, (NEAR + 0.1) * floor)))

    def _cannot_leave(self, length: float, there: complex) -> bool:
        if self.banks is None or not self._small or length < _LARGE_SHIP:
            return False
        return self.banks.water(there, _HER_DISTANCE * length) == NARROW

    @staticmethod
    def _round_the_bends(ships: Ships, own: Own, route: Route, banks: Banks) -> Ships:
        """A ship in the route's channel who heads for its bank will follow the channel instead.

        She is replaced by one on a straight course, who is at the meeting when and as she will be.
        """
        reach = 3 * HORIZON * own.scale * own.route_speed
        near = (ships.velocity != 0) & (np.abs(ships.position - own.position) < reach)
        rows = np.flatnonzero(near)
        if not len(rows):
            return ships
        arcs, across, courses = route.coordinates(ships.position[rows], reach)
        speeds = np.abs(ships.velocity[rows])
        along = (ships.velocity[rows] / courses).real
        times = (arcs - route.place) / (own.route_speed - along + 1e-9)
        meetings = route.place + times * own.route_speed
        follows = (np.abs(along) > 0.8 * speeds) & (np.abs(across) < _CONCERNED * ships.size[rows])
        follows &= (times > 0.3 * ships.scale[rows]) & (meetings < route.end) & (arcs < route.end)
        position, velocity, axis = ships.position.copy(), ships.velocity.copy(), ships.axis.copy()
        for n in np.flatnonzero(follows):
            row, run = rows[n], speeds[n] * times[n]
            if banks.water(position[row], ships.size[row]) != NARROW:
                continue
            if banks.ranges(position[row], velocity[row] / speeds[n], run)[0] < math.inf:
                axis[row] = route.direction(meetings[n], own.turning_radius) * np.sign(along[n])
                velocity[row] = axis[row] * speeds[n]
                position[row] = route.beside(meetings[n], across[n]) - axis[row] * run
        return ships._replace(position=position, velocity=velocity, axis=axis)


def _lining(ships: Ships, rows: Any, route: Route, own: Own) -> tuple[Any, Array]:
    """The still ships that line the route on both hands, as moorings or buoys do a fairway.

    With them comes the radius of each that leaves the route itself clear.
    """
    if len(rows) < 4:
        return rows[:0], np.zeros(0)
    reach = 3 * HORIZON * own.scale * own.route_speed
    arcs, across, _ = route.coordinates(ships.position[rows], reach)
    room = ships.only(rows).confined(NARROW, ships.berth[rows]).ranges(route.point(arcs))
    beside = (np.abs(across) < 1.2 * ships.radius[rows]) & (room > ships.floor[rows])
    near = np.abs(arcs[:, None] - arcs) < _ROW * ships.radius[rows, None]
    port, starboard = ((near & beside & (side * across > 0)).sum(axis=1) for side in (-1, 1))
    lined = (port >= 2) & (starboard >= 2)
    return rows[lined], room[lined] / (1 + 3 * ships.margin / ships.radius)[rows[lined]]
