"""What the nodes that know an arm's model share."""

from typing import TYPE_CHECKING, TypeVar

from marine_task_control.components.arm.joint_input import JointStateInput
from marine_task_control.components.component import Component, NodeParameters
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import ROBOT_DESCRIPTION, SPEED_SCALE
from marine_task_control.messages.status import Level
from marine_task_control.parameters import setting

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class RobotParameters(NodeParameters):
    """The parameters that name a robot."""

    period: float = setting(0.008, "s", "The expected time between steps.", gt=0, live=False)
    robot: str = setting(
        "", "", "A bundled robot's name, or a robot, URDF or xacro file.", live=False
    )
    robot_settings: str = setting(
        "{}", "", "Changes to the robot file's keys, as YAML.", live=False
    )

    def read_robot(self, urdf: str | None = None) -> "Robot":
        """The robot, with its own URDF or the one given."""
        settings = parse_yaml(self.robot_settings)
        if not isinstance(settings, dict):
            raise InputError("should be a mapping", place="robot_settings")
        if not self.robot and urdf is None:
            raise InputError("is required, unless use_robot_description is set", place="robot")
        robot = read_robot(self.robot, settings, urdf=urdf)
        if robot.floating:
            raise InputError("should have a fixed base for this node", place="robot")
        return robot


class ArmParameters(RobotParameters):
    """What an arm's solver and safety gate take."""

    use_robot_description: bool = setting(
        False, "", "Wait for the URDF on robot_description, with its calibration.", live=False
    )
    bridged: bool = setting(
        False, "", "Whether an arm bridge follows: move only at its speed_scale.", live=False
    )


A = TypeVar("A", bound=ArmParameters)


class ArmComponent(Component[A]):
    """Has a robot and its measured joints. A subclass ends ``__init__`` with `load`."""

    def __init__(self, parameters: A) -> None:
        super().__init__(parameters)
        self.robot: Robot | None = None
        self.joints = JointStateInput(self)
        self.scale = self.subscribe(SPEED_SCALE) if parameters.bridged else None

    def load(self) -> None:
        """Adopt the robot, now or when its description comes."""
        if self.parameters.use_robot_description:
            self.fault("robot", "waiting for robot_description")
            self.subscribe(ROBOT_DESCRIPTION, self._take_description)
        else:
            self.adopt(self.parameters.read_robot())

    def _take_description(self, urdf: str, _: float) -> None:
        if self.robot is not None:
            if urdf != self.robot.urdf:
                self.fault("robot", "robot_description has changed; restart the node to use it")
            return
        try:
            self.adopt(self.parameters.read_robot(urdf))
        except InputError as error:
            self.fault("robot", f"cannot use robot_description: {error}", Level.ERROR)
        else:
            self.fault("robot", None)

    def adopt(self, robot: "Robot") -> None:
        """Take the robot. An override does its own work first, which may raise `InputError`."""
        self.robot, self.joints.names = robot, robot.joint_names
        self.transforms.links = tuple(robot.link_names)

    @property
    def speed_scale(self) -> float:
        """The share of full speed that the bridge allows; 1 without a bridge."""
        if self.scale is None:
            return 1.0
        return self.scale.fresh(max(0.5, 3 * self.parameters.period)) or 0.0
