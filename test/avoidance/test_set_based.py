import math

import numpy as np
import pytest

from marine_task_control.avoidance.colregs import Encounter, classify
from marine_task_control.avoidance.method import Target
from marine_task_control.avoidance.set_based import SetBasedAvoidance
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState


def ship(north, east, course_deg, speed):
    course = math.radians(course_deg)
    return Target(
        "a", (north, east, 0), (speed * math.cos(course), speed * math.sin(course), 0), 100
    )


def meet(target):
    """A boat that takes each heading at once, bound north. Its track, headings and least gap."""
    method, north, east, heading, rows = SetBasedAvoidance(), 0.0, 0.0, 0.0, []
    for step in range(2400):
        now, course = target.after(step / 4), -math.atan(east / 75)
        state = VehicleState((north, east, 0), (0, 0, heading), (4, 0, 0))
        heading = method.steer(state, Steering(course, 0, 4, course), [now], 0.25).heading
        north, east = north + math.cos(heading), east + math.sin(heading)
        rows.append((east, heading, math.dist(state.position, now.position)))
    return np.array(rows).T


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (ship(1000, 20, 182, 3), Encounter.HEAD_ON),
        (ship(700, 700, 270, 3), Encounter.GIVE_WAY),
        (ship(700, -700, 90, 3), Encounter.STAND_ON),
        (ship(500, 50, 10, 1), Encounter.OVERTAKING),
        (ship(-500, 50, 0, 8), Encounter.OVERTAKEN),
        (ship(500, 0, 0, 0), Encounter.STATIONARY),
    ],
)
def test_classification(target, expected):
    assert classify((0, 0, 0), 0, target) == expected


@pytest.mark.parametrize(
    ("target", "side"),
    [(ship(900, 20, 180, 2), 1), (ship(800, 400, 270, 2), 1), (ship(500, 40, 0, 1), -1)],
)
def test_it_keeps_clear_on_the_right_side_smoothly_and_returns(target, side):
    east, heading, distance = meet(target)
    assert distance.min() >= 100
    assert (side * east).max() > 30
    assert (side * east).min() > -30
    assert np.abs(np.diff(heading)).max() < 0.2
    assert abs(east[-1]) < 1


def test_a_ship_that_passes_clear_is_left_alone():
    assert not meet(ship(900, 200, 180, 2))[1].any()
