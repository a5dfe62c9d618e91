"""The safety_gate node of a vehicle that has joints as well as thrusters."""

from marine_task_control.components.arm.joint_input import JointStateInput
from marine_task_control.components.safety.craft_gate import SafetyGateNode, SafetyGateParameters
from marine_task_control.components.safety.joint_gate import JointGate, JointGateParameters
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import ARM_FAULT, SPEED_SCALE
from marine_task_control.parameters import REQUIRED, setting


class JointedGateParameters(SafetyGateParameters, JointGateParameters):
    """The parameters of a safety_gate for thrusters and joints."""

    robot: str = setting(
        REQUIRED, "", "A bundled robot's name, or a robot, URDF or xacro file.", live=False
    )
    robot_settings: str = setting(
        "{}", "", "Changes to the robot file's keys, as YAML.", live=False
    )
    bridged: bool = setting(
        False, "", "Whether an arm bridge follows, whose fault or silence shuts it.", live=False
    )


class JointedGateNode(SafetyGateNode):
    """A craft's gate that also passes the joints' requests. One fault stops both."""

    schema = JointedGateParameters

    def __init__(self, parameters: JointedGateParameters) -> None:
        super().__init__(parameters)
        settings = parse_yaml(parameters.robot_settings)
        if not isinstance(settings, dict):
            raise InputError("should be a mapping", place="robot_settings")
        joints = JointStateInput(self)
        self._joint_gate = JointGate(self, joints)
        self._joint_gate.adopt(read_robot(parameters.robot, settings))
        self._scale = self.subscribe(SPEED_SCALE) if parameters.bridged else None
        self._arm_fault = self.subscribe(ARM_FAULT) if parameters.bridged else None
        bridge = [self._scale] if self._scale else []
        self._interlock.watch(joints.port, self._joint_gate.requests, last=bridge)

    def step(self, period: float) -> None:
        """Pass both commands on, or send neutral and hold the joints."""
        if self._interlock.is_open():
            fault = self._arm_fault and self._arm_fault.value
            if reason := fault or self._joint_gate.tracking_fault():
                self._interlock.trip_for_symptom(reason)
        super().step(period)
        moving = self._scale is None or bool(self._scale.value)
        self._joint_gate.step(self._interlock.is_open() and moving, period)

    def watch(self) -> None:
        """Notice silence, and keep sending neutral and holding."""
        super().watch()
        if not self._interlock.is_open():
            self._joint_gate.watch()

    def stop(self) -> None:
        """Send neutral, and the joints a last command at rest."""
        super().stop()
        self._joint_gate.stop()
