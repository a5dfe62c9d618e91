"""Rotation matrices, quaternions and 4 x 4 placements. Quaternions are (x, y, z, w), as in ROS.

What runs at every step is written out here, since the libraries' forms are slower.
"""

import math
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array


def rotation_from_quaternion(quaternion: ArrayLike) -> Array:
    """The rotation matrix of a quaternion of either sign and any length but zero."""
    values = np.asarray(quaternion, dtype=float)
    length = math.hypot(*values) if values.shape == (4,) else 0.0
    if not 1e-9 < length < math.inf:
        raise InputError(f"{values.tolist()} is not a quaternion (x, y, z, w)")
    x, y, z, w = (values / length).tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def quaternion_from_rotation(rotation: ArrayLike) -> Array:
    """The unit quaternion of a rotation matrix, with w ≥ 0 (Shepperd 1978)."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.asarray(rotation, dtype=float).tolist()
    products = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    )
    row = products[products.diagonal().argmax()]
    return row / math.copysign(math.hypot(*row), row[3])


def rotation_from_rpy(roll: float, pitch: float, yaw: float) -> Array:
    """Rz(yaw) Ry(pitch) Rx(roll), in radians: the convention of URDF and of Fossen."""
    return np.array(_euler_matrix()(roll, pitch, yaw)[:3, :3])


@cache
def _euler_matrix() -> Any:
    """That of tf_transformations, or of transforms3d, which it wraps. Both take fixed x, y, z."""
    try:
        return import_module("tf_transformations").euler_matrix
    except ImportError:
        return import_module("transforms3d.euler").euler2mat


def rotation_from_vector(vector: ArrayLike) -> Array:
    """The turn about ``vector`` by its length in radians."""
    values = np.asarray(vector, dtype=float)
    angle = math.hypot(*values)
    scale = math.sin(angle / 2) / angle if angle else 0.5
    return rotation_from_quaternion((*(scale * values), math.cos(angle / 2)))


def rotation_onto(direction: ArrayLike) -> Array:
    """The shortest turn that takes the z axis onto ``direction``; none if that is zero."""
    x, y, z = np.asarray(direction, dtype=float).tolist()
    across = math.hypot(x, y)
    axis = np.array([-y, x, 0.0]) / across if across else np.array([1.0, 0.0, 0.0])
    return rotation_from_vector(math.atan2(across, z) * axis)


def cross_matrix(vector: ArrayLike) -> Array:
    """The matrix S with S b = ``vector`` × b."""
    x, y, z = np.asarray(vector, dtype=float).tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def placement(position: ArrayLike = ZERO, rotation: ArrayLike | None = None) -> Array:
    """The 4 x 4 homogeneous transform of a position and a rotation matrix."""
    matrix = np.eye(4)
    matrix[:3, 3] = position
    if rotation is not None:
        matrix[:3, :3] = rotation
    return matrix
