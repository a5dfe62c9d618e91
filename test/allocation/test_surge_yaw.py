import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from marine_task_control.allocation.surge_yaw import SurgeYawAllocator
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import Wrench

SETS = [ActuatorSet(load_vehicle(name).actuators) for name in ("supply_vessel", "otter")]
SHARES = st.tuples(st.floats(0, 1), st.floats(0, 1))


def within(actuators, shares):
    return [
        c.lower + s * (c.upper - c.lower) for c, s in zip(actuators.channels, shares, strict=True)
    ]


@given(st.sampled_from(SETS), SHARES)
def test_a_feasible_wrench_is_met(actuators, shares):
    command = within(actuators, shares)
    allocation = SurgeYawAllocator(actuators).allocate(actuators.wrench(command), command, 0.2)
    assert allocation.command == pytest.approx(command, abs=1e-6)


@given(st.sampled_from(SETS), SHARES, st.floats(-1e9, 1e9), st.floats(-1e9, 1e9))
def test_limits_hold_for_any_wrench(actuators, shares, surge, yaw):
    previous = within(actuators, shares)
    command, _ = SurgeYawAllocator(actuators).allocate(Wrench(surge, yaw=yaw), previous, 0.2)
    for channel, value, last in zip(actuators.channels, command, previous, strict=True):
        assert channel.lower <= value <= channel.upper
        assert abs(value - last) <= channel.rate * 0.2 + 1e-12


def test_steering_comes_before_speed():
    _, achieved = SurgeYawAllocator(SETS[1]).allocate(Wrench(1000, yaw=39.5), np.zeros(2), 0.2)
    assert achieved == pytest.approx(Wrench(2 * 119.7 - 100, yaw=39.5))
