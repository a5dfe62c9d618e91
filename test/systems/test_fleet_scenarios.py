import csv
import json
import math

import numpy as np
import pytest
from support.fleets import fleet_file, place
from support.runs import assert_passed, marinectl, simulate, track_gap

from marine_task_control.cli.main import main
from marine_task_control.errors import InputError
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.trajectory import TRAJECTORY
from marine_task_control.simulation.offline import OfflineRun
from marine_task_control.systems.fleet.plan_report import energy_ignoring_current
from marine_task_control.systems.loading import load_system

CROSSING = [(place(0, 0, 45), place(100, 100, 45)), (place(0, 100, -45), place(100, 0, -45))]
CHECKS = {"closest_approach": {"min": 25}, "slot_error": {"max": 0.5}}
PLANNER = "/formation_planner"


def values(outcome):
    return {name: metric.value for name, metric in outcome.metrics.items()}


def told(outcome, text):
    rows = [row for table in outcome.tables if table.title == "Diagnostics" for row in table.rows]
    return any(text in row[3] for row in rows)


def sail(file, *settings, act):
    """Run offline, and call act(time, hosts by name) every 50 s."""
    system = load_system(file, settings)
    run, recording = OfflineRun(system.graph(simulated=True)), system.recording()
    for batch in run:
        for name, _, stamp, value in batch:
            recording.add(name, stamp, value)
        act(round(run.time + 0.5), {host.name: host for host in run.hosts})
    return system.outcome(recording), recording


def cut_link(hosts, name):
    def owned(node):
        return {
            id(port)
            for host in hosts.values()
            if host.name.startswith(node)
            for port in host.component.inputs
        }

    for source, target in ((PLANNER, f"/{name}/"), (f"/{name}/", PLANNER)):
        deaf = owned(target)
        for host in (host for host in hosts.values() if host.name.startswith(source)):
            for output in host.component.outputs:
                output.sinks[:] = [
                    s for s in output.sinks if id(getattr(s, "__self__", s)) not in deaf
                ]


def test_the_paper_s_five_vessels_arrive_together():
    outcome, recording = simulate("fleet_formation")
    assert_passed(outcome)
    found = values(outcome)
    assert (found["duration"], found["replans"]) == (found["arrival_time"], 0)
    assert found["disturbance_error"] < 0.02
    assert found["slot_heading_error"] < 1
    slots = (600, 400), (600, 450), (600, 500), (550, 500), (500, 500)
    for number, slot in enumerate(slots, 1):
        states = recording.read(ODOM.named(f"vehicle{number}/odom"))[1]
        plan = recording.read(TRAJECTORY.named(f"vehicle{number}/trajectory"))[1][0]
        assert math.dist(states[0].position, plan.poses[0, :3]) > 3
        assert math.dist(states[-1].position[:2], slot) < 0.02


def test_without_the_integrator_the_offset_is_the_force_over_the_stiffness(tmp_path):
    file = fleet_file(tmp_path, [(place(0, 0), place(100, 0))], disturbance={"north": 0.1})
    outcome, _ = simulate(file, "integrator=false", "arrival.latest=300")
    (offsets,) = next(table for table in outcome.tables if "Offsets" in table.title).rows
    assert offsets[3] == pytest.approx(0.1 / (0.72 * 0.1), rel=0.02)


@pytest.mark.parametrize("current", ["north=0.3", "east=-0.3"])
def test_a_plan_for_the_current_takes_less_energy_in_it(current):
    system = load_system("fleet_formation", [f"current.{current}"])
    assert system.plan.energy < energy_ignoring_current(system.request)


@pytest.mark.parametrize(
    ("vehicle", "depths", "speed", "settings"),
    [
        ("cybership2", (0, 0), 0.5, ["sensors.water_velocity=false"]),
        ("otter", (0, 0), 0.5, ["simulation_period=0.25"]),
        ("lauv", (5, 15), 1.4, ["simulation_period=0.1", "limits.min_speed=1"]),
        ("bluerov2_heavy", (5, 15), 0.4, ["simulation_period=0.1"]),
    ],
)
def test_each_kind_of_vehicle_rounds_an_obstacle_in_a_current(
    vehicle, depths, speed, settings, tmp_path
):
    ends = [(place(0, 0, 0, speed, depths[0]), place(90 * speed, 0, 0, speed, depths[1]))]
    keys = {
        "vehicle": vehicle,
        "arrival": {"latest": 100},
        "clearance": 10,
        "current": {"east": 0.15},
        "obstacles": [{"north": 45 * speed, "east": 0, "radius": 3}],
        "checks": {"slot_error": {"max": 0.5}, "obstacle_margin": {"min": 0}},
    }
    assert_passed(simulate(fleet_file(tmp_path, ends, **keys), *settings)[0])


HELD_BACK = "vehicles.1.disturbance={north: -4, east: 4, begin: 20, end: 110}"


def test_a_vehicle_that_falls_behind_makes_the_fleet_replan(tmp_path):
    file = fleet_file(tmp_path, CROSSING, checks=CHECKS)
    outcome, _ = simulate(file, HELD_BACK)
    assert_passed(outcome)
    assert told(outcome, "planned again: vehicle2 is")
    unwatched, _ = simulate(file, HELD_BACK, "nodes.formation_planner.replan=false")
    assert values(unwatched)["closest_approach"] < 25


def test_a_new_plan_leads_round_a_vehicle_without_a_link(tmp_path):
    def act(time, hosts):
        if time == 50:
            cut_link(hosts, "vehicle1")

    file = fleet_file(tmp_path, CROSSING, checks=CHECKS)
    outcome, recording = sail(file, HELD_BACK.replace("20", "50"), act=act)
    assert_passed(outcome)
    assert values(outcome)["replans"] >= 1
    assert told(outcome, "no link to vehicle1")
    assert len(recording.read(TRAJECTORY.named("vehicle1/trajectory"))[1]) == 1


def test_a_disabled_vehicle_is_left_out_and_rejoins_when_enabled(tmp_path):
    def act(time, hosts):
        if time in (50, 100):
            hosts["/vehicle2/safety_gate"].component.services[0].handler(time == 100)

    outcome, _ = sail(fleet_file(tmp_path, CROSSING, checks=CHECKS), act=act)
    assert_passed(outcome)
    assert told(outcome, "going on without vehicle2")


@pytest.mark.parametrize(("action", "north"), [("hold", 11.4), ("return", 0)])
def test_a_geofence_recalls_one_vehicle_and_the_other_goes_on(action, north, tmp_path):
    fence = {"corners": [-50, -50, -50, 150, 15, 150, 15, -50], "action": action}
    setting = f"vehicles.0.nodes.safety_gate.geofence={json.dumps(fence)}"
    outcome, recording = simulate(fleet_file(tmp_path, CROSSING), setting)
    fenced, free = (recording.read(ODOM.named(f"vehicle{n}/odom"))[1][-1] for n in (1, 2))
    assert fenced.position[0] == pytest.approx(north, abs=0.5)
    assert free.position == pytest.approx((100, 0, 0), abs=0.5)
    assert values(outcome)["closest_approach"] >= 25


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("arrival={latest: 300}", "vehicle1: needs 2.22 m/s"),
        ("clearance=60", "vehicle1 and vehicle2: their goals are 50 m apart"),
        ("vehicles.1.name=vehicle1", "vehicles.1.name: two are named"),
        ("vehicles.1.name=my boat", "cannot be its namespace"),
        ("vehicles.2.start=null", "vehicles.2.start: is needed"),
        ("run_only=[vehicle9]", "run_only"),
        ("odometry=gnss", "origin: is needed"),
    ],
)
def test_a_bad_scenario_is_refused_before_it_runs(setting, message):
    with pytest.raises(InputError, match=message):
        load_system("fleet_formation", [setting]).graph(simulated=True)


@pytest.mark.parametrize(
    ("bridge", "last"), [("vrx", "actuator_bridge"), ("mavros", "mavros_bridge")]
)
def test_a_host_runs_its_share_between_an_adapter_and_a_bridge(bridge, last):
    settings = ["vehicle=otter", f"bridge={bridge}", "odometry=gnss", "run_only=[vehicle2]"]
    settings.append("origin={latitude_deg: 63.4, longitude_deg: 10.4}")
    hosts = [n.host() for n in load_system("fleet_formation", settings).graph(False).nodes]
    assert (hosts[0].name, hosts[-1].name) == ("/vehicle2/gnss_adapter", f"/vehicle2/{last}")
    assert hosts[0].component.parameters.origin.latitude_deg == 63.4


def test_marinectl_plan_writes_samples_figures_and_a_page(tmp_path, capsys):
    file = fleet_file(tmp_path, CROSSING, current={"east": 0.3})
    assert main(["plan", "formation", str(file), "--out", str(tmp_path)]) == 0
    assert "energy_ignoring_current" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    last = [float(rows[-1][key]) for key in ("time", "north", "east", "heading_deg", "speed")]
    assert last == pytest.approx([200, 100, 0, 315, 0.5])
    assert json.loads((tmp_path / "plan.json").read_text())["metrics"]["separation"]["value"] > 25
    assert "Speed over ground" in (tmp_path / "plan.html").read_text()
    assert main(["plan", "formation", str(file), "--set", "arrival.latest=9"]) == 2
    assert "fleet.yaml: vehicle1: needs" in capsys.readouterr().err


@pytest.mark.ros
def test_on_nodes_it_runs_as_offline_and_ends_at_the_arrival(tmp_path):
    ends = [(place(0, east), place(20, east + 2)) for east in (0, 30)]
    file = fleet_file(tmp_path, ends, arrival={"latest": 40}, checks=CHECKS)
    result = marinectl("run", file, "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    recording = simulate(file)[1]
    for topic in (ODOM.named("vehicle1/odom"), ODOM.named("vehicle2/odom")):
        assert np.max(recording.read(topic)[0]) == 40
        assert track_gap(tmp_path, recording, topic) < 0.02
