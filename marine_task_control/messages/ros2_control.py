"""The topics of ros2_control's controllers, and of Universal Robots' driver."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

from marine_task_control.messages import fields
from marine_task_control.messages.topic import (
    Context,
    Fields,
    MessageError,
    Topic,
    seconds_of,
    time_fields,
)

Interface = Literal["position", "velocity", "trajectory"]


class TrajectoryPoint(NamedTuple):
    """Positions to reach ``delay`` seconds from now."""

    names: tuple[str, ...]
    positions: tuple[float, ...]
    delay: float


def _encode_point(point: TrajectoryPoint, _: Context) -> Fields:
    """The stamp stays zero, for "now". There are no velocities: a trajectory must end at rest."""
    goal = {"positions": point.positions, "time_from_start": time_fields(point.delay)}
    return {"joint_names": point.names, "points": [goal]}


def _decode_point(message: Any) -> TrajectoryPoint:
    if not len(message.points) or len(message.points[-1].positions) != len(message.joint_names):
        raise MessageError("it needs a point with a position for each joint")
    last = message.points[-1]
    positions = fields.finite(last.positions)
    return TrajectoryPoint(tuple(message.joint_names), positions, seconds_of(last.time_from_start))


_POSITIONS: Topic[tuple[float, ...]] = Topic(
    "forward_position_controller/commands",
    "std_msgs/msg/Float64MultiArray",
    "Joint positions, in the controller's order. It repeats the last for ever.",
    lambda values, _: {"data": values},
    lambda message: fields.finite(message.data),
    None,
)
_COMMANDS: dict[str, Topic[Any]] = {
    "position": _POSITIONS,
    "velocity": replace(
        _POSITIONS,
        name="forward_velocity_controller/commands",
        meaning="Joint velocities, in the controller's order. It repeats the last for ever.",
    ),
    "trajectory": Topic(
        "joint_trajectory_controller/joint_trajectory",
        "trajectory_msgs/msg/JointTrajectory",
        "The next joint positions, as a trajectory of one point.",
        _encode_point,
        _decode_point,
        None,
    ),
}
GRIPPER_COMMAND = replace(
    _POSITIONS,
    name="gripper_controller/commands",
    meaning="The gripper's joint positions, for a forward position controller of its own.",
    delivery="event",
)
SPEED_SCALING: Topic[float] = Topic(
    "speed_scaling_state_broadcaster/speed_scaling",
    "std_msgs/msg/Float64",
    "The driver's speed scaling in percent, 0 while paused.",
    lambda percent, _: {"data": percent},
    lambda message: fields.finite([message.data])[0],
    None,
    "sensor",
)
PROGRAM_RUNNING: Topic[bool] = Topic(
    "io_and_status_controller/robot_program_running",
    "std_msgs/msg/Bool",
    "Whether the robot runs the program that takes the driver's commands.",
    lambda running, _: {"data": running},
    lambda message: bool(message.data),
    None,
    "latched",
)


def command_topic(interface: Interface, controller: str = "") -> Topic[Any]:
    """The command topic of a controller; by default, the usual one for the interface."""
    topic = _COMMANDS[interface]
    return topic.named(f"{controller}/{topic.name.split('/')[1]}") if controller else topic
