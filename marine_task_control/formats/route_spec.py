"""A route as a scenario gives it: a shape, waypoints in metres, or a route file."""

import math
from typing import Any

from pydantic import field_validator, model_validator

from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.expression import parse_expression
from marine_task_control.geometry.paths import Circle, Curve, Line
from marine_task_control.guidance.passage import Passage
from marine_task_control.parameters import REQUIRED, Parameters, setting, validate


class Place(Parameters):
    """A position in the fixed frame."""

    north: float = setting(0.0, "m", "North of the origin.")
    east: float = setting(0.0, "m", "East of the origin.")


class LocalWaypoint(Place):
    """A waypoint in the fixed frame."""

    depth: float = setting(0.0, "m", "Below the surface.")
    speed: float | None = setting(None, "m/s", "On the leg that leaves it.", gt=0)


class LineSpec(Place):
    """A straight line from a place."""

    course_deg: float = setting(REQUIRED, "°", "Clockwise from north.")
    length: float = setting(100_000.0, "m", "Where it ends.", gt=0)


class CircleSpec(Place):
    """A circle about a place."""

    radius: float = setting(REQUIRED, "m", "Its radius.", gt=0)
    clockwise: bool = setting(True, "", "The way round, seen from above.")


class CurveSpec(Parameters):
    """A parametric curve."""

    north: str = setting(REQUIRED, "m", "An expression in t.")
    east: str = setting(REQUIRED, "m", "An expression in t.")
    start: float = setting(0.0, "", "The first t.")
    end: float = setting(REQUIRED, "", "The last t.")
    closed: bool = setting(False, "", "Whether it ends as it starts, and is sailed for ever.")

    @field_validator("north", "east", mode="before")
    @classmethod
    def _parses(cls, text: Any) -> str:
        parse_expression(str(text))
        return str(text)


class RouteSpec(Parameters):
    """Exactly one of these."""

    line: LineSpec | None = setting(None, "", "A straight line.")
    circle: CircleSpec | None = setting(None, "", "A circle, sailed for ever.")
    curve: CurveSpec | None = setting(None, "", "A parametric curve.")
    waypoints: tuple[LocalWaypoint, ...] | None = setting(None, "", "Waypoints in metres.")
    file: str | None = setting(None, "", "A route file; its first waypoint is the origin.")

    @model_validator(mode="after")
    def _one_kind(self) -> "RouteSpec":
        given = [kind for kind, value in self if value is not None]
        if len(given) != 1:
            kinds = ", ".join(type(self).model_fields)
            raise ValueError(
                f"needs exactly one of {kinds}; it has {' and '.join(given) or 'none'}"
            )
        return self

    def passage(self, turning_radius: float) -> tuple[Passage, tuple[str, ...]]:
        """The route for a vehicle with that turning radius, and any warnings about it."""
        if line := self.line:
            course = math.radians(line.course_deg)
            return Passage.along(Line((line.north, line.east), course, line.length)), ()
        if circle := self.circle:
            centre = circle.north, circle.east
            return Passage.along(Circle(centre, circle.radius, circle.clockwise)), ()
        if curve := self.curve:
            north, east = parse_expression(curve.north), parse_expression(curve.east)
            path = Curve(lambda t: (north(t), east(t)), curve.start, curve.end, curve.closed)
            return Passage.along(path), ()
        if self.file is None:
            points = [(w.north, w.east, w.depth) for w in self.waypoints or ()]
            speeds = [w.speed or 0.0 for w in self.waypoints or ()]
            return Passage.through(points, turning_radius, speeds), ()
        # The readers bring parsers that a node with a route in metres has no use for.
        from marine_task_control.formats.routes import localise, read_route

        local = localise(read_route(self.file))
        points = [(north, east, depth) for north, east, depth in local.points.tolist()]
        speeds = [speed or 0.0 for speed in local.speeds]
        return Passage.through(points, turning_radius, speeds), tuple(local.warnings)


def parse_route_spec(text: str) -> RouteSpec:
    """The route in a node's parameter: a YAML mapping in braces, or else a file's name."""
    data = parse_yaml(text) if text.lstrip().startswith("{") else {"file": text}
    return validate(RouteSpec, data, prefix="route")
