"""The bridge that gives each actuator a topic of its own: for Gazebo, VRX and motor drivers."""

from collections.abc import Sequence

from marine_task_control.components.bridges.base import Bridge, BridgeParameters, renamed
from marine_task_control.components.ports import Output
from marine_task_control.errors import InputError
from marine_task_control.geometry.angles import clamp, wrap
from marine_task_control.messages.commands import ACTUATORS, ActuatorLayout
from marine_task_control.messages.craft_drivers import ACTUATOR_SIGNAL
from marine_task_control.messages.joints import Joints
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.thrust_curve import ThrustCurve
from marine_task_control.parameters import setting


class ActuatorBridgeParameters(BridgeParameters):
    """The parameters of actuator_bridge. The default topics are VRX's."""

    thrust_topic: str = setting(
        "thrusters/{name}/{unit}",
        "",
        "For each thruster's {name}; {unit} is thrust, rpm or pwm.",
        live=False,
    )
    angle_topic: str = setting(
        "thrusters/{name}/pos", "", "For each azimuth's, rudder's or fin's {name}.", live=False
    )
    use_curves: bool = setting(
        False, "", "Send RPM or PWM by each thruster's curve, and not newtons.", live=False
    )


class ActuatorBridgeNode(Bridge[ActuatorBridgeParameters]):
    """Sends each thrust and angle as a Float64. An azimuth's angle is unwrapped, as joints want."""

    schema = ActuatorBridgeParameters

    def __init__(self, parameters: ActuatorBridgeParameters) -> None:
        super().__init__(parameters, ACTUATORS)
        self._actuators = ActuatorSet(self.vehicle.actuators)
        self._layout = ActuatorLayout(self._actuators.channels)
        self._command = self._actuators.neutral
        self._sent = list(self._command)
        self._curves: list[ThrustCurve | None] = []
        self._ports: list[Output[float]] = []
        for channel in self._actuators.channels:
            curve, key = None, f"{channel.kind}_topic"
            if parameters.use_curves and channel.kind == "thrust":
                curve = getattr(self._actuators.members[channel.name], "curve", None)
                if curve is None:
                    cause = f"{channel.name} has no curve, which use_curves needs"
                    raise InputError(cause, file=parameters.vehicle, place="actuators")
            name = getattr(parameters, key).replace("{name}", channel.name)
            name = name.replace("{unit}", curve.unit if curve else "thrust")
            if any(port.topic.name == name for port in self._ports):
                raise InputError(f"two actuators would share the topic {name}", place=key)
            self._curves.append(curve)
            self._ports.append(self.advertise(renamed(ACTUATOR_SIGNAL, name, key)))

    def _check(self, value: Joints, stamp: float) -> None:
        self._command = self._layout.command(value)

    def step(self, period: float) -> None:
        """Send the command."""
        self._send(self._command)

    def stop(self) -> None:
        """Send no thrust and no angle."""
        self._send(self._actuators.neutral)

    def _send(self, command: Sequence[float]) -> None:
        for index, channel in enumerate(self._actuators.channels):
            if channel.endless:
                self._sent[index] += wrap(command[index] - self._sent[index])
            else:
                self._sent[index] = clamp(command[index], channel.lower, channel.upper)
            value, curve = self._sent[index], self._curves[index]
            self._ports[index].publish(curve.signal(value) if curve else value)
