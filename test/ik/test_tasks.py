import math

import numpy as np
import pytest
from support.robots import START, random_configuration, random_robot, random_shapes, ur5

from marine_task_control.errors import InputError
from marine_task_control.geometry.rotations import quaternion_from_rotation, rotation_from_vector
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.joints import JointLimits, Posture
from marine_task_control.ik.tasks.manipulability import Manipulability
from marine_task_control.ik.tasks.pose import Orientation, Pose, Position, Workspace
from marine_task_control.ik.tasks.view import FieldOfView
from marine_task_control.models.robot import Robot

POINT, SPEED, SPIN = np.array([(0.3, -0.2, 0.4), (0.1, 0.2, -0.3), (0.5, -0.4, 0.2)])
SHAPES = random_shapes(np.random.default_rng(5), speed=0.3)


def move(task, time):
    """Put a task's target or obstacles where they are at `time`."""
    if isinstance(task, Pose):
        turn = rotation_from_vector(SPIN * time) @ rotation_from_vector((1, 2, 0.5))
        task.aim(POINT + SPEED * time, turn, SPEED, SPIN)
    elif isinstance(task, FieldOfView):
        key = "point" if task.settings.point else "direction"
        task.aim(**{key: POINT + SPEED * time}, velocity=SPEED)
    elif isinstance(task, Clearance):
        task.obstacles = [shape.after(time) for shape in SHAPES]
    elif isinstance(task, Posture):
        task.aim(0.2 * time, 0.2)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize(
    "task",
    [
        Position(frame="tip"),
        Orientation(frame="tip"),
        Pose(frame="tip", relative_to="other"),
        Workspace(frame="tip", relative_to="l1", upper=1),
        FieldOfView(frame="tip", direction=(1, 0, 0)),
        FieldOfView(frame="tip", point=(1, 0, 0), relative_to="other", max_angle_deg=15),
        JointLimits(joints=["j5", "j1"]),
        Posture(),
        Manipulability(frame="tip", motion="position", lower=0.1),
        Manipulability(frame="tip", directions=3, lower=0.1),
        Clearance(frames=["tip", "other"], radius=0.05),
        Clearance(),
        SelfCollision(),
    ],
    ids=repr,
)
def test_rate_matches_finite_differences(task, floating):
    rng = np.random.default_rng(3)
    robot = random_robot(rng, floating=floating)
    for _ in range(8):
        here, velocity = random_configuration(rng, robot), rng.normal(size=robot.size)
        values = []
        for time in (1e-6, -1e-6, 0.0):
            move(task, time)
            measured = task.measure(robot.at(robot.integrate(here, velocity, time)))
            values.append(measured.value.copy())
        rate = measured.jacobian @ velocity + measured.drift
        apart = values[2] > 0 if isinstance(task, Clearance | SelfCollision) else slice(None)
        assert rate[apart] == pytest.approx((values[0] - values[1])[apart] / 2e-6, abs=2e-6)
        assert np.abs(rate).max() > 1e-6


@pytest.mark.parametrize("angle", [0, 1e-9, 1, 2.2, math.pi - 1e-7])
@pytest.mark.parametrize("sign", [1, -1])
def test_orientation_error_is_the_shortest_turn_for_either_sign(angle, sign):
    state, task = ur5().at(START), Orientation(frame="tool0")
    for axis in (*np.eye(3), (0.6, 0, -0.8), np.ones(3) / math.sqrt(3)):
        turn = angle * np.array(axis)
        target = rotation_from_vector(-turn) @ state.rotation("tool0")
        task.aim(orientation=sign * quaternion_from_rotation(target))
        assert task.measure(state).value == pytest.approx(turn, abs=1e-9)


def test_link_distances_match_a_dense_sampling():
    rng = np.random.default_rng(4)
    robot = Robot(ur5().urdf.replace("<cylinder", "<capsule"))
    for _ in range(10):
        state = robot.at(rng.uniform(-3, 3, 6))
        own = [
            s.transformed(state.frame("upper_arm_link")[0]) for s in robot.shapes("upper_arm_link")
        ]
        capsules = [capsule for shape in own for capsule in shape.capsules()]
        for shape in random_shapes(rng):
            sampled = min(
                shape.distance(np.linspace(*c.ends, 5000)).min() - c.radius for c in capsules
            )
            value = Clearance([shape], links=["upper_arm_link"]).measure(state).value
            if sampled > -min(capsule.radius for capsule in capsules):  # No axis is inside.
                assert value.min() == pytest.approx(sampled, abs=1e-4)
            assert value.min() <= sampled + 1e-4


def test_manipulability_is_the_root_of_the_determinant():
    state = ur5().at(START)
    value = Manipulability(frame="tool0").measure(state).value
    assert value == pytest.approx(abs(np.linalg.det(state.jacobian("tool0"))))


@pytest.mark.parametrize(
    ("task", "message"),
    [
        (Position(frame="hand"), "task position: unknown frame 'hand'; known: base, base_link"),
        (Workspace(frame="tool0"), "needs lower or upper"),
        (Workspace(frame="tool0", lower=(0, 0)), "has 3 rows, but 2 bounds"),
        (Workspace(frame="tool0", lower=1, upper=0), "above its upper bound"),
        (Posture(target=[1, 2]), "has 6 joints, but 2 targets"),
        (Clearance(links=["tool0"]), "no collision shape"),
    ],
)
def test_a_task_that_does_not_fit_the_robot_is_refused_at_once(task, message):
    with pytest.raises(InputError, match=message):
        StrictSolver(ur5(), [task])
