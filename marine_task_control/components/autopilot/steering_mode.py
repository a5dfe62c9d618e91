"""The autopilot's modes that hold the steering from guidance."""

import math
from typing import Any

from marine_task_control.allocation.axes import controlled_axes, hovers
from marine_task_control.components.autopilot.mode import AutopilotMode, Sensed
from marine_task_control.components.craft.base import CraftComponent
from marine_task_control.components.craft.depth_input import DepthInput
from marine_task_control.control.autopilot import Autopilot, speed_error, wanted_turn_rate
from marine_task_control.control.inverse import sway_per_yaw
from marine_task_control.control.pose import approach
from marine_task_control.control.underwater import Backstepping, Hovering
from marine_task_control.errors import InputError
from marine_task_control.geometry.angles import clamp
from marine_task_control.guidance.steering import Steering
from marine_task_control.messages.commands import STEERING
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import Pose, Wrench
from marine_task_control.models.surface import SurfaceModel
from marine_task_control.plugins import AUTOPILOTS


def steering_mode(node: CraftComponent[Any]) -> AutopilotMode:
    """The mode that suits the node's vehicle."""
    model = node.vehicle.model()
    if not isinstance(model, SurfaceModel):
        return DiveSteering(node)
    return (
        SurfaceSteering(node, model) if node.parameters.output == "wrench" else RateSteering(node)
    )


def _within_top_speed(steering: Steering, sensed: Sensed, fastest: float) -> Steering:
    """The top speed is through the water, so a head current lowers the one over ground."""
    water = sensed.water_velocity
    ahead = 0.0 if steering.through_water or not water else sensed.state.velocity[0] - water[0]
    speed = clamp(steering.speed, -fastest, fastest + min(ahead, 0.0))
    return steering if speed == steering.speed else steering._replace(speed=speed)


class SurfaceSteering(AutopilotMode):
    """Holds a heading and a speed with the law that the parameters name."""

    def __init__(self, node: CraftComponent[Any], model: SurfaceModel) -> None:
        super().__init__(node)
        self._steering = node.trigger = node.subscribe(STEERING)
        effects = ActuatorSet(node.vehicle.actuators).effects_at(node.vehicle.cruise_speed)
        apart = "sway" in controlled_axes(node.vehicle) and not node.parameters.vectored_steering
        coupling = 0.0 if apart else sway_per_yaw(effects)
        self._offered = {"model": model, "sway_per_yaw": coupling, "vehicle": node.vehicle}
        self._laws: dict[str, Autopilot] = {}

    def configure(self) -> None:
        """Change the law or its gains. The law in use keeps what it has integrated."""
        parameters = self.node.parameters
        self._law: Autopilot = parameters._instance(self._laws, parameters.law, **self._offered)
        for name, law in self._laws.items():
            if name in AUTOPILOTS.ours:
                law.gains = getattr(parameters, name)
            if name != parameters.law:
                law.reset()

    def reset(self) -> None:
        """Empty the law's integrals."""
        self._law.reset()

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """Drift without steering."""
        steering, node = self._steering.value, self.node
        if steering is None:
            return None
        node.mode, (state, water, achieved, _) = node.parameters.law, sensed
        steering = _within_top_speed(steering, sensed, node.vehicle.max_speed)
        return self._law.control(state, steering, period, water, achieved)


class RateSteering(AutopilotMode):
    """Turns a surface vessel's steering into a speed and a turn rate for another's inner loops."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        super().__init__(node)
        self._steering = node.trigger = node.subscribe(STEERING)
        self._velocity = self.velocity_loop()

    def reset(self) -> None:
        """Ask for rest."""
        self._velocity.reset()

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """Stop without steering."""
        steering, gains, state = self._steering.value, self.node.parameters.pose, sensed.state
        if steering is None:
            return None
        self.node.mode, most = "steering", math.radians(gains.max_turn_rate_deg)
        surge = state.velocity[0] - speed_error(state, steering, sensed.water_velocity)
        rate = wanted_turn_rate(state, steering, gains.attitude_gain, most)
        return self._velocity.control(state, (surge, 0.0, 0.0, 0.0, 0.0, rate), period)


class DiveSteering(AutopilotMode):
    """Holds steering in three dimensions, and has the last word on the depth limits."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        super().__init__(node)
        self._steering = node.trigger = node.subscribe(STEERING)
        self._depth = DepthInput(node)
        self._velocity = self.velocity_loop()
        axes, self._hovers = self._velocity.axes, hovers(node.vehicle)
        if not {"surge", "yaw"} <= set(axes) or not {"heave", "pitch"} & set(axes):
            cause = f"steering takes surge, yaw, and heave or pitch; they give {', '.join(axes)}"
            raise InputError(cause, file=node.parameters.vehicle, place="actuators")
        self._law = (Hovering if self._hovers else Backstepping)(self._velocity)
        self._station: Pose | None = None

    def configure(self) -> None:
        """Change the gains, and keep the disturbance."""
        self._velocity.gains, self._law.gains = (
            self.node.parameters.velocity,
            self.node.parameters.pose,
        )

    def reset(self) -> None:
        """Forget the disturbance, the seabed and the place being held."""
        self._law.reset()
        self._depth.reset()
        self._station = None

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """Without steering, a vehicle that hovers holds station, and any other drifts."""
        node, steering, (state, water, achieved, _) = self.node, self._steering.value, sensed
        limits, speed = node.parameters.depth_limits, node.vehicle.cruise_speed
        band = self._depth.band(limits, state, period)
        if steering is None:
            if not self._hovers:
                return None
            self._station = self._station or Pose(state.position, (0.0, 0.0, state.heading))
            (north, east, depth), attitude = self._station
            goal = Pose((north, east, band.hold(depth)), attitude)
            node.mode = "holding"
            wanted = approach(state, goal, self._law.gains, speed, self._velocity.axes)
            time = 1 / self._law.gains.attitude_gain
            return self._velocity.control(state, wanted, period, water, achieved, 0.0, time)
        node.mode, self._station = "steering", None
        steering = _within_top_speed(steering, sensed, node.vehicle.max_speed)
        steering = band.confine(steering, state, math.radians(limits.max_pitch_deg), self._hovers)
        depth = state.position[2]
        beyond = abs(band.hold(depth) - depth) > limits.margin + 0.01
        node.fault("depth", "outside the depth limits" if beyond else None)
        return self._law.control(state, steering, period, water, achieved)
