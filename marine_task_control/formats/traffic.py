"""Traffic situations in DNV's maritime-schema (degrees and knots), in all its versions so far."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from marine_task_control.avoidance.method import ShipStatus
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import read_json
from marine_task_control.formats.routes.route import (
    Route,
    Waypoint,
    checked_speed,
    read_each,
    waypoint,
)
from marine_task_control.formats.text import located, quoted
from marine_task_control.formats.values import label, mapping, number, sequence
from marine_task_control.geometry.geodesy import KNOT, LocalFrame

MAX_SHIPS = 1000
"""The most ships in a traffic file."""

_RUN_TIME = 1800.0
"""For how many seconds a ship that has only a course and a speed is given a route."""

_STATUS_WORDS = {
    "reserved": ShipStatus.UNKNOWN,
    "anchor": ShipStatus.AT_ANCHOR,
    "notundercommand": ShipStatus.NOT_UNDER_COMMAND,
    "restricted": ShipStatus.RESTRICTED,
    "constrained": ShipStatus.CONSTRAINED_BY_DRAUGHT,
    "moored": ShipStatus.MOORED,
    "aground": ShipStatus.AGROUND,
    "fishing": ShipStatus.FISHING,
    "sailing": ShipStatus.SAILING,
    "pushing": ShipStatus.PUSHING,
    "towing": ShipStatus.TOWING,
    "underway": ShipStatus.UNDER_WAY,
}


@dataclass(frozen=True)
class TrafficShip:
    """Another ship. ``length`` and ``beam`` are in metres, and 0 where the file gives none.

    Its route has two waypoints or more, each with a speed. A ship at rest has speed 0.
    """

    name: str
    route: Route
    length: float = 0.0
    beam: float = 0.0
    status: ShipStatus = ShipStatus.UNKNOWN


@dataclass(frozen=True)
class Traffic:
    """The own ship's route, which carries the file's warnings, and the other ships.

    ``current`` is north and east in m/s, where the file gives one.
    """

    title: str
    own: Route
    ships: tuple[TrafficShip, ...]
    current: tuple[float, float] | None = None


def read_traffic(path: str | Path) -> Traffic:
    """The situation in a maritime-schema file. No two ships get the same name."""
    with located(file=path):
        data = _fields(read_json(path), "the file")
        data = _fields(data.get("trafficsituation", data), "trafficSituation")
        if "ownship" not in data:
            raise InputError("is not a maritime-schema traffic situation: ownShip is missing")
        warnings: list[str] = []
        with located(place="ownShip"):
            own = _ship(data["ownship"], "own ship", warnings, is_own=True).route
            if not all(point.speed != 0 for point in own.waypoints[:-1]):
                raise InputError("has a leg with speed 0, so it would never arrive")
        entries = sequence(data.get("targetships") or data.get("targetship") or [], "targetShips")
        if len(entries) > MAX_SHIPS:
            raise InputError(f"has more than the limit of {MAX_SHIPS} ships")
        frame = LocalFrame(own.waypoints[0].latitude, own.waypoints[0].longitude)
        ships: dict[str, TrafficShip] = {}
        for index, entry in enumerate(entries):
            with located(place=f"targetShips.{index}"):
                ship = _ship(entry, f"ship {index + 1}", warnings, is_own=False)
            start = ship.route.waypoints[0]
            if frame.distance(start.latitude, start.longitude) > frame.RANGE:
                warnings.append(f"{ship.name} is over {frame.RANGE / 1000:g} km away and left out")
                continue
            name, copy = ship.name, 1
            while name in ships:
                copy += 1
                name = f"{ship.name} ({copy})"
            ships[name] = replace(ship, name=name)
        current = _current(_fields(data.get("environment", {}), "environment"))
    title = label(data.get("title")) or label(Path(path).stem)
    return Traffic(title, replace(own, warnings=tuple(warnings)), tuple(ships.values()), current)


def _current(environment: dict[str, Any]) -> tuple[float, float] | None:
    """The schema gives m/s, and the direction toward which the water flows."""
    if "currentspeed" not in environment:
        return None
    speed = number(environment["currentspeed"], "environment.currentSpeed")
    if not 0 <= speed <= 15:
        raise InputError(f"environment.currentSpeed {speed:g} m/s is outside 0 to 15 m/s")
    direction = environment.get("currentdirection") if speed else 0
    angle = math.radians(number(direction, "environment.currentDirection"))
    return speed * math.cos(angle), speed * math.sin(angle)


def _fields(value: object, what: str) -> dict[str, Any]:
    """An object's fields that are set, by keys that are alike for ownShip and own_ship."""
    items = mapping(value, what).items()
    return {re.sub("[_ ]", "", key).lower(): item for key, item in items if item is not None}


def _ship(entry: object, unnamed: str, warnings: list[str], *, is_own: bool) -> TrafficShip:
    ship = _fields(entry, "a ship")
    static = _fields(ship.get("static", {}), "static")
    name = label(static.get("name")) or label(static.get("mmsi")) or unnamed
    if static.get("initdelay"):
        warnings.append(f"{name}: initDelay is not supported; the ship is there from the start")
    if static.get("pathtype", "rtz") not in ("rtz", "linear"):
        warnings.append(f"{name}: pathType {quoted(static['pathtype'])} is sailed as straight legs")
    initial = _fields(ship.get("initial", ship.get("startpose", {})), "initial")
    points = _legs(sequence(ship.get("waypoints", []), "waypoints"), initial)
    if "position" in initial:
        with located(place="initial"):
            start = _position(initial["position"], _knots(initial.get("sog", initial.get("speed"))))
        if not points:
            points = [start]
        elif _apart(start, points[0]) and is_own and len(points) > 1:
            warnings.append(f"{name} starts at its first waypoint, not at its initial position")
        elif _apart(start, points[0]):
            points.insert(0, replace(start, speed=start.speed or points[0].speed))
    if not points:
        raise InputError("has neither waypoints nor an initial position")
    if not any(_apart(points[0], point) for point in points):
        points = _straight_on(points[0], initial)
    if not is_own and points[0].speed is None:
        raise InputError("has no speed: give leg.sog or initial.sog")
    sizes = _size(static, "length", "ab"), _size(static, "width", "cd")
    return TrafficShip(name, Route(name, tuple(points)), *sizes, _status(initial))


def _legs(entries: list[Any], initial: dict[str, Any]) -> list[Waypoint]:
    """A ``leg`` belongs to the waypoint it ends at; ``data``, before 0.1, to the one it leaves."""

    def read(entry: object) -> tuple[Waypoint, float | None]:
        fields = _fields(entry, "a waypoint")
        point = _position(fields.get("position", fields), _speed(fields))
        return point, _speed(_fields(fields.get("leg", {}), "leg"))

    given = read_each(entries, read, "waypoint")
    speed = _knots(initial.get("sog", initial.get("speed")))
    points = []
    for (point, arriving), (_, leaving) in zip(given, [*given[1:], *given[-1:]], strict=True):
        speed = next((s for s in (leaving, point.speed, arriving, speed) if s is not None), None)
        points.append(replace(point, speed=speed))
    first = next((point.speed for point in points if point.speed is not None), None)
    return [replace(point, speed=first) if point.speed is None else point for point in points]


def _speed(fields: dict[str, Any]) -> float | None:
    channel = _fields(fields.get("data", {}), "data").get("sog", {})
    return _knots(_fields(channel, "data.sog").get("value", fields.get("sog")))


def _knots(value: object) -> float | None:
    return None if value is None else checked_speed(number(value, "sog") * KNOT)


def _position(value: object, speed: float | None) -> Waypoint:
    at = _fields(value, "position")
    return waypoint(
        at.get("lat", at.get("latitude")), at.get("lon", at.get("longitude")), speed=speed
    )


def _apart(first: Waypoint, second: Waypoint) -> bool:
    frame = LocalFrame(first.latitude, first.longitude)
    return bool(frame.distance(second.latitude, second.longitude) > 1.0)


def _straight_on(start: Waypoint, initial: dict[str, Any]) -> list[Waypoint]:
    keys = ("cog", "course", "heading") if start.speed else ("heading", "cog", "course")
    course = next((initial[key] for key in keys if key in initial), None)
    if course is None and start.speed:
        raise InputError("has one position and no course: give initial.cog or a second waypoint")
    if start.speed is None and _status(initial) not in (ShipStatus.AT_ANCHOR, ShipStatus.MOORED):
        raise InputError("has no speed: give leg.sog or initial.sog")
    angle = math.radians(number(course or 0, "initial.cog"))
    start = replace(start, speed=start.speed or 0.0)
    run = max(100.0, (start.speed or 0.0) * _RUN_TIME)
    frame = LocalFrame(start.latitude, start.longitude)
    latitude, longitude = frame.to_geodetic(run * math.cos(angle), run * math.sin(angle))
    return [replace(start, great_circle=True), Waypoint(latitude, longitude, speed=start.speed)]


def _size(static: dict[str, Any], whole: str, halves: str) -> float:
    """A dimension, given whole or as the two distances from the antenna."""
    sizes = static | _fields(static.get("dimensions", {}), "dimensions")
    parts = (whole,) if whole in sizes else halves
    size = sum(number(sizes.get(key, 0), f"the ship's {key}") for key in parts)
    if not 0 <= size <= 2000:
        raise InputError(f"{whole} {size:g} m is not that of a ship")
    return float(size)


def _status(initial: dict[str, Any]) -> ShipStatus:
    return status_of(str(initial.get("navstatus", "")))


def status_of(text: str) -> ShipStatus:
    """A navigational status from its AIS number, or from its words in any of their spellings."""
    if code := re.fullmatch(r"\s*(\d{1,2})([.,]0*)?\s*", text):
        return ShipStatus(int(code[1]))
    letters = re.sub("[^a-z]", "", text.lower())
    return next((s for word, s in _STATUS_WORDS.items() if word in letters), ShipStatus.UNKNOWN)
