"""Obstacles, carried as the markers that rviz would draw for them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO
from marine_task_control.geometry.rotations import (
    placement,
    quaternion_from_rotation,
    rotation_from_quaternion,
)
from marine_task_control.geometry.shapes import Box, Cylinder, Shape, Sphere
from marine_task_control.messages import fields, markers
from marine_task_control.messages.markers import MARKERS, Colour, Marker
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic, seconds_of

ADD, DELETE, DELETE_ALL = 0, 2, 3


class ObstacleUpdate(NamedTuple):
    """One marker. ``shapes`` is empty for a deletion, and for what is no solid.

    ``refusal`` says why the marker cannot be understood, if it cannot.
    """

    group: str
    number: int
    shapes: tuple[Shape, ...] = ()
    action: int = ADD
    frame: str = ""
    stamp: float = 0.0
    lifetime: float = 0.0
    refusal: str = ""
    label: bool = False


def shape_marker(
    group: str, number: int, shape: Shape, colour: Colour, lifetime: float = 0.0
) -> Marker:
    """A shape as a marker. A capsule is drawn as the cylinder around it."""
    kinds = {Sphere: markers.Shape.SPHERE, Box: markers.Shape.CUBE}
    x, y, z, w = quaternion_from_rotation(shape.rotation).tolist()
    kind = kinds.get(type(shape), markers.Shape.CYLINDER)
    return Marker(
        group,
        kind,
        shape.extent,
        colour,
        shape.centre,
        (x, y, z, w),
        number=number,
        lifetime=lifetime,
    )


def _encode(updates: Sequence[ObstacleUpdate], context: Context) -> Fields:
    encoded = []
    for update in updates:
        (shape,) = update.shapes or (Sphere(ZERO, 0.0),)
        marker = shape_marker(update.group, update.number, shape, markers.ORANGE, update.lifetime)
        header = context.header(update.frame)
        encoded.append(MARKERS.encode((marker,), context)["markers"][0])
        encoded[-1].update(action=update.action, header=header)
    return {"markers": encoded}


def _solids(marker: Any) -> tuple[Shape, ...]:
    """An ellipsoid, or an elliptic cylinder, becomes the round one around it."""
    kind, size = markers.Shape, fields.read_xyz(marker.scale)
    listed = marker.type in (kind.CUBE_LIST, kind.SPHERE_LIST)
    centres = [fields.read_xyz(point) for point in marker.points] if listed else [ZERO]
    if marker.type in (kind.CUBE, kind.CUBE_LIST):
        shapes: list[Shape] = [Box(centre, size) for centre in centres]
    elif marker.type in (kind.SPHERE, kind.SPHERE_LIST):
        shapes = [Sphere(centre, max(size) / 2) for centre in centres]
    elif marker.type == kind.CYLINDER:
        shapes = [Cylinder(ZERO, max(size[:2]) / 2, size[2])]
    else:
        raise MessageError(f"its type {marker.type} is no solid")
    rotation = rotation_from_quaternion(fields.read_xyzw(marker.pose.orientation))
    pose = placement(np.array(fields.read_xyz(marker.pose.position)), rotation)
    return tuple(shape.transformed(pose) for shape in shapes)


def _update(marker: Any) -> ObstacleUpdate:
    """A bad marker keeps its name, so that it can be replaced or deleted."""
    update = ObstacleUpdate(
        marker.ns,
        marker.id,
        action=marker.action,
        frame=marker.header.frame_id.lstrip("/"),
        stamp=seconds_of(marker.header.stamp),
        lifetime=seconds_of(marker.lifetime),
    )
    if marker.action != ADD:
        return update
    if marker.type == markers.Shape.TEXT:
        return update._replace(label=True)
    try:
        shapes = _solids(marker)
    except (InputError, MessageError) as error:
        return update._replace(refusal=str(error))
    return update._replace(shapes=shapes, action=ADD if shapes else DELETE)


def _decode(message: Any) -> tuple[ObstacleUpdate, ...]:
    return tuple(map(_update, message.markers))


OBSTACLES: Topic[Sequence[ObstacleUpdate]] = Topic(
    "obstacles",
    "visualization_msgs/msg/MarkerArray",
    "Spheres, boxes and cylinders to keep clear of, added, moved and deleted as in rviz.",
    _encode,
    _decode,
    None,
    "latched",
)
