"""A radar's targets from NMEA TTM and TLL sentences (IEC 61162-1), merged with those of AIS."""

import cmath
import math
import re
from collections import deque
from dataclasses import dataclass, field
from functools import reduce
from operator import xor
from typing import Any

from marine_task_control.avoidance.method import Target
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.models.state import VehicleState

_SENTENCE = re.compile(rb"\$([A-Z]{2}(?:TTM|TLL),[^*$!]*)(?:\*([0-9A-Fa-f]{2}))?")
_MILES = {"N": 1852.0, "K": 1000.0, "S": 1609.344, "": 1852.0}  # m; speeds are those in an hour
_TIMEOUT = 20.0  # s, several sweeps
_BASELINE, _WINDOW = 10.0, 45.0  # s of positions, at least and at most, to find a velocity from
_FASTEST = 52.0  # m/s
_GATE, _GATE_SHARE = 60.0, 0.02  # m beyond her hull, and of the range
_SPEED_GATE = 2.0  # m/s
_STALE = 30.0  # m of doubt in an AIS position, from which the radar's is better


@dataclass
class _Echo:
    """Times and positions as north + i east, and the velocity that was last given."""

    fixes: deque[tuple[float, complex]] = field(default_factory=lambda: deque(maxlen=200))
    velocity: complex = 0j
    given: float = -math.inf
    twin: str | None = None

    def motion(self, now: float) -> tuple[complex, complex]:
        """Position and velocity; the latter from a straight line through the fixes if need be."""
        (last, position), velocity = self.fixes[-1], self.velocity
        if last - self.given > _TIMEOUT:
            fixes = [(time - last, at) for time, at in self.fixes if 0 <= last - time <= _WINDOW]
            velocity = 0j
            if fixes[0][0] <= -_BASELINE:
                middle = sum(time for time, _ in fixes) / len(fixes)
                spread = sum((time - middle) ** 2 for time, _ in fixes)
                slope = sum((time - middle) * at for time, at in fixes) / spread
                velocity = slope if abs(slope) < _FASTEST else 0j
        return position + velocity * (now - last), velocity


class Radar:
    """Takes a stream line by line. It never raises: ``good`` and ``bad`` count sentences.

    ``unplaced`` is when a range and bearing last came while the own position was not known.
    """

    def __init__(self, frame: LocalFrame) -> None:
        self.good = self.bad = 0
        self.unplaced = -math.inf
        self._frame = frame
        self._echoes: dict[int, _Echo] = {}
        self._north = complex(math.inf), 0.0

    def feed(self, line: bytes, now: float, own: VehicleState | None) -> None:
        """Take the radar's sentences in a line that has just come."""
        for found in _SENTENCE.finditer(line):
            body, checksum = found.groups()
            kind, *fields = body.decode(errors="replace").split(",")
            try:
                if reduce(xor, body) != int(checksum, 16) if checksum else len(fields) < 9:
                    raise ValueError("wrong checksum, or cut short")
                number, ranged = int(fields[0]), kind.endswith("TTM")
                if not 0 <= number < 10_000:
                    raise ValueError("no target number")
                fields += [""] * 12
                if fields[11 if ranged else 7] == "L":
                    self._echoes.pop(number, None)
                elif ranged:
                    self._take_range(self._echoes.setdefault(number, _Echo()), fields, now, own)
                else:
                    self._take_place(self._echoes.setdefault(number, _Echo()), fields, now)
                self.good += 1
            except (ValueError, KeyError):
                self.bad += 1

    def _take_range(
        self, echo: _Echo, fields: list[str], now: float, own: VehicleState | None
    ) -> None:
        mile, here = _MILES[fields[9]], complex(*own.position[:2]) if own else 0j
        distance, bearing = _number(fields[1], 200) * mile, math.radians(_number(fields[2], 360))
        if abs(here - self._north[0]) > 500:
            place = self._frame.to_geodetic(here.real, here.imag)
            self._north = here, self._frame.to_local_course(*place, 0.0)
        north = self._north[1]
        # Radars differ in what a relative course means, and have none yet while they acquire.
        if fields[4] and fields[5] and fields[6] == "T" and fields[11] != "Q":
            speed, course = _number(fields[4], 200) * mile / 3600, _number(fields[5], 360)
            echo.velocity, echo.given = cmath.rect(speed, math.radians(course) + north), now
        if own is not None:
            zero = {"T": north, "R": own.heading}[fields[3]]
            echo.fixes.append((now, here + cmath.rect(distance, bearing + zero)))
        elif not echo.fixes or now - echo.fixes[-1][0] > _TIMEOUT:
            self.unplaced = now

    def _take_place(self, echo: _Echo, fields: list[str], now: float) -> None:
        degrees, minutes = divmod(_number(fields[1], 9000), 100)
        latitude = {"N": 1, "S": -1}[fields[2]] * (degrees + minutes / 60)
        degrees, minutes = divmod(_number(fields[3], 18000), 100)
        longitude = {"E": 1, "W": -1}[fields[4]] * (degrees + minutes / 60)
        if self._frame.distance(latitude, longitude) > self._frame.RANGE:
            raise ValueError("beyond any radar's range")
        echo.fixes.append((now, complex(*self._frame.to_local(latitude, longitude))))

    def merged(self, ships: list[Target], now: float, here: complex) -> list[Target]:
        """The ships of AIS, and the radar's others. A ship takes her one nearest echo."""
        self._echoes = {
            number: echo
            for number, echo in self._echoes.items()
            if 0 <= now - (echo.fixes[-1][0] if echo.fixes else echo.given) <= _TIMEOUT
        }
        motions = {number: echo.motion(now) for number, echo in self._echoes.items() if echo.fixes}
        pairs = []
        for number, (position, velocity) in motions.items():
            gate = _GATE + _GATE_SHARE * abs(position - here)
            for ship in ships:
                slack = 2 if self._echoes[number].twin == ship.name else 1
                apart = abs(position - complex(*ship.position[:2])) / slack
                near = apart < gate + ship.length / 2 + ship.uncertainty
                if near and abs(velocity - complex(*ship.velocity[:2])) < slack * _SPEED_GATE:
                    pairs.append((apart, number, ship.name))
            self._echoes[number].twin = None
        twins: dict[str, int] = {}
        for _, number, name in sorted(pairs):
            if name not in twins and self._echoes[number].twin is None:
                twins[name], self._echoes[number].twin = number, name
        merged = [
            ship._replace(**_moved(*motions[twins[ship.name]]), uncertainty=0.0)
            if ship.name in twins and ship.uncertainty > _STALE
            else ship
            for ship in ships
        ]
        alone = (number for number in motions if self._echoes[number].twin is None)
        return merged + [Target(f"radar {n:02d}", *_moved(*motions[n]).values()) for n in alone]


def _moved(position: complex, velocity: complex) -> dict[str, Any]:
    return {
        "position": (position.real, position.imag, 0.0),
        "velocity": (velocity.real, velocity.imag, 0.0),
    }


def _number(text: str, most: float) -> float:
    if not 0.0 <= (value := float(text)) <= most:
        raise ValueError("out of range")
    return value
