import math

import numpy as np
import pytest

from marine_task_control.formats.multibody import load_multibody
from marine_task_control.geometry.rotations import placement, rotation_from_vector
from marine_task_control.guidance.leg_tracker import LegTracker
from marine_task_control.guidance.swimming import BodyShape, SwimmingLaw, turn_onto

AHEAD, STILL = np.array([1.0, 0.0, 0.0]), np.zeros(3)


@pytest.fixture(scope="module")
def spine():
    return load_multibody("usm")[1]


def aim(law, points, position=STILL, current=STILL):
    pose = placement(np.array(position, dtype=float), np.eye(3))
    return law.aim(LegTracker(points), pose, np.zeros(8), 0.5, np.array(current))


def test_turning_reaches_every_direction_without_stalling():
    directions = [*np.eye(3), *-np.eye(3), *np.random.default_rng(0).normal(size=(20, 3))]
    for direction in directions:
        attitude = np.eye(3)
        for _ in range(40):
            attitude = attitude @ rotation_from_vector(0.25 * turn_onto(direction @ attitude))
        assert attitude[:, 0] == pytest.approx(direction / np.linalg.norm(direction), abs=1e-3)


def test_dead_astern_it_keeps_to_the_side_that_it_is_turning_to():
    for side in (1, -1):
        rotation = turn_onto(np.array([-1.0, -side * 1e-3, 1e-3]), side * 0.1)
        assert rotation == pytest.approx([0, 0, side * math.pi], abs=0.01)


@pytest.mark.parametrize("bend", [(0, 0, 0.25), (0, -0.25, 0), (0, 0.15, -0.15)])
def test_head_and_tail_curve_to_the_same_side(spine, bend):
    joints = BodyShape(spine).joints(np.array(bend))
    head, *_, tail = spine.points(spine.robot.at(spine.robot.configuration(joints)))
    assert head / np.linalg.norm(head) == pytest.approx(rotation_from_vector(bend)[:, 0], abs=0.03)
    assert tail == pytest.approx(head * (-1, 1, 1), abs=1e-6)


def test_it_points_into_a_current(spine):
    velocity = aim(SwimmingLaw(spine), [(0, 0, 0), (50, 0, 0)], current=(0, 0.2, 0)).velocity
    assert velocity[5] == pytest.approx(-0.5 * math.atan2(0.2, 0.5))


def test_the_aim_keeps_the_end_in_view(spine):
    law, way = SwimmingLaw(spine), [(0, 0, 0), (0, 10, 0), (20, 0, 0)]
    assert aim(law, way).turn == pytest.approx(math.pi / 2)
    law.view_angle = 1.0
    assert aim(law, way).turn == pytest.approx(1.0)


def test_a_route_is_joined_on_the_leg_that_runs_the_robots_way():
    route = LegTracker([(0, 0, 0), (30, 0, 0), (30, 0, 0), (-10, 0, 0)])
    for forward, leg in ((AHEAD, 0), (-AHEAD, 1)):
        route.join(np.array([15.0, 0.5, 0.0]), forward, 3.4)
        assert route.leg == leg
