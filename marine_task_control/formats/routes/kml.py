"""KML 2.2, as Google Earth writes it: longitude, latitude and altitude, joined by great circles."""

import re
from xml.etree.ElementTree import Element

from marine_task_control.errors import InputError
from marine_task_control.formats.markup import text_of
from marine_task_control.formats.routes.features import Features
from marine_task_control.formats.routes.route import Route, Waypoint, depth_at, read_each, waypoint
from marine_task_control.formats.text import quoted


def read_kml(root: Element, wanted: str = "") -> Route:
    """The route among the file's placemarks."""
    features = Features()
    read_each(list(root.iter("placemark")), lambda mark: _collect(mark, features), "placemark")
    if root.find(".//networklink") is not None:
        features.warnings.append("links to other files are not followed")
    return features.route(text_of(root, "document/name"), wanted)


def _collect(parent: Element, features: Features, name: str = "") -> None:
    name = name or text_of(parent, "name")
    for shape in parent:
        if shape.tag in ("multigeometry", "multitrack"):
            _collect(shape, features, name)
        elif shape.tag == "point":
            features.points += _positions(shape, "coordinates", features, name)
        elif shape.tag in ("linestring", "linearring", "track"):
            features.lines.append((name, _positions(shape, "coordinates", features)))
        elif shape.tag == "polygon":
            outline = _positions(shape, "outerboundaryis/linearring/coordinates", features)
            features.areas.append((name, outline))
            if shape.find("innerboundaryis") is not None:
                features.warnings.append("holes in polygons are not supported")


def _positions(shape: Element, path: str, features: Features, name: str = "") -> list[Waypoint]:
    if shape.tag == "track":
        tuples = [",".join((coord.text or "").split()) for coord in shape.findall("coord")]
        tuples = [text for text in tuples if text]
    else:
        tuples = re.sub(" ?, ?", ",", " ".join(text_of(shape, path).split())).split()
    # Without a mode the altitude has no meaning: the shape lies on the surface.
    mode = text_of(shape, "altitudemode").lower()
    if "seafloor" in mode:
        features.warnings.append("heights above the sea floor are not supported; depth is 0")

    def read(text: str) -> Waypoint:
        values = text.rstrip(",").split(",")
        if len(values) not in (2, 3):
            raise InputError(f"{quoted(text)} should be longitude,latitude[,altitude]")
        has_depth = len(values) == 3 and mode in ("absolute", "relativetoground")
        depth = depth_at(values[2]) if has_depth else 0.0
        return waypoint(values[1], values[0], depth=depth, name=name, great_circle=True)

    return read_each(tuples, read, "position")
