import json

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


@pytest.mark.parametrize("action", ["hold", "return"])
def test_a_boat_that_starts_outside_goes_to_the_nearest_safe_place(action):
    track, _ = leave(action, "start.north=50", "start.east=10")
    assert track[-1] == pytest.approx((34, 10), abs=2.5)


def test_a_boat_that_starts_outside_a_fence_that_stops_does_not_move():
    assert not leave("stop", "start.north=50")[1].any()


def test_a_fence_that_crosses_itself_is_refused():
    with pytest.raises(InputError, match="crosses itself"):
        simulate("otter_survey", f"{FENCE}.corners=[0, 0, 9, 9, 9, 0, 0, 9]")


def fenced(scenario, action, north, *settings, **options):
    """The positions of a run with a fence that far north."""
    fence = f"{{action: {action}, corners: [-30, -40, {north}, -40, {north}, 40, -30, 40]}}"
    recording = simulate(scenario, f"{FENCE}={fence}", *settings, **options)[1]
    return np.array([state.position for state in recording.read(ODOM)[1]])


@pytest.mark.parametrize(("action", "place"), [("hold", (3.6, 0, 5)), ("return", (0, 0, 5))])
@pytest.mark.parametrize(
    "aim",
    [
        ("goal={north: 20, depth: 5}",),
        ("goal=null", "route={line: {course_deg: 0, depth: 5}}"),
    ],
    ids=["goal", "route"],
)
def test_a_hovering_vehicle_goes_back(aim, action, place):
    start = "start={north: 0, east: 0, depth: 5, heading_deg: 0}"
    track = fenced("rov_station", action, 5, start, "duration=45", *aim)
    assert 5 < track[:, 0].max() < 5.3
    assert track[-1] == pytest.approx(place, abs=0.1)


def test_a_finned_vehicle_circles_inside_at_its_depth():
    current = "current={north: 0.3, east: -0.2, down: 0.3}"
    track = fenced("auv_obstacle", "hold", 40, "ships=[]", current, "duration=200")
    late = track[len(track) // 2 :]
    assert track[:, 0].max() > 40 > late[:, 0].max()
    assert np.hypot(late[:, 0] - 21.8, late[:, 1]) == pytest.approx(15, abs=2.5)
    assert late[:, 2] == pytest.approx(20, abs=0.5)


def test_a_vehicle_that_cannot_hold_a_place_without_guidance_is_refused():
    with pytest.raises(InputError, match="can only be stop"):
        fenced("otter_survey", "hold", 40, "nodes.autopilot.mode=velocity")


def test_the_fence_of_a_plan_reaches_the_gate(tmp_path):
    items = [
        {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, 0, latitude, 10, 0]}
        for latitude in (60, 60.001)
    ]
    polygon = [[59.9997, 9.999], [60.0003, 9.999], [60.0003, 10.001], [59.9997, 10.001]]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "mission": {"version": 2, "items": items},
        "geoFence": {"version": 2, "polygons": [{"inclusion": True, "polygon": polygon}]},
    }
    (tmp_path / "trial.plan").write_text(json.dumps(plan))
    recording = simulate("otter_survey", *QUIET, route=tmp_path / "trial.plan")[1]
    assert 33.4 < recording.read(ODOM)[1][-1].position[0] < 37
