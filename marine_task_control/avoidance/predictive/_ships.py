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
_PUT_OFF = 0.06  # the least weight of a danger, since putting it off does not end it
_LINGERING = 400.0  # for an encounter time at a ship's very centre


def snapped(values: Any) -> Any:
    """Values on a fine binary grid, so that inputs which differ by rounding are the same."""
    return np.rint(np.multiply(values, 2.0**16)) / 2.0**16 + 0.0


def urgency(time: Any, scale: Any) -> Any:
    """The weight of a danger at a time ahead: a half at three encounter times."""
    late = np.square(time / (3 * scale))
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
    A velocity obstacle is this test for a track of one piece. ``distance`` counts only pieces that
    begin by closing, so it does not hold the present range against a track that opens it.
    """

    def __init__(self, tracks: Tracks, ships: Ships) -> None:
        self._ships = ships
        times, own = tracks.times[:, None], tracks.points[:, None]
        start, velocity = ships.position[:, None], ships.velocity[:, None]
        north = start.real + velocity.real * times - own.real
        east = start.imag + velocity.imag * times - own.imag
        a_n, a_e, d_n, d_e = north[:-1], east[:-1], north[1:] - north[:-1], east[1:] - east[:-1]
        self._squares = d_n * d_n + d_e * d_e + 1e-9
        self._nearest = (a_n * d_n + a_e * d_e) / -self._squares
        self._swing = a_n * d_e - a_e * d_n
        share = self._nearest.clip(0.0, 1.0)
        north, east = a_n + share * d_n, a_e + share * d_e
        self._range = np.sqrt(north * north + east * east)
        self._starts, self._durations = times[:-1], times[1:] - times[:-1]
        self.distance = np.where((share > 0) & (self._squares > 1e-6), self._range, _FAR)
        self.time = self._starts + share * self._durations

    def closest(self, rows: Any) -> tuple[Array, Array, Any]:
        """For some ships and each track: the distance, its time, and if the bearing draws right."""
        piece = self.distance[:, rows].argmin(axis=0)
        where = piece, np.asarray(rows)[:, None], np.arange(piece.shape[1])
        return self.distance[where], self.time[where], self._swing[where] > 0

    def entry(self, limits: Array) -> tuple[Array, Any]:
        """When the first track first comes within each ship's limit, and on which piece."""
        times = self._starts + self._durations * self._chord(limits)[0]
        times = np.where(self._range < limits[:, None], times, np.inf)[..., 0]
        return times.min(axis=0), times.argmin(axis=0)

    def danger(self) -> Array:
        """The cost of each ship to each track."""
        radius, margin, scale = (field[:, None] for field in self._ships[2:])
        spare = (self.distance - radius) / margin
        cost = _MARGIN_LOST * (1.2 - spare).clip(0, 1.2)
        cost -= np.minimum(spare, 0) * (_COLLISION * margin / radius)
        weight = np.maximum(urgency(self.time, scale), _PUT_OFF)
        total: Array = (cost * weight).max(axis=0)
        total += _ROOM_LOST * (3 - spare.min(axis=0)).clip(0, 3)
        if (self._range[0] < radius).any():
            enters, leaves = self._chord(self._ships.radius)
            depth = np.maximum(1.25 - self._range / radius, 0.0)
            inside = (leaves - enters) * self._durations * depth * weight
            total += _LINGERING * inside.sum(axis=0) / scale
        return total

    def _chord(self, limits: Array) -> tuple[Array, Array]:
        """The shares of each piece at which it enters and leaves a circle."""
        room = limits[:, None] ** 2 - self._swing**2 / self._squares
        half = np.sqrt(np.maximum(room, 0.0) / self._squares)
        return (self._nearest - half).clip(0.0, 1.0), (self._nearest + half).clip(0.0, 1.0)
