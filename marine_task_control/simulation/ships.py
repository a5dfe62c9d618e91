"""Other ships, which follow a script and give way to nobody."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import Literal

from pydantic import model_validator

from marine_task_control.avoidance.method import Hull, ShipStatus, Target
from marine_task_control.formats.route_spec import LocalWaypoint, Place
from marine_task_control.parameters import REQUIRED, setting


class ShipWaypoint(LocalWaypoint):
    """A waypoint of another ship."""

    speed: float | None = setting(None, "m/s", "On the leg that leaves it; 0 stops there.", ge=0)


class ShipSpec(Place):
    """A ship that holds a course and speed from a place, or sails waypoints from the first."""

    name: str = setting(REQUIRED, "", "Its name on the targets topic.", min_length=1)
    depth: float = setting(0.0, "m", "Below the surface.")
    course_deg: float = setting(0.0, "°", "Clockwise from north; at rest, her heading.")
    speed: float = setting(0.0, "m/s", "Over ground; also until a waypoint gives another.", ge=0)
    waypoints: tuple[ShipWaypoint, ...] = setting(
        (), "", "In place of north, east and course. After the last, it holds course and speed."
    )
    safe_distance: float | None = setting(None, "m", "If not the default.", gt=0)
    length: float = setting(0.0, "m", "Of her hull, whose middle is her place.", ge=0, le=2000)
    beam: float = setting(0.0, "m", "A sixth of the length if 0.", ge=0, le=2000)
    status: Literal[
        "under_way",
        "at_anchor",
        "not_under_command",
        "restricted",
        "constrained_by_draught",
        "moored",
        "aground",
        "fishing",
        "sailing",
        "towing",
        "pushing",
        "unknown",
    ] = setting("unknown", "", "Her navigational status, as AIS would give it.")

    @property
    def hull(self) -> Hull:
        """Her size and status."""
        return Hull(self.length, self.beam or self.length / 6, ShipStatus[self.status.upper()])

    @model_validator(mode="after")
    def _one_way(self) -> "ShipSpec":
        if self.waypoints and (self.north or self.east or self.depth):
            raise ValueError("give either waypoints or north and east, not both")
        return self


class ScriptedShip:
    """The motion of a `ShipSpec`."""

    def __init__(self, spec: ShipSpec) -> None:
        course, speed = math.radians(spec.course_deg), spec.speed
        first = spec.waypoints[0] if spec.waypoints else spec
        speed = speed if first.speed is None else first.speed
        velocity = speed * math.cos(course), speed * math.sin(course), 0.0
        self._times = [-math.inf]
        place = first.north, first.east, first.depth
        self._legs = [(0.0, Target(spec.name, place, velocity, heading=course))]
        time = 0.0
        for a, b in pairwise(spec.waypoints):
            speed = speed if a.speed is None else a.speed
            step = b.north - a.north, b.east - a.east, b.depth - a.depth
            length = math.hypot(*step)
            if length > 1e-6:
                rate = speed / length
                velocity = rate * step[0], rate * step[1], rate * step[2]
                self._times.append(time)
                place, course = (a.north, a.east, a.depth), math.atan2(step[1], step[0])
                self._legs.append((time, Target(spec.name, place, velocity, heading=course)))
                time += length / speed if speed else math.inf

    def at(self, time: float) -> Target:
        """The ship at a time (s) from the start."""
        start, leg = self._legs[bisect_right(self._times, time) - 1]
        return leg.after(time - start)
