"""Routes as CSV, in the forms that spreadsheets and people give it."""

import csv
import io
import re
from dataclasses import dataclass
from typing import TextIO

from marine_task_control.errors import InputError
from marine_task_control.formats.routes.route import (
    Route,
    Waypoint,
    check_count,
    depth_at,
    listed,
    waypoint,
)
from marine_task_control.formats.text import located, quoted
from marine_task_control.formats.values import coordinate, number
from marine_task_control.geometry.geodesy import KNOT

_DEGREES = r"|deg(rees?)?|d?dd|ddm|dms?|decimal(degrees)?|wgs84"
_LENGTHS = {"|m|met(er|re)s?": 1.0, "ft|feet": 0.3048}
_SPEEDS = {"ms|mps|ms1": 1.0, "kn|kts?|knots?": KNOT, "kmh|kph": 1 / 3.6, "mph": 0.44704}
_COLUMNS = (
    ("latitude", "(gps)?lat(itude)?", {_DEGREES + "|n|north": 1.0}),
    ("longitude", "(gps)?(longitude|long?|lng)", {_DEGREES + "|e|east": 1.0}),
    ("depth", "depth", _LENGTHS),
    ("altitude", "altitude|alt|elevation|ele", _LENGTHS),
    ("speed", "speed|velocity", {"": 1.0} | _SPEEDS),
    ("speed", "sog", _SPEEDS),
    ("name", "name|label|waypoint|wpt?|id|no|index", {"|name|id|no|number": 1.0}),
)
_NEEDS_UNIT = re.compile(r"(lat(itude)?|longitude|long?|depth|speed|sog)\b", re.IGNORECASE)
_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/[AV]|#+)$")
_TOTAL = re.compile(r"(grand |sub)?total:?|sum:?|average:?", re.IGNORECASE)
_UNSET = ("", "-", "na", "n/a", "null", "none")
_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50


def write_csv(route: Route, stream: TextIO) -> None:
    """Write the waypoints in degrees, metres and m/s. A speed that is not given is left empty."""
    stream.write("latitude,longitude,depth,speed\n")
    for point in route.waypoints:
        speed = "" if point.speed is None else f"{point.speed:.9g}"
        stream.write(f"{point.latitude:.12g},{point.longitude:.12g},{point.depth:.9g},{speed}\n")


@dataclass(frozen=True)
class _Layout:
    separator: str
    first_line: int
    titles: list[str]
    columns: dict[str, tuple[int, float]]
    warnings: tuple[str, ...] = ()


def read_csv(text: str) -> Route:
    """The route in a table whose header names latitude and longitude."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    layout = _layout(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
    body = "".join(text.split("\n", layout.first_line)[layout.first_line :])
    if layout.separator == " ":
        body = body.replace("\t", " ")
    rows = csv.reader(io.StringIO(body), delimiter=layout.separator, skipinitialspace=True)
    points: list[Waypoint] = []
    line = 0
    try:
        for row in rows:
            cells = [cell.strip() for cell in row]
            if any(cells) and cells != layout.titles and not _is_comment(cells, layout):
                points.append(_point(cells, layout))
                check_count(len(points))
            if rows.line_num > line + 1 and any(c.count(layout.separator) > 1 for c in cells):
                raise InputError("a quotation mark is not closed on its line")
            line = rows.line_num
    except (InputError, csv.Error) as error:
        raise InputError(str(error), place=f"line {layout.first_line + line + 1}") from None
    if not points:
        raise InputError("has a header but no waypoints")
    warnings = layout.warnings
    if _TOTAL.fullmatch(points[-1].name):
        warnings += (f"the last row, {quoted(points.pop().name)}, is not read as a waypoint",)
    return Route("", tuple(points), warnings=warnings)


def _is_comment(cells: list[str], layout: _Layout) -> bool:
    """A leading # starts a comment, except in a name such as #3 or an error such as #REF!."""
    named = layout.columns.get("name", (None,))[0] == 0 and len(cells) >= len(layout.titles)
    if (named and re.fullmatch(r"#\d+", cells[0])) or (any(cells[1:]) and _ERROR.match(cells[0])):
        return False
    return cells[0].startswith("#")


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _meaning(title: str) -> tuple[str, float] | None:
    """What a column holds, and the factor from its unit to ours."""
    word = re.sub("[^a-z0-9]", "", title.lower())
    for meaning, names, units in _COLUMNS:
        for unit, factor in units.items():
            if re.fullmatch(f"({names})(in)?({unit})", word):
                return meaning, factor
    return None


def _layout(lines: list[str]) -> _Layout:
    """The likeliest header: a title or a comment may name the same words."""
    found = []
    for index, line in enumerate(lines, 1):
        for separator in _SEPARATORS if "lat" in line.lower() else "":
            titles = _split(line, separator)
            meanings = [meaning[0] for title in titles[:200] if (meaning := _meaning(title))]
            if "latitude" in meanings and "longitude" in meanings:
                doubt = (separator == " ", line.startswith("# "), len(titles) - len(meanings))
                found.append((doubt, index, separator, titles))
    if not found:
        return _layout_without_header(lines)
    _, index, separator, titles = min(found)
    units = _split("".join(lines[index : index + 1]), separator)
    if len(units) == len(titles) and any(units) and not re.search(r"\d", "".join(units)):
        with_units = [f"{title} ({unit})" for title, unit in zip(titles, units, strict=True)]
        if any(_meaning(title) == ("latitude", 1.0) for title in with_units):
            titles, index = with_units, index + 1
    with located(place=f"line {index}"):
        return _Layout(separator, index, titles, *_columns(titles))


def _columns(titles: list[str]) -> tuple[dict[str, tuple[int, float]], tuple[str, ...]]:
    columns: dict[str, tuple[int, float]] = {}
    unused = []
    for index, title in enumerate(titles):
        if meaning := _meaning(title):
            if meaning[0] in columns and meaning[0] != "name":
                raise InputError(f"two columns give the {meaning[0]}")
            columns[meaning[0]] = (index, meaning[1])
        elif _NEEDS_UNIT.fullmatch(re.split(r"\s*[(\[]", title)[0]):
            known = "degrees, m, ft, m/s, kn, km/h, mph"
            raise InputError(f"column {quoted(title)} needs a known unit in brackets: {known}")
        elif title:
            unused.append(quoted(title))
    return columns, (f"columns not used: {listed(unused)}",) if unused else ()


def _layout_without_header(lines: list[str]) -> _Layout:
    """Two columns can only be a position. What further ones mean would be a guess."""
    rows = [(n, line.strip()) for n, line in enumerate(lines) if line.strip()[:1] not in "#"]
    for index, line in rows[:1]:
        for separator in ";\t,| ":
            try:
                latitude, longitude = _split(line, separator)
                coordinate(latitude, "latitude")
                coordinate(longitude, "longitude")
            except ValueError:
                continue
            columns = {"latitude": (0, 1.0), "longitude": (1, 1.0)}
            warning = "there is no header; the columns are read as latitude, longitude"
            return _Layout(separator, index, ["latitude", "longitude"], columns, (warning,))
    cause = "is in no known route format; as CSV it needs a header with latitude and longitude"
    raise InputError(cause, place=f"line {rows[0][0] + 1}" if rows else None)


def _point(cells: list[str], layout: _Layout) -> Waypoint:
    width = len(layout.titles)
    if any(cells[width:]):
        cause = f"has {len(cells)} values under {width} columns"
        raise InputError(
            cause + ("; decimal commas need semicolons between values" * (layout.separator == ","))
        )
    cells += [""] * (width - len(cells))
    given = {key: cells[index] for key, (index, _) in layout.columns.items()}
    position = given["latitude"] + given["longitude"]
    values = {
        key: _in_units(given[key], key, position, layout.columns[key][1])
        for key in ("depth", "altitude", "speed")
        if given.get(key, "").lower() not in _UNSET
    }
    return waypoint(
        given["latitude"],
        given["longitude"],
        depth=values["depth"] if "depth" in values else depth_at(values.get("altitude")),
        speed=values.get("speed"),
        name=given.get("name"),
    )


def _in_units(text: str, what: str, position: str, factor: float) -> float:
    """A cell in metres or m/s. A unit after its number goes before the column's."""
    if cell := re.fullmatch(r"(.*[\d.,])\s*([a-z][a-z/. ]*)", text[:80], re.IGNORECASE):
        word, units = (
            re.sub("[^a-z]", "", cell[2].lower()),
            _SPEEDS if what == "speed" else _LENGTHS,
        )
        known = [scale for unit, scale in units.items() if re.fullmatch(unit, word)]
        if not known:
            names = "m/s, kn, km/h or mph" if what == "speed" else "m or ft"
            raise InputError(f"{what} {quoted(text)} should be a number, or one in {names}")
        text, factor = cell[1], known[0]
    return _quantity(text, what, position) * factor


def _quantity(text: str, what: str, position: str) -> float:
    """A number whose decimal mark, if it could group thousands, is that of the position."""
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", text)
    if "," in text and "." in text:
        text = text.replace(min(",.", key=text.rindex), "")
    elif (grouped := re.fullmatch(r"-?[1-9]\d{0,2}([,.])\d{3}", text)) and what != "speed":
        mark = grouped[1]
        if mark not in position and (mark == "," or "," in position):
            either = f"{text.replace(mark, '')} or {text.replace(',', '.')}"
            raise InputError(f"{what} {quoted(text)} could be {either}; use one decimal mark")
    return number(text, what)
