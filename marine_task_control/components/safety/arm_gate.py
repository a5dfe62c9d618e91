"""The safety_gate node of an arm."""

from typing import TYPE_CHECKING

from marine_task_control.components.arm.base import ArmComponent, ArmParameters
from marine_task_control.components.arm.task_progress import ProgressKeeper
from marine_task_control.components.ports import AnyInput
from marine_task_control.components.safety.interlock import Interlock
from marine_task_control.components.safety.joint_gate import JointGate, JointGateParameters
from marine_task_control.messages.arm import ARM_FAULT
from marine_task_control.parameters import setting

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class ArmGateParameters(ArmParameters, JointGateParameters):
    """The parameters of an arm's safety_gate."""

    timeout: float = setting(0.3, "s", "The longest silence of an input.", gt=0)


class ArmGateNode(ArmComponent[ArmGateParameters]):
    """Passes the solver's requests on, within the joints' limits and without a jump, or holds."""

    schema = ArmGateParameters

    def __init__(self, parameters: ArmGateParameters) -> None:
        super().__init__(parameters)
        self._gate = JointGate(self, self.joints)
        self.trigger = self._gate.requests
        self._arm_fault = (
            self.subscribe(ARM_FAULT, self._take_fault) if parameters.bridged else None
        )
        watched: list[AnyInput] = [
            self.joints.port,
            self.trigger,
            *([self.scale] if self.scale else []),
        ]
        self._interlock = Interlock(self, watched)
        self._keeper = ProgressKeeper(self) if parameters.bridged else None
        self.load()

    def adopt(self, robot: "Robot") -> None:
        """Take the joints' limits."""
        self._gate.adopt(robot)
        super().adopt(robot)

    def _take_fault(self, reason: str, _: float) -> None:
        if reason:
            self._interlock.trip_for_symptom(reason)

    def start(self) -> None:
        """Say whether the gate is enabled, and what it keeps for the solver."""
        if self._keeper:
            self._keeper.start()
        self._interlock.announce()

    def step(self, period: float) -> None:
        """Pass the request on, or brake and hold."""
        if self._interlock.is_open():
            fault = self._arm_fault and self._arm_fault.value
            if reason := fault or self._gate.tracking_fault():
                self._interlock.trip_for_symptom(reason)
        self._gate.step(self._interlock.is_open() and self.speed_scale > 0, period)

    def watch(self) -> None:
        """Notice silence, and keep holding."""
        if not self._interlock.is_open():
            self._gate.watch()

    def stop(self) -> None:
        """Send a last command, at rest."""
        self._gate.stop()
