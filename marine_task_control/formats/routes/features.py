"""The route among the shapes of a map file, as GeoJSON and KML hold them."""

from dataclasses import dataclass, field

from marine_task_control.errors import InputError
from marine_task_control.formats.routes.route import Route, Waypoint, choose


@dataclass
class Features:
    """Named lines, named areas and points, each in the order of the file."""

    lines: list[tuple[str, list[Waypoint]]] = field(default_factory=list)
    areas: list[tuple[str, list[Waypoint]]] = field(default_factory=list)
    points: list[Waypoint] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def route(self, name: str, wanted: str = "") -> Route:
        """The ``wanted`` or first line, or else the points, or else the outline of the first area.

        An area with "fence" in its name is the geofence.
        """
        fences = [corners for title, corners in self.areas if "fence" in title.lower() and corners]
        areas = [area for area in self.areas if "fence" not in area[0].lower()]
        lines = [line for line in self.lines if line[1]]
        warnings = list(dict.fromkeys(self.warnings))
        index, others = choose([title for title, _ in lines] or [name], wanted)
        warnings += others
        if lines:
            title, points = lines[index]
        elif self.points:
            title, points = "", self.points
        elif areas and areas[0][1]:
            title, points = areas.pop(0)
            warnings.append("the file has no line or points; the route is a polygon's outline")
        else:
            raise InputError("has no line, points or polygon to follow")
        if unused := len(areas) + len(fences[1:]):
            warnings.append(f"polygons not used: {unused}; the first named 'fence' is the geofence")
        corners = [(point.latitude, point.longitude) for point in fences[0]] if fences else []
        if corners and len(set(corners)) < 3:
            raise InputError("the geofence needs three different corners")
        if corners and corners[0] == corners[-1]:
            corners.pop()
        return Route(title or name, tuple(points), tuple(corners), tuple(warnings))
