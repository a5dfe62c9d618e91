"""What a scenario does to a craft: outside forces, failing actuators and a seabed."""

import math

from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.parameters import REQUIRED, Parameters, setting


class DisturbanceSpec(Parameters):
    """A force on the craft's origin that is fixed in the world, such as wind."""

    north: float = setting(0.0, "N", "Toward north.")
    east: float = setting(0.0, "N", "Toward east.")
    down: float = setting(0.0, "N", "Downward; a surface vessel ignores it.")
    begin: float = setting(0.0, "s", "When it starts.", ge=0)
    end: float | None = setting(None, "s", "When it stops, if ever.", ge=0)

    def added_to(self, wrench: Wrench, state: VehicleState, time: float) -> Wrench:
        """The wrench with this force, if it acts at that time."""
        if time < self.begin or (self.end is not None and time >= self.end):
            return wrench
        x, y, z = world_to_body(state.attitude, (self.north, self.east, self.down))
        return Wrench(wrench.surge + x, wrench.sway + y, wrench.heave + z, *wrench[3:])


class FaultSpec(Parameters):
    """An actuator that fails during the run."""

    actuator: str = setting(REQUIRED, "", "Its name.")
    time: float = setting(0.0, "s", "When it fails.", ge=0)
    health: float = setting(0.0, "", "The share of its range that is left.", ge=0, le=1)
    report_delay: float | None = setting(
        0.0, "s", "Until actuator_health tells of it; null for never.", ge=0
    )


class SeabedSpec(Parameters):
    """A plane that the altimeter sees. Nothing stops a vehicle from passing through it."""

    depth: float | None = setting(None, "m", "Under the origin; there is no altimeter if unset.")
    slope_north: float = setting(0.0, "", "How much deeper it is for each metre north.")
    slope_east: float = setting(0.0, "", "How much deeper it is for each metre east.")
    altimeter_range: float = setting(100.0, "m", "The furthest that the altimeter sees.", gt=0)

    def depth_at(self, north: float, east: float) -> float:
        """The seabed's depth (m)."""
        if self.depth is None:
            return math.inf
        return self.depth + self.slope_north * north + self.slope_east * east

    def sounding(self, state: VehicleState) -> float:
        """The distance (m) to it along the body's downward axis."""
        (north, east, depth), beam = state.position, body_to_world(state.attitude, (0.0, 0.0, 1.0))
        closing = beam[2] - self.slope_north * beam[0] - self.slope_east * beam[1]
        altitude = max(self.depth_at(north, east) - depth, 0.0)
        return (
            min(altitude / closing, self.altimeter_range) if closing > 0 else self.altimeter_range
        )
