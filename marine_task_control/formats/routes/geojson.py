"""GeoJSON (RFC 7946): positions are longitude, latitude and an optional altitude."""

import re
from typing import Any

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats.routes.features import Features
from marine_task_control.formats.routes.route import Route, Waypoint, depth_at, read_each, waypoint
from marine_task_control.formats.text import quoted
from marine_task_control.formats.values import label, mapping, number, sequence

_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


def read_geojson(data: dict[str, Any], wanted: str = "") -> Route:
    """The route. A feature's properties may give ``name``, ``speed`` (m/s) and ``depth`` (m)."""
    if crs := data.get("crs"):
        system = label(mapping(mapping(crs, "crs").get("properties"), "crs.properties").get("name"))
        if not re.search(r"CRS:?84|4326|4979|4258", system):
            raise InputError(f"is in the coordinate system {quoted(system)}; export it as WGS 84")
    features = Features()
    _collect(data, {}, features)
    return features.route(label(data.get("name")), wanted)


def _collect(item: object, properties: dict[str, Any], features: Features) -> None:
    item = mapping(item, "a feature or geometry")
    kind = label(item.get("type"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        key, noun = ("features", "feature") if kind[0] == "F" else ("geometries", "geometry")
        read_each(sequence(item.get(key), key), lambda i: _collect(i, properties, features), noun)
    elif kind == "Feature":
        given = mapping(item.get("properties") or {}, "properties")
        if item.get("geometry") is None:
            features.warnings.append("a feature without a geometry is left out")
        else:
            _collect(item["geometry"], {k.strip().lower(): v for k, v in given.items()}, features)
    elif kind in _SHAPES:
        coordinates = sequence(item.get("coordinates"), "coordinates")
        parts = coordinates if kind.startswith("Multi") else [coordinates]
        _add(kind.removeprefix("Multi"), parts, properties, features)
    else:
        raise InputError(unknown_name("GeoJSON type", kind[:40], (*_SHAPES, "FeatureCollection")))


def _add(kind: str, parts: list[Any], properties: dict[str, Any], features: Features) -> None:
    name = label(properties.get("name"))
    speed, depth = (
        None if properties.get(key) in (None, "") else number(properties[key], key)
        for key in ("speed", "depth")
    )

    def read(position: object) -> Waypoint:
        longitude, latitude, altitude, *_ = *sequence(position, "a position", 2), None
        below = depth_at(altitude) if depth is None else depth
        title = name if kind == "Point" else ""
        return waypoint(latitude, longitude, depth=below, speed=speed, name=title)

    if kind == "Point":
        features.points += read_each(parts, read, "position")
    elif kind == "LineString":
        for index, part in enumerate(parts):
            line = read_each(sequence(part, "a line"), read, "position")
            # A line that crosses 180° is stored in two parts, which meet there.
            before = features.lines[-1][1] if index else []
            if before and line and _meet(before[-1], line[0]):
                before += line[1:]
            else:
                features.lines.append((name, line))
    else:
        for part in parts:
            outline, *holes = sequence(part, "a polygon", 1)
            features.areas.append((name, read_each(sequence(outline, "a ring"), read, "position")))
            if holes:
                features.warnings.append("holes in polygons are not supported")


def _meet(first: Waypoint, second: Waypoint) -> bool:
    return first.latitude == second.latitude and (first.longitude - second.longitude) % 360 == 0
