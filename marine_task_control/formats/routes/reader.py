"""Tell a route file's format from its content, and read it."""

import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_json
from marine_task_control.formats.markup import parse_xml
from marine_task_control.formats.routes.geojson import read_geojson
from marine_task_control.formats.routes.gpx import read_gpx
from marine_task_control.formats.routes.kml import read_kml
from marine_task_control.formats.routes.plans import read_plan, read_waypoint_list
from marine_task_control.formats.routes.route import Route, check_count, choose
from marine_task_control.formats.routes.rtz import read_rtz
from marine_task_control.formats.routes.table import read_csv
from marine_task_control.formats.text import (
    MAX_BYTES,
    decode,
    located,
    quoted,
    read_bytes,
    split_choice,
)
from marine_task_control.formats.values import label

_ROUTES = (".kml", ".rtz", ".gpx", ".geojson", ".plan", ".waypoints")
_FORMATS = "GPX, RTZ, KML, GeoJSON, QGroundControl plan, Mission Planner waypoints or CSV"


def read_route(path: str | Path) -> Route:
    """The route in a GPX, RTZ, KML, GeoJSON, QGroundControl, Mission Planner or CSV file.

    ``FILE#NAME`` or ``FILE#2`` chooses among the routes of a file that has several.
    """
    path, wanted = split_choice(path)
    with located(file=path):
        data, stem, others = read_bytes(path), Path(path).stem, tuple[str, ...]()
        if data.startswith(b"PK\x03\x04"):
            data, stem, wanted, others = _unpack(data, wanted)
        route = _parse(decode(data), stem, wanted)
        check_count(len(route.waypoints))
    route = replace(route, warnings=(*others, *route.warnings))
    if len(route.waypoints) < 2:
        count = "only one waypoint" if route.waypoints else "no waypoints"
        route = replace(route, warnings=(*route.warnings, f"the route has {count}"))
    return replace(route, name=label(route.name) or label(stem))


def _parse(text: str, stem: str, wanted: str) -> Route:
    start = text.lstrip()[:8]
    if not start:
        raise InputError("is empty")
    if start.startswith("<"):
        root = parse_xml(text)
        if root.tag in ("gpx", "kml"):
            return (read_gpx if root.tag == "gpx" else read_kml)(root, wanted)
        if root.tag != "route":
            raise InputError(f"is XML with a root of {quoted(root.tag)}, not {_FORMATS}")
        route = read_rtz(root, stem)
    elif start.startswith(("{", "[", "//", "/*")):
        check_count(text.count("[") // 2)  # Before they are parsed: each position is a list.
        data = parse_json(text)
        is_plan = isinstance(data, dict) and ("fileType" in data or "mission" in data)
        if not is_plan and isinstance(data, dict) and "type" in data:
            return read_geojson(data, wanted)
        if not is_plan:
            raise InputError("is JSON, but neither GeoJSON nor a QGroundControl plan")
        route = read_plan(data)
    else:
        route = read_waypoint_list(text) if start.upper().startswith("QGC WPL") else read_csv(text)
    choose([route.name or stem], wanted)
    return route


def _unpack(data: bytes, wanted: str) -> tuple[bytes, str, str, tuple[str, ...]]:
    """A route file in a KMZ, RTZP or ZIP archive: its name, what is wanted of it, and warnings."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if _is_route(member.filename)]
            members.sort(key=lambda member: not member.filename.lower().endswith(_ROUTES[:2]))
            if members:
                several = len(members) > 1
                index, others = choose([m.filename for m in members], wanted * several)
                member = members[index]
                if member.file_size > MAX_BYTES:
                    raise InputError(f"unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB")
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("is an archive with a compression other than deflate")
                with archive.open(member) as stream:
                    content = stream.read(MAX_BYTES)
                stem = Path(member.filename).stem
                return content, stem, "" if several or wanted == stem else wanted, others
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"is an archive that cannot be read: {error}") from None
    raise InputError(f"is a spreadsheet or an archive without a route; save it as {_FORMATS}")


def _is_route(name: str) -> bool:
    """macOS adds a hidden twin of each file to an archive."""
    return name.lower().endswith(_ROUTES) and not Path(name).name.startswith("._")
