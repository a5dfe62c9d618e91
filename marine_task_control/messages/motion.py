"""Topics that move a craft without a route, and those that tell what its actuators can do."""

import math
from collections.abc import Mapping
from typing import Any

from marine_task_control.geometry import frames
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages import fields
from marine_task_control.messages.joints import JOINT_STATE, Joints, decode_joints, encode_joints
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic
from marine_task_control.models.state import Pose, Twist

Mounting = tuple[Vector3, Vector3]
"""A thruster's position and direction in the forward-starboard-down body."""


def _decode_health(message: Any) -> dict[str, float]:
    names, _, _, shares = decode_joints(message)
    if len(shares) != len(names) or not all(0.0 <= share <= 1.0 for share in shares):
        raise MessageError("each name needs an effort from 0 to 1")
    return dict(zip(names, shares, strict=True))


def _encode_health(health: Mapping[str, float], _: Context) -> Fields:
    return encode_joints(Joints(tuple(health), effort=tuple(health.values())))


def _encode_mountings(mountings: tuple[Mounting, ...], _: Context) -> Fields:
    poses = []
    for position, direction in mountings:
        x, y, z = frames.swap_body(direction)
        attitude = 0.0, math.atan2(-z, math.hypot(x, y)), math.atan2(y, x)
        turn = fields.xyzw(frames.quaternion_from_attitude(attitude))
        poses.append({"position": fields.xyz(frames.swap_body(position)), "orientation": turn})
    return {"poses": poses}


def _decode_mounting(pose: Any) -> Mounting:
    attitude = frames.attitude_from_quaternion(fields.read_xyzw(pose.orientation))
    direction = frames.body_to_world(attitude, (1.0, 0.0, 0.0))
    return frames.swap_body(fields.read_xyz(pose.position)), frames.swap_body(direction)


def _decode_range(message: Any) -> float:
    """Out of range is ±infinity (REP-117), and reads as the end of the sensor's range."""
    ends = {math.inf: message.max_range, -math.inf: message.min_range}
    (distance,) = fields.finite((ends.get(float(message.range), message.range),))
    if distance < 0.0:
        raise MessageError("its range is negative")
    return distance


CMD_VEL: Topic[Twist] = Topic(
    "cmd_vel",
    "geometry_msgs/msg/Twist",
    "The velocity over ground to hold, in the body frame. It must keep coming.",
    lambda twist, _: fields.marine_twist(*twist),
    lambda message: Twist(*fields.read_marine_twist(message)),
    None,
    "sensor",
)
CMD_VEL_STAMPED: Topic[Twist] = Topic(
    "cmd_vel_stamped",
    "geometry_msgs/msg/TwistStamped",
    "As cmd_vel, with a stamp.",
    lambda twist, _: {"twist": fields.marine_twist(*twist)},
    lambda message: Twist(*fields.read_marine_twist(message.twist)),
    "body",
    "sensor",
)
VEHICLE_GOAL: Topic[Pose] = Topic(
    "goal_pose",
    "geometry_msgs/msg/PoseStamped",
    "A pose for the vehicle to reach and hold.",
    lambda pose, _: {"pose": fields.marine_pose(*pose)},
    lambda message: Pose(*fields.read_marine_pose(message.pose)),
    "fixed",
    "latched",
)
RECALL: Topic[Vector3] = Topic(
    "recall",
    "geometry_msgs/msg/PointStamped",
    "Where the geofence sends the vehicle. Guidance gets a path to there as well.",
    lambda place, _: {"point": fields.xyz(frames.swap_world(place))},
    lambda message: frames.swap_world(fields.read_xyz(message.point)),
    "fixed",
    "event",
)
ALTITUDE: Topic[float] = Topic(
    "altitude",
    "sensor_msgs/msg/Range",
    "The distance to the seabed along the body's downward axis.",
    lambda distance, _: {"range": distance, "max_range": 11_000.0},
    _decode_range,
    delivery="sensor",
)
ACTUATOR_HEALTH: Topic[Mapping[str, float]] = Topic(
    "actuator_health",
    JOINT_STATE,
    "By actuator's name: effort is the share of its range that is left, and 0 disables it. "
    "It holds until that name comes again.",
    _encode_health,
    _decode_health,
    delivery="report",
)
THRUSTER_POSES: Topic[tuple[Mounting, ...]] = Topic(
    "thruster_poses",
    "geometry_msgs/msg/PoseArray",
    "Where the thrusters on moving links are now, in the order of the vehicle file. Each pushes "
    "along its x axis.",
    _encode_mountings,
    lambda message: tuple(map(_decode_mounting, message.poses)),
    "body",
)
