"""The velocity controller with a hull that rights itself, and with thrusters that fall short."""

import math

import numpy as np
import pytest

from marine_task_control.control.pose import PoseGains, approach
from marine_task_control.control.velocity import VelocityController, VelocityGains
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.state import Pose, VehicleState, Wrench


def hold(name, goal, current, gains, pose, share=1.0, seconds=30):
    """The states while it holds a pose, with thrusters that make a share of the wrench."""
    model, state, made = load_vehicle(name).model(), VehicleState(), None
    controller = VelocityController(model, load_vehicle(name).free_axes, gains, share < 1.0)
    for _ in range(10 * seconds):
        wanted, time = approach(state, goal, pose, 0.4), 1 / pose.attitude_gain
        asked = controller.control(state, wanted, 0.1, None, made, 0.0, time)
        made = Wrench(*np.multiply(asked, share))
        state = model.advance(state, made, current, 0.1)
        yield state


def test_soft_gains_leave_the_righting_moment_to_hold_the_hull_up():
    def heel(cancel):
        gains = VelocityGains(
            linear_gain=1.0, angular_gain=1.5, observer_gain=0.5, cancel_righting=cancel
        )
        pose = PoseGains(position_gain=0.25, attitude_gain=0.4)
        states = hold("bluerov2_heavy", Pose(), (0.18, -0.24, 0.03), gains, pose)
        return math.degrees(max(math.hypot(*state.attitude[:2]) for state in states))

    assert heel(cancel=False) < min(10.0, heel(cancel=True) / 2)


@pytest.mark.parametrize("attitude", [(0.5, -0.3, 0.0), (math.pi, 0.0, 0.0)])
def test_a_tilted_goal_is_still_held_exactly(attitude):
    goal = Pose(attitude=attitude)
    *_, last = hold("bluerov2_heavy", goal, (0, 0, 0), VelocityGains(), PoseGains(), seconds=20)
    assert np.abs(last.attitude) == pytest.approx(np.abs(attitude), abs=0.01)


def test_what_the_thrusters_leave_out_is_made_up():
    def miss(make_up):
        gains = VelocityGains(linear_gain=1.0, observer_gain=0.5, make_up_shortfall=make_up)
        *_, last = hold("wamv", Pose(), (0, 0.5, 0), gains, PoseGains(position_gain=0.25), 0.5, 60)
        return math.hypot(*last.position)

    assert miss(make_up=False) > 0.5
    assert miss(make_up=True) < 0.05
