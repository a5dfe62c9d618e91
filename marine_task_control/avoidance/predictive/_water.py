"""Fits the distance from each ship to the water in which she is met."""

import math
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from marine_task_control.avoidance.predictive._banks import Banks
from marine_task_control.avoidance.predictive._fairway import along_the_fairway
from marine_task_control.avoidance.predictive._manoeuvres import HORIZON, Own, Tracks
from marine_task_control.avoidance.predictive._passing import Passing
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.avoidance.predictive._ships import HARBOUR, NARROW, NEAR, OPEN, Ships
from marine_task_control.geometry.arrays import Array

_CONCERNED = 2.5  # radii within which a passing is looked at
_MOST_MET = 48
_ALONG = 0.7  # the cosine between courses along one channel
_SMALL_CRAFT = 20.0  # m, by rule 9 b
_LARGE_SHIP = 50.0  # m
_HER_DISTANCE = 4.0  # her lengths, by which a channel is narrow for her
_CONCEDED, _CONCEDED_ALONE = 1.5, 40.0  # encounter times of delay
_SOON = 2.0  # encounter times to a ship who counts for half
_HER_SIDE = 0.5  # the gap on the one hand of her over that on the other
_LEAST_IN_ROW = 3
_ROW = 4.0  # radii along the route within which still ships line it


class Water:
    """A ship that is to be met in confined water stays so until she is past."""

    def __init__(self, banks: Banks | None, clearance: float, length: float) -> None:
        self.banks, self.clearance = banks, clearance
        self._small = length < _SMALL_CRAFT
        self._kinds: dict[str, int] = {}

    def forget(self) -> None:
        """Judge every meeting afresh."""
        self._kinds = {}

    def fit(
        self,
        ships: Ships,
        names: Sequence[str],
        own: Own,
        route: PathFrame,
        track: Tracks,
        held: bool,
        strict: Container[str],
    ) -> Ships:
        """The ships as they are to be passed from a track. ``held`` tells of a long standstill."""
        still = ships.velocity == 0
        if not len(still) or (self.banks is None and not still.any()):
            self._kinds = {}
            return ships
        water = np.full(len(still), OPEN)
        if self.banks is not None:
            ships = along_the_fairway(ships, own, route, self.banks)
            water[:] = min(self.banks.water(own.position, float(np.median(ships.size))), HARBOUR)
        passing, ranges = Passing(track, ships), ships.ranges(own.position)
        nearness = np.minimum(passing.distance[:, 0], ranges) / ships.radius
        rows: Any = np.flatnonzero(nearness < _CONCERNED)
        rows = rows[np.argsort(ranges[rows], kind="stable")[:_MOST_MET]]
        radius, caution, rule = ships.berth.copy(), np.zeros(len(still)), ships.rule.copy()
        side = np.zeros(len(still), int)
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
                if not still[row] and water[row] != OPEN and abs(along) > _ALONG:
                    gaps = self._gaps(ships, row, there, course)
                    if along < 0:
                        side[row] = self._side(ships, row, gaps, water[row] == NARROW)
                    if water[row] == NARROW:
                        gap = gaps[0] if side[row] < 0 else gaps.max()
                        radius[row] = self._radius(ships, row, gap)
                if not still[row] and self._cannot_leave(2 * ships.half[row], there):
                    rule[row] = 9
        if strict:
            named = [name in strict for name in names]
            water[named] = side[named] = OPEN
        self._kinds = {names[row]: min(int(water[row]), HARBOUR) for row in rows}
        weight, concession = _worth(ships, water, np.maximum(ranges - radius, 0.0), own)
        ships = ships._replace(
            caution=caution, rule=rule, weight=weight, side=side, concession=concession
        )
        return ships.confined(water, radius)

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

    def _gaps(self, ships: Ships, row: int, there: complex, course: complex) -> Array:
        """From a ship's place to the banks on the own starboard and port hands."""
        reach = _CONCERNED * float(ships.size[row])
        if self.banks is None or self.banks.ashore(there):
            return np.full(2, math.inf)
        return np.minimum(self.banks.ranges(there, course * np.array([1j, -1j]), reach), reach)

    def _side(self, ships: Ships, row: int, gaps: Array, narrow: bool) -> int:
        """Rule 9 holds unless she keeps to the own vessel's side, and leaves no way past there."""
        cramped = gaps[0] < ships.floor[row] + self.clearance / 2 or gaps[0] < _HER_SIDE * gaps[1]
        return 1 if cramped or gaps[0] == math.inf else -int(narrow)

    def _radius(self, ships: Ships, row: int, gap: float) -> float:
        """The most that leaves a margin from the ship, and the clearance from the bank."""
        fitted = (gap - 1.15 * self.clearance) / (1 + 1.3 * ships.margin[row] / ships.radius[row])
        return float(min(ships.berth[row], max(fitted, (NEAR + 0.1) * ships.floor[row])))

    def _cannot_leave(self, length: float, there: complex) -> bool:
        if self.banks is None or not self._small or length < _LARGE_SHIP:
            return False
        return self.banks.water(there, _HER_DISTANCE * length) == NARROW


def _worth(ships: Ships, water: Any, room: Array, own: Own) -> tuple[Array, Array]:
    """How much each passing counts, and the cost of giving up any distance in it.

    In traffic, ships seldom hold their course for long, so far ones count for little. Among few
    ships a harbour has room for the whole distance, and it is worth a detour.
    """
    moving = ships.velocity != 0
    soonest = room / (np.abs(ships.velocity) + own.route_speed) / ships.scale
    traffic = max(int((moving & (soonest < HORIZON / 2)).sum()), 1)
    weight = 1 / (1 + (soonest / (_SOON * (1 + 1 / traffic**2))) ** 4)
    concession = _CONCEDED + (water == HARBOUR) * moving * _CONCEDED_ALONE / traffic**2
    return np.where(water == OPEN, 1.0, weight), concession


def _lining(ships: Ships, rows: Any, route: PathFrame, own: Own) -> tuple[Any, Array]:
    """The still ships that line the route on both hands, as moorings or buoys do a fairway.

    With them comes the radius of each that leaves the route itself clear.
    """
    if len(rows) < 2 * _LEAST_IN_ROW:
        return rows[:0], np.zeros(0)
    reach = 3 * HORIZON * own.scale * own.route_speed
    arcs, across, _ = route.coordinates(ships.position[rows], reach)
    room = ships.only(rows).confined(NARROW, ships.berth[rows]).ranges(route.point(arcs))
    beside = (np.abs(across) < 1.2 * ships.radius[rows]) & (room > ships.floor[rows])
    near = np.abs(arcs[:, None] - arcs) < _ROW * ships.radius[rows, None]
    port, starboard = ((near & beside & (side * across > 0)).sum(axis=1) for side in (-1, 1))
    lined = np.minimum(port, starboard) >= _LEAST_IN_ROW
    return rows[lined], room[lined] / (1 + 3 * ships.margin / ships.radius)[rows[lined]]
