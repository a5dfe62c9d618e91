import math

import numpy as np
import pinocchio as pin
import pytest
from support.snakes import write_snake

from marine_task_control.allocation.attainable import attainable
from marine_task_control.errors import InputError
from marine_task_control.formats.multibody import load_multibody
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.geometry.arrays import ZERO
from marine_task_control.geometry.frames import body_to_world, swap_body
from marine_task_control.models.multibody import MultibodyModel
from marine_task_control.models.state import VehicleState, Wrench

BENT = np.array([0.5, -0.3, 0.8, 0.2, -0.6, 0.4, 0.1, -0.7])
STILL = np.zeros(8)
THRUSTERS = load_vehicle("usm").actuators


def usm(**changes):
    model = load_multibody("usm")[0]
    return MultibodyModel(model.robot, model.dynamics.model_copy(update=changes), THRUSTERS)


def dry():
    forces = "cross_drag", "axial_drag", "roll_damping", "cross_added_mass", "axial_added_mass"
    return usm(**dict.fromkeys(forces, 0.0))


def swum(model, thrusts, seconds, joints=STILL, current=ZERO):
    state = VehicleState()
    model.reshape(joints)
    for _ in range(round(10 * seconds)):
        state = model.swim(state, thrusts, joints, STILL, current, 0.1)
    return state


def test_the_bundled_robot_is_the_published_size():
    model, spine = load_multibody("usm")
    assert (spine.length, spine.radius) == pytest.approx((3.4, 0.085))
    assert len(model.robot.joint_names) == 8
    assert [(t.min_thrust, t.max_thrust) for t in THRUSTERS] == [(-40, 40)] * 7


def test_out_of_water_the_equations_are_pinocchios():
    model, rng = dry(), np.random.default_rng(1)
    robot, twist, rates = model.robot, rng.normal(size=6), rng.normal(size=8)
    model.reshape(BENT - 1e-6 * rates, rates)
    model.reshape(BENT, rates, 1e-6)
    flip, data = np.array([1, -1, -1] * 2), robot.model.createData()
    place = robot.model_configuration(robot.configuration(BENT))
    velocity = robot.coupling @ np.concatenate([flip * twist, rates])
    bias = pin.nonLinearEffects(robot.model, data, place, velocity)[:6].copy()
    bias -= pin.computeGeneralizedGravity(robot.model, data, place)[:6]
    moving = model.load(twist, ZERO)
    model.reshape(BENT)
    assert moving - model.load(np.zeros(6), ZERO) == pytest.approx(flip * bias, abs=1e-3)
    rigid = pin.crba(robot.model, data, place)[:6, :6]
    assert np.triu(model.mass_matrix) == pytest.approx(np.triu(np.outer(flip, flip) * rigid))


def test_joints_alone_do_not_move_the_centre_of_mass_out_of_water():
    model, spine, state = dry(), load_multibody("usm")[1], VehicleState()
    robot = model.robot

    def centre(joints):
        place = robot.model_configuration(spine.configuration(state, joints))
        return pin.centerOfMass(robot.model, robot.model.createData(), place)

    before = centre(STILL)
    for time in np.arange(1, 151) / 50:
        joints = BENT * (1 - math.cos(time)) / 2
        state = model.swim(state, np.zeros(7), joints, BENT * math.sin(time) / 2, ZERO, 0.02)
    assert math.hypot(*state.position) > 0.05
    assert centre(joints) == pytest.approx(before, abs=1e-4)


def test_a_straight_body_has_a_cylinders_drag_and_added_mass():
    model = usm(viscous_speed=0.0)
    displaced = 1025 * math.pi * 0.085**2 * 3.4
    added = np.diag(model.mass_matrix - dry().mass_matrix)
    assert added[[0, 1, 5]] == pytest.approx(displaced * np.array([0.05, 1, 3.4**2 / 12]), rel=1e-3)
    assert model.load([0, 0.5, 0, 0, 0, 0], ZERO)[1] == pytest.approx(1025 / 2 * 0.17 * 3.4 / 4)


def test_the_shape_changes_how_it_swims():
    ahead, arc = [4, 4, 0, 0, 0, 0, 0], 0.4 * np.array([1, 0, 1, 0, -1, 0, -1, 0])
    straight, bent = swum(usm(), ahead, 6), swum(usm(), ahead, 6, arc)
    assert abs(straight.attitude[2]) < 1e-6
    assert abs(bent.attitude[2]) > 0.2
    assert bent.velocity[0] < straight.velocity[0]


def test_it_drifts_with_the_current():
    state = swum(usm(), np.zeros(7), 60, current=(0.0, 0.2, 0.0))
    assert body_to_world(state.attitude, state.velocity) == pytest.approx((0, 0.2, 0), abs=1e-3)


def test_a_thrusters_column_follows_its_link():
    model = usm()
    model.reshape(BENT)
    state = model.robot.at(model.robot.configuration(BENT))
    for thruster, column, mounting in zip(
        THRUSTERS, model.thrust_matrix.T, model.mountings(), strict=True
    ):
        frame = state.frame(thruster.link)[0]
        point = swap_body(frame[:3] @ (*swap_body(thruster.position), 1))
        direction = swap_body(frame[:3, :3] @ swap_body(thruster.direction))
        assert column == pytest.approx([*direction, *np.cross(point, direction)])
        assert np.array(mounting) == pytest.approx(np.array([point, direction]))


def test_thrust_for_roll_stays_bounded_as_the_body_straightens():
    model, roll, plain, damped = usm(), np.array(Wrench(roll=1.0)), [], []
    for bend in (1.0, 0.3, 0.1, 0.03, 1e-2, 1e-4, 0.0):
        model.reshape(bend * np.array([1, 0, 0, 0, -1, 0, 0, 0]))
        inverse = np.linalg.pinv(model.thrust_matrix, 1e-10)
        wrench = attainable(roll, model.thrust_matrix, model.mass_matrix, 0.1)
        plain.append(np.abs(inverse @ roll).max())
        damped.append(np.abs(inverse @ wrench).max())
        if bend == 1.0:
            assert wrench == pytest.approx(roll, abs=1e-6)
    assert max(plain) > 1000
    assert max(damped) < 40


@pytest.mark.parametrize(("front", "rear"), [(1, 1), (3, 2), (5, 5)])
def test_any_number_of_links(front, rear, tmp_path):
    model, spine = load_multibody(write_snake(tmp_path, front, rear, 0.5))
    assert len(model.robot.joint_names) == 2 * (front + rear)
    assert spine.stations == pytest.approx(0.25 + 0.5 * np.arange(front, -rear - 2, -1))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("head: head", "head: nose", "nose"),
        ("head: head", "head: rear2", "foremost"),
        ("link: rear1", "link: rear9", "rear9"),
    ],
)
def test_a_bad_vehicle_file_is_named(old, new, cause, tmp_path):
    file = write_snake(tmp_path, 2, 2, 0.6)
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause) as caught:
        load_multibody(file)
    assert "snake.yaml" in str(caught.value)
