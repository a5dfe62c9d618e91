import math
import re

import numpy as np
import pytest

from marine_task_control.errors import InputError
from marine_task_control.planning.spiral import docking_spiral

DOCK = np.array([1.0, 2.0, 30.0])


def spiral(offset, view=130, direction=(-1, 0, 0)):
    return docking_spiral(np.add(DOCK, offset), DOCK, direction, math.radians(view), 2.0, 1.5)


@pytest.mark.parametrize(
    ("offset", "view", "direction"),
    [
        ((-20, 20, 0), 130, (-1, 0, 0)),
        ((-20, 20, -10), 130, (-1, 0, 0)),
        ((-25, 0, 0), 130, (-1, 0, 0)),
        ((30, 10, 5), 40, (-1, 0, 0)),
        ((10, 0, -10), 130, (0, 0, 1)),
        ((0, 0, 40), 150, (0, 0, 1)),
    ],
)
def test_the_dock_stays_in_view_and_the_end_is_straight(offset, view, direction):
    points = spiral(offset, view, direction)
    assert points[[0, -1]] == pytest.approx(np.array([np.add(DOCK, offset), DOCK]))
    steps, sights = np.diff(points, axis=0), DOCK - points[:-1]
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    cosines = (steps * sights).sum(axis=1) / np.linalg.norm(sights, axis=1)
    assert cosines.min() > math.cos(math.radians(view / 2))
    assert sights[-1] == pytest.approx(2.0 * np.array(direction))
    assert steps[-2] == pytest.approx(direction, abs=0.01)


def test_a_start_that_is_too_near_is_told_a_range_that_works():
    with pytest.raises(InputError, match="90° off its axis") as caught:
        spiral((0, 6, 0))
    assert len(spiral((0, int(re.search(r"start (\d+) m", str(caught.value))[1]), 0))) > 2


def test_it_can_be_planned_again_from_anywhere_beside_it():
    rng = np.random.default_rng(0)
    for point in spiral((-20, 20, -10)):
        assert spiral(point - DOCK + rng.uniform(-0.07, 0.07, 3))[-1] == pytest.approx(DOCK)
