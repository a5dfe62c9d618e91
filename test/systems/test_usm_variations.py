"""The swimming manipulator on other routes, among other obstacles, and with other links."""

import json

import pytest
from support.runs import assert_passed, simulate
from support.snakes import write_snake

from marine_task_control.cli.main import main
from marine_task_control.messages.navigation import ODOM
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options


def boxes(*rows):
    """Each is north, east, depth and a size."""
    keys = "north", "east", "depth"
    given = [dict(zip(keys, row, strict=False), shape="box", size=row[3:]) for row in rows]
    return f"obstacles={json.dumps(given)}"


def modes(outcome):
    return [mode for _, mode in outcome.tables[0].rows]


def test_it_backs_out_of_the_dead_end_in_a_cross_current():
    outcome = simulate("usm_dead_end", "current.east=0.2")[0]
    assert_passed(outcome)
    assert outcome.metrics["clearance_kept"].value > 95


def test_seven_links_from_a_bare_urdf_thread_the_clutter_with_noisy_sensors(tmp_path):
    noise = "sensors={position_noise: 0.01, heading_noise_deg: 0.5, velocity_noise: 0.01}"
    vehicle = str(write_snake(tmp_path, 3, 3, 0.5))
    assert_passed(simulate("usm_cluttered", noise, "current.east=0.15", vehicle=vehicle)[0])


def test_a_goal_close_behind_a_pillar_is_reached():
    assert_passed(simulate("usm_cluttered", "start.north=9", boxes((14.5, 0, 20, 1, 1, 6)))[0])


def test_a_sealed_room_on_the_route_is_passed():
    ends = [(north, 0, 20, 0.3, 2, 2) for north in (4, 10)]
    sides = [(7, east, 20, 6, 0.3, 2) for east in (1, -1)]
    lids = [(7, 0, depth, 6, 2, 0.3) for depth in (19, 21)]
    assert_passed(simulate("usm_dead_end", boxes(*ends, *sides, *lids))[0])


@pytest.mark.parametrize("wall", [(5, 0, 20, 0.4, 100, 100), (16, 0, 20, 22, 2, 2)])
def test_no_way_is_reported_and_ends_the_run(wall):
    outcome = simulate("usm_cluttered", boxes(wall))[0]
    assert modes(outcome)[-1] == "blocked"
    assert "there is no way round" in outcome.tables[-1].rows[-1][-1]
    assert [c.name for c in outcome.checks if not c.passed] == ["stalls", "distance_to_go"]
    assert outcome.metrics["duration"].value < 40


def test_upside_down_and_facing_away_it_holds_the_line_without_a_speed_log():
    settings = (
        "route.waypoints=[{north: 0, depth: 20}, {north: 30, depth: 20}]",
        "start={heading_deg: 180, roll_deg: 170, joints: [1, 0, 1, 0, 0, -1, 0, 1]}",
        "sensors.water_velocity=false",
        "current.east=0.2",
    )
    assert_passed(simulate("usm_waypoints", *settings)[0])


def test_from_behind_the_dock_it_stays_in_view():
    assert_passed(simulate("usm_spiral_dock", "start={north: -25, east: 0}", "speed=0.6")[0])


def test_a_route_file_may_go_straight_down(tmp_path):
    route = tmp_path / "dive.csv"
    route.write_text("latitude,longitude,depth,speed\n63.4,10.4,5,0.3\n63.4,10.4,11,\n")
    outcome, recording = simulate("usm_cluttered", route=route)
    assert_passed(outcome)
    states = recording.read(ODOM)[1]
    assert states[-1].position == pytest.approx((0, 0, 11), abs=0.02)
    assert max(state.velocity[0] for state in states) == pytest.approx(0.3, abs=0.05)


def test_a_plans_geofence_reaches_the_gate(tmp_path):
    items = [
        {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, 0, north, 10, -5]}
        for north in (60, 60.0002)
    ]
    polygon = {"inclusion": True, "polygon": [[59.9, 9.9], [60.1, 9.9], [60, 10.1]]}
    plan = {"fileType": "Plan", "version": 1, "mission": {"version": 2, "items": items}}
    plan["geoFence"] = {"version": 2, "polygons": [polygon]}
    (tmp_path / "dive.plan").write_text(json.dumps(plan))
    system = load_system("usm_waypoints", options=Options(route=tmp_path / "dive.plan"))
    gate = next(node for node in system.graph(False).nodes if node.name == "safety_gate")
    assert len(gate.parameters.geofence.corners) == 6


@pytest.mark.parametrize(
    ("scenario", "option", "cause"),
    [
        ("usm_waypoints", "--set=start.joints=[0, 0]", "start.joints"),
        ("usm_waypoints", "--set=start.joints=[2, 0, 0, 0, 0, 0, 0, 0]", "outside the joints'"),
        ("usm_waypoints", "--vehicle=otter", "should be multibody"),
        ("rov_station", "--vehicle=usm", "kind usm"),
        ("usm_obstacle", "--set=nodes.guidance.avoidance.points=[nose]", "nose"),
        ("usm_obstacle", "--set=obstacles.0.shape=box", "a box has no radius"),
        ("usm_spiral_dock", "--set=dock.field_of_view_deg=60", "no spiral keeps the dock"),
    ],
)
def test_bad_input_gets_one_line(scenario, option, cause, tmp_path, capsys):
    assert main(["run", scenario, "--offline", "--out", str(tmp_path), option]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_check_reads_the_vehicles_robot(tmp_path, capsys):
    vehicle = write_snake(tmp_path, 1, 1, 0.9)
    assert main(["check", str(vehicle)]) == 0
    (tmp_path / "snake.urdf").unlink()
    assert main(["check", str(vehicle)]) == 2
    assert "snake.urdf: no such file" in capsys.readouterr().err
