"""Named numbers, carried in sensor_msgs/JointState."""

from typing import Any, NamedTuple

from marine_task_control.messages.fields import finite
from marine_task_control.messages.topic import Context, Fields, MessageError

JOINT_STATE = "sensor_msgs/msg/JointState"


class Joints(NamedTuple):
    """Each of the three columns is empty, or has a number for every name."""

    names: tuple[str, ...] = ()
    position: tuple[float, ...] = ()
    velocity: tuple[float, ...] = ()
    effort: tuple[float, ...] = ()


def encode_joints(joints: Joints, _: Context | None = None) -> Fields:
    """The fields of a JointState."""
    return dict(zip(("name", "position", "velocity", "effort"), joints, strict=True))


def decode_joints(message: Any) -> Joints:
    """A JointState whose columns are finite and as long as its names."""
    names = tuple(message.name)
    columns = [finite(message.position), finite(message.velocity), finite(message.effort)]
    if any(len(column) not in (0, len(names)) for column in columns):
        raise MessageError(f"its columns do not match its {len(names)} names")
    return Joints(names, *columns)
