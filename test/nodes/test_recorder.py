"""Control goes on without the recorder, and its bag can be read by any reader."""

import os
import resource
import signal
import time

import pytest
from rosbags.rosbag2 import Reader

from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.navigation import ODOM
from marine_task_control.models.state import VehicleState

pytestmark = pytest.mark.ros


def kill(pid, _):
    os.kill(pid, signal.SIGKILL)


def fill_the_disk(pid, bag):
    room = (bag / "bag.mcap").stat().st_size + 1000
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (room, room))


@pytest.mark.parametrize("fault", [kill, fill_the_disk])
def test_the_recorder_fails(probe, tmp_path, fault):
    from support.ros import node_pids

    bag, commands = tmp_path / "bag", probe.listen(ACTUATORS)
    probe.every(0.05, lambda: probe.publish(ODOM, VehicleState((0.0, 5.0, 0.0))))

    def odometry_times():
        if not (bag / "metadata.yaml").exists():
            return []
        with Reader(bag) as reader:
            return [time / 1e9 for c, time, _ in reader.messages() if c.topic == "/odom"]

    with probe.external("otter_survey", tmp_path, "--set", "nodes.safety_gate.timeout=5") as run:
        probe.until(lambda: probe.says("/thrust_allocator", "running"))
        probe.until(lambda: probe.wait(0.3) or odometry_times())
        probe.switch("enable", True)
        probe.until(lambda: commands and any(commands[-1][1].effort))
        probe.wait(1.5)
        pid, failed = node_pids(run)["recorder"], time.time()
        fault(pid, bag)
        probe.until(lambda: not os.path.exists(f"/proc/{pid}"))
        commands.clear()
        probe.until(lambda: len(commands) > 10)
        assert all(any(joints.effort) for _, joints in commands)
        times = odometry_times()
        assert times[0] < failed - 1.0 < times[-1]
        run.send_signal(signal.SIGINT)
        assert "control goes on unrecorded" in run.stderr.read()
    assert (tmp_path / "report.html").exists()
