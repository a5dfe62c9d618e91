"""A route on the globe, whatever file it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TypeVar

from marine_task_control.errors import InputError
from marine_task_control.formats.text import quoted
from marine_task_control.formats.values import coordinate, label, number

MAX_WAYPOINTS = 1_000_000
"""The most waypoints in a route."""

_MAX_DEPTH = 12_000.0
_MAX_SPEED = 200.0
_Item = TypeVar("_Item")
_Read = TypeVar("_Read")


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A position in degrees on WGS 84, at a ``depth`` in metres, positive down.

    The leg that leaves it has a ``speed`` in m/s, or None where the file gives none. That leg is a
    rhumb line, unless ``great_circle`` is set.
    """

    latitude: float
    longitude: float
    depth: float = 0.0
    speed: float | None = None
    name: str = ""
    great_circle: bool = False


@dataclass(frozen=True)
class Route:
    """Waypoints in order, and what the user should be told about the file.

    ``geofence`` is the corners of the area to stay within, as latitude and longitude, or empty.
    ``keep_out`` is such corners for each area to stay out of.
    """

    name: str
    waypoints: tuple[Waypoint, ...]
    geofence: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()
    keep_out: tuple[tuple[tuple[float, float], ...], ...] = ()


def waypoint(
    latitude: object,
    longitude: object,
    *,
    depth: float = 0.0,
    speed: float | None = None,
    name: object = "",
    great_circle: bool = False,
) -> Waypoint:
    """A `Waypoint` from the values in a file, checked."""
    if abs(depth) > _MAX_DEPTH:
        raise InputError(f"depth {depth:g} m is beyond that of any sea")
    position = coordinate(latitude, "latitude"), coordinate(longitude, "longitude")
    return Waypoint(*position, depth + 0.0, checked_speed(speed), label(name), great_circle)


def checked_speed(speed: float | None) -> float | None:
    """``speed`` in m/s, if a vessel could have it."""
    if speed is not None and not 0 <= speed <= _MAX_SPEED:
        raise InputError(f"speed {speed:g} m/s is outside 0 to {_MAX_SPEED:g} m/s")
    return speed


def depth_at(altitude: object) -> float:
    """The depth that an altitude in metres stands for: the surface, unless it is negative."""
    return 0.0 if altitude in (None, "") else max(0.0, -number(altitude, "altitude"))


def read_each(items: Sequence[_Item], read: Callable[[_Item], _Read], noun: str) -> list[_Read]:
    """Read every item; an error names the item by its number, from 1."""
    check_count(len(items))
    results = []
    try:
        for item in items:
            results.append(read(item))
    except InputError as error:
        place = ", ".join(filter(None, (f"{noun} {len(results) + 1}", error.place)))
        raise InputError(error.cause, place=place) from None
    return results


def check_count(count: int) -> None:
    """Refuse more than `MAX_WAYPOINTS`."""
    if count > MAX_WAYPOINTS:
        raise InputError(f"has more than the limit of {MAX_WAYPOINTS:,} waypoints")


def legs_leaving(arrivals: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
    """Waypoints that each describe the leg arriving at them, as ones that describe the next leg."""
    return tuple(
        point
        if (point.speed, point.great_circle) == (after.speed, after.great_circle)
        else replace(point, speed=after.speed, great_circle=after.great_circle)
        for point, after in zip(arrivals, [*arrivals[1:], *arrivals[-1:]], strict=True)
    )


def choose(names: Sequence[str], wanted: str) -> tuple[int, tuple[str, ...]]:
    """Which of a file's routes is read, by name or number, and a warning that names the others."""
    titles = [f"{n} {quoted(name)}" if name else str(n) for n, name in enumerate(names, 1)]
    if not wanted:
        others = f"{listed(titles[1:])} can be chosen by adding #NAME or #NUMBER to the file's name"
        warning = f"the file has {len(names)} routes; only the first route is read, and {others}"
        return 0, (warning,) if names[1:] else ()
    for index, name in enumerate(names):
        if wanted.casefold() in (name.casefold(), PurePath(name).stem.casefold()):
            return index, ()
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1, ()
    raise InputError(f"has no route {quoted(wanted)}; it has {listed(titles)}")


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a warning."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
