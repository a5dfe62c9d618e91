"""How predicted tracks pass other ships, which are taken to hold their course and speed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.avoidance.method import Target
from marine_task_control.avoidance.predictive._manoeuvres import Tracks
from marine_task_control.geometry.arrays import Array

_FAR = 1e9  # m

# Costs are in encounter times of delay.
_COLLISION = 540.0
_MARGIN_LOST = 50.0  # for each margin, up to 1.2
_ROOM_LOST = 0.33  # for each margin, up to 3
_PUT_OFF = 4.0  # a danger however far ahead, since it will take another manoeuvre
_LINGERING = 400.0  # for an encounter time at a ship's very centre


def snapped(values: Any) -> Any:
    """Values on a fine binary grid, so that inputs which differ by rounding are the same."""
    return np.rint(np.multiply(values, 2.0**16)) / 2.0**16 + 0.0


def urgency(time: Any, scale: Any) -> Any:
    """The weight of a danger at a time ahead: a half at 3.5 encounter times."""
    late = np.square(np.square(time / (3.5 * scale)))
    return 1 / (1 + late * late)


class Ships(NamedTuple):
    """Ships as arrays, each with its margin (m) and its encounter time (s)."""

    position: Any
    velocity: Any
    radius: Array
    margin: Array
    scale: Array

    @classmethod
    def of(
        cls, targets: Sequence[Target], margin: float, turning_radius: float, speed: float
    ) -> "Ships":
        """The margin is a share of the safe distance, or of half the turning radius if more."""
        rows = [(p[0], p[1], v[0], v[1], radius) for _, p, v, radius in targets]
        north, east, v_north, v_east, radius = snapped(np.array(rows).reshape(-1, 5).T)
        radius = np.maximum(radius, 1e-3)
        margins = margin * np.maximum(radius, turning_radius / 2)
        scales = (radius + turning_radius) / speed
        return cls(north + 1j * east, v_north + 1j * v_east, radius, margins, scales)

    def only(self, rows: Any) -> "Ships":
        """Some of the ships."""
        return Ships(*(field[rows] for field in self))


class Passing:
    """The closest approach on each piece of each track to each ship: (pieces, ships, tracks).

    On a piece the ship is seen at a + f d, for f from 0 to 1, and is nearest at f = −a·d / d·d.
    A velocity obstacle is this test for a track of one piece. ``distance``, (ships, tracks), counts
    only pieces that begin by closing, so the present range is not held against one that opens it.
    """

    def __init__(self, tracks: Tracks, ships: Ships) -> None:
        self._ships, self._times = ships, tracks.times
        # Measured from the own ship, single precision is good to millimetres and twice as fast.
        origin, times = tracks.points[0, 0], tracks.times[:, None].astype(np.float32)
        own, start = tracks.points[:, None] - origin, (ships.position - origin)[:, None]
        velocity, single = ships.velocity[:, None], np.float32
        north = single(velocity.real) * times + single(start.real) - single(own.real)
        east = single(velocity.imag) * times + single(start.imag) - single(own.imag)
        a_n, a_e, d_n, d_e = north[:-1], east[:-1], north[1:] - north[:-1], east[1:] - east[:-1]
        self._sights = a_n, a_e, d_n, d_e
        self._squares = d_n * d_n + d_e * d_e + 1e-9
        self._nearest = (a_n * d_n + a_e * d_e) / -self._squares
        share = np.minimum(np.maximum(self._nearest, 0.0), 1.0)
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
        radius, margin, scale = self._ships[2:]
        spare = (self.distance - radius[:, None]) / margin[:, None]
        total: Array = _ROOM_LOST * np.minimum(np.maximum(3 - spare, 0.0), 3.0)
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
        worst[where] = np.maximum(cost * weight, np.minimum(cost, _PUT_OFF))
        total += worst.max(axis=0)
        if (self._least[0] < radius[:, None] ** 2).any():
            inside = (self._time(where, nearest + half) - enters) / scale[row]
            worst[where] = inside * weight * (1 - np.sqrt(self._least[where]) / limits[row])
            total += _LINGERING * worst.sum(axis=0)
        return total

    def _within(self, limits: Array) -> Any:
        inside = self._least < np.square(limits, dtype=np.float32)[:, None]
        return np.unravel_index(np.flatnonzero(inside), inside.shape)

    def _time(self, where: Any, share: Array) -> Array:
        start, end = self._times[where[0], where[2]], self._times[where[0] + 1, where[2]]
        time: Array = start + (end - start) * np.minimum(np.maximum(share, 0.0), 1.0)
        return time

    def _swing(self, where: Any) -> Any:
        a_n, a_e, d_n, d_e = (part[where] for part in self._sights)
        return a_n * d_e - a_e * d_n

    def _chord(self, where: Any, limits: Array) -> Any:
        """Half of the chord that a piece's line cuts from a circle, as a share of the piece."""
        squares = self._squares[where]
        room = limits[where[1]] ** 2 - self._swing(where) ** 2 / squares
        return np.sqrt(np.maximum(room, 0.0) / squares)
