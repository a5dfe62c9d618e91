"""Recorded AIS as the tracks of the ships near a route."""

import math
import re
from array import array
from collections import defaultdict
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from marine_task_control.avoidance.method import ShipStatus
from marine_task_control.errors import InputError
from marine_task_control.formats._ais_records import LINE_RATE, Records, tells_of_ships
from marine_task_control.formats._log_times import ISO_TIME, unix_time
from marine_task_control.formats.text import quoted
from marine_task_control.formats.traffic import MAX_SHIPS
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.geodesy import LocalFrame

_REACH = 15_000.0  # m round the route, beyond which records are left out
_SHORTEST_LEG = 15.0  # s; stamps are whole seconds, so the speed of a shorter one is mostly noise
_LONGEST_GAP = 600.0  # s without a record, over which a ship that has moved is not followed
_SAME_BERTH = 200.0  # m
_FASTEST = 52.0  # m/s, the most that AIS can report
_STEERAGE = 1.0  # m/s, above which a ship heads the way she goes
_UNSTAMPED = 1e8  # A time below it is not a Unix time.


def read_recorded_traffic(
    path: Path, frame: LocalFrame, route: Array, start: str | None, duration: float
) -> tuple[list[dict[str, Any]], list[str]]:
    """A scenario's ships for ``duration`` seconds near a route of (N, 2) points, and warnings.

    ``start`` is a date and time, a time of the record's first day, or seconds after its start.
    """
    low, high = route.min(axis=0) - _REACH, route.max(axis=0) + _REACH
    norths, easts = np.meshgrid(*np.linspace(low, high, 3).T)
    latitudes, longitudes = frame.to_geodetic(norths.ravel(), easts.ravel())
    south, north = float(latitudes.min()), float(latitudes.max())
    middle = float(longitudes[4])
    half = float(np.abs((longitudes - middle + 180) % 360 - 180).max())

    def near(latitude: float, longitude: float) -> bool:
        return south <= latitude <= north and abs((longitude - middle + 180) % 360 - 180) <= half

    _start_time(start, 0.0)  # A typing error should not wait for the reading of a gigabyte.
    records, rows = Records(), defaultdict[int, "array[float]"](lambda: array("d"))
    for time, mmsi, *rest in records.fixes(path, near):
        rows[mmsi].extend((time, *rest))
    rows.pop(records.own or 0, None)
    if records.first == math.inf:
        raise InputError("; ".join(filter(None, ("holds no AIS position", records.first_fault))))
    begin, span = _start_time(start, records.first), _span(records)
    if not records.first - _LONGEST_GAP <= begin <= records.last:
        raise InputError(f"{quoted(start)} is outside the record, {span}", place="traffic_from")
    ships, wild = [], 0
    for mmsi, values in sorted(rows.items()):
        table = np.reshape(values, (-1, 5)) - (begin, 0, 0, 0, 0)
        table = table[(table[:, 0] >= -_LONGEST_GAP) & (table[:, 0] <= duration + _LONGEST_GAP)]
        if len(table) > 1:
            passages, dropped = _passages(table, frame)
            wild += dropped
            for count, passage in enumerate(passages, 1):
                name = f"{mmsi:09d}" + f" ({count})" * (count > 1)
                ships.append(_ship(name, passage, *records.hulls.get(mmsi, (0.0,) * 4)))
    if not ships:
        cause = f"follows no ship within {_REACH / 1000:g} km of the route during the voyage"
        parts = cause, f"its record is {span}", records.first_fault
        raise InputError("; ".join(filter(None, parts)))
    if len(ships) > MAX_SHIPS:
        raise InputError(f"has {len(ships)} ships near the route; the limit is {MAX_SHIPS}")
    warnings = {
        f"has no time stamps, and is taken at {LINE_RATE:g} lines a second": (
            records.first < _UNSTAMPED
        ),
        f"{records.unread} lines cannot be read, first {records.first_fault}": records.unread,
        f"{wild} positions that no ship could have reached are left out": wild,
        f"the record ends {records.last - begin:.0f} s into the voyage, and its ships with it": (
            records.last - begin < duration / 2
        ),
    }
    return ships, [f"{path.name}: {text}" for text, holds in warnings.items() if holds]


def describe_recording(path: Path) -> str | None:
    """What a file of recorded traffic holds, or None if it is some other file."""
    if not tells_of_ships(path):
        return None
    records = Records()
    ships = {fix.mmsi for fix in records.fixes(path, lambda *_: True)} - {records.own}
    if not ships:
        raise InputError("; ".join(filter(None, ("holds no AIS position", records.first_fault))))
    faults = f"; {records.unread} lines cannot be read, first {records.first_fault}"
    return (
        f"recorded traffic of {len(ships)} ships, {_span(records)}{faults * bool(records.unread)}"
    )


def _span(records: Records) -> str:
    if records.first < _UNSTAMPED:
        return f"{records.last - records.first:.0f} s long"
    ends = (datetime.fromtimestamp(time, timezone.utc) for time in (records.first, records.last))
    return "from {:%Y-%m-%d %H:%M:%S} to {:%Y-%m-%d %H:%M:%S} UTC".format(*ends)


def _start_time(start: str | None, first: float) -> float:
    text = (start or "0").strip()
    if (found := ISO_TIME.match(text)) and (time := unix_time(found)) is not None:
        return time
    if clock := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?Z?", text):
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
        return first - _LONGEST_GAP + (seconds - first + _LONGEST_GAP) % 86400
    if re.fullmatch(r"\d{1,10}(\.\d*)?", text):
        return float(text) + first * (float(text) < _UNSTAMPED)
    cause = f"should be like 2020-06-30T00:20:00, 00:20 or 1200 (s), not {quoted(start)}"
    raise InputError(cause, place="traffic_from")


def _passages(table: Array, frame: LocalFrame) -> tuple[list[Array], int]:
    """A ship's unbroken stretches as rows of time, north, east, heading and status.

    Also the count of wild positions.
    """
    table = table[np.argsort(table[:, 0], kind="stable")]
    times, kept = table[:, 0].tolist(), [0]
    for index, time in enumerate(times):
        if time - times[kept[-1]] >= _SHORTEST_LEG:
            kept.append(index)
    if times[-1] > times[kept[-1]]:
        kept[max(len(kept) - 1, 1) :] = [len(times) - 1]
    table = table[kept]
    latitude, longitude = table[:, 1].copy(), table[:, 2].copy()
    table[:, 1], table[:, 2] = frame.to_local(latitude, longitude)
    table[:, 3] += frame.to_local_course(latitude, longitude, np.zeros(len(table)))

    def legs() -> tuple[Array, Array]:
        steps = np.diff(table[:, :3], axis=0)
        return steps[:, 0], np.hypot(steps[:, 1], steps[:, 2])

    gap, distance = legs()
    jumps = np.pad(distance > _FASTEST * gap, 1, constant_values=True)
    wild = jumps[:-1] & jumps[1:] & (len(table) > 1)
    table = table[~wild]
    gap, distance = legs()
    breaks = (distance > _FASTEST * gap) | ((gap > _LONGEST_GAP) & (distance > _SAME_BERTH))
    parts = np.split(table, np.flatnonzero(breaks) + 1)
    return [part for part in parts if len(part) > 1 and part[-1, 0] > 0], int(wild.sum())


def _ship(
    name: str, rows: Array, length: float, beam: float, ahead: float, starboard: float
) -> dict[str, Any]:
    time, place, heading = rows[:, 0], rows[:, 1] + 1j * rows[:, 2], rows[:, 3]
    velocity = np.diff(place) / np.diff(time)
    velocity = np.append(velocity, velocity[-1])
    moving = np.abs(velocity) > _STEERAGE
    lies = np.where(np.isnan(heading) & moving, np.angle(velocity), heading)
    known = np.flatnonzero(~np.isnan(lies))
    if len(known):  # Where the heading is missing, the last one keeps the middle from jumping.
        latest = np.maximum(np.searchsorted(known, np.arange(len(rows)), "right") - 1, 0)
        place = place + complex(ahead, starboard) * np.exp(1j * lies[known[latest]])
    waypoints = [
        {"time": round(t, 3), "north": round(p.real, 1), "east": round(p.imag, 1)}
        | ({} if fast or math.isnan(h) else {"heading_deg": round(math.degrees(h), 1)})
        for t, p, h, fast in zip(
            time.tolist(), place.tolist(), heading.tolist(), moving.tolist(), strict=True
        )
    ]
    statuses = rows[moving if moving.any() else slice(None), 4].astype(int)
    status = ShipStatus(int(np.bincount(statuses).argmax())).name.lower()
    return {"name": name, "waypoints": waypoints, "length": length, "beam": beam, "status": status}
