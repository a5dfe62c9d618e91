"""marinectl run for underwater vehicles, on real node processes."""

import pytest
from support.runs import marinectl, simulate, summary, track_gap

from marine_task_control.messages.navigation import ODOM

pytestmark = pytest.mark.ros


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("auv_obstacle", ("duration=15", "start.north=95")),
        ("rov_thruster_fault", ("duration=8", "faults=[{actuator: thruster3, time: 2}]")),
    ],
)
def test_nodes_fly_the_offline_track(scenario, settings, tmp_path):
    marinectl("run", scenario, "--out", tmp_path, *(f"--set={setting}" for setting in settings))
    assert summary(tmp_path)["run"]["error"] is None
    assert track_gap(tmp_path, simulate(scenario, *settings)[1], ODOM) < 1e-3
