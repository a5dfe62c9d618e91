"""Seeded random encounters, written as maritime-schema traffic situations."""

import cmath
import math
import random
from typing import Any

from marine_task_control.geometry.geodesy import KNOT, LocalFrame

_ORIGIN = 59.0, 3.0  # open sea
_SPEED = 10 * KNOT
_LENGTH = 9000.0  # m
_LEAST_RANGE = 1500.0  # m
_TURNING_SHARE = 0.3
_TURN_RATE = math.radians(1.0)  # rad/s
_CORNER = math.radians(15.0)

Leg = tuple[complex, float]
"""Where a leg starts, as north + i east, and its speed."""


def random_encounter(
    seed: int, number: int, most_ships: int = 4, most_current: float = 1.0
) -> dict[str, Any]:
    """Encounter ``number`` of a seed's series, the same on every machine.

    The own ship sails 9 km at 10 knots on any course. From one to ``most_ships`` ships, each of 2
    to 18 knots and on any course, start 1,500 m or more from it and from each other. Each would
    pass within 300 m, 4 to 23 minutes on. Three in ten turn by 20° to 90° at 1°/s, starting 3 to
    10 minutes before that: half onto the collision course and half off it. None gives way.
    """
    generator = random.Random(f"{seed} {number}")

    def draw(low: float, high: float) -> float:
        return generator.uniform(low, high)

    ahead = cmath.rect(1.0, draw(0, math.tau))
    routes: list[list[Leg]] = [[(0j, _SPEED), (_LENGTH + 0j, _SPEED)]]
    count = 1 + int(draw(0, most_ships))
    while len(routes) <= count:
        time, speed = draw(240, 1380), draw(2, 18) * KNOT
        meeting = _SPEED * time + cmath.rect(draw(0, 300), draw(0, math.tau))
        course = draw(0, math.tau)
        if draw(0, 1) < _TURNING_SHARE:
            turn = math.copysign(math.radians(draw(20, 90)), draw(-1, 1))
            begins = max(time - draw(180, 600), 30.0)
            legs = _turning(meeting, time, course, speed, turn, begins, onto=draw(0, 1) < 0.5)
        else:
            velocity = cmath.rect(speed, course)
            legs = [(meeting - velocity * time, speed), (meeting + velocity * 600, speed)]
        if all(abs(legs[0][0] - route[0][0]) >= _LEAST_RANGE for route in routes):
            routes.append(legs)
    frame = LocalFrame(*_ORIGIN)
    ships = [_ship(index, legs, ahead, frame) for index, legs in enumerate(routes)]
    return {
        "schemaVersion": "0.2.0",
        "title": f"Random encounter {number} of seed {seed}",
        "ownShip": ships[0],
        "targetShips": ships[1:],
        "environment": {
            "currentSpeed": round(draw(0, most_current), 3),
            "currentDirection": round(draw(0, 359.9), 1),
        },
    }


def _turning(
    meeting: complex,
    time: float,
    course: float,
    speed: float,
    turn: float,
    begins: float,
    onto: bool,
) -> list[Leg]:
    """A ship that is at the meeting on time after its turn, or would have been without it."""
    corners = math.ceil(abs(turn) / _CORNER)
    each = abs(turn) / _TURN_RATE / corners
    points = [0j, cmath.rect(speed * begins, course)]
    for corner in range(corners):
        points.append(
            points[-1] + cmath.rect(speed * each, course + turn * (corner + 0.5) / corners)
        )
    after = cmath.rect(speed, course + turn)
    then = points[-1] + after * (time - begins - each * corners)
    shift = meeting - (then if onto else cmath.rect(speed * time, course))
    return [(point + shift, speed) for point in (*points, points[-1] + after * 1200)]


def _ship(index: int, legs: list[Leg], ahead: complex, frame: LocalFrame) -> dict[str, Any]:
    waypoints = []
    for point, speed in legs:
        latitude, longitude = frame.to_geodetic((point * ahead).real, (point * ahead).imag)
        position = {"lat": round(latitude, 7), "lon": round(longitude, 7)}
        waypoints.append({"position": position, "leg": {"sog": round(speed / KNOT, 3)}})
    name = f"ship {index}" if index else "own ship"
    return {"static": {"id": index + 1, "name": name}, "waypoints": waypoints}
