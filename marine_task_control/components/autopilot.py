"""The autopilot node."""

from typing import Literal

from marine_task_control.components.craft import CraftComponent, CraftParameters
from marine_task_control.control.adaptive import AdaptiveGains, AdaptiveSlidingMode
from marine_task_control.control.autopilot import Autopilot
from marine_task_control.control.feedback_linearising import FeedbackLinearising, LinearisingGains
from marine_task_control.control.inverse import sway_per_yaw
from marine_task_control.control.pid import Pid, PidGains
from marine_task_control.geometry.angles import clamp
from marine_task_control.messages.commands import ACHIEVED_WRENCH, ENABLED, STEERING, WRENCH
from marine_task_control.messages.navigation import WATER_VELOCITY
from marine_task_control.messages.status import Level
from marine_task_control.models.state import Wrench
from marine_task_control.models.surface import SurfaceModel
from marine_task_control.parameters import setting


class AutopilotParameters(CraftParameters):
    """The parameters of autopilot."""

    law: Literal["pid", "feedback_linearising", "adaptive"] = setting(
        "pid", "", "pid uses no model; feedback_linearising wants water_velocity."
    )
    pid: PidGains = PidGains()
    feedback_linearising: LinearisingGains = LinearisingGains()
    adaptive: AdaptiveGains = AdaptiveGains()


class AutopilotNode(CraftComponent[AutopilotParameters]):
    """Holds the heading and speed. It learns and integrates nothing while the gate is shut."""

    schema = AutopilotParameters

    def __init__(self, parameters: AutopilotParameters) -> None:
        super().__init__(parameters)
        self._enabled = self.subscribe(ENABLED)
        self._achieved = self.subscribe(ACHIEVED_WRENCH)
        self._water = self.subscribe(WATER_VELOCITY)
        self._odom = self.subscribe_odometry()
        self._steering = self.trigger = self.subscribe(STEERING)
        self._wrench = self.advertise(WRENCH)
        model = SurfaceModel(self.vehicle.dynamics)
        coupling = sway_per_yaw([actuator.effect for actuator in self.vehicle.actuators])
        self._laws: dict[str, Autopilot] = {
            "pid": Pid(sway_per_yaw=coupling),
            "feedback_linearising": FeedbackLinearising(model, sway_per_yaw=coupling),
            "adaptive": AdaptiveSlidingMode(model, sway_per_yaw=coupling),
        }
        self.configure()

    def configure(self) -> None:
        """Change the law or its gains. The law in use keeps what it has integrated."""
        for name, law in self._laws.items():
            law.gains = getattr(self.parameters, name)
            if name != self.parameters.law:
                law.reset()
        self._law = self._laws[self.parameters.law]

    def step(self, period: float) -> None:
        """Publish the wrench."""
        age, steering = self.parameters.max_message_age, self._steering.value
        state, water = self._odom.fresh(age), self._water.fresh(age)
        self.fault("odom", None if state else "no odom", Level.ERROR)
        if state is None or steering is None or self._enabled.value is False:
            self._law.reset()
        if state is None or steering is None:
            self.mode = "idle"
            self._wrench.publish(Wrench())
            return
        self.mode, fastest = self.parameters.law, self.vehicle.max_speed
        # The top speed is through the water, so a head current lowers the one over ground.
        ahead = 0.0 if steering.through_water or not water else state.velocity[0] - water[0]
        speed = clamp(steering.speed, -fastest, fastest + min(ahead, 0.0))
        if speed != steering.speed:
            steering = steering._replace(speed=speed)
        achieved = self._achieved.fresh(age)
        self._wrench.publish(self._law.control(state, steering, period, water, achieved))
