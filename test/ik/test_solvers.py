import math

import numpy as np
import pytest
from support.robots import PERIOD, START, Run, random_robot, ur5

from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.shapes import Box, Cylinder, Sphere
from marine_task_control.ik.icat import ICatSolver
from marine_task_control.ik.moe import MoeSolver
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.task import Measurement, Task
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.joints import JointLimits, Posture
from marine_task_control.ik.tasks.manipulability import Manipulability
from marine_task_control.ik.tasks.pose import Pose, Position, Workspace

READY = np.array([0.0, -1.2, 1.6, -1.9, -1.5, 0.0])
TOOL = ur5().at(READY).position("tool0")
METHODS = [StrictSolver, MoeSolver, ICatSolver]


def reach(offset, gain=3.0):
    return Position(frame="tool0", position=TOOL + offset, gain=gain)


def test_away_from_limits_the_error_decays_at_the_gain():
    robot, task = read_robot("ur5", {"max_acceleration": 1e4}), reach((0.05, 0.1, 0), gain=0.5)
    for method in METHODS:
        rate = robot.at(READY).jacobian("tool0")[:3] @ method(robot, [task]).step(READY, PERIOD)
        assert rate == pytest.approx((0.025, 0.05, 0), abs=1e-4)


@pytest.mark.parametrize("limits", [{"max_speed": 0.2}, {"max_acceleration": 0.5}, {}])
def test_limits_slow_the_tool_without_bending_its_path(limits):
    offset = np.array([0.15, 0.35, 0.2])
    run = Run(StrictSolver(read_robot("ur5", limits), [reach(offset, gain=20)]), READY, 6)
    direction = offset / np.linalg.norm(offset)
    assert np.linalg.norm(np.cross(run.points - TOOL, direction), axis=1).max() < 2e-4
    assert ((run.points - TOOL) @ direction).max() < np.linalg.norm(offset) + 1e-4
    assert run.status["position"].error < 1e-5
    assert run.reversals <= 3


def test_a_moving_target_is_fed_forward():
    task = reach(0, gain=1)

    def circle(time):
        task.aim(
            TOOL + 0.1 * np.array([1 - math.cos(time), 0, 0]), velocity=(0.1 * math.sin(time), 0, 0)
        )

    assert Run(StrictSolver(ur5(), [task]), READY, 3, circle).status["position"].error < 5e-4


def test_a_goal_straight_behind_a_sphere_is_reached_at_speed():
    sphere = Sphere(tuple(TOOL + np.array([0, 0.2, 0])), 0.1)
    solver = StrictSolver(ur5(), [Clearance([sphere], frames=["tool0"]), reach((0, 0.4, 0), 5)])
    run = Run(solver, READY, 6)
    assert -1e-5 < sphere.distance(run.points).min() < 2e-3
    assert run.status["position"].error < 1e-4


def test_whole_links_give_way_to_a_moving_cylinder():
    elbow = ur5().at(READY).position("forearm_link")
    pole = Cylinder((elbow[0], elbow[1] + 0.3, 0.6), 0.05, 0.6, velocity=(0, -0.15, 0))
    clearance, margins = Clearance([pole], lower=0.02), []
    solver = StrictSolver(ur5(), [clearance, reach(0)])

    def drift(time):
        clearance.obstacles = [pole.after(time)]
        margins.append(clearance.measure(solver.state).value.min() if time else 1)
        margins[-1] += 0.15 * PERIOD  # The state is a step older than the obstacle.

    run = Run(solver, READY, 3, drift)
    assert 0.02 - 1e-5 < min(margins) < 0.03
    assert abs(run.end[0]) > 0.3


def test_the_arm_does_not_fold_into_itself():
    folded = Posture(target=[0, -1.2, 3.1, -1.9, -1.5, 0], gain=3)
    apart = SelfCollision(lower=0.01)
    run = Run(StrictSolver(ur5(), [apart, folded]), READY, 4)
    assert apart.nearest == ("wrist_1_link", "upper_arm_link")
    assert -1e-5 < run.status["self_collision"].margin < 1e-3
    assert run.status["posture"].blocked_by == "self_collision"


@pytest.mark.parametrize(
    "start",
    [(0, 0, 0, 0, 0, 0), (0, -math.pi / 2, 0, -math.pi / 2, 0, 0), (0, -1, 3.4, -6.5, 0, 0)],
)
def test_recovery_from_a_singularity_or_from_outside_the_limits(start):
    inward = 0.7 * ur5().at(start).position("tool0") if start[2] == 0 else TOOL
    run = Run(StrictSolver(ur5(), [Position(frame="tool0", position=inward, gain=3)]), start, 14)
    assert run.status["position"].error < 1e-4
    assert (np.abs(run.end) <= ur5().upper).all()


def test_a_manipulability_set_leads_out_of_an_exact_singularity():
    run = Run(StrictSolver(ur5(), [Manipulability(frame="tool0", lower=0.03, gain=3)]), [0] * 6, 5)
    assert run.status["manipulability"].margin > 0


@pytest.mark.parametrize(
    ("limits", "above", "offset", "blocker"),
    [
        ({}, [], (-1, 0, 0), "reach"),
        ({}, [Workspace(frame="tool0", lower=(None, None, 0.2))], (0, 0, -0.3), "workspace"),
        ({}, [Position(name="first", frame="tool0", position=TOOL)], (0, 0, 0.1), "first"),
        ({}, [Clearance([Box(tuple(TOOL - 0.1), (0.1, 0.1, 0.1))])], (-0.1,) * 3, "clearance"),
        ({"shoulder_pan_joint": {"lower": -0.1}}, [], (0.1, 0.5, 0), "shoulder_pan_joint limit"),
    ],
)
def test_an_unreachable_goal_ends_at_rest_and_names_its_blocker(limits, above, offset, blocker):
    robot = read_robot("ur5", {"limits": limits})
    run = Run(StrictSolver(robot, [*above, reach(offset), Posture(target=READY)]), READY, 12)
    assert run.status["position"].blocked_by == blocker
    assert np.abs(run.velocities[-100:]).max() < 0.01
    assert run.reversals < 25


def test_a_joint_unwinds_only_if_allowed():
    start = READY + np.array([6.1, 0, 0, 0, 0, 0])
    goal = ur5().at(READY + np.eye(6)[0]).position("tool0")
    for unwind in (False, True):
        solver = StrictSolver(ur5(), [reach(goal - TOOL)], unwind=unwind)
        assert (Run(solver, start, 14).status["position"].error < 1e-3) == unwind


@pytest.mark.parametrize("method", METHODS)
def test_prescribed_and_unactuated_motion_is_cancelled_by_the_rest(method):
    robot = random_robot(np.random.default_rng(1), 8, True, unactuated=["roll"])
    start, pose = robot.configuration(), Pose(frame="tip")
    pose.hold(robot.at(start))
    solver = method(robot, [pose])
    assert solver.step(start, PERIOD)[3] == 0
    run = Run(solver, start, 1, lambda time: {"roll": 0.2 * time, "surge": 0.1 * time}, "tip")
    assert run.velocities[-1, [3, 0]] == pytest.approx([0.2, 0.1], abs=2e-3)
    assert run.status["pose"].error < 1e-3


@pytest.mark.parametrize("method", [StrictSolver, ICatSolver])
def test_changes_of_task_list_are_smooth_even_when_interrupted(method):
    robot = read_robot("ur5", {"max_acceleration": 1e4})
    solver = method(robot, [reach(0)])
    changes = {10: reach((0, 0.1, 0), 1), 60: Posture(target=READY + 0.1)}

    def change(time):
        if task := changes.get(round(time / PERIOD)):
            solver.switch([task], 1.0)

    run = Run(solver, READY, 1, change)
    assert sum(task.activation for task in run.status.values()) <= 1
    assert 0 < run.status["posture"].activation < 1
    later = Run(solver, run.end, 1)
    assert max(np.abs(part.accelerations).max() for part in (run, later)) < 0.5
    assert (list(later.status), solver.switching) == (["posture"], False)


@pytest.mark.parametrize("method", METHODS)
def test_what_is_not_finite_brakes_and_is_named(method):
    class Faulty(Task):
        value = 1.0

        def measure(self, state):
            return Measurement(np.array([self.value]), np.eye(1, 6))

    task = Faulty()
    solver = method(ur5(), [task])
    assert Run(solver, START, 0.2).velocities[-1, 0] < -0.5
    task.value = math.nan
    assert not Run(solver, START, 0.3).velocities[-1].any()
    assert solver.fault == "task faulty is not finite"
    task.value = 1.0
    assert not solver.step(START * math.nan, PERIOD).any()
    assert solver.fault == "the configuration is not finite"


def test_moes_method_freezes_a_high_set_and_drives_a_low_one_back():
    limit = JointLimits(joints=["shoulder_pan_joint"], upper=-0.1)
    push = Posture(joints=["shoulder_pan_joint", "elbow_joint"], target=[1, 2])
    assert MoeSolver(ur5(), [limit, push]).step(READY, PERIOD)[[0, 2]] == pytest.approx([0, 0.4])
    elbow = Posture(joints=["elbow_joint"], target=[2])
    velocity = MoeSolver(ur5(), [elbow, limit, push]).step(READY, PERIOD)
    assert velocity[[0, 2]] == pytest.approx([-0.1, 0.4])


def test_icat_activates_a_set_smoothly_across_its_buffer():
    limit = JointLimits(joints=["shoulder_pan_joint"], upper=0.3, buffer=0.2)
    solver = ICatSolver(ur5(), [limit, Posture(joints=["shoulder_pan_joint"], target=[0.5])])
    activations = []
    for angle in (0.05, 0.2, 0.3):
        solver.step(READY + angle * np.eye(6)[0], PERIOD)
        activations.append(solver.status()[0].activation)
    assert activations == pytest.approx([0, 0.5, 1])
    assert 0.1 < Run(solver, READY, 3).configurations[:, 0].max() < 0.3


def test_a_set_that_holds_is_not_given_up_to_regain_another_of_its_level():
    wall = Box(tuple(TOOL + np.array([0, 0.07, 0])), (2, 0.1, 2))
    intruder = Box(tuple(TOOL - np.array([0, 0.4, 0])), (2, 1, 2))
    solver = StrictSolver(ur5(), [Clearance([wall, intruder], frames=["tool0"], gain=3)])
    run = Run(solver, READY, 3)
    assert -1e-5 < wall.distance(run.points).min() < 1e-3
