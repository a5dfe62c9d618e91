import math

import numpy as np
import pytest
import yaml
from support.runs import assert_passed, simulate

from marine_task_control.formats.bundled import locate
from marine_task_control.formats.documents import read_yaml
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.navigation import GROUND_TRUTH, ODOM


def positions(recording):
    times, states = recording.read(ODOM)
    return times, np.array([state.position[:2] for state in states])


def rudder_deg(recording):
    return np.degrees([joints.position[1] for joints in recording.read(ACTUATORS)[1]])


@pytest.mark.parametrize("name", ["usv_spiral", "usv_three_ships", "usv_voyage", "otter_survey"])
def test_a_bundled_scenario_passes(name):
    assert_passed(simulate(name)[0])


@pytest.mark.parametrize(
    ("name", "settings", "distance", "bound"),
    [
        ("usv_line", (), lambda n, e: e * math.cos(0.6981317) - n * math.sin(0.6981317), 0.3),
        ("usv_circle", (), lambda n, e: np.hypot(n, e - 800) - 400, 0.3),
        (
            "usv_circle",
            ("current.north=0", "current.east=-2", "start.east=790", "start.heading_deg=200"),
            lambda n, e: np.hypot(n, e - 800) - 400,
            0.3,
        ),
        ("usv_sine", (), lambda n, e: e - 30 * np.sin(0.005 * n), 1.0),
    ],
)
def test_the_track_lies_on_the_published_path_within_the_limits(name, settings, distance, bound):
    outcome, recording = simulate(name, *settings)
    assert_passed(outcome)
    times, track = positions(recording)
    off = np.abs(distance(*track.T))
    assert off[0] >= 50
    assert off[times >= times[-1] - 300].max() < bound
    rudder = rudder_deg(recording)
    assert np.abs(rudder).max() <= 35 + 1e-9
    assert np.abs(np.diff(rudder) / np.diff(times)).max() <= 10 + 1e-9


def test_the_rudder_does_not_ring_after_a_disturbance():
    route = "route.waypoints=[{north: 0, east: 0}, {north: 3000, east: 0}]"
    _, recording = simulate("usv_voyage", route, "ships=[]", "current.east=1", "duration=150")
    assert np.abs(rudder_deg(recording)[4 * 70 :]).max() < 1.5


@pytest.mark.parametrize("key", ["vehicle", "nodes.simulator.vehicle"])
def test_a_line_is_held_with_another_damping_matrix_known_or_not(key, tmp_path):
    vehicle = read_yaml(locate("vehicle", "supply_vessel"))
    vehicle["dynamics"]["damping"] = [[1.74e5, 0, 0], [0, 1.25e6, 2.14e6], [0, -6.24e7, 1.35e9]]
    (tmp_path / "stiff.yaml").write_text(yaml.safe_dump(vehicle))
    assert_passed(simulate("usv_line", f"{key}={tmp_path / 'stiff.yaml'}")[0])


@pytest.mark.parametrize("name", ["usv_line", "usv_sine"])
def test_a_current_faster_than_the_ship_is_diagnosed(name):
    outcome, recording = simulate(name, "current.north=-5", "current.east=6", "duration=200")
    assert any("faster than the vehicle" in fault.message for fault in outcome.faults)
    assert np.abs(rudder_deg(recording)).max() <= 35 + 1e-9


def test_a_voyage_that_cannot_arrive_fails_after_twice_its_time():
    route = "route.waypoints=[{north: 0, east: 0}, {north: 500, east: 0}]"
    outcome, _ = simulate("usv_voyage", route, "ships=[]", "current.north=-7")
    assert outcome.metrics["duration"].value == pytest.approx(200)
    assert not outcome.passed


def test_a_voyage_cut_short_on_purpose_need_not_arrive():
    outcome, _ = simulate("usv_voyage", "duration=20")
    assert [check.name for check in outcome.checks if check.name == "distance_to_go"] == []
    assert outcome.passed


def test_the_survey_is_scored_on_the_true_track_and_its_noise_is_as_asked():
    _, recording = simulate("otter_survey", "duration=100")
    truth = np.array([state.position[:2] for state in recording.read(GROUND_TRUTH)[1]])
    assert (positions(recording)[1] - truth).std() == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize("law", ["los", "integral_los"])
def test_the_otter_does_not_weave_at_top_speed(law):
    line = "route={line: {course_deg: 0}}", "start={east: 3}", "speed=3.08", "duration=80"
    quiet = "sensors={water_velocity: false}", f"nodes.guidance.law={law}"
    times, track = positions(simulate("otter_survey", *line, *quiet)[1])
    assert np.abs(track[times > 40, 1]).max() < 0.01
