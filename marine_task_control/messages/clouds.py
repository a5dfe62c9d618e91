"""Point clouds as obstacles."""

from typing import Any

import numpy as np

from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Points
from marine_task_control.messages.obstacles import DELETE, ObstacleUpdate
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic, seconds_of

CLOUD = "obstacle_points"
_TYPES = {7: "f4", 8: "f8"}  # Those of sensor_msgs/PointField.
_FARTHEST = 1e7  # m
_DENSE, _CELL = 30_000, 0.01  # A cloud of more points is thinned to one in each cell of this size.


def _encode(update: ObstacleUpdate, _: Context) -> Fields:
    clouds = [shape.outer_vertices() for shape in update.shapes if isinstance(shape, Points)]
    points = np.concatenate([np.zeros((0, 3)), *clouds]).astype("<f4")
    layout = [{"name": n, "offset": 4 * k, "datatype": 7, "count": 1} for k, n in enumerate("xyz")]
    return {
        "height": 1,
        "width": len(points),
        "fields": layout,
        "point_step": 12,
        "row_step": 12 * len(points),
        "data": points.view(np.uint8).ravel(),
        "is_dense": True,
    }


def _coordinates(message: Any) -> Array:
    """Those of each point that has a return."""
    layout, columns = {field.name: field for field in message.fields}, []
    row_step = message.row_step if message.height > 1 else 0
    for name in "xyz":
        if name not in layout or layout[name].datatype not in _TYPES:
            raise MessageError("it has no floating-point fields x, y and z")
        kind = np.dtype("<>"[bool(message.is_bigendian)] + _TYPES[layout[name].datatype])
        shape, strides = (message.height, message.width), (row_step, message.point_step)
        try:
            if message.height * message.width * 3 * kind.itemsize > 2 * len(message.data):
                raise ValueError
            column = np.ndarray(shape, kind, message.data, layout[name].offset, strides)
        except (TypeError, ValueError):
            raise MessageError("its data is shorter than its size says") from None
        columns.append(column.ravel())
    with np.errstate(invalid="ignore"):
        known = np.logical_and.reduce([np.abs(column) < _FARTHEST for column in columns])
    return np.column_stack([column[known] for column in columns]).astype(float)


def _decode(message: Any) -> ObstacleUpdate:
    header = message.header
    update = ObstacleUpdate(
        CLOUD, 0, frame=header.frame_id.lstrip("/"), stamp=seconds_of(header.stamp)
    )
    try:
        points = _coordinates(message) if message.width * message.height else np.zeros((0, 3))
    except MessageError as error:
        return update._replace(refusal=str(error))
    if not len(points):
        return update._replace(action=DELETE)
    return update._replace(shapes=(Points(ZERO, points),))


def thinned(cloud: Points) -> Points:
    """A dense cloud as one point in each cell, grown to stand for the others."""
    if len(cloud.vertices) <= _DENSE:
        return cloud
    cells = np.floor(cloud.vertices / _CELL).astype(np.int64) @ (1, 2**21, 2**42)
    return Points(ZERO, cloud.vertices[np.unique(cells, return_index=True)[1]], _CELL)


OBSTACLE_POINTS: Topic[ObstacleUpdate] = Topic(
    CLOUD,
    "sensor_msgs/msg/PointCloud2",
    "Points to keep clear of, less the robot's own. Each cloud replaces the last.",
    _encode,
    _decode,
    "none",
    "report",
)
