"""The safety_gate node of an arm."""

from typing import TYPE_CHECKING

from marine_task_control.components.arm.base import ArmComponent, ArmParameters
from marine_task_control.components.arm.task_progress import ProgressKeeper
from marine_task_control.components.safety._gate import Gate
from marine_task_control.components.safety._joint_part import JointPart
from marine_task_control.components.safety.joint_gate import JointGateParameters
from marine_task_control.parameters import setting

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class ArmGateParameters(ArmParameters, JointGateParameters):
    """The parameters of an arm's safety_gate."""

    timeout: float = setting(0.3, "s", "The longest silence of an input.", gt=0, periods=2.25)


class ArmGateNode(Gate[ArmGateParameters], ArmComponent[ArmGateParameters]):
    """Passes the solver's requests on, within the joints' limits and without a jump, or holds."""

    schema = ArmGateParameters

    def __init__(self, parameters: ArmGateParameters) -> None:
        super().__init__(parameters)
        part = self._part = JointPart(self, self.joints, self.scale, self._trip)
        self.trigger = part.requests
        self._guard(part, [self.joints.port, part.requests, *([self.scale] if self.scale else [])])
        self._keeper = ProgressKeeper(self) if parameters.bridged else None
        self.load()

    def adopt(self, robot: "Robot") -> None:
        """Take the joints' limits."""
        self._part.adopt(robot)
        super().adopt(robot)

    def start(self) -> None:
        """Say whether the gate is enabled, and what it keeps for the solver."""
        if self._keeper:
            self._keeper.start()
        super().start()
