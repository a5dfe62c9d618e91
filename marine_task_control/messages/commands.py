"""Topics of the chain from guidance to the actuators."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from marine_task_control.geometry.frames import swap_body, swap_heading
from marine_task_control.guidance.steering import Steering
from marine_task_control.messages import fields
from marine_task_control.messages.joints import JOINT_STATE, Joints, decode_joints, encode_joints
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic
from marine_task_control.models.actuators import Channel
from marine_task_control.models.state import Wrench


def _encode_steering(steering: Steering | None, _: Context) -> Fields:
    if steering is None:
        return encode_joints(Joints())
    names = "yaw", "course", "surge_through_water" if steering.through_water else "surge"
    angles = swap_heading(steering.heading), swap_heading(steering.course), 0.0
    rates = -steering.heading_rate, 0.0, steering.speed
    if steering.pitch is None:
        return encode_joints(Joints(names, angles, rates))
    slopes, slope_rates = (-steering.pitch, -steering.climb), (-steering.pitch_rate, 0.0)
    return encode_joints(Joints((*names, "pitch", "descent"), angles + slopes, rates + slope_rates))


def _decode_steering(message: Any) -> Steering | None:
    joints = decode_joints(message)
    if not joints.names:
        return None
    position = dict(zip(joints.names, joints.position, strict=False))
    velocity = dict(zip(joints.names, joints.velocity, strict=False))
    through_water = "surge_through_water" in velocity
    try:
        return Steering(
            swap_heading(position["yaw"]),
            -velocity["yaw"],
            velocity["surge_through_water" if through_water else "surge"],
            swap_heading(position.get("course", position["yaw"])),
            through_water,
            -position["pitch"] if "pitch" in position else None,
            -velocity.get("pitch", 0.0),
            -position.get("descent", position.get("pitch", 0.0)),
        )
    except KeyError as missing:
        raise MessageError(f"it lacks {missing}") from None


def _encode_wrench(wrench: Wrench, _: Context) -> Fields:
    force, torque = fields.xyz(swap_body(wrench[:3])), fields.xyz(swap_body(wrench[3:]))
    return {"wrench": {"force": force, "torque": torque}}


def _decode_wrench(message: Any) -> Wrench:
    force, torque = fields.read_xyz(message.wrench.force), fields.read_xyz(message.wrench.torque)
    return Wrench(*swap_body(force), *swap_body(torque))


class ActuatorLayout:
    """Maps a command, one number to a channel, to and from the named form on the topics."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._names = tuple(dict.fromkeys(channel.name for channel in channels))
        self._channels = [(self._names.index(c.name), c.kind == "angle") for c in channels]

    def joints(self, command: Sequence[float]) -> Joints:
        """Thrusts as efforts and angles as positions."""
        angles, thrusts = [0.0] * len(self._names), [0.0] * len(self._names)
        for (row, is_angle), value in zip(self._channels, command, strict=True):
            (angles if is_angle else thrusts)[row] = value
        return Joints(self._names, tuple(angles), (), tuple(thrusts))

    def command(self, joints: Joints) -> tuple[float, ...]:
        """The channels' values, matched by name."""
        names, angles, _, thrusts = joints
        try:
            if names == self._names:
                return tuple([(angles if angle else thrusts)[row] for row, angle in self._channels])
            return tuple(
                (angles if angle else thrusts)[names.index(self._names[row])]
                for row, angle in self._channels
            )
        except (ValueError, IndexError):
            raise MessageError(f"it needs a value for each of {', '.join(self._names)}") from None


STEERING = Topic(
    "steering",
    JOINT_STATE,
    "What the autopilot holds, by name: yaw (position and velocity), course over ground "
    "(position, as a yaw), and surge or surge_through_water (velocity). Under water also pitch "
    "(position and velocity, nose down) and descent (position, the angle over ground). "
    "No names means drift, or hold station for a vehicle that hovers.",
    _encode_steering,
    _decode_steering,
)
NOMINAL_STEERING = replace(
    STEERING, name="nominal_steering", meaning="Steering that follows the path, as in steering."
)
WRENCH = Topic(
    "wrench",
    "geometry_msgs/msg/WrenchStamped",
    "What the autopilot asks of the allocator.",
    _encode_wrench,
    _decode_wrench,
    "body",
)
ACHIEVED_WRENCH = replace(
    WRENCH, name="achieved_wrench", meaning="The part of the wrench that the limits allow."
)
ACTUATORS = Topic(
    "actuators",
    JOINT_STATE,
    "The safety gate's output, zeros when neutral. By name: effort is thrust (N) and position "
    "an angle (rad); a positive rudder angle turns the vessel to starboard, and a positive "
    "azimuth angle turns the thrust to port.",
    encode_joints,
    decode_joints,
)
ACTUATOR_COMMANDS = replace(
    ACTUATORS, name="actuator_commands", meaning="The allocator's output, as in actuators."
)
ENABLED: Topic[bool] = Topic(
    "enabled",
    "std_msgs/msg/Bool",
    "Whether the safety gate lets commands through.",
    lambda enabled, _: {"data": enabled},
    lambda message: bool(message.data),
    None,
    "latched",
)
