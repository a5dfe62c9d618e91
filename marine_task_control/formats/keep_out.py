"""Keep-out areas, as polygons in metres or in a GeoJSON file (RFC 7946)."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from marine_task_control.avoidance.keep_out import KeepOut, Polygon
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats.documents import parse_yaml, read_json
from marine_task_control.formats.route_spec import Place
from marine_task_control.formats.text import located, quoted
from marine_task_control.formats.values import coordinate, label, mapping, sequence
from marine_task_control.geometry.arrays import Array
from marine_task_control.parameters import REQUIRED, Parameters, setting, validate

if TYPE_CHECKING:
    from marine_task_control.geometry.geodesy import LocalFrame

_NO_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")
_LONGEST_EDGE = 0.01  # degrees; an edge is straight in degrees, and so bent in the local frame


class KeepOutOrigin(Parameters):
    """Where on Earth the fixed frame's origin lies."""

    latitude: float = setting(REQUIRED, "°", "North positive.", ge=-90, le=90)
    longitude: float = setting(REQUIRED, "°", "East positive.", ge=-180, le=180)


class KeepOutSpec(Parameters):
    """Land and other areas to stay out of. A file's name alone stands for ``file``."""

    file: str | None = setting(None, "", "A GeoJSON file of polygons, which may have holes.")
    origin: KeepOutOrigin | None = setting(
        None, "", "Places the file, where no route or traffic file gives an origin."
    )
    polygons: tuple[Annotated[tuple[Place, ...], Field(min_length=3)], ...] = setting(
        (), "", "Each is a list of corners in metres."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _from_name(cls, data: Any, handler: Any) -> Any:
        return handler({"file": data} if isinstance(data, str) else data)

    def anchored(self, folder: Path, frame: "LocalFrame | None") -> "KeepOutSpec":
        """The same with the file's full path, and the frame's origin if there is a frame."""
        if self.file is None:
            return self
        origin = frame and KeepOutOrigin(latitude=frame.latitude, longitude=frame.longitude)
        return self.model_copy(
            update={"file": str(folder / self.file), "origin": origin or self.origin}
        )

    def areas(self) -> tuple[KeepOut, list[str]]:
        """The areas in the fixed frame, and warnings about them."""
        polygons: list[Polygon] = [[[(c.north, c.east) for c in ring]] for ring in self.polygons]
        warnings: list[str] = []
        if self.file is not None:
            if self.origin is None:
                raise InputError("is needed to place a file by a route in metres", place="origin")
            from_file, warnings = read_keep_out(self.file, self.origin)
            polygons += from_file
        elif not polygons:
            raise InputError("needs a file or polygons")
        return KeepOut(polygons), warnings


def parse_keep_out(text: str) -> KeepOut | None:
    """The areas in a node's parameter; None if it is empty."""
    if not text.strip():
        return None
    spec = validate(KeepOutSpec, parse_yaml(text), prefix="keep_out")
    with located(place="keep_out"):
        return spec.areas()[0]


def read_keep_out(path: str | Path, origin: KeepOutOrigin) -> tuple[list[Polygon], list[str]]:
    """A GeoJSON file's polygons in metres from an origin, as far as a local frame reaches."""
    with located(file=path):
        data = mapping(read_json(path), "the file")
        system = label(
            mapping(mapping(data.get("crs") or {}, "crs").get("properties", {}), "crs").get("name")
        )
        if system and not any(code in system for code in ("CRS84", "CRS:84", "4326", "4258")):
            raise InputError(f"is in the coordinate system {quoted(system)}; export it as WGS 84")
        shapes = list(_shapes(data))
        found = [rings for rings in shapes if rings]
        if not found:
            raise InputError("has no polygon")
    polygons = [polygon for rings in found for polygon in _localised(rings, origin)]
    name, warnings = Path(path).name, []
    if others := len(shapes) - len(found):
        warnings.append(f"{name}: only polygons are kept out of; shapes left out: {others}")
    if not polygons:
        warnings.append(f"{name}: no polygon lies near; are latitude and longitude swapped?")
    return polygons, warnings


def _shapes(item: object) -> Iterator[list[Array]]:
    """The rings of each polygon as (longitude, latitude), and no rings for any other shape."""
    item = mapping(item, "a feature or geometry")
    kind = label(item.get("type"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind[0] == "F" else "geometries"
        for index, member in enumerate(sequence(item.get(key), key)):
            with located(place=f"{key}.{index}"):
                yield from list(_shapes(member))
    elif kind == "Feature":
        yield from [[]] if item.get("geometry") is None else _shapes(item["geometry"])
    elif kind in ("Polygon", "MultiPolygon"):
        coordinates = sequence(item.get("coordinates"), "coordinates")
        for polygon in [coordinates] if kind == "Polygon" else coordinates:
            yield [_ring(ring) for ring in sequence(polygon, "a polygon")]
    elif kind in _NO_AREA:
        yield []
    else:
        known = ("Polygon", "MultiPolygon", "Feature", "FeatureCollection")
        raise InputError(unknown_name("GeoJSON type", kind[:40], known))


def _ring(ring: object) -> Array:
    positions = (sequence(position, "a position", 2) for position in sequence(ring, "a ring", 3))
    corners = [(coordinate(p[0], "longitude"), coordinate(p[1], "latitude")) for p in positions]
    if len(set(corners)) < 3:
        raise InputError("a ring needs three different corners")
    return np.array(corners)


def _localised(rings: list[Array], origin: KeepOutOrigin) -> Iterator[Polygon]:
    """Cut in degrees first, since the far side of the Earth has no place in a local frame."""
    import shapely

    from marine_task_control.geometry.geodesy import LocalFrame

    frame = LocalFrame(origin.latitude, origin.longitude)
    tall = 1.1 * frame.RANGE / 111e3
    wide = min(tall / np.cos(np.radians(min(abs(origin.latitude) + tall, 89.9))), 180.0)
    # An edge of over 180° crosses the antimeridian, unless it runs from one side to the other.
    for ring in rings:
        steps = np.diff(ring[:, 0])
        ring[1:, 0] -= 360 * np.cumsum(np.sign(steps) * (np.abs(np.abs(steps) - 270) < 90))
        ring[:, 0] += 360 * np.rint((rings[0][:, 0].mean() - ring[:, 0].mean()) / 360)
    shape = shapely.make_valid(shapely.Polygon(rings[0], rings[1:]))
    south, north = origin.latitude - tall, origin.latitude + tall
    for middle in origin.longitude + np.array([-360.0, 0.0, 360.0]):
        near = shape.intersection(shapely.box(middle - wide, south, middle + wide, north))
        for part in shapely.get_parts(shapely.get_parts(near)):
            if part.geom_type == "Polygon" and not part.is_empty:
                edges = shapely.get_rings(part.segmentize(_LONGEST_EDGE))
                degrees = (shapely.get_coordinates(edge) for edge in edges)
                local = (frame.to_local(ring[:, 1], ring[:, 0]) for ring in degrees)
                yield [np.column_stack(ring).tolist() for ring in local]
