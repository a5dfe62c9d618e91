"""Each standard message as it would be in another frame. The message itself is left as it is."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from marine_task_control.components._frames.tree import inverse, matrix_of
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import quaternion_from_rotation
from marine_task_control.messages.fields import read_xyz, read_xyzw

_DOWNWARD = 0.5  # The least cosine between a range sensor's beam and the body's downward axis.


class Changed:
    """A message with some fields replaced."""

    def __init__(self, original: Any, **fields: Any) -> None:
        self._original = original
        self.__dict__.update(fields)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)


def _xyz(vector: Array) -> Any:
    return SimpleNamespace(**dict(zip("xyz", vector.tolist(), strict=True)))


def _xyzw(rotation: Array) -> Any:
    values = quaternion_from_rotation(rotation).tolist()
    return SimpleNamespace(**dict(zip("xyzw", values, strict=True)))


def _turned(vector: Any, by: Array) -> Array:
    turned: Array = by[:3, :3] @ read_xyz(vector)
    return turned


def _matrix(position: Any, orientation: Any) -> Array:
    return matrix_of((*read_xyz(position), *read_xyzw(orientation)))


def _as_pose(matrix: Array) -> Any:
    return SimpleNamespace(position=_xyz(matrix[:3, 3]), orientation=_xyzw(matrix[:3, :3]))


def _pose(pose: Any, by: Array) -> Any:
    return _as_pose(by @ _matrix(pose.position, pose.orientation))


def twist(given: Any, by: Array, rates: Array | None = None) -> Any:
    """The velocity of the new origin: R v − ω × r, with the twist's own ω unless it is given."""
    angular = _turned(given.angular, by)
    linear = _turned(given.linear, by) - np.cross(angular if rates is None else rates, by[:3, 3])
    return SimpleNamespace(linear=_xyz(linear), angular=_xyz(angular))


def _twist_axes(given: Any, by: Array) -> Any:
    return Changed(
        given, **{k: _xyz(_turned(getattr(given, k), by)) for k in ("linear", "angular")}
    )


def _wrench(message: Any, by: Array) -> Any:
    force = _turned(message.wrench.force, by)
    torque = _turned(message.wrench.torque, by) + np.cross(by[:3, 3], force)
    return Changed(message, wrench=SimpleNamespace(force=_xyz(force), torque=_xyz(torque)))


def _trajectory_point(point: Any, by: Array) -> Any:
    matrices = (by @ _matrix(each.translation, each.rotation) for each in point.transforms)
    return Changed(
        point,
        transforms=[
            SimpleNamespace(translation=_xyz(m[:3, 3]), rotation=_xyzw(m[:3, :3])) for m in matrices
        ],
        velocities=[_twist_axes(each, by) for each in point.velocities],
        accelerations=[_twist_axes(each, by) for each in point.accelerations],
    )


def odometry_of_body(message: Any, mount: Array) -> Any:
    """The odometry of the body, from that of a child frame with this placement in the body."""
    pose = _matrix(message.pose.pose.position, message.pose.pose.orientation) @ inverse(mount)
    return Changed(
        message,
        pose=Changed(message.pose, pose=_as_pose(pose)),
        twist=Changed(message.twist, twist=twist(message.twist.twist, mount)),
    )


def _imu(message: Any, mount: Array) -> Any:
    """The centripetal acceleration at the mount is taken off; the tangential one is not known."""
    if -1.0 in (message.orientation_covariance[0], message.angular_velocity_covariance[0]):
        return message
    rates = _turned(message.angular_velocity, mount)
    turn = matrix_of((0.0, 0.0, 0.0, *read_xyzw(message.orientation))) @ inverse(mount)
    message = Changed(message, orientation=_xyzw(turn[:3, :3]), angular_velocity=_xyz(rates))
    if message.linear_acceleration_covariance[0] == -1.0:
        return message
    inward = np.cross(rates, np.cross(rates, mount[:3, 3]))
    force = _turned(message.linear_acceleration, mount) - inward
    return Changed(message, linear_acceleration=_xyz(force))


def _range(message: Any, mount: Array) -> Any:
    """The beam is the frame's x axis (REP-117) if that points down, and else straight down."""
    cosine = float(-mount[2, 0]) if -mount[2, 0] > _DOWNWARD else 1.0
    given = {name: float(getattr(message, name)) for name in ("range", "min_range", "max_range")}
    below = {k: max(cosine * v - mount[2, 3], 0.0) for k, v in given.items() if 0.0 <= v < np.inf}
    return Changed(message, **below)


Move = Callable[[Any, Array], Any]

MOVES: dict[str, Move] = {
    "geometry_msgs/msg/PointStamped": lambda m, by: Changed(
        m, point=_xyz(_turned(m.point, by) + by[:3, 3])
    ),
    "geometry_msgs/msg/Vector3Stamped": lambda m, by: Changed(
        m, vector=_xyz(_turned(m.vector, by))
    ),
    "geometry_msgs/msg/PoseStamped": lambda m, by: Changed(m, pose=_pose(m.pose, by)),
    "geometry_msgs/msg/PoseArray": lambda m, by: Changed(m, poses=[_pose(p, by) for p in m.poses]),
    "geometry_msgs/msg/TwistStamped": lambda m, by: Changed(m, twist=twist(m.twist, by)),
    "geometry_msgs/msg/WrenchStamped": _wrench,
    "nav_msgs/msg/Odometry": lambda m, by: Changed(
        m, pose=Changed(m.pose, pose=_pose(m.pose.pose, by))
    ),
    "nav_msgs/msg/Path": lambda m, by: Changed(
        m, poses=[Changed(p, pose=_pose(p.pose, by)) for p in m.poses]
    ),
    "trajectory_msgs/msg/MultiDOFJointTrajectory": lambda m, by: Changed(
        m, points=[_trajectory_point(point, by) for point in m.points]
    ),
}
"""By type: from a message and its frame's placement in another frame, to the message there."""

SENSORS: dict[str, Move] = {
    "sensor_msgs/msg/Imu": _imu,
    "sensor_msgs/msg/Range": _range,
    "sensor_msgs/msg/NavSatFix": lambda message, _: message,
}
"""As `MOVES`, for what is taken to be at the body's origin unless its frame is known."""
