"""The topics of an arm. Poses keep the axes of the frame that their header names."""

import json
import math
from dataclasses import replace
from typing import Any, NamedTuple

from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.frames import Quaternion
from marine_task_control.geometry.rotations import quaternion_from_rotation
from marine_task_control.messages import fields
from marine_task_control.messages.joints import JOINT_STATE, Joints, decode_joints, encode_joints
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic


class ToolPose(NamedTuple):
    """A pose in a ``frame``: a link of the robot, or blank for the fixed frame."""

    position: Vector3
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)
    frame: str = ""

    @classmethod
    def of(cls, placement: Array) -> "ToolPose":
        """A 4 x 4 placement in the fixed frame."""
        quaternion = quaternion_from_rotation(placement[:3, :3])
        return cls(tuple(placement[:3, 3].tolist()), tuple(quaternion.tolist()))


class ToolTwist(NamedTuple):
    """A velocity and an angular velocity in the axes of a ``frame``, as for `ToolPose`."""

    velocity: Vector3
    angular_velocity: Vector3
    frame: str = ""


class TaskProgress(NamedTuple):
    """What a solver needs to go on after a restart.

    ``waypoints`` are those reached, or -1 once a goal has ended the route, and ``time`` (s) is
    along a trajectory. ``plan`` is a checksum of the tasks and the route.
    """

    task_list: str
    waypoints: int
    time: float
    has_obstacles: bool
    plan: int = 0


def _encode_progress(progress: TaskProgress | None, _: Context) -> Fields:
    return {"data": json.dumps({"version": 1, **progress._asdict()}) if progress else ""}


def _decode_progress(message: Any) -> TaskProgress | None:
    """What cannot be read is no progress."""
    try:
        data = json.loads(message.data)
        kinds = TaskProgress.__annotations__
        progress = TaskProgress(*(kind(data[key]) for key, kind in kinds.items()))
        return progress if data["version"] == 1 and math.isfinite(progress.time) else None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None


def _decode_states(message: Any) -> Joints:
    """Drivers put NaN where they measure nothing, so whoever uses a position must check it."""
    names, position = tuple(message.name), tuple(map(float, message.position))
    if len(position) != len(names):
        raise MessageError(f"it has {len(position)} positions for {len(names)} names")
    velocity = tuple(map(float, message.velocity))
    usable = len(velocity) == len(names) and math.isfinite(sum(velocity))
    return Joints(names, position, velocity if usable else ())


def _encode_pose(pose: ToolPose, _: Context) -> Fields:
    position, orientation = fields.xyz(pose.position), fields.xyzw(pose.orientation)
    return {"pose": {"position": position, "orientation": orientation}}


def _decode_pose(message: Any) -> ToolPose:
    pose, frame = message.pose, message.header.frame_id.lstrip("/")
    return ToolPose(fields.read_xyz(pose.position), fields.read_xyzw(pose.orientation), frame)


def _encode_twist(twist: ToolTwist, _: Context) -> Fields:
    return {"twist": {"linear": fields.xyz(twist[0]), "angular": fields.xyz(twist[1])}}


def _decode_twist(message: Any) -> ToolTwist:
    twist, frame = message.twist, message.header.frame_id.lstrip("/")
    return ToolTwist(fields.read_xyz(twist.linear), fields.read_xyz(twist.angular), frame)


JOINT_STATES: Topic[Joints] = Topic(
    "joint_states",
    JOINT_STATE,
    "The joints' measured positions, by name. Other joints are ignored.",
    encode_joints,
    _decode_states,
    delivery="sensor",
)
JOINT_REQUESTS: Topic[Joints] = Topic(
    "joint_requests",
    JOINT_STATE,
    "The positions and velocities that the solver asks of the safety gate.",
    encode_joints,
    decode_joints,
)
JOINT_COMMANDS = replace(
    JOINT_REQUESTS,
    name="joint_commands",
    meaning="The safety gate's output at every step: positions to be at, and their velocities.",
)
TOOL_GOAL: Topic[ToolPose] = Topic(
    "goal_pose",
    "geometry_msgs/msg/PoseStamped",
    "A goal for the tool, in the fixed frame or that of any link.",
    _encode_pose,
    _decode_pose,
)
TOOL_GOAL_TWIST: Topic[ToolTwist] = Topic(
    "goal_twist",
    "geometry_msgs/msg/TwistStamped",
    "Jogs the tool, in the axes of any link; beside goal_pose, it is that goal's velocity. "
    "It must keep coming.",
    _encode_twist,
    _decode_twist,
)
JOINT_JOG = replace(
    JOINT_REQUESTS,
    name="joint_jog",
    meaning="Jogs the named joints at these velocities. It must keep coming.",
)
TOOL_TARGET = replace(
    TOOL_GOAL, name="tool_target", meaning="What the tool is aimed at now.", frame="fixed"
)
TOOL_POSE = replace(TOOL_TARGET, name="tool_pose", meaning="The measured pose of the tool.")
SPEED_SCALE: Topic[float] = Topic(
    "speed_scale",
    "std_msgs/msg/Float64",
    "From the arm bridge: the share of full speed that the arm may use, or 0 while it cannot move.",
    lambda share, _: {"data": share},
    lambda message: min(max(fields.finite([message.data])[0], 0.0), 1.0),
    None,
)
ARM_FAULT: Topic[str] = Topic(
    "arm_fault",
    "std_msgs/msg/String",
    "From the arm bridge: why it holds the arm, or empty. It shuts the safety gate.",
    lambda text, _: {"data": text},
    lambda message: str(message.data),
    None,
    "latched",
)
TASK_PROGRESS: Topic[TaskProgress | None] = Topic(
    "task_progress",
    "std_msgs/msg/String",
    "The solver's task list and its place on the route, as JSON.",
    _encode_progress,
    _decode_progress,
    None,
    "latched",
)
TASK_PROGRESS_KEPT = replace(
    TASK_PROGRESS,
    name="task_progress_kept",
    meaning="The safety gate's copy of task_progress, for a solver that is restarted.",
)
ROBOT_DESCRIPTION = replace(ARM_FAULT, name="robot_description", meaning="The robot's URDF.")
