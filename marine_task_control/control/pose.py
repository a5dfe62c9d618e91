"""The velocities that take a fully actuated vehicle to a pose and hold it there."""

import math
from collections.abc import Sequence

from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import attitude_error as attitude_error
from marine_task_control.geometry.frames import world_to_body
from marine_task_control.models.state import Pose, VehicleState, Wrench
from marine_task_control.parameters import Parameters, setting


class PoseGains(Parameters):
    """A quarter of the velocity gains is critically damped."""

    position_gain: float = setting(0.5, "1/s", "Speed asked for, per metre of error.", gt=0)
    attitude_gain: float = setting(0.8, "1/s", "Rate asked for, per radian of error.", gt=0)
    speed: float | None = setting(None, "m/s", "Toward a goal; the cruise speed if unset.", gt=0)
    braking: float = setting(0.2, "m/s²", "The deceleration planned for.", gt=0)
    max_turn_rate_deg: float = setting(30.0, "°/s", "The fastest turn toward a goal.", gt=0)
    attitude_stiffness: float = setting(
        1.0, "1/s²", "With fins: angular acceleration asked for, per radian of error.", ge=0
    )


def turn_toward(
    attitude: Vector3, goal: Vector3, gains: PoseGains, axes: Sequence[str] = Wrench._fields
) -> Vector3:
    """The body rates toward an attitude. Roll and pitch count only if they are in ``axes``."""
    roll = goal[0] if "roll" in axes else attitude[0]
    pitch = goal[1] if "pitch" in axes else attitude[1]
    x, y, z = attitude_error(attitude, (roll, pitch, goal[2]))
    most = math.radians(gains.max_turn_rate_deg)
    gain = min(gains.attitude_gain, most / (math.hypot(x, y, z) or 1.0))
    return gain * x, gain * y, gain * z


def approach(
    state: VehicleState,
    goal: Pose,
    gains: PoseGains,
    speed: float,
    axes: Sequence[str] = Wrench._fields,
) -> tuple[float, ...]:
    """The six body velocities that lead straight to ``goal``, at no more than ``speed``.

    At a distance d the speed is min(k d, √(2 a d), speed), with a the braking.
    """
    north, east, down = (b - a for a, b in zip(state.position, goal.position, strict=True))
    down = down if "heave" in axes else 0.0
    distance = math.hypot(north, east, down) or 1.0
    gain = min(gains.position_gain, math.sqrt(2 * gains.braking / distance), speed / distance)
    velocity = world_to_body(state.attitude, (gain * north, gain * east, gain * down))
    return *velocity, *turn_toward(state.attitude, goal.attitude, gains, axes)
