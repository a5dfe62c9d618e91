"""Velocity set-points for ArduPilot, through MAVROS."""

from typing import Literal

from marine_task_control.components.bridges.base import Bridge, BridgeParameters, renamed
from marine_task_control.components.safety._parts import VelocityDrive
from marine_task_control.components.safety.craft_gate import SafetyGateNode
from marine_task_control.geometry.frames import body_to_world
from marine_task_control.messages.craft_drivers import (
    MAVROS_BODY,
    MAVROS_LOCAL,
    SAFE_VELOCITY,
)
from marine_task_control.messages.navigation import ODOM
from marine_task_control.models.state import Twist
from marine_task_control.parameters import setting


class VelocityGateNode(SafetyGateNode):
    """The safety gate where the craft takes velocities. Neutral is zero velocity."""

    _drive = VelocityDrive


class MavrosBridgeParameters(BridgeParameters):
    """The parameters of mavros_bridge."""

    topic: str = setting(MAVROS_BODY.name, "", "MAVROS's TwistStamped input.", live=False)
    mav_frame: Literal["LOCAL_NED", "BODY_NED"] = setting(
        "LOCAL_NED", "", "As the mav_frame of MAVROS's setpoint_velocity plugin is set.", live=False
    )


class MavrosBridgeNode(Bridge[MavrosBridgeParameters]):
    """Sends ArduSub a velocity and a yaw rate, and ArduRover a speed and a turn rate.

    ArduRover takes only the size of the velocity, and goes astern if its first NED component is
    negative, even in LOCAL_NED, where that means south. So a surface vessel's speed is always
    sent as linear.x, and it goes astern only in BODY_NED.
    """

    schema = MavrosBridgeParameters

    def __init__(self, parameters: MavrosBridgeParameters) -> None:
        super().__init__(parameters, SAFE_VELOCITY)
        self._local = parameters.mav_frame == "LOCAL_NED"
        self._odom = self.subscribe(ODOM) if self.vehicle.submerged else None
        topic = MAVROS_LOCAL if self._local and self._odom else MAVROS_BODY
        self._output = self.advertise(renamed(topic, parameters.topic, "topic"))

    def step(self, period: float) -> None:
        """Send the set-point."""
        velocity, rates = self._source.value or Twist()
        if self._odom is None:
            surge = max(velocity[0], 0.0) if self._local else velocity[0]
            self.fault("astern", None if surge < velocity[0] + 0.05 else "astern needs BODY_NED")
            self._output.publish(Twist((surge, 0.0, 0.0), (0.0, 0.0, rates[2])))
        elif (state := self._odom.fresh(self.parameters.max_message_age)) is None:
            self.stop()
        else:
            # ArduSub's body frame is level: it turns with the heading alone.
            attitude = state.attitude if self._local else (*state.attitude[:2], 0.0)
            turn = 0.0, 0.0, body_to_world(attitude, rates)[2]
            self._output.publish(Twist(body_to_world(attitude, velocity), turn))

    def stop(self) -> None:
        """Send zero velocity."""
        self._output.publish(Twist())
