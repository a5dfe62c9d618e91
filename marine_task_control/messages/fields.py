"""The pieces that geometry messages share. Readers refuse what is not a usable number."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from marine_task_control.geometry import frames
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages.topic import Fields, MessageError

_LARGEST = 1e15
"""No measurement is this large, and squares of smaller numbers cannot overflow."""


def finite(values: Iterable[float]) -> tuple[float, ...]:
    """The values as floats, if all are finite and of a sane size."""
    numbers = tuple(map(float, values))
    if not sum(map(abs, numbers)) < _LARGEST:
        raise MessageError("it holds a number that is not finite, or absurdly large")
    return numbers


def xyz(vector: Sequence[float]) -> Fields:
    """A Point or Vector3."""
    return {"x": vector[0], "y": vector[1], "z": vector[2]}


def read_xyz(vector: Any) -> Vector3:
    """The numbers of a Point or Vector3."""
    x, y, z = finite((vector.x, vector.y, vector.z))
    return x, y, z


def xyzw(quaternion: Sequence[float]) -> Fields:
    """A Quaternion."""
    return {"x": quaternion[0], "y": quaternion[1], "z": quaternion[2], "w": quaternion[3]}


def read_xyzw(quaternion: Any) -> frames.Quaternion:
    """A Quaternion, scaled to unit length."""
    x, y, z, w = finite((quaternion.x, quaternion.y, quaternion.z, quaternion.w))
    size = math.hypot(x, y, z, w)
    if size < 1e-3:
        raise MessageError("its quaternion is zero")
    return x / size, y / size, z / size, w / size


def marine_pose(position: Vector3, attitude: Vector3) -> Fields:
    """The ENU Pose of a NED position and attitude."""
    quaternion = frames.quaternion_from_attitude(frames.swap_attitude(attitude))
    return {"position": xyz(frames.swap_world(position)), "orientation": xyzw(quaternion)}


def read_marine_pose(pose: Any) -> tuple[Vector3, Vector3]:
    """The NED position and attitude of an ENU Pose."""
    attitude = frames.attitude_from_quaternion(read_xyzw(pose.orientation))
    return frames.swap_world(read_xyz(pose.position)), frames.swap_attitude(attitude)


def marine_twist(velocity: Vector3, rates: Vector3) -> Fields:
    """The forward-left-up Twist of a forward-starboard-down velocity and rates."""
    return {"linear": xyz(frames.swap_body(velocity)), "angular": xyz(frames.swap_body(rates))}


def read_marine_twist(twist: Any) -> tuple[Vector3, Vector3]:
    """The forward-starboard-down velocity and rates of a forward-left-up Twist."""
    return frames.swap_body(read_xyz(twist.linear)), frames.swap_body(read_xyz(twist.angular))
