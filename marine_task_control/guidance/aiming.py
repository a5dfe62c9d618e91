"""Directions in three dimensions, and where to point the nose so as to move along one."""

import math

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Vector2, Vector3
from marine_task_control.models.state import VehicleState


def direction(course: float, climb: float, size: float = 1.0) -> Vector3:
    """The NED vector on a course, clockwise from north, that climbs at an angle (rad)."""
    level = size * math.cos(climb)
    return level * math.cos(course), level * math.sin(course), -size * math.sin(climb)


def course_and_climb(vector: Vector3) -> Vector2:
    """The inverse of `direction`."""
    north, east, down = vector
    return math.atan2(east, north), math.atan2(-down, math.hypot(north, east))


def drift_of(state: VehicleState, speed: float) -> Vector3:
    """The velocity over ground (NED) less ``speed`` along the nose: the current and the slip."""
    nose, ground = direction(state.heading, state.attitude[1], speed), state.ground_velocity
    return ground[0] - nose[0], ground[1] - nose[1], ground[2] - nose[2]


def pitch_for(sinking: float, drift_down: float, speed: float) -> float:
    """The pitch at which a vehicle sinks at a given rate (m/s), or as near to it as it can."""
    return math.asin(clamp((drift_down - sinking) / speed, -1.0, 1.0))
