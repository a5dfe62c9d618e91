"""How predicted tracks pass other ships, which are taken to hold their course and speed."""

from typing import Any

import numpy as np

from marine_task_control.avoidance.predictive._manoeuvres import Tracks
from marine_task_control.avoidance.predictive._ships import NEAR, OPEN, Ships
from marine_task_control.geometry.arrays import Array

_FAR = 1e9  # m

# Costs are in encounter times of delay.
_COLLISION = 540.0
_MARGIN_LOST = 50.0  # for each margin, up to 1.2
_ROOM_LOST = 0.33  # for each margin, up to 3
_PUT_OFF = 4.0  # a danger however far ahead, since it will take another manoeuvre
_NEXT_TIME = 2.0  # encounter times back on the route, which leave room for another manoeuvre
_LINGERING = 400.0  # for an encounter time at a ship's very centre
_SQUEEZED = 60.0  # in confined water, for a passing at the floor; it grows as the cube


def urgency(time: Any, scale: Any) -> Any:
    """The weight of a danger at a time ahead: a half at 3.5 encounter times."""
    late = np.square(np.square(time / (3.5 * scale)))
    return 1 / (1 + late * late)


def _share(values: Any) -> Any:
    return np.minimum(np.maximum(values, 0.0), 1.0)


class Passing:
    """The closest approach on each piece of each track to each ship: (pieces, ships, tracks).

    On a piece the ship is seen at a + f d, for f from 0 to 1, and is nearest at f = −a·d / d·d.
    A velocity obstacle is this test for a track of one piece. What is seen is the point of her
    centre line that comes nearest to the piece. ``distance``, (ships, tracks), counts only pieces
    that begin by closing, so the present range is not held against one that opens it.
    """

    def __init__(self, tracks: Tracks, ships: Ships) -> None:
        self._ships, self._times, self._back = ships, tracks.times, tracks.times[tracks.joined]
        # Measured from the own ship, single precision is good to millimetres and twice as fast.
        origin, times = tracks.points[0, 0], tracks.times[:, None].astype(np.float32)
        own, start = tracks.points[:, None] - origin, (ships.position - origin)[:, None]
        velocity, single = ships.velocity[:, None], np.float32
        north = single(velocity.real) * times + single(start.real) - single(own.real)
        east = single(velocity.imag) * times + single(start.imag) - single(own.imag)
        a_n, a_e, d_n, d_e = north[:-1], east[:-1], north[1:] - north[:-1], east[1:] - east[:-1]
        if ships.fore.any():
            parts = ships.axis.real, ships.axis.imag, ships.aft, ships.fore
            cos, sin, aft, fore = np.array(parts, single)[:, :, None]
            across, drift = a_e * cos - a_n * sin, d_e * cos - d_n * sin
            share = _share(-across * drift / (drift * drift + 1e-9))
            along = (a_n + share * d_n) * cos + (a_e + share * d_e) * sin
            along = np.clip(-along, -aft, fore)
            a_n, a_e = a_n + along * cos, a_e + along * sin
        self._sights = a_n, a_e, d_n, d_e
        self._squares = d_n * d_n + d_e * d_e + 1e-9
        self._nearest = (a_n * d_n + a_e * d_e) / -self._squares
        share = _share(self._nearest)
        north, east = a_n + share * d_n, a_e + share * d_e
        self._least = north * north + east * east
        self._closing = np.where((share > 0) & (self._squares > 1e-4), self._least, _FAR**2)
        self.distance: Array = np.sqrt(self._closing.min(axis=0), dtype=float)

    def closest(self, rows: list[int]) -> tuple[Array, Array, Any]:
        """For some ships and each track: the distance, its time, and if the bearing draws right."""
        piece = self._closing[:, rows].argmin(axis=0)
        where = piece, np.array(rows)[:, None], np.arange(piece.shape[1])
        return self.distance[rows], self._time(where, self._nearest[where]), self._swing(where) > 0

    def entry(self, limits: Array) -> tuple[Array, Any]:
        """When the only track first comes within each ship's limit, and on which piece."""
        times = np.full(self._least.shape, np.inf)
        where = self._within(limits)
        if len(where[0]):
            times[where] = self._time(where, self._nearest[where] - self._chord(where, limits))
        return times.min(axis=0)[:, 0], times.argmin(axis=0)[:, 0]

    def danger(self) -> Array:
        """The cost of each ship to each track."""
        ships = self._ships
        radius, margin, scale = ships.radius, ships.margin, ships.scale
        spare = (self.distance - radius[:, None]) / margin[:, None]
        total: Array = _ROOM_LOST * np.minimum(np.maximum(3 - spare, 0.0), 3.0)
        total *= ships.weight[:, None]
        limits = radius + 1.2 * margin
        where = self._within(limits)
        if not len(where[0]):
            return total
        row, nearest, half = where[1], self._nearest[where], self._chord(where, limits)
        enters = self._time(where, nearest - half)
        weight = urgency(enters, scale[row])
        depth = np.maximum(limits[row] - np.sqrt(self._closing[where]), 0.0)
        cost = _MARGIN_LOST * np.minimum(depth / margin[row], 1.2)
        cost += _COLLISION * np.maximum(depth - 1.2 * margin[row], 0.0) / radius[row]
        worst = np.zeros_like(self._least)
        # A still ship will be there however late, but can be gone round each time anew.
        moving, back = ships.velocity[row] != 0, self._back[where[2]]
        weight = np.where(moving | (enters >= back), weight, 1.0)
        weight *= moving | (enters < back + _NEXT_TIME * scale[row])
        put_off = _PUT_OFF * moving
        cost = np.maximum(cost * weight, np.minimum(cost, put_off))
        if ships.water.any():
            squeeze = self._squeeze(row, limits[row] - depth, weight)
            cost = np.where(ships.water[row] == OPEN, cost, squeeze)
        worst[where] = cost
        total += worst.max(axis=0)
        within = (self._least[0] < ships.limit[:, None] ** 2).any(axis=1)
        if within.any():
            weight *= (within | (ships.water == OPEN))[row]
            inside = (self._time(where, nearest + half) - enters) / scale[row]
            worst[where] = inside * weight * (1 - np.sqrt(self._least[where]) / limits[row])
            total += _LINGERING * worst.sum(axis=0)
        return total

    def _squeeze(self, row: Any, distance: Array, weight: Array) -> Array:
        """The cost of passing in confined water.

        Above the floor it is the same however long a plan puts it off. Else the cheapest plan
        would be to stop, again and again.
        """
        ships = self._ships
        radius, floor = ships.radius[row], ships.floor[row]
        cost = ships.concession[row] * _share((radius - distance) / (1.2 * ships.margin[row]) + 1)
        cost += _SQUEEZED * _share((radius - distance) / (radius - floor)) ** 3
        cost += _SQUEEZED * _share((NEAR - distance / floor) / (NEAR - 1)) ** 2
        breach = _share(1 - distance / floor)
        cost += (_MARGIN_LOST * _share(10 * breach) + _COLLISION * breach) * weight
        squeeze: Array = cost * ships.weight[row]
        return squeeze

    def _within(self, limits: Array) -> Any:
        inside = self._least < np.square(limits, dtype=np.float32)[:, None]
        return np.unravel_index(np.flatnonzero(inside), inside.shape)

    def _time(self, where: Any, share: Array) -> Array:
        start, end = self._times[where[0], where[2]], self._times[where[0] + 1, where[2]]
        time: Array = start + (end - start) * _share(share)
        return time

    def _swing(self, where: Any) -> Any:
        a_n, a_e, d_n, d_e = (part[where] for part in self._sights)
        return a_n * d_e - a_e * d_n

    def _chord(self, where: Any, limits: Array) -> Any:
        """Half of the chord that a piece's line cuts from a circle, as a share of the piece."""
        squares = self._squares[where]
        room = limits[where[1]] ** 2 - self._swing(where) ** 2 / squares
        return np.sqrt(np.maximum(room, 0.0) / squares)
