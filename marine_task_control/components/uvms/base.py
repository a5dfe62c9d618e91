"""What the nodes of a vehicle with arms share."""

from typing import TypeVar

import numpy as np

from marine_task_control.components.arm.joint_input import JointStateInput
from marine_task_control.components.craft.base import CraftComponent, CraftParameters
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.missions import read_floating_robot
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import placement, rotation_from_quaternion
from marine_task_control.messages.arm import ToolPose
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.floating import configuration_of
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import REQUIRED, setting

_FARTHEST = 1e7  # m


class UvmsParameters(CraftParameters):
    """The parameters that name a vehicle and the robot that describes it with its arms."""

    robot: str = setting(REQUIRED, "", "A bundled robot's name, or a robot file.", live=False)
    robot_settings: str = setting(
        "{}", "", "Changes to the robot file's keys, as YAML.", live=False
    )

    def read_robot(self, vehicle: Vehicle) -> Robot:
        """The robot on that vehicle."""
        settings = parse_yaml(self.robot_settings)
        if not isinstance(settings, dict):
            raise InputError("should be a mapping", place="robot_settings")
        return read_floating_robot(self.robot, vehicle, settings)


U = TypeVar("U", bound=UvmsParameters)


class UvmsComponent(CraftComponent[U]):
    """Has a floating robot, and its ``measured`` kinematics from odom and joint_states."""

    def __init__(self, parameters: U) -> None:
        super().__init__(parameters)
        self.robot = parameters.read_robot(self.vehicle)
        self.measured = Kinematics(self.robot)
        self.joints = JointStateInput(self, self.robot.joint_names)
        self.odom = self.subscribe_odometry()
        self.transforms.links = parameters.body_frame, *self.robot.link_names

    def sense(self) -> bool:
        """Bring ``measured`` up to date. False until both inputs have come."""
        if self.odom.value is None or self.joints.positions is None:
            return False
        self.measured.update(configuration_of(self.robot, self.odom.value, self.joints.positions))
        return True

    def locate(self, frame: str) -> Array:
        """The placement of a frame that a message names."""
        if frame in ("", self.parameters.fixed_frame):
            return np.eye(4)
        link = self.robot.root_link if frame == self.parameters.body_frame else frame
        if link not in self.robot.link_names:
            raise MessageError(f"its frame {frame!r} is no link of the robot")
        if not self.sense():
            raise MessageError(f"its frame {frame!r} moves, and has not been measured")
        return self.measured.frame(link)[0]

    def place(self, goal: ToolPose) -> Array:
        """A goal's placement in the fixed frame."""
        if np.abs(goal.position).max() > _FARTHEST:
            raise MessageError(f"it is over {_FARTHEST:g} m away")
        turn = rotation_from_quaternion(goal.orientation)
        frame = self.transforms.locate(goal.frame, self.transforms.stamp, self.locate)
        return frame @ placement(goal.position, turn)
