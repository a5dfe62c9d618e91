"""The safety_gate node of a vehicle that has joints as well as thrusters."""

from marine_task_control.components.arm.joint_input import JointStateInput
from marine_task_control.components.safety._joint_part import JointPart
from marine_task_control.components.safety.craft_gate import SafetyGateNode, SafetyGateParameters
from marine_task_control.components.safety.joint_gate import JointGateParameters
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import SPEED_SCALE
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
    _keeps_goal = False  # Its goal_pose is the tool's.

    def __init__(self, parameters: JointedGateParameters) -> None:
        super().__init__(parameters)
        settings = parse_yaml(parameters.robot_settings)
        if not isinstance(settings, dict):
            raise InputError("should be a mapping", place="robot_settings")
        joints = JointStateInput(self)
        scale = self.subscribe(SPEED_SCALE) if parameters.bridged else None
        part = JointPart(self, joints, scale, self._trip)
        part.adopt(read_robot(parameters.robot, settings))
        self._parts.append(part)
        self._interlock.watch(joints.port, part.requests, last=[scale] if scale else [])
