"""marinectl run on real node processes."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support.runs import MARINECTL, child_environment, marinectl, simulate, summary, track_gap

from marine_task_control.messages.navigation import ODOM
from marine_task_control.simulation.recording import Recording

pytestmark = pytest.mark.ros


@pytest.fixture
def running(tmp_path):
    """A long run that has begun to step, and its nodes' process ids."""
    from support.ros import node_pids

    command = [*MARINECTL, "run", "usv_line", "--out", tmp_path, "--set", "duration=1e5"]
    environment = child_environment() | {"FORCE_COLOR": "1", "TERM": "xterm"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment) as process:
        try:
            shown = b""
            while b"usv_line" not in shown and process.poll() is None:
                shown += process.stderr.read1()
            yield process, node_pids(process)
        finally:
            process.kill()


def gone(pids):
    def alive(pid):
        status = Path(f"/proc/{pid}/stat")
        return status.exists() and " Z " not in status.read_text()

    end = time.monotonic() + 20
    while any(map(alive, pids.values())) and time.monotonic() < end:
        time.sleep(0.1)
    return not any(map(alive, pids.values()))


def test_nodes_sail_the_offline_track(tmp_path):
    settings = "duration=100", "checks.cross_track_final=null", "current.east=0.3"
    result = marinectl(
        "run", "usv_three_ships", "--out", tmp_path, *(f"--set={s}" for s in settings)
    )
    assert result.returncode == 0, result.stderr
    outcome, recording = simulate("usv_three_ships", *settings)
    assert track_gap(tmp_path, recording, ODOM) < 1e-3
    margin = summary(tmp_path)["metrics"]["separation_margin"]["value"]
    assert margin == pytest.approx(outcome.metrics["separation_margin"].value, abs=1e-3)


def test_arrival_ends_a_run_on_nodes_at_the_offline_step(tmp_path):
    route = "route.waypoints=[{north: 0, east: 0}, {north: 20, east: 0}]"
    result = marinectl("run", "otter_survey", "--out", tmp_path, "--set", route)
    assert result.returncode in (0, 1)
    assert summary(tmp_path)["run"]["error"] is None
    assert track_gap(tmp_path, simulate("otter_survey", route)[1], ODOM) < 1e-3


def test_ctrl_c_leaves_no_process_and_a_readable_bag(running, tmp_path):
    process, pids = running
    assert len(pids) == 9
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=90)
    assert process.returncode == 130
    assert gone(pids)
    assert len(Recording.from_bag(tmp_path / "bag", [ODOM]).read(ODOM)[1]) > 0
    assert summary(tmp_path)["passed"] is False


def test_a_dead_node_ends_the_run_by_name(running):
    process, pids = running
    os.kill(pids["autopilot"], signal.SIGKILL)
    assert b"node /autopilot died" in process.communicate(timeout=90)[1]
    assert process.returncode == 1
    assert gone(pids)


def test_the_nodes_go_when_marinectl_is_killed(running):
    process, pids = running
    process.kill()
    assert gone(pids)
