"""A mission's simulation on real node processes."""

import pytest
from support.runs import marinectl, needs_launch, ros2_launch, simulate, track_gap

from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.navigation import ODOM


def assert_as_offline(folder):
    offline = simulate("uvms_land_and_reach")[1]
    assert track_gap(folder, offline, ODOM) < 1e-3
    assert track_gap(folder, offline, JOINT_STATES) < 1e-3


@pytest.mark.ros
def test_nodes_fly_the_offline_mission(tmp_path):
    result = marinectl("run", "uvms_land_and_reach", "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    assert_as_offline(tmp_path)


@needs_launch
def test_ros2_launch_flies_the_same(tmp_path):
    ros2_launch("uvms", "realtime:=false", f"bag:={tmp_path / 'bag'}")
    assert_as_offline(tmp_path)
