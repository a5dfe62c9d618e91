import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.surface import SurfaceModel


@pytest.mark.parametrize(
    ("name", "force", "more"),
    [
        ("supply_vessel", (5e5, -3e5, 2.6e7), {}),
        ("otter", (120.0, 0.0, 40.0), {}),
        ("otter", (120.0, 0.0, 40.0), {"lift": ((5, 0, 0), (0, 90, -20), (0, -30, 25))}),
    ],
)
def test_the_model_follows_the_matrix_equations(name, force, more):
    dynamics = load_vehicle(name).dynamics.model_copy(update=more)
    current = np.array([0.4, -0.7, 0.0])
    M, D = np.array(dynamics.mass), np.array(dynamics.damping)

    def derivative(_, x):
        (u, v, r), c, s = x[3:], math.cos(x[2]), math.sin(x[2])
        a, b = M[1, 1] * v + M[1, 2] * r, M[0, 0] * u
        C = np.array([[0, 0, -a], [0, 0, b], [a, -b, 0]])
        drag = (C + D + np.diag(dynamics.quadratic_damping * np.abs(x[3:]))) @ x[3:]
        drag += abs(u) * np.array(dynamics.lift) @ x[3:]
        motion = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]) @ x[3:] + current
        return [*motion, *np.linalg.solve(M, force - drag)]

    exact = solve_ivp(derivative, (0, 30), [0, 0, 0, 0.6, 0.7, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    model, state = SurfaceModel(dynamics), VehicleState(velocity=(1.0, 0.0, 0.0))
    for _ in range(120):
        state = model.advance(state, Wrench(force[0], force[1], yaw=force[2]), tuple(current), 0.25)
    assert state.position[:2] == pytest.approx(exact[:2], abs=2e-3)
    assert state.rates[2] == pytest.approx(exact[5], abs=1e-5)


def test_actuators_lag_and_keep_their_limits():
    actuators = ActuatorSet(load_vehicle("supply_vessel").actuators)
    thrust, rudder = actuators.respond(actuators.neutral, (1e6, 0.6), 1.0)
    assert thrust == pytest.approx(1e6 * (1 - math.exp(-1)))
    assert rudder == pytest.approx(math.radians(10))
    assert actuators.respond((0, 0), (-9e9, 2), 99) == pytest.approx((-8e5, math.radians(35)))


def test_the_left_propeller_turns_the_otter_to_starboard():
    actuators = ActuatorSet(load_vehicle("otter").actuators)
    assert actuators.wrench((100, 0)) == pytest.approx(Wrench(surge=100, yaw=39.5))
