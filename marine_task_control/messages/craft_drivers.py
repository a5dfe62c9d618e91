"""Topics that belong to a craft's drivers and simulators. Their frames' names are not checked."""

from dataclasses import replace
from typing import Any

from marine_task_control.estimation.navigation import Inertial
from marine_task_control.geometry import frames
from marine_task_control.geometry.arrays import ZERO, Vector2
from marine_task_control.messages import fields
from marine_task_control.messages.motion import CMD_VEL_STAMPED
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic
from marine_task_control.models.state import Twist, VehicleState


def _encode_ned(state: VehicleState, _: Context) -> Fields:
    turn = fields.xyzw(frames.quaternion_from_attitude(state.attitude))
    pose = {"position": fields.xyz(state.position), "orientation": turn}
    twist = {"linear": fields.xyz(state.velocity), "angular": fields.xyz(state.rates)}
    return {"pose": {"pose": pose}, "twist": {"twist": twist}}


def _decode_ned(message: Any) -> VehicleState:
    pose, twist = message.pose.pose, message.twist.twist
    attitude = frames.attitude_from_quaternion(fields.read_xyzw(pose.orientation))
    motion = fields.read_xyz(twist.linear), fields.read_xyz(twist.angular)
    return VehicleState(fields.read_xyz(pose.position), attitude, *motion)


def _decode_fix(message: Any) -> Vector2:
    if message.status.status < 0:
        raise MessageError("the receiver has no fix")
    latitude, longitude = fields.finite((message.latitude, message.longitude))
    if abs(latitude) > 90.0 or abs(longitude) > 360.0:
        raise MessageError("its latitude or longitude is out of range")
    return latitude, longitude


def _encode_imu(inertial: Inertial, _: Context) -> Fields:
    return {
        "orientation": fields.marine_pose(ZERO, inertial.attitude)["orientation"],
        "angular_velocity": fields.xyz(frames.swap_body(inertial.rates)),
        "linear_acceleration": fields.xyz(frames.swap_body(inertial.specific_force or ZERO)),
        "linear_acceleration_covariance": [0.0 if inertial.specific_force else -1.0] + [0.0] * 8,
    }


def _decode_imu(message: Any) -> Inertial:
    """A covariance that starts with -1 marks a part that is not measured."""
    if -1.0 in (message.orientation_covariance[0], message.angular_velocity_covariance[0]):
        raise MessageError("it has no orientation or no rates")
    attitude = frames.attitude_from_quaternion(fields.read_xyzw(message.orientation))
    rates, force = frames.swap_body(fields.read_xyz(message.angular_velocity)), None
    if message.linear_acceleration_covariance[0] != -1.0:
        force = frames.swap_body(fields.read_xyz(message.linear_acceleration))
    return Inertial(frames.swap_attitude(attitude), rates, force)


def _encode_world_twist(twist: Twist, _: Context) -> Fields:
    linear, angular = (fields.xyz(frames.swap_world(part)) for part in twist)
    return {"twist": {"linear": linear, "angular": angular}}


def _decode_world_twist(message: Any) -> Twist:
    parts = message.twist.linear, message.twist.angular
    return Twist(*(frames.swap_world(fields.read_xyz(part)) for part in parts))


ENU_ODOMETRY = replace(
    ODOM,
    name="odometry",
    meaning="A driver's odometry: ENU, with a forward-left-up body.",
    frame="none",
    transform=False,
)
NED_ODOMETRY = replace(
    ENU_ODOMETRY,
    meaning="A driver's odometry: NED, with a forward-starboard-down body.",
    encode=_encode_ned,
    decode=_decode_ned,
)
FIX: Topic[Vector2] = Topic(
    "fix",
    "sensor_msgs/msg/NavSatFix",
    "The position of the GNSS antenna.",
    lambda fix, _: {"status": {"status": 0}, "latitude": fix[0], "longitude": fix[1]},
    _decode_fix,
    delivery="sensor",
)
IMU = Topic(
    "imu",
    "sensor_msgs/msg/Imu",
    "Attitude from true east, rates and accelerations, with a forward-left-up body (REP-145).",
    _encode_imu,
    _decode_imu,
    delivery="sensor",
)
ACTUATOR_SIGNAL: Topic[float] = Topic(
    "signal",
    "std_msgs/msg/Float64",
    "One actuator's thrust (N), RPM, PWM (µs) or angle (rad).",
    lambda value, _: {"data": value},
    lambda message: fields.finite((message.data,))[0],
    None,
)
VELOCITY_SETPOINT = replace(
    CMD_VEL_STAMPED,
    name="velocity_setpoint",
    meaning="What the autopilot asks of another's inner loops: body velocity over ground.",
    delivery="stream",
)
SAFE_VELOCITY = replace(
    VELOCITY_SETPOINT,
    name="safe_velocity",
    meaning="The safety gate's output where it passes velocities; zeros when neutral.",
)
MAVROS_BODY = replace(
    VELOCITY_SETPOINT,
    name="mavros/setpoint_velocity/cmd_vel",
    meaning="The velocity for ArduPilot: forward, left and up.",
)
MAVROS_LOCAL = replace(
    MAVROS_BODY,
    meaning="The velocity for ArduPilot: east, north and up.",
    encode=_encode_world_twist,
    decode=_decode_world_twist,
    frame="fixed",
)
