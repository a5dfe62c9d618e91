"""The route plan exchange format RTZ 1.0 to 1.2 (IEC 61174, annex S).

A waypoint's ``leg`` and scheduled ``speed`` describe the leg that ends at it. Where a file breaks a
rule of the format that leaves the track in no doubt, it is read with a warning.
"""

from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from marine_task_control.errors import InputError
from marine_task_control.formats.routes.route import (
    Route,
    Waypoint,
    legs_leaving,
    listed,
    read_each,
    waypoint,
)
from marine_task_control.formats.text import quoted
from marine_task_control.formats.values import number
from marine_task_control.geometry.geodesy import KNOT


def read_rtz(root: Element, file_stem: str) -> Route:
    """The route, with the speeds of its first schedule that has any."""
    points = root.findall("waypoints/waypoint")
    if not points:
        raise InputError("has no waypoints")
    name = _attributes(root, "routeinfo").get("routename", "")
    ids = Counter(point.get("id", "").strip() for point in points)
    warnings = list(_broken_rules(root, points, ids))
    if name.casefold() != file_stem.casefold():
        warnings.append(f"the route's name {quoted(name)} is not the file's name, as RTZ asks")
    speeds = _scheduled_speeds(root, ids, warnings)
    default_leg = _attributes(root, "waypoints/defaultwaypoint/leg")

    def read(point: Element) -> Waypoint:
        leg = default_leg | _attributes(point, "leg")
        geometry = leg.get("geometrytype", "Loxodrome").strip()
        if geometry.lower() not in ("loxodrome", "orthodrome"):
            raise InputError(f"geometryType {quoted(geometry)} is not Loxodrome or Orthodrome")
        position = _attributes(point, "position")
        return waypoint(
            position.get("lat"),
            position.get("lon"),
            speed=_leg_speed(speeds.get(point.get("id", "").strip()), leg),
            name=point.get("name"),
            great_circle=geometry.lower() == "orthodrome",
        )

    return Route(name, legs_leaving(read_each(points, read, "waypoint")), (), tuple(warnings))


def _attributes(parent: Element, path: str) -> dict[str, str]:
    element = parent.find(path)
    return {} if element is None else element.attrib


def _leg_speed(scheduled: str | None, leg: dict[str, str]) -> float | None:
    """The scheduled speed, or else the middle of the leg's planned range, or its one limit."""
    if scheduled and (knots := number(scheduled, "the scheduled speed")):
        return knots * KNOT
    lowest, highest = (
        number(leg.get(f"speed{end}") or leg.get(f"planspeed{end}") or 0, f"speed{end.title()}")
        for end in ("min", "max")
    )
    return ((lowest + highest) / 2 if lowest and highest else lowest or highest) * KNOT or None


def _broken_rules(root: Element, points: list[Element], ids: Counter[str]) -> Iterator[str]:
    if (version := root.get("version", "").strip()) not in ("1.0", "1.1", "1.2"):
        yield f"RTZ version {quoted(version)} is not known; it is read as 1.2"
    if "" in ids:
        yield f"waypoints without an id: {ids['']}; the order in the file is used"
    if repeated := [quoted(key) for key, count in ids.items() if key and count > 1]:
        yield f"waypoint id {listed(repeated)} is repeated; the order in the file is used"
    revisions = enumerate((point.get("revision", "0").strip() for point in points), 1)
    if wrong := [place for place, revision in revisions if not revision.isdigit()]:
        yield f"the revision of waypoint {listed(wrong)} is negative or not a whole number"


def _scheduled_speeds(root: Element, ids: Counter[str], warnings: list[str]) -> dict[str, str]:
    """Knots by waypoint id. Planned values go before calculated ones."""
    speeds: dict[str, str] = {}
    for place, schedule in enumerate(root.findall("schedules/schedule"), 1):
        for part in (*schedule.findall("manual"), *schedule.findall("calculated")):
            # The RTZ 1.0 schema spells it "sheduleElement".
            entries = [*part.findall("scheduleelement"), *part.findall("sheduleelement")]
            given = {entry.get("waypointid", "").strip(): entry for entry in entries}
            where = f"schedule {place} ({part.tag})"
            if unknown := [quoted(key) for key in given if not key or ids[key] != 1]:
                cause = f"names unknown or repeated waypoint ids ({listed(unknown)})"
                warnings.append(f"{where} {cause} and is ignored")
            elif not speeds:
                speeds = {key: e.attrib["speed"] for key, e in given.items() if e.get("speed")}
            if any(entry.get("stay") for entry in entries):
                warnings.append(f"{where} has a stay at a waypoint, which is not supported")
    return speeds
