"""Late and missing measurements on real node processes, and in a replay."""

import pytest
from support.runs import marinectl, simulate, summary, track_gap

from marine_task_control.formats.bags import read_bag
from marine_task_control.messages.navigation import GROUND_TRUTH
from marine_task_control.messages.topic import seconds_of
from marine_task_control.replay import replay_bag

pytestmark = pytest.mark.ros


def test_nodes_sail_the_offline_track_through_the_real_gnss_adapter(tmp_path):
    settings = (
        "duration=12",
        "sensors.water_velocity=true",
        "sea.gnss={rate: 2, missed: 1, missed_every: 5}",
        "sea.dropouts={length: 2, every: 6}",
        "ships=[{name: a, north: 200, east: 50}]",
    )
    marinectl("run", "sea_otter", "--out", tmp_path, *(f"--set={each}" for each in settings))
    assert summary(tmp_path)["run"]["error"] is None
    assert track_gap(tmp_path, simulate("sea_otter", *settings)[1], GROUND_TRUTH) < 1e-3
    late = [
        time - seconds_of(m.header.stamp) for _, time, m in read_bag(tmp_path / "bag", ["/imu"])
    ]
    assert late == pytest.approx([0.2] * 59)
    assert replay_bag(tmp_path / "bag").passed
