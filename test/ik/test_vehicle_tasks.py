"""The tasks of a floating robot, and the solves that coordinate it."""

import math

import numpy as np
import pytest

from marine_task_control.errors import InputError
from marine_task_control.estimation.seabed import Seabed
from marine_task_control.formats.robots import read_robot
from marine_task_control.ik.coordination import Coordinator, VehicleSolverSettings
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.altitude import Altitude, MinimumAltitude
from marine_task_control.ik.tasks.joints import Posture
from marine_task_control.ik.tasks.look_at import LookAt
from marine_task_control.ik.tasks.pose import Pose as PoseTask
from marine_task_control.ik.tasks.pose import Position
from marine_task_control.ik.tasks.vehicle import (
    HeadingToward,
    LeastVehicleMotion,
    LevelAttitude,
    VehiclePose,
)
from marine_task_control.models.floating import configuration_of
from marine_task_control.models.state import Pose

ROV = read_robot("intervention_rov")
BENT = configuration_of(ROV, Pose((0, 0, 20)), (0, -0.9, 0, 1.7, 0, 0.3, 0))


@pytest.mark.parametrize(
    "task",
    [
        VehiclePose(north=1, east=2, depth=3, roll_deg=4, pitch_deg=5, heading_deg=170),
        LevelAttitude(),
        LevelAttitude(max_angle_deg=5),
        HeadingToward(north=7, east=-4),
        Altitude(equals=1),
        MinimumAltitude(lower=1),
        LookAt(frame="base_link", at="tool0"),
        LookAt(frame="tool0", at="base_link", axis=(0, 1, 0), max_angle_deg=20),
    ],
    ids=repr,
)
def test_rate_matches_finite_differences(task):
    rng = np.random.default_rng(3)
    if isinstance(task, Altitude):
        task.seabed.sound(Pose(), 30.0, 0.1)
    for _ in range(8):
        pose = Pose(tuple(rng.normal(size=3)), tuple(rng.uniform(-1, 1, 3) * (1, 1, 3)))
        here, velocity = configuration_of(ROV, pose, rng.normal(size=7)), rng.normal(size=13)
        after, before = (
            task.measure(ROV.at(ROV.integrate(here, velocity, time))).value.copy()
            for time in (1e-6, -1e-6)
        )
        rate = task.measure(ROV.at(here)).jacobian @ velocity
        assert rate == pytest.approx((after - before) / 2e-6, abs=1e-5)
        assert np.abs(rate).max() > 1e-6


def test_a_sounding_is_corrected_for_tilt():
    seabed = Seabed()
    seabed.sound(Pose((0, 0, 10), (math.radians(60), 0, 1)), 8.0, 0.1)
    assert seabed.depth == pytest.approx(14)


def test_the_girona_is_never_asked_to_roll():
    robot = read_robot("girona500")
    task = PoseTask(frame="tool0", position=(1, 1, -9), rpy_deg=(40, 30, 20))
    solver, here = StrictSolver(robot, [task]), configuration_of(robot, Pose((0, 0, 10)), [0.3] * 4)
    for _ in range(400):
        velocity = solver.step(here, 0.1)
        assert velocity[3] == 0
        here = robot.integrate(here, velocity, 0.1)
    assert np.abs(task.measure(robot.at(here)).value).max() < 1e-3


@pytest.mark.parametrize(("reach", "moves"), [(0.1, False), (3.0, True)])
def test_least_vehicle_motion_leaves_it_only_what_the_arm_cannot_do(reach, moves):
    goal = ROV.at(BENT).position("tool0") + np.array((0, reach, 0))
    solver = StrictSolver(ROV, [Position(frame="tool0", position=goal), LeastVehicleMotion()])
    here = BENT
    for _ in range(600):
        here = ROV.integrate(here, solver.step(here, 0.1), 0.1)
    assert math.dist(ROV.at(here).position("tool0"), goal) < 1e-3
    assert (math.dist(here[:3], BENT[:3]) > 1e-3) == moves


@pytest.mark.parametrize("method", ["strict", "icat"])
@pytest.mark.parametrize("compensate", [True, False])
def test_the_arm_cancels_the_measured_motion(method, compensate):
    task, drift = PoseTask(frame="tool0"), (0.02, -0.02, 0.01, 0, 0, 0.01)
    task.hold(ROV.at(BENT))
    coordinator = Coordinator(ROV, VehicleSolverSettings(method=method), compensate=compensate)
    coordinator.switch([task])
    for _ in range(5):
        velocity = coordinator.step(BENT, drift, 0.1)
    twist = ROV.at(BENT).jacobian("tool0") @ np.concatenate((drift, velocity[6:]))
    assert (np.abs(twist).max() < 2e-3) == compensate


def test_the_follower_moves_neither_the_vehicle_nor_the_leader():
    robot, following = read_robot("dual_arm_vehicle"), ("follower_1", "follower_2")
    here = configuration_of(robot, Pose((0, 0, 10)), (1.0, 0.5, 0.7, 0.9, 0.6))
    found = []
    for follower in ([], [Position(frame="camera", position=(9, 9, -10)), Posture(target=[0] * 5)]):
        coordinator = Coordinator(robot, follower_joints=following)
        coordinator.switch([Position(frame="tool0", position=(3, 1, -10))], follower)
        found.append([coordinator.step(here, (0.1, 0, 0, 0, 0, 0), 0.1) for _ in range(5)][-1])
    changed = np.flatnonzero(found[0] != found[1])
    assert {robot.velocity_names[k] for k in changed} == set(following)


def test_a_vehicle_task_on_a_fixed_arm_is_refused():
    with pytest.raises(InputError, match="needs a robot with a floating base"):
        StrictSolver(read_robot("ur5"), [LevelAttitude()])
