import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.robots import random_shapes

from marine_task_control.errors import InputError
from marine_task_control.geometry import rotations
from marine_task_control.geometry.shapes import Box, Capsule, Cylinder, Sphere
from marine_task_control.geometry.shapes_settings import ShapeSettings
from marine_task_control.parameters import validate


def test_rotations_agree_with_scipy():
    turns = [*np.random.default_rng(0).normal(size=(50, 3)), *(math.pi * np.eye(3)), np.zeros(3)]
    for vector in turns:
        peer = Rotation.from_rotvec(vector)
        matrix = peer.as_matrix()
        assert rotations.rotation_from_vector(vector) == pytest.approx(matrix)
        assert rotations.rotation_from_quaternion(-3 * peer.as_quat()) == pytest.approx(matrix)
        assert abs(rotations.quaternion_from_rotation(matrix) @ peer.as_quat()) == pytest.approx(1)
        euler = Rotation.from_euler("xyz", vector).as_matrix()
        assert rotations.rotation_from_rpy(*vector) == pytest.approx(euler)


@pytest.mark.parametrize("direction", [(0, 0, 1), (0, 0, -1), (0.6, 0, 0.8)])
def test_rotation_onto(direction):
    assert rotations.rotation_onto(direction)[:, 2] == pytest.approx(direction)


@pytest.mark.parametrize(
    ("shape", "point", "distance"),
    [
        (Sphere((1, 0, 0), 0.5), (1, 2, 0), 1.5),
        (Sphere((1, 0, 0), 0.5), (1, 0, 0), -0.5),
        (Box((0, 0, 0), (2, 4, 6)), (4, 6, 0), 5),
        (Box((0, 0, 0), (2, 4, 6)), (0.2, 0, 2.9), -0.1),
        (Cylinder((0, 0, 0), 1, 2), (0, 4, 5), 5),
        (Cylinder((0, 0, 0), 1, 4), (0.6, 0, 0), -0.4),
        (Capsule.between((0, 0, 0), (2, 0, 0), 1), (5, 4, 0), 4),
    ],
)
def test_signed_distance(shape, point, distance):
    assert shape.distance(point) == pytest.approx(distance)


def test_capsules_enclose_their_shape():
    rng = np.random.default_rng(1)
    for shape in [*random_shapes(rng), Box((0, 0, 0), (0.02, 0.3, 0.2))]:
        points = shape.centre + rng.uniform(-0.25, 0.25, (20_000, 3))
        inside = points[shape.distance(points) <= 0]
        assert np.min([c.distance(inside) for c in shape.capsules()], axis=0).max() <= 0
        assert Capsule.around(inside).distance(inside).max() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shape": "sphere"}, "a sphere needs radius"),
        ({"shape": "box", "size": [1, 1, 1], "radius": 1}, "a box has no radius"),
        ({"shape": "box", "size": [1, -1, 1]}, "not negative"),
        ({"shape": "sphere", "radius": 1, "quaternion": [0, 0, 0, 0]}, "not a quaternion"),
    ],
)
def test_bad_shapes_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        validate(ShapeSettings, {"centre": [0, 0, 0], **settings})
