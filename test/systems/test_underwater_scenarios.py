"""Underwater and fully actuated vehicles offline, judged from the recorded odometry."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.runs import assert_passed, simulate

from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.navigation import CURRENT, ODOM

SHORT = "duration=170", "settled_time=30"


def track(recording):
    times, states = recording.read(ODOM)
    return times, np.array([state.position for state in states])


def said(outcome):
    return " ".join(str(row) for table in outcome.tables for row in table.rows)


def off_dive(north, east, depth):
    return np.hypot(east, (depth - north) / math.sqrt(2))


def off_helix(north, east, depth):
    turns = np.unwrap(np.arctan2(east, north)) / math.tau
    return np.hypot(np.hypot(north, east) - 200, depth - 100 * turns)


@pytest.mark.parametrize(
    ("name", "off", "current", "settings"),
    [
        ("auv_line", off_dive, (0.5, -0.5, 0.5), SHORT),
        ("auv_helix", off_helix, (0.5, -0.5, 0.5), ()),
        ("auv_line", off_dive, (-0.5, 0.5, -0.5), SHORT),
        ("auv_line", off_dive, (0, 0.866, 0), (*SHORT, "start.heading_deg=180", "start.speed=0")),
        ("auv_helix", off_helix, (0, 0, -0.866), (*SHORT, "start.heading_deg=270")),
    ],
)
def test_the_lauv_settles_on_its_path_and_knows_the_current(name, off, current, settings):
    flow = "current={{north: {}, east: {}, down: {}}}".format(*current)
    outcome, recording = simulate(name, flow, *settings)
    assert_passed(outcome)
    times, positions = track(recording)
    late = times >= (140 if settings else 1200)
    assert off(*positions.T)[0] > 20
    assert off(*positions.T)[late].max() < 0.05
    assert np.abs(np.array(recording.read(CURRENT)[1])[late] - current).max() < 0.002
    fins = np.degrees([joints.position[1:] for joints in recording.read(ACTUATORS)[1]])
    assert np.abs(fins).max() <= 30 + 1e-9


@pytest.mark.parametrize(
    ("settings", "depths", "least_height"),
    [((), (5, 27), 5), (("depth_limits={min_depth: 18, max_depth: 22}",), (18, 22), 0)],
)
def test_the_lauv_passes_both_spheres_within_its_depths(settings, depths, least_height):
    shorter = ("duration=260", "settled_time=20") if settings else ()
    outcome, recording = simulate("auv_obstacle", *settings, *shorter)
    assert_passed(outcome)
    times, positions = track(recording)
    for sphere in (120, 0, 23), np.add((190, 0, 18), np.outer(times, (0.5, 0, 0))):
        assert np.linalg.norm(positions - sphere, axis=1).min() >= 10
    assert depths[0] <= positions[:, 2].min() <= 20 - least_height
    assert positions[:, 2].max() <= depths[1]
    assert positions[-1, 0] > 210 + 0.5 * times[-1]
    assert positions[-1, 1:] == pytest.approx((0, 20), abs=0.05)


def test_the_greatest_depth_outranks_the_path():
    outcome, recording = simulate("auv_line", "duration=80", "depth_limits.max_depth=40")
    positions = track(recording)[1]
    assert 39 < positions[-1, 2] <= positions[:, 2].max() <= 40
    assert abs(positions[-1, 1]) < 0.1
    assert "the path is outside the depth limits" in said(outcome)


def test_the_altitude_is_kept_over_a_rising_seabed():
    seabed = "seabed={depth: 50, slope_north: -0.2}"
    _, recording = simulate("auv_line", "duration=80", "depth_limits.min_altitude=5", seabed)
    north, _, depth = track(recording)[1].T
    assert 5 <= (50 - 0.2 * north - depth).min() < 7


def test_without_an_altimeter_the_vehicle_goes_no_deeper():
    outcome, recording = simulate("auv_line", "duration=30", "depth_limits.min_altitude=5")
    assert track(recording)[1][:, 2].max() < 11
    assert "no altitude" in said(outcome)


def test_a_current_too_strong_is_diagnosed():
    outcome, _ = simulate("auv_line", "duration=60", "current={north: 1.2, down: -1.2}")
    assert "as fast as the vehicle" in said(outcome)
    assert outcome.metrics["actuator_range_used"].value <= 100


@pytest.mark.parametrize(("vehicle", "scale"), [("lauv", 10), ("bluerov2_heavy", 1)])
def test_waypoints_with_depths_are_passed(vehicle, scale):
    points = scale * np.array([(0, 0, 1), (6, 0, 2.5), (6, 5, 2.5), (0, 5, 1)])
    waypoints = [dict(zip(("north", "east", "depth"), p, strict=True)) for p in points.tolist()]
    sensors = "sensors={water_velocity: false}"
    route = f"route.waypoints={waypoints}"
    outcome, recording = simulate("otter_survey", route, sensors, "speed=null", vehicle=vehicle)
    assert_passed(outcome)
    misses = np.linalg.norm(track(recording)[1][:, None] - points, axis=2).min(axis=0)
    assert misses.max() < 0.5 * scale
    assert misses[-1] < 0.15 * scale


def station_errors(recording, place, heading_deg, since):
    times, states = recording.read(ODOM)
    late = [state for time, state in zip(times, states, strict=True) if time >= since]
    turns = Rotation.from_euler("xyz", [state.attitude for state in late])
    turn = (Rotation.from_euler("z", -heading_deg, degrees=True) * turns).magnitude().max()
    return max(math.dist(state.position, place) for state in late), math.degrees(turn)


@pytest.mark.parametrize(
    "settings",
    [
        (),
        ("current={north: 0, east: 0, down: -0.3}", "start={depth: 8, heading_deg: 210}"),
        ("current={north: -0.3, east: 0}", "start.roll_deg=170", "sensors.water_velocity=true"),
    ],
)
def test_the_rov_holds_station(settings):
    outcome, recording = simulate("rov_station", *settings)
    assert_passed(outcome)
    distance, turn = station_errors(recording, (0, 0, 5), 30, since=30)
    assert distance < 0.05
    assert turn < 2


@pytest.mark.parametrize("index", range(4))
def test_the_rov_holds_station_without_any_one_horizontal_thruster(index):
    fault = f"faults=[{{actuator: thruster{index + 1}, time: 35, report_delay: 0.1}}]"
    outcome, recording = simulate("rov_thruster_fault", fault)
    assert_passed(outcome)
    distance, turn = station_errors(recording, (0, 0, 5), 30, since=30)
    assert distance < 0.2
    assert turn < 2
    times, commands = recording.read(ACTUATORS)
    thrust = np.array([joints.effort[index] for joints in commands])
    assert thrust[times < 35.08][-1] != 0
    assert not thrust[times > 35.08].any()


def test_a_failure_that_nobody_reports_still_leaves_the_rov_in_place():
    fault = "faults=[{actuator: thruster1, time: 35, report_delay: null}]"
    recording = simulate("rov_thruster_fault", fault)[1]
    assert station_errors(recording, (0, 0, 5), 30, since=30)[0] < 0.2


@pytest.mark.parametrize(
    ("goal", "current"),
    [((20, 15, 90), (0.2, -0.1)), ((-15, 0, 180), (0, 0)), ((0, 10, 0), (-0.3, 0.4))],
)
def test_the_wamv_docks_within_its_steering_rate(goal, current):
    outcome, recording = simulate(
        "wamv_docking",
        "goal={{north: {}, east: {}, heading_deg: {}}}".format(*goal),
        "current={{north: {}, east: {}}}".format(*current),
    )
    assert_passed(outcome)
    distance, turn = station_errors(recording, (*goal[:2], 0), goal[2], since=90)
    assert distance < 0.1
    assert turn < 2
    angles = np.degrees([joints.position for joints in recording.read(ACTUATORS)[1]])
    assert 5 < np.abs(np.diff(angles, axis=0)).max() <= 60 * 0.1 + 1e-9
