import math

import numpy as np
import pytest

from marine_task_control.allocation.surge_yaw import SurgeYawAllocator
from marine_task_control.control.adaptive import AdaptiveSlidingMode, current_regressors
from marine_task_control.control.feedback_linearising import FeedbackLinearising
from marine_task_control.control.inverse import SurgeYawInverse, sway_per_yaw
from marine_task_control.control.pid import Pid
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.geometry.angles import rotate
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.surface import SurfaceModel

SHIP, OTTER = load_vehicle("supply_vessel"), load_vehicle("otter")
MODEL = SurfaceModel(SHIP.dynamics)
COUPLING = sway_per_yaw(ActuatorSet(SHIP.actuators).effects)
CURRENT = (-1.0, 1.2, 0.0)


def hold(vehicle, autopilot, steerings, state, current=(0, 0, 0), log=False):
    actuators, model = ActuatorSet(vehicle.actuators), SurfaceModel(vehicle.dynamics)
    allocator, command, achieved, states = SurgeYawAllocator(actuators), actuators.neutral, None, []
    values = command
    for steering in steerings:
        x, y = rotate(*current[:2], -state.heading)
        water = (state.velocity[0] - x, state.velocity[1] - y, 0.0) if log else None
        wrench = autopilot.control(state, steering, 0.2, water, achieved)
        command, achieved = allocator.allocate(wrench, command, 0.2)
        values = actuators.respond(values, command, 0.2)
        states.append(state := model.advance(state, actuators.wrench(values), current, 0.2))
    return states


def test_the_inverse_gives_the_accelerations_asked_for():
    wrench = SurgeYawInverse(MODEL, COUPLING).wrench(0.1, -0.004)
    surge, _, yaw = MODEL.acceleration(0, 0, 0, wrench.surge, wrench.sway, wrench.yaw)
    assert (surge, yaw) == pytest.approx((0.1, -0.004))


def test_the_regressors_give_the_effect_of_a_current():
    state = VehicleState((0, 0, 0), (0, 0, 2.2), (4.0, -0.5, 0), (0, 0, 0.02))
    north, east, _ = CURRENT
    ends = [MODEL.advance(state, Wrench(), current, 1e-4) for current in (CURRENT, (0, 0, 0))]
    effect = np.subtract(*[(end.velocity[0], end.rates[2]) for end in ends]) / 1e-4
    powers = north, east, north**2, east**2, north * east
    assert np.dot(current_regressors(MODEL, state), powers) == pytest.approx(effect, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "log"), [(FeedbackLinearising, True), (AdaptiveSlidingMode, False)]
)
def test_the_ship_turns_the_short_way_across_south_and_holds_in_a_current(law, log):
    start = VehicleState(attitude=(0, 0, 2.5), velocity=(3, 0, 0))
    steerings = [Steering(-2.5, 0, 5, -2.5)] * 2500
    states = hold(SHIP, law(MODEL, sway_per_yaw=COUPLING), steerings, start, CURRENT, log)
    assert min(abs(state.heading) for state in states) > 2.2
    assert (states[-1].heading, states[-1].velocity[0]) == pytest.approx((-2.5, 5), abs=2e-3)


def test_the_pid_does_not_wind_up():
    steerings = [Steering(1, 0, -10, 1)] * 300 + [Steering(1, 0, 1, 1)] * 50
    states = hold(OTTER, Pid(), steerings, VehicleState())
    assert states[299].velocity[0] == pytest.approx(-2 * 66.7 / 77.55, rel=0.02)
    assert states[-1].velocity[0] == pytest.approx(1, abs=0.03)
    assert states[-1].heading == pytest.approx(1, abs=math.radians(0.5))
