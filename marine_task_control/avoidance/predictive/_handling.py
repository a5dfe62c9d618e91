"""How a vehicle turns."""

import math
from typing import NamedTuple

from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState
from marine_task_control.models.vehicle import Vehicle

_TRIAL_TURN = math.radians(45.0)
_LONGEST_TRIAL = 5.0  # times as long as a planned turn


class Handling(NamedTuple):
    """The radius (m) of planned turns, the cruise and top speeds, and the fastest turn (rad/s)."""

    turning_radius: float
    cruise_speed: float
    max_speed: float
    max_turn_rate: float = math.inf

    @property
    def turn_rate(self) -> float:
        """The rate (rad/s) of a planned turn at cruise speed."""
        return self.cruise_speed / self.turning_radius

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Handling":
        """A surface vessel's fastest turn is the mean over its first 45° of course at full helm."""
        handling = cls(vehicle.turning_radius, vehicle.cruise_speed, vehicle.max_speed)
        if vehicle.submerged:
            return handling
        model, actuators = vehicle.model(), ActuatorSet(vehicle.actuators)
        speed, period, helm = vehicle.cruise_speed, vehicle.control_period, _full_helm(actuators)
        state, values = VehicleState(velocity=(speed, 0.0, 0.0)), actuators.neutral
        time = turned = 0.0
        while turned < _TRIAL_TURN and time < _LONGEST_TRIAL * _TRIAL_TURN / handling.turn_rate:
            values = actuators.respond(values, helm, period)
            state = model.advance(state, actuators.wrench(values, speed), (0.0, 0.0, 0.0), period)
            state = state._replace(velocity=(speed, *state.velocity[1:]))
            time, turned = time + period, state.heading + math.atan2(state.velocity[1], speed)
        return handling._replace(max_turn_rate=max(turned, _TRIAL_TURN) / time)


def _full_helm(actuators: ActuatorSet) -> list[float]:
    """Each channel at the end of its range that turns to starboard."""
    pairs = list(zip(actuators.channels, actuators.effects, strict=True))
    helm = [channel.upper if effect.yaw > 0 else channel.lower for channel, effect in pairs]
    for index in actuators.azimuths:
        (thrust, forward), (angle, across) = pairs[index : index + 2]
        best = math.atan2(across.yaw, forward.yaw)
        helm[index : index + 2] = thrust.upper, min(max(best, angle.lower), angle.upper)
    return helm
