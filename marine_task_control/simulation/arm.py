"""The default simulator of an arm, which tracks its commands exactly."""

import numpy as np

from marine_task_control.components.arm.base import RobotParameters
from marine_task_control.components.arm.joint_input import as_joints, ordered
from marine_task_control.components.component import Component
from marine_task_control.messages.arm import JOINT_COMMANDS, JOINT_STATES
from marine_task_control.messages.joints import Joints
from marine_task_control.parameters import Parameters, setting


class ArmStart(Parameters):
    """Where an arm starts."""

    joints: tuple[float, ...] | None = setting(
        None, "rad or m", "The joints' positions, in the robot's order. By default near zero."
    )


class ArmSimulatorParameters(RobotParameters):
    """The parameters of an arm's simulator."""

    start: ArmStart = setting(ArmStart(), "", "The first state.", live=False)


class ArmSimulatorNode(Component[ArmSimulatorParameters]):
    """Is at each commanded position one step later."""

    schema = ArmSimulatorParameters

    def __init__(self, parameters: ArmSimulatorParameters) -> None:
        super().__init__(parameters)
        robot = parameters.read_robot()
        self._names = robot.joint_names
        self._position = self._command = robot.configuration(parameters.start.joints)
        self.subscribe(JOINT_COMMANDS, self._take_command)
        self._states = self.advertise(JOINT_STATES)

    def _take_command(self, joints: Joints, _: float) -> None:
        self._command = ordered(joints, self._names)[0]

    def step(self, period: float) -> None:
        """Move, and publish the joints."""
        velocity = np.subtract(self._command, self._position) / period
        self._position = self._command
        self._states.publish(as_joints(self._names, self._position, velocity))
