"""GPX 1.0 and 1.1, with OpenCPN's planned speeds."""

from xml.etree.ElementTree import Element

from marine_task_control.errors import InputError
from marine_task_control.formats.markup import text_of
from marine_task_control.formats.routes.route import (
    Route,
    Waypoint,
    choose,
    depth_at,
    legs_leaving,
    read_each,
    waypoint,
)
from marine_task_control.formats.values import number
from marine_task_control.geometry.geodesy import KNOT


def read_gpx(root: Element, wanted: str = "") -> Route:
    """The ``wanted`` one, else the first route, else the first track, else the waypoints."""
    kinds = (("route", "rte", "rtept"), ("track", "trk", "trkseg/trkpt"), ("waypoint", ".", "wpt"))
    found = [
        (noun, group, points)
        for noun, path, tag in kinds
        for group in root.findall(path)
        if (points := group.findall(tag))
    ]
    if not found:
        raise InputError("has no route, track or waypoints")
    lines = [entry for entry in found if entry[0] != "waypoint"] or found
    index, others = choose([text_of(group, "name") for _, group, _ in lines], wanted)
    (noun, group, points), warnings = lines[index], list(others)
    if (segments := len(group.findall("trkseg[trkpt]"))) > 1:
        warnings.append(f"the track's {segments} segments are joined")
    planned = _planned_speed(text_of(group, "extensions/planned_speed"))
    counted = noun if noun == "waypoint" else f"{noun} point"
    arrivals = read_each(points, lambda point: _point(point, planned), counted)
    name = text_of(group, "name") or text_of(root, "metadata/name")
    return Route(name, legs_leaving(arrivals), warnings=tuple(warnings))


def _point(point: Element, planned: float | None) -> Waypoint:
    """OpenCPN keeps a leg's own speed with the point at which the leg ends."""
    extensions = point.find("extensions")
    leg = None if extensions is None else extensions.find("rte_properties")
    return waypoint(
        point.get("lat"),
        point.get("lon"),
        depth=depth_at(text_of(point, "ele")),
        speed=planned if leg is None else _planned_speed(leg.get("planned_speed")) or planned,
        name=point.findtext("name"),
    )


def _planned_speed(knots: str | None) -> float | None:
    """OpenCPN writes 0 for a speed that is not set."""
    return number(knots or 0, "planned_speed") * KNOT or None
