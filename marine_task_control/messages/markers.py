"""What the nodes draw in rviz. Markers are in the fixed frame, so rviz needs no TF."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.frames import Quaternion, body_to_world, swap_world
from marine_task_control.messages import fields
from marine_task_control.messages.topic import Context, Fields, Topic, seconds_of, time_fields

Colour = tuple[float, float, float, float]

BLUE: Colour = (0.2, 0.5, 1.0, 1.0)
GREEN: Colour = (0.2, 0.8, 0.4, 1.0)
ORANGE: Colour = (1.0, 0.6, 0.1, 1.0)
RED: Colour = (0.9, 0.2, 0.2, 1.0)
WHITE: Colour = (1.0, 1.0, 1.0, 1.0)


class Shape(IntEnum):
    """The types of visualization_msgs/Marker."""

    ARROW = 0
    CUBE = 1
    SPHERE = 2
    CYLINDER = 3
    LINE_STRIP = 4
    LINE_LIST = 5
    CUBE_LIST = 6
    SPHERE_LIST = 7
    POINTS = 8
    TEXT = 9
    MESH_RESOURCE = 10
    TRIANGLE_LIST = 11


class Marker(NamedTuple):
    """A marker in the fixed frame's own axes. It replaces the last of its group and number.

    It vanishes ``lifetime`` seconds after it was last drawn, unless that is zero.
    """

    group: str
    shape: Shape
    scale: Vector3
    colour: Colour
    position: Vector3 = ZERO
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)
    points: tuple[Vector3, ...] = ()
    text: str = ""
    number: int = 0
    lifetime: float = 0.0


def line(group: str, points: Iterable[Vector3], width: float, colour: Colour) -> Marker:
    """A line through NED points."""
    strip = tuple(map(swap_world, points))
    return Marker(group, Shape.LINE_STRIP, (width, 0.0, 0.0), colour, points=strip)


def ring(group: str, centre: Vector3, radius: float, colour: Colour) -> Marker:
    """A level circle about a NED point."""
    angles = (math.tau * index / 32 for index in range(33))
    north, east, depth = centre
    points = ((north + radius * math.cos(a), east + radius * math.sin(a), depth) for a in angles)
    return line(group, points, radius / 50, colour)


def hull(group: str, position: Vector3, attitude: Vector3, length: float, colour: Colour) -> Marker:
    """The outline of a ship at a NED pose."""
    outline = (0.5, 0.0), (0.2, 0.13), (-0.5, 0.13), (-0.5, -0.13), (0.2, -0.13), (0.5, 0.0)
    offsets = (body_to_world(attitude, (x * length, y * length, 0.0)) for x, y in outline)
    points = ((position[0] + n, position[1] + e, position[2] + d) for n, e, d in offsets)
    return line(group, points, length / 20, colour)


def ball(group: str, centre: Vector3, diameter: float, colour: Colour) -> Marker:
    """A sphere at a NED point."""
    return Marker(group, Shape.SPHERE, (diameter,) * 3, colour, swap_world(centre))


def arrow(group: str, start: Vector3, vector: Vector3, width: float, colour: Colour) -> Marker:
    """An arrow from a NED point along a NED vector."""
    scale = width, 2 * width, 0.0
    points = ZERO, swap_world(vector)
    return Marker(group, Shape.ARROW, scale, colour, swap_world(start), points=points)


def label(group: str, position: Vector3, text: str, height: float) -> Marker:
    """Text at a NED point."""
    return Marker(group, Shape.TEXT, (0.0, 0.0, height), WHITE, swap_world(position), text=text)


def _encode(markers: tuple[Marker, ...], context: Context) -> Fields:
    header = context.header(context.frames.fixed)
    return {
        "markers": [
            {
                "header": header,
                "ns": marker.group,
                "id": marker.number,
                "type": int(marker.shape),
                "pose": {
                    "position": fields.xyz(marker.position),
                    "orientation": fields.xyzw(marker.orientation),
                },
                "scale": fields.xyz(marker.scale),
                "color": dict(zip("rgba", marker.colour, strict=True)),
                "lifetime": time_fields(marker.lifetime),
                "points": [fields.xyz(point) for point in marker.points],
                "text": marker.text,
            }
            for marker in markers
        ]
    }


def _decode(message: Any) -> tuple[Marker, ...]:
    return tuple(
        Marker(
            marker.ns,
            Shape(marker.type),
            fields.read_xyz(marker.scale),
            (marker.color.r, marker.color.g, marker.color.b, marker.color.a),
            fields.read_xyz(marker.pose.position),
            fields.read_xyzw(marker.pose.orientation),
            tuple(map(fields.read_xyz, marker.points)),
            marker.text,
            marker.id,
            seconds_of(marker.lifetime),
        )
        for marker in message.markers
    )


MARKERS = Topic(
    "markers",
    "visualization_msgs/msg/MarkerArray",
    "What the system is doing, for rviz.",
    _encode,
    _decode,
    None,
    "event",
)
