"""Topics that tell where the vehicle, the water, the route and other ships are."""

import math
from dataclasses import replace
from typing import Any

from marine_task_control.avoidance.method import Hull, ShipStatus, Target
from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.frames import swap_body, swap_world, world_to_body
from marine_task_control.messages import fields
from marine_task_control.messages.joints import JOINT_STATE, Joints, decode_joints, encode_joints
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic
from marine_task_control.models.state import VehicleState

_GRID = 1.5 * 2.0**12  # A sum with it keeps 40 bits after the point.
_ANY_HEADING = math.pi**2 / 3  # rad², the variance of a heading that is not known
_LONGEST_SHIP = 2000.0  # m


def _encode_state(state: VehicleState, context: Context) -> Fields:
    return {
        "child_frame_id": context.frames.body,
        "pose": {"pose": fields.marine_pose(state.position, state.attitude)},
        "twist": {"twist": fields.marine_twist(state.velocity, state.rates)},
    }


def _decode_state(message: Any) -> VehicleState:
    pose = fields.read_marine_pose(message.pose.pose)
    return as_sent(VehicleState(*pose, *fields.read_marine_twist(message.twist.twist)))


def as_sent(state: VehicleState) -> VehicleState:
    """The state with its attitude on a grid of 10⁻¹² rad, which a quaternion carries exactly.

    A solver can magnify a last digit, so a replay must get the very numbers that the run had.
    """
    position, (roll, pitch, heading), velocity, rates = state
    attitude = roll + _GRID - _GRID, pitch + _GRID - _GRID, heading + _GRID - _GRID
    return VehicleState(position, attitude, velocity, rates)


def transform_fields(odometry: Any) -> Fields:
    """The tf2_msgs/TFMessage that says what an Odometry message says."""
    stamp, pose = odometry.header.stamp, odometry.pose.pose
    turn, place = pose.orientation, pose.position
    transform = {
        "header": {
            "stamp": {"sec": stamp.sec, "nanosec": stamp.nanosec},
            "frame_id": odometry.header.frame_id,
        },
        "child_frame_id": odometry.child_frame_id,
        "transform": {
            "translation": fields.xyz((place.x, place.y, place.z)),
            "rotation": fields.xyzw((turn.x, turn.y, turn.z, turn.w)),
        },
    }
    return {"transforms": [transform]}


def _encode_target(target: Target, context: Context) -> Fields:
    course = math.atan2(target.velocity[1], target.velocity[0])
    attitude = (0.0, 0.0, course if target.heading is None else target.heading)
    state = VehicleState(target.position, attitude, world_to_body(attitude, target.velocity))
    message = _encode_state(state, context)
    covariance = message["pose"]["covariance"] = [0.0] * 36
    covariance[0] = covariance[7] = (target.uncertainty / 2) ** 2
    covariance[35] = _ANY_HEADING if target.heading is None else 0.0
    return {**message, "child_frame_id": target.name}


def _decode_target(message: Any) -> Target:
    """Trackers fill the covariance in many ways, so a senseless one is ignored and not refused."""
    state, covariance = _decode_state(message), message.pose.covariance
    variance = float(max(covariance[0], covariance[7]))
    return Target(
        message.child_frame_id,
        state.position,
        state.ground_velocity,
        heading=state.heading if 0.0 <= covariance[35] < 1.0 else None,
        uncertainty=2 * math.sqrt(variance) if 0.0 < variance < 1e6 else 0.0,
    )


def _encode_hulls(hulls: dict[str, Hull], _: Context) -> Fields:
    columns = (tuple(map(float, column)) for column in zip(*hulls.values(), strict=True))
    return encode_joints(Joints(tuple(hulls), *columns))


def _decode_hulls(message: Any) -> dict[str, Hull]:
    names, lengths, beams, statuses = decode_joints(message)
    if not all(0.0 <= size <= _LONGEST_SHIP for size in (*lengths, *beams)):
        raise MessageError(f"a length or beam is outside 0 to {_LONGEST_SHIP:g} m")
    unknown = (0.0,) * len(names)
    codes = [ShipStatus(round(code)) for code in statuses or (ShipStatus.UNKNOWN,) * len(names)]
    return dict(zip(names, map(Hull, lengths or unknown, beams or unknown, codes), strict=True))


def _encode_path(points: tuple[Vector3, ...], context: Context) -> Fields:
    header, level = context.header(context.frames.fixed), fields.xyzw((0.0, 0.0, 0.0, 1.0))
    poses = ({"position": fields.xyz(swap_world(p)), "orientation": level} for p in points)
    return {"poses": [{"header": header, "pose": pose} for pose in poses]}


def _decode_path(message: Any) -> tuple[Vector3, ...]:
    if hasattr(message, "points"):  # A node has read them straight from the serialised form.
        return tuple(message.points)
    return tuple(swap_world(fields.read_xyz(pose.pose.position)) for pose in message.poses)


def _decode_speeds(message: Any) -> tuple[float, ...]:
    speeds = fields.finite(message.velocity)
    if any(speed < 0.0 for speed in speeds):
        raise MessageError("a speed is negative")
    return speeds


def _decode_radii(message: Any) -> dict[str, float]:
    joints = decode_joints(message)
    if len(joints.position) != len(joints.names) or any(r <= 0.0 for r in joints.position):
        raise MessageError("each name needs a position above zero")
    return dict(zip(joints.names, joints.position, strict=True))


ODOM = Topic(
    "odom",
    "nav_msgs/msg/Odometry",
    "Own pose; twist over ground, in the body frame.",
    _encode_state,
    _decode_state,
    "fixed",
    "sensor",
    transform=True,
)
GROUND_TRUTH = replace(
    ODOM, name="ground_truth", meaning="The simulated state without noise.", transform=False
)
WATER_VELOCITY: Topic[Vector3] = Topic(
    "water_velocity",
    "geometry_msgs/msg/TwistStamped",
    "Velocity through the water, in the body frame.",
    lambda velocity, _: {"twist": fields.marine_twist(velocity, ZERO)},
    lambda message: swap_body(fields.read_xyz(message.twist.linear)),
    "body",
    "sensor",
)
CURRENT: Topic[Vector3] = Topic(
    "current",
    "geometry_msgs/msg/Vector3Stamped",
    "The estimated current, ENU.",
    lambda current, _: {"vector": fields.xyz(swap_world(current))},
    lambda message: swap_world(fields.read_xyz(message.vector)),
    "fixed",
)
PATH = Topic(
    "path",
    "nav_msgs/msg/Path",
    "The route to follow. One pose means go there, and none means stop.",
    _encode_path,
    _decode_path,
    "fixed",
    "latched",
)
PATH_SPEEDS: Topic[tuple[float, ...]] = Topic(
    "path_speeds",
    JOINT_STATE,
    "For the path with the same stamp: velocity is the speed (m/s) of the leg that leaves each "
    "pose, or 0 for the default.",
    lambda speeds, _: encode_joints(Joints(tuple(map(str, range(len(speeds)))), (), speeds)),
    _decode_speeds,
    delivery="latched",
)
TARGETS = Topic(
    "targets",
    "nav_msgs/msg/Odometry",
    "Other ships, one message each, named by child_frame_id; twist in that ship's body frame. "
    "Twice the position's standard deviation is added to the distance kept; a yaw variance of 1 "
    "or more means that the heading is not known.",
    _encode_target,
    _decode_target,
    "fixed",
    "report",
)
TARGETS_COUNT: Topic[int] = Topic(
    "targets/count",
    "std_msgs/msg/UInt32",
    "In a simulation: how many targets were sent in this step, where that varies.",
    lambda count, _: {"data": count},
    lambda message: int(message.data),
    None,
)
TARGET_HULLS: Topic[dict[str, Hull]] = Topic(
    "target_hulls",
    JOINT_STATE,
    "By ship's name: position is her length (m), velocity her beam (m), and effort her AIS "
    "navigational status. A size of 0 and status 15 are not known.",
    _encode_hulls,
    _decode_hulls,
    delivery="latched",
)
TARGET_RADII: Topic[dict[str, float]] = Topic(
    "target_radii",
    JOINT_STATE,
    "By ship's name: position is the distance (m) to keep from it.",
    lambda radii, _: encode_joints(Joints(tuple(radii), tuple(radii.values()))),
    _decode_radii,
    delivery="latched",
)
