"""Compiled signed distances from capsules on a link to shapes, with their Jacobians.

Each shape is a box or a cylinder rounded by a radius, so a sphere is a rounded point and a capsule
a rounded segment. Its row is [centre, x axis, y axis, z axis, half sizes, rounding, is a cylinder,
velocity, angular velocity]. A capsule's row is [start, end, radius].
"""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.shapes import Box, Capsule, Cylinder, Shape
from marine_task_control.ik._compiled import entry, leaf
from marine_task_control.ik._frames import (
    FIRST,
    FOURTH,
    Triple,
    column,
    cross,
    scalar,
    step,
    triple,
)

_HALF, _ROUNDING, _ROUND, _VELOCITY, _SPIN, _WIDTH = 12, 15, 16, 17, 20, 23


def pack_shapes(shapes: Sequence[Shape]) -> Array:
    """One row for each shape."""
    rows = np.empty((len(shapes), _WIDTH))
    for row, shape in zip(rows, shapes, strict=True):
        rounding = 0.0 if isinstance(shape, Box | Cylinder) else shape.extent[0] / 2
        half = (side / 2 - rounding for side in shape.extent)
        form = (*half, rounding, isinstance(shape, Cylinder))
        row[:] = (
            *shape.centre,
            *shape.rotation.T.flat,
            *form,
            *shape.velocity,
            *shape.angular_velocity,
        )
    return rows


def pack_capsules(capsules: Sequence[Capsule]) -> tuple[Array, int]:
    """One row for each capsule, and how many distances they give to each shape."""
    rows = np.array([(*capsule.ends.flat, capsule.radius) for capsule in capsules]).reshape(-1, 7)
    return rows, sum(3 if (row[:3] != row[3:6]).any() else 1 for row in rows)


@leaf
def _measure(shape: Array, point: Triple) -> tuple[float, Triple]:
    """The signed distance of a point, and the direction in which it grows."""
    offset = step(point, -1.0, triple(shape, FIRST))
    squares, outward = 0.0, (0.0, 0.0, 0.0)
    deepest, nearest_face = -math.inf, (0.0, 0.0, 1.0)
    for k in range(1 if shape[_ROUND] else 0, 3):
        axis = triple(shape, 3 + 3 * k)
        if shape[_ROUND] and k == 1:
            height = triple(shape, FIRST + 9)
            radial = step(offset, -scalar(offset, height), height)
            length = math.sqrt(scalar(radial, radial))
            if length > 1e-12:
                axis = step((0.0, 0.0, 0.0), 1 / length, radial)
        along = scalar(offset, axis)
        beyond, sign = abs(along) - shape[_HALF + k], math.copysign(1.0, along)
        if beyond > deepest:
            deepest, nearest_face = beyond, step((0.0, 0.0, 0.0), sign, axis)
        if beyond > 0:
            squares, outward = squares + beyond * beyond, step(outward, sign * beyond, axis)
    if squares < 1e-200:
        return deepest - shape[_ROUNDING], nearest_face
    distance = math.sqrt(squares)
    return distance - shape[_ROUNDING], step((0.0, 0.0, 0.0), 1 / distance, outward)


@leaf
def _nearest(shape: Array, start: Triple, end: Triple) -> Triple:
    """The point of a segment nearest to a shape. The distance is convex, so bisect its slope."""
    span = step(end, -1.0, start)
    if scalar(_measure(shape, start)[1], span) >= 0:
        return start
    if scalar(_measure(shape, end)[1], span) <= 0:
        return end
    low, high = 0.0, 1.0
    for _ in range(26):
        middle = (low + high) / 2
        if scalar(_measure(shape, step(start, middle, span))[1], span) < 0:
            low = middle
        else:
            high = middle
    return step(start, (low + high) / 2, span)


@leaf
def _place(placement: Array, local: Triple) -> Triple:
    point = column(placement, FIRST, FOURTH)
    for j in range(3):
        point = step(point, local[j], column(placement, FIRST, j))
    return point


@leaf
def _write(
    row: Array, shape: Array, point: Triple, radius: float, origin: Triple, jacobian: Array
) -> None:
    size = jacobian.shape[1]
    distance, normal = _measure(shape, point)
    moment = cross(step(point, -1.0, origin), normal)
    for j in range(size):
        row[j] = scalar(normal, column(jacobian, FIRST, j))
        row[j] += scalar(moment, column(jacobian, FOURTH, j))
    swept = cross(triple(shape, FIRST + _SPIN), step(point, -1.0, triple(shape, FIRST)))
    row[size] = distance - radius
    row[size + 1] = -scalar(normal, step(swept, 1.0, triple(shape, FIRST + _VELOCITY)))


@entry
def distances(
    placement: Array, jacobian: Array, capsules: Array, shapes: Array, rows: Array
) -> None:
    """Write [Jacobian, value, drift] for each shape and each capsule of a link.

    A capsule gives three rows: its nearest point and both ends. The ends are there because the
    nearest point leaps from one to the other as the capsule turns parallel to a face.
    """
    origin, count = column(placement, FIRST, FOURTH), 0
    for k in range(len(capsules)):
        first, last = triple(capsules[k], FIRST), triple(capsules[k], FOURTH)
        start, end = _place(placement, first), _place(placement, last)
        long = first[0] != last[0] or first[1] != last[1] or first[2] != last[2]
        for i in range(len(shapes)):
            for part in range(3 if long else 1):
                point = (
                    start if part == 0 else end if part == 1 else _nearest(shapes[i], start, end)
                )
                _write(rows[count], shapes[i], point, capsules[k, 6], origin, jacobian)
                count += 1
