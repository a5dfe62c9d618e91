import numpy as np
import pytest
from support.runs import simulate

from marine_task_control.errors import InputError
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.navigation import ODOM

FENCE = "nodes.safety_gate.geofence"
QUIET = "sensors={water_velocity: false}", "current.east=0", "duration=150"


def leave(action, *settings):
    """The Otter's first leg runs 100 m north, through a fence at 40 m."""
    corners = f"{FENCE}.corners=[-30, -30, 40, -30, 40, 30, -30, 30]"
    outcome, recording = simulate(
        "otter_survey", *QUIET, corners, f"{FENCE}.action={action}", *settings
    )
    assert any("geofence" in str(row) for table in outcome.tables for row in table.rows)
    track = np.array([state.position[:2] for state in recording.read(ODOM)[1]])
    return track, np.array([joints.effort for joints in recording.read(ACTUATORS)[1]])


def test_stop_is_neutral_from_the_first_step_outside():
    track, thrust = leave("stop")
    first = np.argmax(track[:, 0] > 40)
    assert thrust[first - 1].any()
    assert not thrust[first:].any()


@pytest.mark.parametrize(("action", "place"), [("hold", (34, 0)), ("return", (0, 0))])
def test_the_boat_goes_back(action, place):
    track, _ = leave(action)
    assert 40 < track[:, 0].max() < 46
    assert track[-1] == pytest.approx(place, abs=2.5)


def test_a_boat_that_was_never_inside_stops():
    assert not leave("return", "start.north=50")[1].any()


def test_a_fence_that_crosses_itself_is_refused():
    with pytest.raises(InputError, match="crosses itself"):
        simulate("otter_survey", f"{FENCE}.corners=[0, 0, 9, 9, 9, 0, 0, 9]")
