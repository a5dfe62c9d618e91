import itertools

import numpy as np
import pytest

from marine_task_control.geometry.rotations import rotation_from_rpy
from marine_task_control.geometry.shapes import Box, Cylinder, Sphere
from marine_task_control.planning.detour import DetourSearch
from marine_task_control.planning.obstacle_field import ObstacleField

START, GOAL = np.array([[-3.0, 2.0, 0.0]]), np.array([3.0, 2.0, 0.0])


def way(obstacles, **settings):
    search = DetourSearch(obstacles, START, GOAL, 0.3, reach=4.0, **settings)
    assert search.advance()
    if search.result is None:
        return None
    legs = itertools.pairwise(search.result.points)
    return np.concatenate([np.linspace(a, b, 200) for a, b in legs])


def slit(width):
    return [Box((0, side * (25 + width / 2), 0), (0.1, 50, 50)) for side in (1, -1)]


def test_a_gap_is_found_if_the_ball_fits_and_not_otherwise():
    points = way(slit(0.85))
    assert points[[0, -1]] == pytest.approx(np.array([*START, GOAL]))
    assert ObstacleField(slit(0.85)).distance(points).min() >= 0.29
    assert way(slit(0.55)) is None


def test_the_way_keeps_between_the_heights():
    wall = [Box((0, 0, 0), (0.1, 50, 3))]
    assert way(wall, heights=(-1.0, 3.0))[:, 2].max() > 1.79
    assert way(wall, heights=(-3.0, 1.0))[:, 2].min() < -1.79
    assert way(wall, heights=(-1.0, 1.0)) is None


def test_a_search_can_be_spread_over_steps():
    search = DetourSearch(slit(0.85), START, GOAL, 0.3, reach=4.0)
    assert sum(1 for _ in iter(lambda: search.advance(10_000), True)) > 5
    assert search.result is not None


def test_leaving_out_far_obstacles_changes_no_distance():
    rng, shapes = np.random.default_rng(0), []
    for centre in map(tuple, rng.uniform(-10, 10, (30, 3))):
        turn = rotation_from_rpy(*rng.uniform(-3, 3, 3))
        shapes += [Box(centre, (4, 1, 0.2), rotation=turn), Cylinder(centre, 0.3, 6, rotation=turn)]
    field = ObstacleField([*shapes, Sphere((0, 0, 0), 1)])
    for point in rng.uniform(-10, 10, (40, 1, 3)):
        exact = min(shape.distance(point)[0] for shape in field.shapes)
        assert field.distance(point, 2.0)[0] == min(exact, 2.0)
        assert len(field.near(point, 2.0)) < 20
