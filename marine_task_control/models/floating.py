"""Between a craft's marine state and a floating robot's configuration.

The robot's world is east-north-up, and its root link is the forward-left-up body.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.geometry import frames
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import (
    placement,
    quaternion_from_rotation,
    rotation_from_rpy,
)
from marine_task_control.models.robot import Robot
from marine_task_control.models.state import Pose, Twist, VehicleState
from marine_task_control.parameters import Parameters, setting


class PartialPose(Parameters):
    """A pose in the fixed frame, of which any part may be left out."""

    north: float | None = setting(None, "m", "North of the origin.")
    east: float | None = setting(None, "m", "East of the origin.")
    depth: float | None = setting(None, "m", "Below the surface.")
    roll_deg: float | None = setting(None, "°", "Starboard down.")
    pitch_deg: float | None = setting(None, "°", "Nose up.", ge=-90, le=90)
    heading_deg: float | None = setting(None, "°", "Clockwise from north.")

    @property
    def values(self) -> tuple[float | None, ...]:
        """North, east, depth, roll, pitch and heading, in metres and radians."""
        angles = self.roll_deg, self.pitch_deg, self.heading_deg
        return self.north, self.east, self.depth, *(a and math.radians(a) for a in angles)

    def filled(self, rest: Pose) -> Pose:
        """The pose, with what is left out taken from ``rest``."""
        pairs = zip(self.values, (*rest.position, *rest.attitude), strict=True)
        north, east, depth, roll, pitch, heading = (b if a is None else a for a, b in pairs)
        return Pose((north, east, depth), (roll, pitch, heading))


def placement_of(pose: Pose) -> Array:
    """The 4 x 4 placement of a frame whose x axis is forward and z axis up at zero attitude."""
    rotation = rotation_from_rpy(*frames.swap_attitude(pose.attitude))
    return placement(frames.swap_world(pose.position), rotation)


def pose_of(matrix: Array) -> Pose:
    """The inverse of `placement_of`."""
    return base_pose(np.concatenate((matrix[:3, 3], quaternion_from_rotation(matrix[:3, :3]))))


def base_pose(configuration: Array) -> Pose:
    """The vehicle's part of a configuration."""
    east, north, up, x, y, z, w = configuration[:7].tolist()
    attitude = frames.attitude_from_quaternion((x, y, z, w))
    return Pose(frames.swap_world((east, north, up)), frames.swap_attitude(attitude))


def configuration_of(robot: Robot, state: VehicleState | Pose, joints: ArrayLike) -> Array:
    """The robot's configuration."""
    quaternion = frames.quaternion_from_attitude(frames.swap_attitude(state.attitude))
    return robot.configuration(joints, frames.swap_world(state.position), quaternion)


def base_velocity(motion: VehicleState | Twist) -> tuple[float, ...]:
    """The first six entries of the robot's velocity."""
    return *frames.swap_body(motion.velocity), *frames.swap_body(motion.rates)


def twist_of(velocity: Array) -> Twist:
    """The base's part of a robot's velocity."""
    u, v, w, p, q, r = velocity[:6].tolist()
    return Twist(frames.swap_body((u, v, w)), frames.swap_body((p, q, r)))
