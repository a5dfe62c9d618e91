"""Routes and goals that remember the frame that they were given in, so that they can follow it."""

import math
from typing import Any

import numpy as np

from marine_task_control.geometry import frames
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.rotations import quaternion_from_rotation, rotation_from_rpy
from marine_task_control.models.state import Pose

_SWAP = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])  # ENU and NED


class Placed:
    """A value in the fixed frame, which is ``source`` in ``frame`` at that ``placement``."""

    frame: str
    source: Any
    placement: Array | None

    def is_of(self, other: object) -> bool:
        """Whether the other is the same route or goal, wherever its frame was."""
        return isinstance(other, Placed) and (other.frame, other.source) == (
            self.frame,
            self.source,
        )


class PlacedPoints(Placed, tuple[Vector3, ...]):
    """A path."""


class PlacedPose(Placed, Pose):
    """A vehicle's goal."""


def moved(value: Any, by: Array) -> Any:
    """A `Pose`, or points, in marine axes, from a frame with this placement in ROS axes."""
    points = np.array([value.position] if isinstance(value, Pose) else value).reshape(-1, 3)
    points = (points @ _SWAP @ by[:3, :3].T + by[:3, 3]) @ _SWAP
    rows = tuple(map(tuple, (points.round(6) + 0.0).tolist()))
    if not isinstance(value, Pose):
        return rows
    turn = by[:3, :3] @ rotation_from_rpy(*frames.swap_attitude(value.attitude))
    attitude = frames.attitude_from_quaternion(tuple(quaternion_from_rotation(turn).tolist()))
    return Pose(rows[0], frames.swap_attitude(attitude))


def placed(source: Any, frame: str, by: Array | None) -> Any:
    """As `moved`, and `Placed`. While the frame's placement is not known, it is empty."""
    value = () if by is None else moved(source, by)
    result: Placed = PlacedPose(*value) if isinstance(value, Pose) else PlacedPoints(value)
    result.frame, result.source, result.placement = frame, source, by
    return result


def shift(before: Array, after: Array, place: Array, reach: float) -> float:
    """The most (m) by which a frame has moved within ``reach`` of a place in the fixed frame."""
    turn = after[:3, :3] @ before[:3, :3].T
    there = turn @ (place - before[:3, 3]) + after[:3, 3]
    return math.dist(there, place) + reach * float(np.linalg.norm(turn - np.eye(3))) / math.sqrt(2)
