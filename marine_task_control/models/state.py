"""The state of a craft and the forces on it, in north-east-down axes."""

from typing import NamedTuple

from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.frames import body_to_world


class VehicleState(NamedTuple):
    """Pose and motion.

    ``position`` is north, east and depth (m), and ``attitude`` roll, pitch and heading (rad).
    ``velocity`` (over ground, m/s) and ``rates`` (rad/s) are in the forward-starboard-down body.
    """

    position: Vector3 = ZERO
    attitude: Vector3 = ZERO
    velocity: Vector3 = ZERO
    rates: Vector3 = ZERO

    @property
    def heading(self) -> float:
        """Clockwise from north (rad)."""
        return self.attitude[2]

    @property
    def ground_velocity(self) -> Vector3:
        """The velocity north, east and down (m/s)."""
        return body_to_world(self.attitude, self.velocity)


class Pose(NamedTuple):
    """North, east and depth (m), and roll, pitch and heading (rad)."""

    position: Vector3 = ZERO
    attitude: Vector3 = ZERO


class Twist(NamedTuple):
    """A velocity over ground (m/s) and rates (rad/s), in the forward-starboard-down body."""

    velocity: Vector3 = ZERO
    rates: Vector3 = ZERO


class Wrench(NamedTuple):
    """Forces (N) and moments (N m) in the forward-starboard-down body frame."""

    surge: float = 0.0
    sway: float = 0.0
    heave: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0
