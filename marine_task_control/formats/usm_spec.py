"""A swimming manipulator's route and dock, as a scenario gives them."""

import math
from typing import NamedTuple

from marine_task_control.errors import InputError
from marine_task_control.formats.route_spec import Place, RouteSpec
from marine_task_control.geometry.arrays import Vector2, Vector3
from marine_task_control.guidance.aiming import direction
from marine_task_control.parameters import REQUIRED, setting
from marine_task_control.planning.spiral import docking_spiral


class RoutePoints(NamedTuple):
    """Points (NED), the speed that leaves each or zero, and a route file's remarks and fence."""

    points: tuple[Vector3, ...] = ()
    speeds: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    geofence: tuple[Vector2, ...] = ()


def route_points(route: RouteSpec, turning_radius: float) -> RoutePoints:
    """A route as straight legs, which may be vertical."""
    if route.file is not None:
        # The readers bring parsers that a node with a route in metres has no use for.
        from marine_task_control.formats.routes import localise, read_route

        local = localise(read_route(route.file))
        speeds = tuple(speed or 0.0 for speed in local.speeds)
        points = tuple(map(tuple, local.points.tolist()))
        ignored = ("the plan's areas to keep out of are NOT enforced",) * bool(local.keep_out)
        return RoutePoints(points, speeds, local.warnings + ignored, local.geofence)
    if route.waypoints is None:
        passage = route.passage(turning_radius)[0]
        return RoutePoints(passage.points, passage.speeds)
    if not route.waypoints:
        raise InputError("needs at least one", place="waypoints")
    points = tuple((point.north, point.east, point.depth) for point in route.waypoints)
    return RoutePoints(points, tuple(point.speed or 0.0 for point in route.waypoints))


class DockSpec(Place):
    """Where the base is when docked, and the way that it points."""

    depth: float = setting(REQUIRED, "m", "Below the surface.")
    heading_deg: float = setting(REQUIRED, "°", "Of the way in, clockwise from north.")
    pitch_deg: float = setting(0.0, "°", "Of the way in, nose up.", ge=-90, le=90)
    field_of_view_deg: float = setting(
        130.0, "°", "The full angle about the base's axis that the dock stays in.", gt=0, le=180
    )
    straight: float = setting(2.0, "m", "The length of the last, straight part.", gt=0)

    @property
    def position(self) -> Vector3:
        """North, east and depth."""
        return self.north, self.east, self.depth

    @property
    def direction(self) -> Vector3:
        """The way in, as a NED unit vector."""
        return direction(math.radians(self.heading_deg), math.radians(self.pitch_deg))

    def approach(self, start: Vector3, turning_radius: float) -> tuple[Vector3, ...]:
        """The spiral from ``start``, or `InputError` if there is none."""
        view = math.radians(self.field_of_view_deg)
        points = docking_spiral(
            start, self.position, self.direction, view, self.straight, turning_radius
        )
        return tuple(map(tuple, points.tolist()))
