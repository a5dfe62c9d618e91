import math

import pytest

from marine_task_control.estimation.current import CurrentObserver, ObserverGains
from marine_task_control.models.state import VehicleState


def circling(time):
    """At 5 m/s through the water on a circle of 100 m, in a current of (-1, 1.2, 0.1)."""
    heading = time / 20
    position = 100 * math.sin(heading) - time, -100 * math.cos(heading) + 1.2 * time, 0.1 * time
    return VehicleState(position, (0, 0, heading))


@pytest.mark.parametrize(("gains", "period"), [((0.2, 0.01), 0.2), ((4, 0.05), 1), ((50, 900), 1)])
def test_it_finds_the_current_with_any_gains(gains, period):
    observer = CurrentObserver(ObserverGains(position_gain=gains[0], current_gain=gains[1]))
    for step in range(1000):
        current = observer.update(circling(step * period), (5, 0, 0), period)
    assert current == pytest.approx((-1, 1.2, 0.1), abs=2e-3)


def test_a_restart_rides_out_a_jump():
    observer = CurrentObserver()
    for time in range(300):
        observer.update(circling(time), (5, 0, 0), 1)
    observer.restart()
    for time in range(1000, 1020):
        assert observer.update(circling(time), (5, 0, 0), 1)[:2] == pytest.approx(
            (-1, 1.2), abs=0.01
        )
