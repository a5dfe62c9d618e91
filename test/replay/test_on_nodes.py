"""Bags of real nodes, and replays on them."""

import signal
import subprocess

import pytest
from support.bags import copy_bag, record, recorded
from support.runs import ROOT, child_environment, needs_launch

from marine_task_control.formats.bag_reader import Bag
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.navigation import ODOM, PATH, WATER_VELOCITY
from marine_task_control.nodes.isolation import private_domain
from marine_task_control.replay import replay_bag
from marine_task_control.systems.loading import load_system

pytestmark = pytest.mark.ros

SCENARIO = """
kind: craft
vehicle: otter
route: {waypoints: [{north: 0}, {north: 100}]}
start: {east: 2, speed: 1}
current: {east: 0.3}
nodes: {guidance: {law: serret_frenet}, safety_gate: {timeout: 3, ramp_time: 0.5}}
"""
GAIN = "nodes.guidance.gains.lookahead=7"


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """A live run with this test as the boat: enabled, tuned, sent elsewhere and disabled."""
    from support.ros import Probe

    folder = tmp_path_factory.mktemp("trial")
    (file := folder / "trial.yaml").write_text(SCENARIO)
    plant = load_system(file).graph(simulated=True).nodes[0].host()
    with private_domain() as environment:
        probe = Probe(environment)
        commands, steps = probe.listen(ACTUATORS), []
        for output in plant.component.outputs:
            if output.topic in (ODOM, WATER_VELOCITY):
                probe.publisher(output.topic, best_effort=True)
                output.sinks.append(lambda value, *_, t=output.topic: probe.publish(t, value))

        def step():
            steps.append(now := 0.1 * len(steps))
            if commands:
                plant.component.inputs[0].deliver(commands[-1][1], now, now)
            plant.step(now, 0.1)

        def sail(count):
            end = len(steps) + count
            probe.until(lambda: len(steps) > end)

        probe.publisher(PATH)
        with probe.external(file, folder) as run:
            probe.until(lambda: len(probe.statuses()) == 7 and (folder / "bag").exists())
            probe.every(0.1, step)
            sail(40)  # Past the time in which the journal keeps whole messages.
            while not {"/odom", "/actuators", "/enabled"} <= recorded(folder):
                assert len(steps) < 600
                sail(5)
            probe.switch("enable", True)
            sail(20)
            assert probe.set_parameter("guidance", "speed", 1.0).successful
            probe.publish(PATH, ((0.0, 0.0, 0.0), (100.0, 50.0, 0.0)))
            sail(20)
            probe.switch("enable", False)
            sail(3)
            run.send_signal(signal.SIGINT)
            probe.until(lambda: run.poll() is not None)
        probe.close()
    assert any(any(joints.effort) for _, joints in commands)
    return folder / "bag"


def test_a_live_run_replays_exactly_by_its_journal(trial):
    result = replay_bag(trial, tolerance=1e-9)
    assert (result.difference, result.timing, result.notes) == (None, "journal", ())
    assert {"/current", "/wrench", "/actuators"} <= set(result.topics)
    assert replay_bag(trial, settings=[GAIN]).difference.topic == "/nominal_steering"


def test_an_input_that_the_bag_has_lost_is_named(trial, tmp_path):
    """It is counted from the end, since the recorder may have missed the start."""
    times, lost = [], len(list(Bag(trial).serialised(["/odom"]))) - 10

    def keep(topic, time, _):
        times.extend([time] * (topic == "/odom"))
        return topic != "/odom" or len(times) != lost

    result = replay_bag(copy_bag(trial, tmp_path / "bag", edit=keep))
    assert not result.passed
    assert "lacks a message on /odom" in result.notes[0]


def test_a_live_run_replays_on_real_nodes(trial):
    result = replay_bag(trial, on_nodes=True, tolerance=0.1)
    assert (result.difference, result.timing, result.topics) == (None, "arrival", ("/actuators",))


def test_a_simulation_on_nodes_replays_offline_and_on_nodes(tmp_path):
    bag = record(tmp_path, "usv_three_ships", "duration=10", mode="nodes")
    assert replay_bag(bag).passed
    result = replay_bag(bag, on_nodes=True, settings=["nodes.safety_gate.timeout=1"])
    assert (result.difference, result.messages) == (None, 9 * 41)


@needs_launch
def test_the_launch_file_plays_only_the_inputs_into_a_namespace(probe, tmp_path):
    bag = record(tmp_path, "usv_three_ships", "duration=1")
    command = ["ros2", "launch", ROOT / "launch" / "replay.launch.py", f"bag:={bag}", "play:=false"]
    environment = child_environment(probe.environment) | {"PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as launch:
        try:
            line = next(line for line in launch.stdout if "now run" in line)
            probe.until(lambda: probe.says("/replay/safety_gate", "waiting for actuator_commands"))
        finally:
            launch.send_signal(signal.SIGINT)
    assert f"ros2 bag play {bag} --clock" in line
    assert "/odom:=/replay/odom" in line
    assert "/actuators" not in line
