"""What guidance does with a vehicle that is to stay at its route's end."""

import math
from collections.abc import Callable

from marine_task_control.allocation.axes import hovers
from marine_task_control.formats.route_spec import CircleSpec, RouteSpec
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance._loiter import Loiter
from marine_task_control.guidance.follower import PathFollower
from marine_task_control.guidance.passage import Passage
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.actuators import Fin, Rudder
from marine_task_control.models.state import VehicleState
from marine_task_control.models.vehicle import Vehicle

_SCOPE = 2.0  # lengths
_CIRCLE = 1.5  # turning radii


class Stay:
    """A boat loiters, and a vehicle that needs speed to keep its depth circles.

    One that hovers gets no steering, and its autopilot holds station. ``follow`` makes a follower.
    """

    def __init__(
        self, vehicle: Vehicle, place: Vector3, follow: Callable[[Passage], PathFollower]
    ) -> None:
        self.place = north, east, depth = place
        self.loiter: Loiter | None = None
        self.circle: PathFollower | None = None
        self.mode, self.reach = "holding", _SCOPE * vehicle.length
        if not vehicle.submerged:
            rudder = any(isinstance(actuator, Rudder | Fin) for actuator in vehicle.actuators)
            speed, radius = vehicle.cruise_speed, vehicle.turning_radius
            self.loiter = Loiter(place[:2], self.reach, speed, speed / radius, needs_way=rudder)
            self.mode = "loitering"
        elif not hovers(vehicle):
            self.mode, self.reach = "circling", _CIRCLE * vehicle.turning_radius
            spec = CircleSpec(north=north, east=east, depth=depth, radius=self.reach)
            self.circle = follow(RouteSpec(circle=spec).passage(vehicle.turning_radius)[0])
        self._out: Steering | None = None
        self._clear = False

    def run_out(self, state: VehicleState, speed: float) -> Steering | None:
        """Straight on and level, until the circle's centre, where no way is nearest, is cleared."""
        self._clear |= math.dist(state.position[:2], self.place[:2]) > self.reach / 3
        self._out = self._out or Steering(state.heading, 0.0, speed, state.heading, pitch=0.0)
        return None if self._clear else self._out

    def astray(self, state: VehicleState) -> float:
        """How far (m) the vehicle is outside the room that staying takes."""
        return max(math.dist(state.position[:2], self.place[:2]) - self.reach, 0.0)

    def is_off(self, place: Vector3) -> bool:
        """Whether its frame has taken the place too far from here."""
        return math.dist(place, self.place) > self.reach / 4
