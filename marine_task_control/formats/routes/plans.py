"""The files of MAVLink ground stations: QGroundControl plans and Mission Planner waypoint lists."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marine_task_control.errors import InputError
from marine_task_control.formats.routes.mission import WAYPOINT, Item, Mission
from marine_task_control.formats.routes.route import (
    Route,
    Waypoint,
    check_count,
    read_each,
    waypoint,
)
from marine_task_control.formats.text import located, quoted
from marine_task_control.formats.values import label, mapping, number, sequence
from marine_task_control.geometry.geodesy import LocalFrame

_Corners = tuple[tuple[float, float], ...]
_OTHER_LISTS = (range(5000, 5005), "a fence"), ((5100,), "a list of rally points")
_TRANSECT_VERSIONS = {"survey": (4, 5), "CorridorScan": (2,)}


def read_waypoint_list(text: str) -> Route:
    """A ``QGC WPL 110`` file. A plain waypoint numbered 0 is home, not on the route."""
    lines = text.split("\n")
    check_count(len(lines))
    rows = [(n, line) for n, line in enumerate(lines, 1) if line.strip(" \t,;")[:1] not in "#"]
    if (version := rows[0][1].strip(" \t,;")[7:].strip()) not in ("110", "120"):
        raise InputError(f"version {quoted(version)} is not 110 or 120", place=f"line {rows[0][0]}")
    items = []
    for line_number, line in rows[1:]:
        with located(place=f"line {line_number}"):
            cells = re.findall(r"[^\s;]+", line)
            cells = cells if len(cells) == 12 else re.findall(r"[^\s,]+", line)
            if len(cells) != 12:
                raise InputError(f"should have 12 columns, not {len(cells)}")
            index, _, frame, command = (number(cell, "each column") for cell in cells[:4])
            values = [None if cell.lower() == "nan" else cell for cell in cells[4:11]]
            items.append(Item(f"line {line_number}", index, command, frame, values))
    mission = Mission(None)
    if version == "110" and [(item.label, item.command) for item in items[:1]] == [(0, WAYPOINT)]:
        with located(place=items[0].place):
            first = items.pop(0)
            mission = _from_home(first.parameters[4 : 7 if first.frame in (0, 5) else 6])
    if not items:
        raise InputError("has no mission items")
    for commands, what in _OTHER_LISTS:
        if all(item.command in commands for item in items):
            raise InputError(f"is {what}, not a route; save it with the mission in a .plan file")
    return mission.run(items)


def read_plan(data: dict[str, Any]) -> Route:
    """A QGroundControl ``.plan``, with its surveys, speed changes and geofence."""
    if data.get("fileType") != "Plan":
        raise InputError(f"should be 'Plan', not {quoted(data.get('fileType'))}", place="fileType")
    _check_version(data, "plan", (1,))
    plan = mapping(data.get("mission"), "mission")
    _check_version(plan, "mission", (2,))
    with located(place="mission.plannedHomePosition"):
        mission = _from_home(plan.get("plannedHomePosition") or [0, 0])
    items: list[Item] = []
    entries = sequence(plan.get("items"), "mission.items", 1)
    check_count(len(entries))
    for index, entry in enumerate(entries, 1):
        with located(place=f"item {index}"):
            items += _expand(mapping(entry, "an item"), f"item {index}", mission)
    with located(place="geoFence"):
        geofence, keep_out = _geofence(mapping(data.get("geoFence") or {}, "geoFence"), mission)
    if mapping(data.get("rallyPoints") or {}, "rallyPoints").get("points"):
        mission.note("rallyPoints", "not supported, and left out")
    return replace(mission.run(items), geofence=geofence, keep_out=keep_out)


def _check_version(data: dict[str, Any], what: str, known: tuple[int, ...]) -> None:
    if data.get("version") not in (*known, *map(str, known)):
        cause = f"{what} version {quoted(data.get('version'))} is not supported"
        raise InputError(f"{cause}; known: {', '.join(map(str, known))}")


def _position(pair: object) -> tuple[float, float]:
    point = waypoint(*sequence(pair, "a position", 2)[:2])
    return point.latitude, point.longitude


def _from_home(values: Any) -> Mission:
    """A mission whose home has that latitude, longitude and perhaps altitude above sea level."""
    if not any(position := _position(values)):
        return Mission(None)
    return Mission(Waypoint(*position), number([*values, 0][2] or 0, "the altitude of home"))


def _expand(entry: dict[str, Any], place: str, mission: Mission) -> Iterator[Item]:
    kind = label(entry.get("complexItemType"))
    if entry.get("type") != "ComplexItem":
        yield _simple(entry, place)
    elif kind in _TRANSECT_VERSIONS:
        _check_version(entry, kind, _TRANSECT_VERSIONS[kind])
        transects = mapping(entry.get("TransectStyleComplexItem"), "TransectStyleComplexItem")
        steps = sequence(transects.get("Items"), f"the {kind}'s list of Items", 1)
        yield from read_each(steps, lambda step: _simple(mapping(step, "an item"), place), "step")
    elif kind == "StructureScan":
        _check_version(entry, kind, (2, 3))
        mission.note(place, "a StructureScan is sailed as one circuit at the surface")
        for corner in _circuit(entry):
            yield Item(place, None, WAYPOINT, 0, [0, 0, 0, 0, *corner, 0])
    else:
        mission.note(place, f"the pattern {quoted(kind)} is not supported, and is left out")


def _simple(entry: dict[str, Any], place: str) -> Item:
    values = sequence(entry.get("params"), "params")
    if "coordinate" in entry:  # Older plans keep the position apart.
        values = values[:4] + sequence(entry["coordinate"], "coordinate")
    return Item(
        place,
        number(entry["doJumpId"], "doJumpId") if "doJumpId" in entry else None,
        number(entry.get("command"), "command"),
        number(entry.get("frame"), "frame"),
        sequence(values, "params", 7),
    )


def _polygon(value: object) -> _Corners:
    corners = tuple(dict.fromkeys(read_each(sequence(value, "polygon"), _position, "corner")))
    return tuple(sequence(list(corners), "polygon", 3))


def _circuit(scan: dict[str, Any]) -> _Corners:
    """The structure's outline with each side moved out by the scan's distance, closed."""
    camera = mapping(scan.get("CameraCalc"), "CameraCalc")
    distance = number(camera.get("DistanceToSurface"), "DistanceToSurface")
    outline = _polygon(scan.get("polygon"))
    frame = LocalFrame(*outline[0])
    north, east = frame.to_local(*np.array(outline).T)
    corners = north + 1j * east
    leaving = np.exp(1j * np.angle(np.roll(corners, -1) - corners))
    turn = np.angle(leaving / np.roll(leaving, 1))
    outward = -1j * np.sign(turn.sum()) * leaving * np.exp(-0.5j * turn) / np.cos(turn / 2)
    return _on_globe(frame, np.resize(corners + min(distance, 1e9) * outward, len(corners) + 1))


def _on_globe(frame: LocalFrame, points: NDArray[Any]) -> _Corners:
    """Points given as north + i east."""
    if not np.abs(points).max() <= frame.RANGE:
        raise InputError(f"reaches further than {frame.RANGE / 1000:g} km")
    latitude, longitude = frame.to_geodetic(points.real, points.imag)
    return tuple(zip(latitude.tolist(), longitude.tolist(), strict=True))


def _geofence(fence: dict[str, Any], mission: Mission) -> tuple[_Corners, tuple[_Corners, ...]]:
    """The first area to stay within, and every area to keep out of."""
    areas = [_polygon(fence["polygon"])] if fence.get("polygon") else []
    excluded: list[_Corners] = []
    for key in ("polygons", "circles"):
        for index, entry in enumerate(sequence(fence.get(key, []), key), 1):
            place = f"geofence {key[:-1]} {index}"
            inside = bool(mapping(entry, place).get("inclusion", True))
            if inside and areas:
                mission.note(place, "only the first area to stay within is enforced")
            else:
                area = _polygon(entry.get("polygon")) if key == "polygons" else _rim(entry, inside)
                (areas if inside else excluded).append(area)
    return areas[0] if areas else (), tuple(excluded)


def _rim(entry: dict[str, Any], inside: bool) -> _Corners:
    """A circle as a polygon just ``inside`` it, or else just round it."""
    circle = mapping(entry.get("circle"), "circle")
    radius = number(circle.get("radius"), "radius")
    if radius <= 0:
        raise InputError(f"radius should be positive, not {radius:g}")
    rim = radius / (1.0 if inside else np.cos(np.pi / 72)) * np.exp(2j * np.pi * np.arange(72) / 72)
    return _on_globe(LocalFrame(*_position(circle.get("center"))), rim)
