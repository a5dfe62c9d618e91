"""The 6-DOF model against conservation laws, closed forms and an independent integrator."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from marine_task_control.errors import InputError
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.thrust_curve import QuadraticCurve, TabulatedCurve
from marine_task_control.models.underwater import UnderwaterDynamics, UnderwaterModel
from marine_task_control.parameters import validate

ROV, LAUV = load_vehicle("bluerov2_heavy"), load_vehicle("lauv")
STILL = (0.0, 0.0, 0.0)
TUMBLING = VehicleState((1, 2, 30), (0.4, -0.7, 2.0), (0.8, -0.3, 0.2), (0.5, 0.9, -0.6))


def rotation(state):
    return Rotation.from_euler("xyz", state.attitude)


def after(model, state, seconds, wrench=None, current=STILL, period=0.05):
    for _ in range(round(seconds / period)):
        state = model.advance(state, wrench or Wrench(), current, period)
    return state


def test_in_an_ideal_fluid_energy_and_impulse_are_kept():
    offset = (0.05, -0.02, 0.1)
    dynamics = UnderwaterDynamics(
        mass=18,
        inertia=(0.5, 1.0, 1.2),
        added_mass=(1, 16, 12, 0.1, 1.3, 1.1),
        centre_of_gravity=offset,
        centre_of_buoyancy=offset,
    )
    model = UnderwaterModel(dynamics)

    def kept(state):
        velocity = np.array([*state.velocity, *state.rates])
        momentum = model.mass_matrix @ velocity
        linear, angular = rotation(state).apply(momentum.reshape(2, 3))
        return [velocity @ momentum, *linear, *(angular + np.cross(state.position, linear))]

    assert kept(after(model, TUMBLING, 5, period=0.02)) == pytest.approx(kept(TUMBLING), rel=1e-4)


def test_the_rov_moves_as_fossen_s_equations_with_its_published_figures():
    mass = np.array([13.5 + 6.36, 13.5 + 7.12, 13.5 + 18.68, 0.449, 0.365, 0.592])
    linear = np.array([13.7, 0, 33, 0, 0.8, 0])
    quadratic = np.array([141, 217, 190, 1.19, 0.47, 1.5])
    weight, buoyancy = 13.5 * 9.81, 0.0134 * 1025 * 9.81
    wrench, current = Wrench(30, -10, 20, 0.5, -1, 0.8), np.array([0.2, -0.1, 0.1])

    def rate(_, x):
        turn, velocity = Rotation.from_euler("xyz", x[3:6]), x[6:]
        (v, w), (p, h) = velocity.reshape(2, 3), (mass * velocity).reshape(2, 3)
        down = turn.inv().apply([0, 0, 1])
        static = [*(weight - buoyancy) * down, *np.cross([0, 0, -0.01], -buoyancy * down)]
        coriolis = [*np.cross(w, p), *(np.cross(w, h) + np.cross(v, p))]
        force = np.add(wrench, static) - coriolis - (linear + quadratic * abs(velocity)) * velocity
        yaw = (w[1] * math.sin(x[3]) + w[2] * math.cos(x[3])) / math.cos(x[4])
        pitch = w[1] * math.cos(x[3]) - w[2] * math.sin(x[3])
        return [*turn.apply(v) + current, w[0] + yaw * math.sin(x[4]), pitch, yaw, *force / mass]

    through = TUMBLING.velocity - rotation(TUMBLING).inv().apply(current)
    first = [*TUMBLING.position, *TUMBLING.attitude, *through, *TUMBLING.rates]
    expected = solve_ivp(rate, (0, 2), first, rtol=1e-7, atol=1e-8).y[:, -1]
    state = after(ROV.model(), TUMBLING, 2, wrench, tuple(current))
    assert state.position == pytest.approx(expected[:3], abs=2e-3)
    assert (rotation(state).inv() * Rotation.from_euler("xyz", expected[3:6])).magnitude() < 1e-2


def test_the_lauv_rights_itself_and_drifts_with_the_water():
    current = 0.5, -0.5, 0.5
    state = after(LAUV.model(), TUMBLING, 80, current=current, period=0.2)
    assert state.attitude[:2] == pytest.approx((0, 0), abs=1e-3)
    assert state.ground_velocity == pytest.approx(current, abs=1e-3)


def test_the_lauv_s_full_thrust_gives_its_top_speed():
    state = after(LAUV.model(), VehicleState(), 20, Wrench(surge=14), period=0.2)
    assert state.velocity == pytest.approx((LAUV.max_speed, 0, 0), abs=0.05)


def test_a_loop_passes_through_the_vertical():
    model = UnderwaterModel(UnderwaterDynamics(mass=1, inertia=(1, 1, 1)))
    state = after(model, VehicleState(rates=(0, math.pi / 2, 0)), 4)
    assert rotation(state).magnitude() < 1e-5


def test_fins_lift_as_speed_squared_and_with_the_signs_of_their_file():
    actuators = ActuatorSet(LAUV.actuators)
    lift = 2 * 1025 / 2 * 0.0064 * 3 * 1.5**2 * 0.1
    turning, diving = (0, 0.1, 0.1, 0, 0), (0, 0, 0, 0.1, 0.1)
    assert actuators.wrench(turning, 1.5) == pytest.approx(Wrench(sway=-lift, yaw=0.4 * lift))
    assert actuators.wrench(diving, 3.0) == pytest.approx(
        Wrench(heave=-4 * lift, pitch=-1.6 * lift)
    )
    assert actuators.wrench(turning, 0.0) == Wrench()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"inertia": [1, -1, 1]}, "inertia.*not positive definite"),
        ({"damping": [-2.4, 0, 0, 0, 0, 0]}, "damping.*change the sign"),
        ({"added_mass": [1, 2, 3]}, "added_mass"),
    ],
)
def test_an_impossible_body_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        validate(UnderwaterDynamics, {"mass": 10, "inertia": [1, 1, 1]} | change)


def test_the_t200_s_curve_steps_over_its_dead_band():
    curve = ROV.actuators[0].curve
    signals = [curve.signal(thrust) for thrust in (-99, -40.2, -1e-3, 0, 1e-3, 51.5, 99)]
    assert signals == pytest.approx([1100, 1100, 1470, 1500, 1530, 1900, 1900], abs=0.1)
    for thrust in np.linspace(-40, 51, 20):
        assert curve.thrust(curve.signal(thrust)) == pytest.approx(thrust)


def test_a_quadratic_curve_is_weaker_astern_and_never_asks_for_its_dead_band():
    curve = QuadraticCurve(ahead=1e-4, astern=0.25e-4, dead_band=100)
    assert [curve.signal(t) for t in (100, -100, 0.1, 0.9)] == pytest.approx([1000, -2000, 0, 100])


def test_a_table_that_doubles_back_is_refused():
    with pytest.raises(InputError, match="does not at 1900"):
        validate(TabulatedCurve, {"unit": "pwm", "points": [[1500, 0], [1800, 9], [1900, 8]]})
