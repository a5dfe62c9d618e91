"""An arm's simulation on real node processes."""

import pytest
from support.runs import marinectl, needs_launch, ros2_launch, simulate, summary, track_gap

from marine_task_control.messages.arm import JOINT_STATES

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


@needs_launch
def test_ros2_launch_simulates_an_arm(tmp_path):
    arguments = ["realtime:=false", "set:=duration=1", f"bag:={tmp_path / 'bag'}"]
    ros2_launch("arm", *arguments)
    offline = simulate("ur5_fov_high", "duration=1")[1]
    assert track_gap(tmp_path, offline, JOINT_STATES, positions) < 1e-9
