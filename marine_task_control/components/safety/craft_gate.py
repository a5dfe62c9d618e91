"""The safety_gate node of a craft."""

import math

from marine_task_control.components.craft.base import CraftComponent, CraftParameters
from marine_task_control.components.safety.geofence import Geofence, GeofenceParameters
from marine_task_control.components.safety.interlock import Interlock, InterlockParameters
from marine_task_control.messages.commands import ACTUATOR_COMMANDS, ACTUATORS, ActuatorLayout
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.navigation import ODOM
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.parameters import setting


class SafetyGateParameters(InterlockParameters, CraftParameters):
    """The parameters of a craft's safety_gate."""

    ramp_time: float = setting(2.0, "s", "The time over which commands fade in on enable.", gt=0)
    geofence: GeofenceParameters = GeofenceParameters()


class SafetyGateNode(CraftComponent[SafetyGateParameters]):
    """The last node before the actuators: it sends commands within their limits, or neutral."""

    schema = SafetyGateParameters

    def __init__(self, parameters: SafetyGateParameters) -> None:
        super().__init__(parameters)
        self._actuators = ActuatorSet(self.vehicle.actuators)
        self._layout = ActuatorLayout(self._actuators.channels)
        self._command = self._sent = self._actuators.neutral
        self._sent_at = -math.inf
        self._share = float(parameters.start_enabled)
        self._odom = self.subscribe(ODOM)
        self.trigger = self.subscribe(ACTUATOR_COMMANDS, self._take_command)
        self._output = self.advertise(ACTUATORS)
        self._interlock = Interlock(self, (self._odom, self.trigger))
        self._fence = Geofence(self, self._interlock) if parameters.geofence.corners else None

    def _take_command(self, joints: Joints, _: float) -> None:
        self._command = self._layout.command(joints)

    def start(self) -> None:
        """Say whether the gate is enabled."""
        self._interlock.announce()

    def step(self, period: float) -> None:
        """Pass the command on, or send neutral."""
        if self._fence is not None and self._odom.value:
            self._fence.check(self._odom.value.position)
        if not self._interlock.is_open():
            self._neutral()
            return
        command = self._command
        if self._share < 1.0:
            self._share = min(1.0, self._share + period / self.parameters.ramp_time)
            command = tuple(self._share * value for value in command)
        self._send(self._actuators.limit(command, self._sent, period))

    def watch(self) -> None:
        """Go to neutral at once when shut, and repeat it while no commands come."""
        due = abs(self.moment.now - self._sent_at) >= self.parameters.period
        silent = self.trigger is not None and self.trigger.age > self.parameters.timeout
        if not self._interlock.is_open() and (any(self._sent) or (due and silent)):
            self._neutral()

    def stop(self) -> None:
        """Send neutral."""
        self._neutral()

    def _neutral(self) -> None:
        self._share = 0.0
        self._send(self._actuators.neutral)

    def _send(self, command: tuple[float, ...]) -> None:
        self._sent, self._sent_at = command, self.moment.now
        self._output.publish(self._layout.joints(command))
