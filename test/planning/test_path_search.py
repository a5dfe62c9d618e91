from itertools import pairwise

import numpy as np
import pytest
from support.robots import random_configuration, random_robot, ur5

from marine_task_control.errors import InputError
from marine_task_control.geometry.shapes import Box
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.joints import JointLimits
from marine_task_control.ik.tasks.pose import Pose, Position
from marine_task_control.planning.reach._follower import GAIN, Follower
from marine_task_control.planning.reach.search import PathSearch

UPRIGHT = [0, -1.57, 0, -1.57, 0, 0]
BOARDS = [Box((0.65, 0, height), (0.4, 0.8, 0.02)) for height in (0.05, 0.4, 0.75)]
SHELF = BOARDS + [Box((0.65, side, 0.4), (0.4, 0.02, 0.7)) for side in (-0.4, 0.4)]


def into_the_shelf(start, height, work):
    goal = Pose(frame="tool0", position=(0.62, 0.1, height), rpy_deg=(0, 90, 0))
    search = PathSearch(ur5(), [SelfCollision(), Clearance(SHELF), goal], [goal], start)
    while not search.run(work) and search.work < 5:
        pass
    return search.path


def test_the_tool_goes_from_one_compartment_to_the_next_however_the_work_is_sliced():
    start = into_the_shelf(UPRIGHT, 0.225, 1.0)[-1]
    path = into_the_shelf(start, 0.575, 0.001)
    assert np.array_equal(path, into_the_shelf(start, 0.575, 1.0))
    assert np.array_equal(path[0], start)
    assert ur5().at(path[-1]).position("tool0") == pytest.approx((0.62, 0.1, 0.575), abs=5e-4)
    states = [ur5().at(q) for pair in pairwise(path) for q in np.linspace(*pair, 20)]
    points = np.array([s.position(link) for s in states for link in ("wrist_2_link", "tool0")])
    for board in SHELF:
        assert (np.abs(points - board.centre) > np.divide(board.size, 2)).any(axis=1).all()


@pytest.mark.parametrize("seed", range(4))
def test_any_tree_of_joints_gets_there_with_only_those_that_move_the_tip(seed):
    rng = np.random.default_rng(seed)
    robot = random_robot(rng)
    start, end = (random_configuration(rng, robot, 0.8) for _ in range(2))
    goal = Position(frame="tip", position=tuple(robot.at(end).position("tip")))
    search = PathSearch(robot, [JointLimits(margin=0.02), goal], [goal], start)
    assert search.run(2.0)
    assert np.allclose(robot.at(search.path[-1]).position("tip"), goal.target[:3, 3], atol=5e-4)
    assert ((search.path >= robot.lower + 0.02) & (search.path <= robot.upper - 0.02)).all()
    assert np.ptp(search.path[:, robot.index("j7")]) == 0


def test_the_goal_must_be_among_the_tasks():
    with pytest.raises(InputError, match="some of the tasks"):
        PathSearch(ur5(), [], [Position(frame="tool0")], UPRIGHT)


def test_an_arm_keeps_to_its_path_while_a_set_slows_one_direction():
    follower = Follower(np.array([[0.0, 0.0], [1.0, 1.0]]), np.full(2, 2.0), np.full(2, 4.0))
    here, velocity, period, farthest = np.zeros(2), np.zeros(2), 0.008, 0.0
    for _ in range(1400):
        target, forward = follower.aim(here)
        wanted = np.minimum(forward + GAIN * (target - here), (0.1, np.inf))
        velocity += np.clip(wanted - velocity, -4 * period, 4 * period)
        here += period * velocity
        farthest = max(farthest, abs(here[0] - here[1]) / np.sqrt(2))
    assert farthest < 0.03
    assert here == pytest.approx(1, abs=1e-3)
