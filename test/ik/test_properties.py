"""What holds for any robot and any list of tasks."""

import numpy as np
import pytest
from support.robots import PERIOD, Run, random_configuration, random_robot, random_shapes

from marine_task_control.ik.icat import ICatSolver
from marine_task_control.ik.moe import MoeSolver
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.ik.tasks.joints import JointLimits, Posture
from marine_task_control.ik.tasks.manipulability import Manipulability
from marine_task_control.ik.tasks.pose import Orientation, Pose, Position, Workspace
from marine_task_control.ik.tasks.view import FieldOfView


def random_tasks(rng, count):
    def common():
        return {"frame": rng.choice(["tip", "other"]), "gain": 10 ** rng.uniform(-1, 1.5)}

    def vector(size=3):
        return rng.normal(size=size) * 0.4

    pool = [
        Position(position=vector(), **common()),
        Position(position=vector(), lower=(0, -0.1, None), upper=(0, 0.1, 0), **common()),
        Orientation(quaternion=vector(4), **common()),
        Pose(position=vector(), quaternion=vector(4), **common()),
        Workspace(lower=-0.5, upper=0.4, **common()),
        FieldOfView(direction=vector(), max_angle_deg=40, **common()),
        FieldOfView(point=vector(), **common()),
        Manipulability(motion="position", lower=0.01, **common()),
        Clearance(random_shapes(rng, speed=0.1), frames=["tip"]),
        Clearance(random_shapes(rng), links=["l2", "l5"]),
        JointLimits(lower=-0.2, upper=0.5),
        Posture(),
    ]
    return [pool[i] for i in rng.permutation(len(pool))[:count]]


@pytest.mark.parametrize("seed", range(40))
def test_a_lower_task_never_changes_a_higher_ones_rate(seed):
    rng = np.random.default_rng(seed)
    acceleration = rng.choice([1.0, 10.0, 1e4])
    robot = random_robot(rng, rng.integers(6, 12), seed % 3 == 0, max_acceleration=acceleration)
    tasks = random_tasks(rng, 5)
    solvers = [StrictSolver(robot, tasks[:count]) for count in range(1, 6)]
    for _ in range(4):
        here = random_configuration(rng, robot, spread=1.1)
        before = rng.uniform(-1, 1, robot.size) * robot.max_speed * rng.choice([0, 0.05, 1])
        velocities = []
        for solver in solvers:
            solver.reset(before)
            velocities.append(solver.step(here, PERIOD))
        state = robot.at(here)
        for task, alone in zip(tasks, velocities, strict=True):
            value, jacobian, drift = task.measure(state)
            lower, upper = task.bounds(state, len(value))
            change = jacobian @ (velocities[-1] - alone)
            assert change[lower == upper] == pytest.approx(0, abs=1e-7)
            # A set leaves its rate free, but one that is being regained is never slowed.
            rate = jacobian @ alone + drift
            for outside, sign in ((value < lower, 1), (value > upper, -1)):
                assert (sign * (rate + change) >= np.minimum(sign * rate, 0) - 1e-7)[outside].all()


@pytest.mark.parametrize("seed", range(24))
def test_every_command_is_finite_and_within_limits(seed):
    rng = np.random.default_rng(100 + seed)
    robot = random_robot(rng, rng.integers(5, 12), floating=seed % 3 == 0)
    method = (StrictSolver, StrictSolver, MoeSolver, ICatSolver)[seed % 4]
    solver = method(robot, random_tasks(rng, 4))
    start = random_configuration(rng, robot, spread=1.1)
    run = Run(solver, start, 3 if method is StrictSolver else 0.2, frame="tip")
    assert solver.fault is None
    assert (np.abs(run.velocities) <= robot.max_speed + 1e-12).all()
    joints = run.configurations[:, -len(robot.joint_names) :]
    assert (joints >= np.minimum(robot.lower[robot.joints], joints[0]) - 1e-12).all()
    assert (joints <= np.maximum(robot.upper[robot.joints], joints[0]) + 1e-12).all()
    if method is StrictSolver:
        assert (np.abs(run.accelerations) <= robot.max_acceleration + 1e-9).all()


@pytest.mark.parametrize("seed", range(12))
def test_the_top_set_holds_whatever_is_below_it(seed):
    rng = np.random.default_rng(200 + seed)
    robot = random_robot(rng, rng.integers(6, 10), floating=seed % 3 == 0)
    start = random_configuration(rng, robot, spread=0.8)
    middle = robot.at(start).position("tip")
    box = Workspace(frame="tip", lower=middle - 0.15, upper=middle + 0.15)
    goal = Position(frame="tip", position=middle + rng.normal(size=3), gain=5)
    run = Run(StrictSolver(robot, [box, goal, *random_tasks(rng, 2)]), start, 4, frame="tip")
    assert 0.05 < np.abs(run.points - middle).max() < 0.15 + 1e-5
