"""Topics between a fleet's planner and its vehicles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.frames import swap_world
from marine_task_control.geometry.trajectory import Trajectory
from marine_task_control.messages import fields
from marine_task_control.messages.topic import (
    Context,
    Fields,
    MessageError,
    Topic,
    seconds_of,
    time_fields,
)
from marine_task_control.models.state import Pose


def _world_twist(row: list[float]) -> Fields:
    linear = swap_world((row[0], row[1], row[2]))
    return {"linear": fields.xyz(linear), "angular": fields.xyz(swap_world((0.0, 0.0, row[3])))}


def _read_world_twist(twist: Any) -> tuple[float, ...]:
    linear, angular = (swap_world(fields.read_xyz(v)) for v in (twist.linear, twist.angular))
    return *linear, angular[2]


def _encode(trajectory: Trajectory | None, context: Context) -> Fields:
    points = []
    if trajectory is not None:
        rows = trajectory.times, trajectory.poses, trajectory.velocities, trajectory.accelerations
        for time, (north, east, depth, heading), velocity, acceleration in zip(
            *(row.tolist() for row in rows), strict=True
        ):
            pose = fields.marine_pose((north, east, depth), (0.0, 0.0, heading))
            points.append(
                {
                    "transforms": [
                        {"translation": pose["position"], "rotation": pose["orientation"]}
                    ],
                    "velocities": [_world_twist(velocity)],
                    "accelerations": [_world_twist(acceleration)],
                    "time_from_start": time_fields(time - context.stamp),
                }
            )
    return {"joint_names": [context.frames.body], "points": points}


def _read_pose(transform: Any) -> tuple[float, ...]:
    x, y, z, w = fields.read_xyzw(transform.rotation)
    east, north = 1 - 2 * (y * y + z * z), 2 * (x * y + z * w)
    return *swap_world(fields.read_xyz(transform.translation)), math.atan2(east, north)


def _read_twists(lists: list[Any], what: str) -> Array | None:
    counts = {len(twists) for twists in lists}
    if counts not in ({0}, {1}):
        raise MessageError(f"either each point or none must have one {what}")
    return np.array([_read_world_twist(twists[0]) for twists in lists]) if 1 in counts else None


def _slopes(rows: Array, times: Array) -> Array:
    """Differences in place of derivatives that were left out, with rest at both ends."""
    slopes = np.zeros_like(rows)
    if len(times) > 2:
        slopes[1:-1] = np.gradient(rows, times, axis=0)[1:-1]
    return slopes


def _decode(message: Any) -> Trajectory | None:
    points = message.points
    if not len(points):
        return None
    if any(len(point.transforms) != 1 for point in points):
        raise MessageError("each point needs one transform")
    times = np.array([seconds_of(point.time_from_start) for point in points])
    if (np.diff(times) < 1e-4).any():
        raise MessageError("its times do not rise")
    poses = np.array([_read_pose(point.transforms[0]) for point in points])
    velocities = _read_twists([point.velocities for point in points], "velocity")
    accelerations = _read_twists([point.accelerations for point in points], "acceleration")
    # A quaternion does not count whole turns, so take those that the turn rates imply.
    rates = np.zeros(len(times)) if velocities is None else velocities[:, 3]
    turned = np.append(0.0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(times)))
    poses[:, 3] = np.unwrap(poses[:, 3] - turned) + turned
    velocities = _slopes(poses, times) if velocities is None else velocities
    accelerations = _slopes(velocities, times) if accelerations is None else accelerations
    return Trajectory(times + seconds_of(message.header.stamp), poses, velocities, accelerations)


TRAJECTORY: Topic[Trajectory | None] = Topic(
    "trajectory",
    "trajectory_msgs/msg/MultiDOFJointTrajectory",
    "The timed trajectory to track: one joint, with twists in the fixed frame and times from the "
    "stamp. No points means stop and hold.",
    _encode,
    _decode,
    "fixed",
    "latched",
    delayed=lambda trajectory, by: None if trajectory is None else trajectory.delayed(by),
)
TRAJECTORY_RECEIVED = replace(
    TRAJECTORY,
    name="trajectory_received",
    meaning="The last trajectory that reached the autopilot, with the stamp that it came with.",
)
SLOT: Topic[Pose] = Topic(
    "slot",
    "geometry_msgs/msg/PoseStamped",
    "The vehicle's place in the formation. It keeps coming while the link to the planner is up.",
    lambda pose, _: {"pose": fields.marine_pose(*pose)},
    lambda message: Pose(*fields.read_marine_pose(message.pose)),
    "fixed",
    "sensor",
)
DISTURBANCE: Topic[Vector3] = Topic(
    "disturbance",
    "geometry_msgs/msg/Vector3Stamped",
    "The outside force (N) that the conditional integrator estimates, ENU.",
    lambda force, _: {"vector": fields.xyz(swap_world(force))},
    lambda message: swap_world(fields.read_xyz(message.vector)),
    "fixed",
    "event",
)
