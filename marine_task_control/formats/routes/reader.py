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
from marine_task_control.formats.routes.route import Route, check_count
from marine_task_control.formats.routes.rtz import read_rtz
from marine_task_control.formats.routes.table import read_csv
from marine_task_control.formats.text import MAX_BYTES, decode, located, quoted, read_bytes
from marine_task_control.formats.values import label

_FORMATS = "GPX, RTZ, KML, GeoJSON, QGroundControl plan, Mission Planner waypoints or CSV"


def read_route(path: str | Path) -> Route:
    """The route in a GPX, RTZ, KML, GeoJSON, QGroundControl, Mission Planner or CSV file."""
    with located(file=path):
        data, stem = read_bytes(path), Path(path).stem
        if data.startswith(b"PK\x03\x04"):
            data, stem = _unpack(data)
        route = _parse(decode(data), stem)
        check_count(len(route.waypoints))
    if len(route.waypoints) < 2:
        count = "only one waypoint" if route.waypoints else "no waypoints"
        route = replace(route, warnings=(*route.warnings, f"the route has {count}"))
    return replace(route, name=label(route.name) or label(stem))


def _parse(text: str, stem: str) -> Route:
    start = text.lstrip()[:8]
    if not start:
        raise InputError("is empty")
    if start.startswith("<"):
        root = parse_xml(text)
        if root.tag == "route":
            return read_rtz(root, stem)
        if root.tag in ("gpx", "kml"):
            return read_gpx(root) if root.tag == "gpx" else read_kml(root)
        raise InputError(f"is XML with a root of {quoted(root.tag)}, not {_FORMATS}")
    if start.startswith(("{", "[", "//", "/*")):
        data = parse_json(text)
        if isinstance(data, dict) and ("fileType" in data or "mission" in data):
            return read_plan(data)
        if isinstance(data, dict) and "type" in data:
            return read_geojson(data)
        raise InputError("is JSON, but neither GeoJSON nor a QGroundControl plan")
    return read_waypoint_list(text) if start.upper().startswith("QGC WPL") else read_csv(text)


def _unpack(data: bytes) -> tuple[bytes, str]:
    """The route inside a KMZ or RTZP archive, and its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.filename.lower().endswith((".kml", ".rtz")):
                    if member.file_size > MAX_BYTES:
                        raise InputError(
                            f"unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB"
                        )
                    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise InputError("is an archive with a compression other than deflate")
                    with archive.open(member) as stream:
                        return stream.read(MAX_BYTES), Path(member.filename).stem
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"is an archive that cannot be read: {error}") from None
    raise InputError(f"is a spreadsheet or an archive without a route; save it as {_FORMATS}")
