"""An arm's simulation on real node processes."""

import shutil
import subprocess

import pytest
from support.runs import ROOT, child_environment, marinectl, simulate, summary, track_gap

from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.nodes.isolation import private_domain

pytestmark = pytest.mark.ros


def positions(joints):
    return [position for _, position in sorted(zip(joints.names, joints.position, strict=True))]


def test_mujoco_on_nodes_matches_offline(tmp_path):
    pytest.importorskip("mujoco")
    settings = ["plant=mujoco", "duration=2"]
    offline = simulate("ur5_fov_high", *settings)[1]
    result = marinectl("run", "ur5_fov_high", "--out", tmp_path, *(f"--set={s}" for s in settings))
    assert result.returncode == 1, result.stderr
    assert "run_completed" not in str(summary(tmp_path))
    assert track_gap(tmp_path, offline, JOINT_STATES, positions) < 1e-9
    assert len({joints.names for joints in offline.read(JOINT_STATES)[1]}) > 20


@pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch is not installed")
def test_ros2_launch_simulates_an_arm(tmp_path):
    arguments = ["realtime:=false", "set:=duration=1", f"bag:={tmp_path / 'bag'}"]
    with private_domain() as environment:
        command = ["ros2", "launch", ROOT / "launch" / "arm.launch.py", *arguments]
        subprocess.run(command, env=child_environment(environment), timeout=200, check=True)
    offline = simulate("ur5_fov_high", "duration=1")[1]
    assert track_gap(tmp_path, offline, JOINT_STATES, positions) < 1e-9
