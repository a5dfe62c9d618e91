"""The swimming manipulator's simulation on real node processes."""

import pytest
from support.runs import marinectl, needs_launch, ros2_launch, simulate, track_gap

from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.obstacles import OBSTACLES
from marine_task_control.simulation.recording import Recording

SHORT = "duration=15", "current.east=0.1", "checks.distance_to_go=null"


@pytest.mark.ros
def test_nodes_swim_the_offline_track_and_record_the_obstacles(tmp_path):
    offline = simulate("usm_cluttered", *SHORT)[1]
    result = marinectl("run", "usm_cluttered", "--out", tmp_path, *(f"--set={s}" for s in SHORT))
    assert result.returncode == 0, result.stderr
    assert track_gap(tmp_path, offline, ODOM) < 1e-3
    assert len(Recording.from_bag(tmp_path / "bag", [OBSTACLES]).read(OBSTACLES)[1][0]) == 8


@needs_launch
def test_ros2_launch_simulates_the_same(tmp_path):
    offline = simulate("usm_cluttered", *SHORT)[1]
    arguments = ["simulation:=true", "realtime:=false", f"set:={'; '.join(SHORT)}"]
    ros2_launch("usm", f"bag:={tmp_path / 'bag'}", *arguments)
    assert track_gap(tmp_path, offline, ODOM) < 1e-3
