"""The swimming manipulator's bundled scenarios, offline."""

from functools import cache

import numpy as np
import pytest
from support.runs import assert_passed, simulate

from marine_task_control.planning.obstacle_field import ObstacleField
from marine_task_control.systems.loading import load_system


@cache
def outcome(*arguments):
    return simulate(*arguments)[0]


@pytest.mark.parametrize("name", ["waypoints", "spiral_dock", "obstacle", "cluttered", "dead_end"])
def test_a_bundled_scenario_passes(name):
    assert_passed(outcome(f"usm_{name}"))


def test_a_current_leaves_no_error():
    assert_passed(outcome("usm_waypoints", "current={north: 0.16, east: -0.1, down: 0.07}"))


def test_the_planar_spiral_docks():
    assert_passed(outcome("usm_spiral_dock", "start.depth=180"))


def test_curving_saves_more_than_in_the_thesis():
    curved = outcome("usm_waypoints").metrics
    straight = outcome("usm_waypoints", "nodes.guidance.gains.curve_factor=0").metrics
    for name, published in (("accumulated_deviation", 0.805), ("accumulated_thrust", 0.855)):
        assert curved[name].value < published * straight[name].value


def test_no_straight_body_passes_the_clutter_near_the_direct_line():
    obstacles = [obstacle.build() for obstacle in load_system("usm_cluttered").scenario.obstacles]
    lines = np.mgrid[-1.7:1.7:35j, 4:12:81j, -22:-18:41j].transpose(1, 3, 2, 0)
    distances = ObstacleField(obstacles).distance(lines.reshape(-1, 3)).reshape(-1, 81)
    room = distances.min(axis=1).reshape(35, 41)
    assert room[17, 20] < 0
    assert room.max() < 0.085 + 0.15  # The radius and the clearance.
