"""A route as a scenario gives it: a shape, waypoints in metres, or a route file."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import field_validator, model_validator

from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.expression import parse_expression
from marine_task_control.formats.text import read_bytes, split_choice
from marine_task_control.geometry.paths import Circle, Curve, Line, Path
from marine_task_control.guidance.passage import Passage
from marine_task_control.models.state import Pose
from marine_task_control.parameters import REQUIRED, Parameters, setting, validate


class Place(Parameters):
    """A position in the fixed frame."""

    north: float = setting(0.0, "m", "North of the origin.")
    east: float = setting(0.0, "m", "East of the origin.")


class PoseSpec(Place):
    """A position and an attitude. A surface vessel ignores depth, pitch and roll."""

    depth: float = setting(0.0, "m", "Below the surface.")
    heading_deg: float = setting(0.0, "°", "Clockwise from north.")
    pitch_deg: float = setting(0.0, "°", "Nose up.", ge=-90, le=90)
    roll_deg: float = setting(0.0, "°", "Starboard down.")

    @property
    def pose(self) -> Pose:
        """The same in metres and radians."""
        roll, pitch, heading = map(math.radians, (self.roll_deg, self.pitch_deg, self.heading_deg))
        return Pose((self.north, self.east, self.depth), (roll, pitch, heading))


class LocalWaypoint(Place):
    """A waypoint in the fixed frame."""

    depth: float = setting(0.0, "m", "Below the surface.")
    speed: float | None = setting(None, "m/s", "On the leg that leaves it.", gt=0)


class LineSpec(Place):
    """A straight line from a place."""

    course_deg: float = setting(REQUIRED, "°", "Clockwise from north.")
    length: float = setting(100_000.0, "m", "Where it ends.", gt=0)
    depth: float = setting(0.0, "m", "Where it starts, below the surface.")
    dive_deg: float = setting(0.0, "°", "Its angle below the horizontal.", gt=-90, lt=90)


class CircleSpec(Place):
    """A circle about a place."""

    radius: float = setting(REQUIRED, "m", "Its radius.", gt=0)
    clockwise: bool = setting(True, "", "The way round, seen from above.")
    depth: float = setting(0.0, "m", "Below the surface.")


class HelixSpec(CircleSpec):
    """A helix about a place. It starts due north of it, at ``depth``."""

    depth_per_turn: float = setting(REQUIRED, "m", "How much deeper each turn ends.")


class CurveSpec(Parameters):
    """A parametric curve."""

    north: str = setting(REQUIRED, "m", "An expression in t.")
    east: str = setting(REQUIRED, "m", "An expression in t.")
    depth: str = setting("0", "m", "An expression in t.")
    start: float = setting(0.0, "", "The first t.")
    end: float = setting(REQUIRED, "", "The last t.")
    closed: bool = setting(False, "", "Whether it ends as it starts, and is sailed for ever.")

    @field_validator("north", "east", "depth", mode="before")
    @classmethod
    def _parses(cls, text: Any) -> str:
        parse_expression(str(text))
        return str(text)


class RouteSpec(Parameters):
    """Exactly one of these."""

    line: LineSpec | None = setting(None, "", "A straight line.")
    circle: CircleSpec | None = setting(None, "", "A circle, sailed for ever.")
    helix: HelixSpec | None = setting(None, "", "A helix, followed for ever.")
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
            course, dive = math.radians(line.course_deg), math.radians(line.dive_deg)
            track = Line((line.north, line.east), course, line.length * math.cos(dive))
            return _sloping(track, line.depth, line.length * math.sin(dive)), ()
        if circle := self.circle or self.helix:
            ring = Circle((circle.north, circle.east), circle.radius, circle.clockwise)
            return _sloping(
                ring, circle.depth, self.helix.depth_per_turn if self.helix else 0.0
            ), ()
        if curve := self.curve:
            north, east = parse_expression(curve.north), parse_expression(curve.east)
            path = Curve(lambda t: (north(t), east(t)), curve.start, curve.end, curve.closed)
            values = np.linspace(curve.start, curve.end, len(path.polyline)).tolist()
            depths = list(map(parse_expression(curve.depth), values))
            if not np.isfinite(depths).all():
                raise InputError("is not finite all along the curve", place="curve.depth")
            return Passage.along(path, depths), ()
        if self.file is None:
            points = [(w.north, w.east, w.depth) for w in self.waypoints or ()]
            speeds = [w.speed or 0.0 for w in self.waypoints or ()]
            return Passage.through(points, turning_radius, speeds), ()
        return _from_file(self.file, read_bytes(split_choice(self.file)[0]), turning_radius)


@lru_cache(maxsize=1)
def _from_file(file: str, _content: bytes, radius: float) -> tuple[Passage, tuple[str, ...]]:
    """The last file is remembered, as a run is built more than once before it starts."""
    # The readers bring parsers that a node with a route in metres has no use for.
    from marine_task_control.formats.routes import localise, read_route

    local = localise(read_route(file))
    points = [(north, east, depth) for north, east, depth in local.points.tolist()]
    speeds = [speed or 0.0 for speed in local.speeds]
    return Passage.through(points, radius, speeds), tuple(local.warnings)


def _sloping(path: Path, depth: float, descent: float) -> Passage:
    return Passage.along(path, [depth + descent * knot / path.length for knot in path.knots()])


def parse_goal_spec(text: str) -> PoseSpec:
    """The goal in a node's parameter: a YAML mapping."""
    return validate(PoseSpec, parse_yaml(text), prefix="goal")


def parse_route_spec(text: str) -> RouteSpec:
    """The route in a node's parameter: a YAML mapping in braces, or else a file's name."""
    data = parse_yaml(text) if text.lstrip().startswith("{") else {"file": text}
    return validate(RouteSpec, data, prefix="route")
