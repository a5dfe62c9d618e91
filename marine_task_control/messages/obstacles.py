"""Obstacles, carried as the markers that rviz would draw for them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry._keywords import WithKeywords
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Convex, Mesh, Points, Vertices, convex_hull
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
_FEW = 100  # A longer list of spheres or cubes is taken for what a sensor sees.


class _Update(NamedTuple):
    group: str
    number: int
    shapes: tuple[Shape, ...] = ()
    action: int = ADD
    frame: str = ""
    stamp: float = 0.0
    lifetime: float = 0.0


class ObstacleUpdate(WithKeywords, _Update):
    """One marker. ``shapes`` is empty for a deletion, and for what is no solid.

    ``refusal`` says why the marker cannot be understood, if it cannot. With a ``resource``, the
    one shape is a box that gives the pose and the scale of that mesh file. What is ``locked``
    moves with its frame.
    """

    refusal: str = ""
    label: bool = False
    resource: str = ""
    locked: bool = False

    def solids(self, read_triangles: Callable[[str], Array]) -> tuple[Shape, ...]:
        """The shapes, with any mesh file read."""
        if not self.resource:
            return self.shapes
        (box,) = self.shapes
        mesh = Mesh.of(read_triangles(self.resource) * box.extent)
        return (mesh.transformed(placement(box.centre, box.rotation)),)


def shape_marker(
    group: str, number: int, shape: Shape, colour: Colour, lifetime: float = 0.0
) -> Marker:
    """A shape as a marker. A capsule is drawn as the cylinder around it."""
    if isinstance(shape, Vertices):
        return _listed(shape_marker(group, number, _bounds(shape), colour, lifetime), shape)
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


def _bounds(shape: Shape) -> Box:
    return Box(shape.centre, shape.extent, rotation=shape.rotation)


def _listed(marker: Marker, shape: Vertices) -> Marker:
    kind, scale, points = markers.Shape.TRIANGLE_LIST, (1.0, 1.0, 1.0), shape.vertices
    if isinstance(shape, Convex):
        points = (hull := convex_hull(points)).points[hull.simplices].reshape(-1, 3)
    elif isinstance(shape, Points) and any(shape.size):
        kind, scale = markers.Shape.CUBE_LIST, shape.size
    elif isinstance(shape, Points):
        kind, scale = markers.Shape.POINTS, (2 * shape.radius,) * 3
    return marker._replace(shape=kind, scale=scale, points=tuple(map(tuple, points.tolist())))


def _encode(updates: Sequence[ObstacleUpdate], context: Context) -> Fields:
    encoded = []
    for update in updates:
        (shape,) = update.shapes or (Sphere(ZERO, 0.0),)
        marker = shape_marker(update.group, update.number, shape, markers.ORANGE, update.lifetime)
        header = context.header(update.frame)
        encoded.append(MARKERS.encode((marker,), context)["markers"][0])
        encoded[-1].update(action=update.action, header=header, frame_locked=update.locked)
        if update.resource:
            encoded[-1].update(type=int(markers.Shape.MESH_RESOURCE), mesh_resource=update.resource)
    return {"markers": encoded}


def _solids(marker: Any) -> tuple[Shape, ...]:
    """An ellipsoid, or an elliptic cylinder, becomes the round one around it."""
    kind, size = markers.Shape, fields.read_xyz(marker.scale)
    listed = marker.type in (kind.CUBE_LIST, kind.SPHERE_LIST, kind.POINTS, kind.TRIANGLE_LIST)
    centres = [fields.read_xyz(point) for point in marker.points] if listed else [ZERO]
    shapes: list[Shape]
    if marker.type in (kind.MESH_RESOURCE, kind.TRIANGLE_LIST) and centres and not all(size):
        raise MessageError("its scale is zero")
    if not centres:
        shapes = []
    elif marker.type == kind.TRIANGLE_LIST:
        shapes = [Mesh.of(np.multiply(centres, size))]
    elif marker.type == kind.CUBE_LIST and len(centres) > _FEW:
        shapes = [Points(ZERO, np.array(centres), size=size)]
    elif marker.type == kind.POINTS or len(centres) > _FEW:
        shapes = [Points(ZERO, np.array(centres), max(size) / 2)]
    elif marker.type == kind.MESH_RESOURCE and not marker.mesh_resource:
        raise MessageError("it names no mesh_resource")
    elif marker.type in (kind.CUBE, kind.CUBE_LIST, kind.MESH_RESOURCE):
        shapes = [Box(centre, size) for centre in centres]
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
    resource = marker.mesh_resource if marker.type == markers.Shape.MESH_RESOURCE else ""
    action, locked = ADD if shapes else DELETE, bool(marker.frame_locked)
    return update._replace(shapes=shapes, action=action, resource=resource, locked=locked)


def _decode(message: Any) -> tuple[ObstacleUpdate, ...]:
    return tuple(map(_update, message.markers))


OBSTACLES: Topic[Sequence[ObstacleUpdate]] = Topic(
    "obstacles",
    "visualization_msgs/msg/MarkerArray",
    "Solids, meshes and voxels to keep clear of, added, moved and deleted as in rviz.",
    _encode,
    _decode,
    None,
    "latched",
)
