"""A route as GPX 1.1, with its legs' speeds as OpenCPN keeps them."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from marine_task_control.formats.routes.route import Route
from marine_task_control.geometry.geodesy import KNOT

MARK = b'creator="marine_task_control"'
"""What the start of such a file holds."""


def gpx_text(route: Route) -> str:
    """The whole file."""
    root = Element("gpx", version="1.1", creator="marine_task_control")
    root.set("xmlns", "http://www.topografix.com/GPX/1/1")
    root.set("xmlns:opencpn", "http://www.opencpn.org")
    group, arriving = SubElement(root, "rte"), None
    SubElement(group, "name").text = route.name
    for number, point in enumerate(route.waypoints, 1):
        item = SubElement(group, "rtept", lat=f"{point.latitude:.9f}", lon=f"{point.longitude:.9f}")
        if point.depth:
            SubElement(item, "ele").text = f"{-point.depth:.3f}"
        SubElement(item, "name").text = point.name or f"{number:03}"
        if arriving:
            speed = f"{arriving / KNOT:.6g}"
            SubElement(
                SubElement(item, "extensions"), "opencpn:rte_properties", planned_speed=speed
            )
        arriving = point.speed
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
