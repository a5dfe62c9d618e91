"""What the route planner tells the nodes that follow a route."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import swap_world
from marine_task_control.messages import fields
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic


class Detour(NamedTuple):
    """The points to sail in place of the path with that `checksum`, and the leg of each on it."""

    path: str
    points: tuple[Vector3, ...]
    legs: tuple[int, ...]


def checksum(points: Sequence[Vector3]) -> str:
    """Names a path by its points as they were sent, since its stamp and its frame may change."""
    points = getattr(points, "source", points)
    return f"{zlib.crc32((np.array(points, float) + 0.0).tobytes()):08x}"


def _encode(detour: Detour, _: Context) -> Fields:
    rows = zip(detour.points, detour.legs, strict=True)
    return {
        "joint_names": ["x", "y", "z", f"leg of {detour.path}"],
        "points": [{"positions": [*map(float, swap_world(p)), float(leg)]} for p, leg in rows],
    }


def _decode(message: Any) -> Detour:
    rows = [fields.finite(point.positions) for point in message.points]
    if len(message.joint_names) != 4 or any(len(row) != 4 for row in rows):
        raise MessageError("it needs x, y, z and a leg for each point")
    points = tuple(swap_world((x, y, z)) for x, y, z, _ in rows)
    path = message.joint_names[3].removeprefix("leg of ")
    return Detour(path, points, tuple(int(row[3]) for row in rows))


DETOUR = Topic(
    "detour",
    "trajectory_msgs/msg/JointTrajectory",
    "The way round land for a blocked path: x, y, z and the path's leg for each point. The last "
    "name holds the path's checksum.",
    _encode,
    _decode,
    "fixed",
    "latched",
)
