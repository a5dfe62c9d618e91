"""Other ships as arrays, each with the room that she is given."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.avoidance.method import ShipStatus, Target
from marine_task_control.geometry.angles import clamp, rotate
from marine_task_control.geometry.arrays import Array

OPEN, HARBOUR, NARROW = 0, 1, 2
"""The kinds of water in which a ship is met."""

NEAR = 1.5
"""Floors within which a passing is a near miss."""

_STILL = 0.05  # m/s
_STILL_SHARE = 0.4  # of the safe distance, from a still ship in confined water
_PRIVILEGED = frozenset(
    (
        ShipStatus.NOT_UNDER_COMMAND,
        ShipStatus.RESTRICTED,
        ShipStatus.CONSTRAINED_BY_DRAUGHT,
        ShipStatus.FISHING,
        ShipStatus.SAILING,
    )
)


def snapped(values: Any) -> Any:
    """Values on a fine binary grid, so that inputs which differ by rounding are the same."""
    return np.rint(np.multiply(values, 2.0**16)) / 2.0**16 + 0.0


class Size(NamedTuple):
    """The own vessel's length and turning radius, and the least gap between hulls (m)."""

    length: float
    turning_radius: float
    gap: float


class Domain(NamedTuple):
    """The room given to a ship: ``radius`` about a line from ``aft`` to ``fore`` of her middle.

    ``least`` is the part of it that must be kept, and ``fitted`` tells that the water is confined.
    """

    radius: float
    aft: float
    fore: float
    least: float
    fitted: bool

    def is_breached(self, target: Target, position: Sequence[float]) -> bool:
        """Whether a position is within the distance that must be kept from the ship."""
        heading = target.heading or math.atan2(target.velocity[1], target.velocity[0])
        sight = position[0] - target.position[0], position[1] - target.position[1]
        along, across = rotate(*sight, -heading)
        beyond = along - clamp(along, -self.aft, self.fore)
        return math.hypot(beyond, across) < self.least


class Ships(NamedTuple):
    """A ship's domain is all within ``radius`` of a line from ``aft`` to ``fore`` of her middle.

    The line lies along ``axis``. A ``margin`` (m) outside the domain is kept where it can be, and
    ``scale`` is her encounter time (s). In confined ``water`` the line is ``half`` her length each
    way and a little ``ahead``, and distance may be given up down to ``floor``. The own vessel
    passes slowly within ``caution``. ``size`` is the radius in open water for an exact report,
    ``berth`` the radius that she gets in a harbour, and ``rule`` the number of a rule by which she
    need not give way, or 0. ``weight`` is how much her passing counts, and ``side`` tells of a
    ship met in confined water that she must be left to port (-1), or may be left to starboard (1).
    ``concession`` is the cost of giving up any of her radius there.
    """

    position: Any
    velocity: Any
    radius: Array
    margin: Array
    scale: Array
    axis: Any
    aft: Array
    fore: Array
    half: Array
    ahead: Array
    floor: Array
    size: Array
    berth: Array
    caution: Array
    water: Any
    rule: Any
    weight: Array
    side: Any
    concession: Array

    @classmethod
    def of(
        cls, targets: Sequence[Target], margin: float, own: Size, speed: float, position: complex
    ) -> "Ships":
        """The ships in open water. ``margin`` is a share of a radius, or half a turning radius.

        A hull of length L at speed v is given 0.3 L + (0.03 s/m L + 3 s) v, and ahead of it what
        she sails in 30 s, up to 2 L. Where the safe distance is more, the line shrinks to suit.
        """
        table = snapped(np.array(list(map(_row, targets))).reshape(-1, 10).T)
        north, east, v_north, v_east, safe, length, beam, heading, doubt, privileged = table
        velocity = v_north + 1j * v_east
        still = np.abs(velocity) < _STILL
        velocity[still] = 0.0
        # Doubt that grows when she is already close is no reason to flee from her.
        room = np.abs(north + 1j * east - position) - (1 + 2 * margin) * (safe - doubt)
        waived = np.maximum(doubt - 0.8 * np.maximum(room, 0.0), 0.0)
        safe, doubt = safe - waived, doubt - waived
        pace, unknown = np.abs(velocity), np.isnan(heading)
        axis = np.exp(1j * np.where(unknown, np.angle(velocity), heading))
        half, ahead = length / 2 * ~(still & unknown), np.minimum(30 * pace, 2 * length)
        sides = (np.where(still & unknown, np.maximum(length, beam), beam) + own.length) / 2
        floor = sides + own.gap + 0.1 * length + doubt / 2
        room = np.where(still, 0.15 * length, 0.3 * length + (0.03 * length + 3.0) * pace)
        # Without a size she is a point, and the safe distance says all.
        hull = np.maximum(sides + room + doubt, (NEAR + 0.1) * floor) * (length > 0)
        radius = np.maximum(np.maximum(safe, hull), 1e-3)
        floor = np.minimum(np.maximum(floor, 0.15 * safe * ~still), radius / (NEAR + 0.1))
        spare, size = radius - hull, np.maximum(radius - doubt, 1e-3)
        berth = np.where(still, _STILL_SHARE * size + doubt, radius)
        return cls(
            position=north + 1j * east,
            velocity=velocity,
            radius=radius,
            margin=margin * np.maximum(radius, own.turning_radius / 2),
            scale=(size + own.turning_radius) / speed,
            axis=axis,
            aft=np.maximum(half - spare, 0.0),
            fore=np.maximum(half + ahead - spare, 0.0),
            half=half,
            ahead=ahead,
            floor=floor,
            size=size,
            berth=np.maximum(np.maximum(berth, hull), (NEAR + 0.1) * floor),
            caution=np.zeros(len(safe)),
            water=np.full(len(safe), OPEN),
            weight=np.ones(len(safe)),
            concession=np.zeros(len(safe)),
            side=np.zeros(len(safe), int),
            rule=18 * (privileged > 0),
        )

    @property
    def limit(self) -> Array:
        """The distance that must be kept."""
        return np.where(self.water == OPEN, self.radius, self.floor)

    def only(self, rows: Any) -> "Ships":
        """Some of the ships."""
        return Ships(*(field[rows] for field in self))

    def middles(self) -> "Ships":
        """The ships as points."""
        return self._replace(aft=0 * self.aft, fore=0 * self.fore)

    def confined(self, water: Any, radius: Array) -> "Ships":
        """The ships in other kinds of water, where they get other radii."""
        fits = water != OPEN
        return self._replace(
            water=water,
            radius=np.where(fits, radius, self.radius),
            margin=np.where(fits, self.margin * radius / self.radius, self.margin),
            aft=np.where(fits, self.half, self.aft),
            fore=np.where(fits, self.half + self.ahead, self.fore),
        )

    def domains(self, names: Sequence[str], position: complex) -> dict[str, Domain]:
        """The domains of the ships that are near a position, or soon may be."""
        reach = 2 * self.size + self.scale * np.abs(self.velocity)
        rows = np.flatnonzero(self.ranges(position) < 2 * reach)
        fitted = self.water != OPEN
        fields = self.radius, self.aft, self.fore, np.where(fitted, self.floor, self.size), fitted
        columns = zip(rows, *(field[rows].tolist() for field in fields), strict=True)
        return {names[row]: Domain(*values) for row, *values in columns}

    def ranges(self, points: Any) -> Array:
        """From a point, or a column of them, to each ship's line."""
        seen = (points - self.position) / self.axis
        distance: Array = np.abs(seen - np.clip(seen.real, -self.aft, self.fore))
        return distance


def _row(target: Target) -> tuple[float, ...]:
    _, position, velocity, safe = target
    heading = math.nan if target.heading is None else target.heading
    hull = target.length, target.beam, heading, target.uncertainty, target.status in _PRIVILEGED
    return position[0], position[1], velocity[0], velocity[1], safe, *hull
