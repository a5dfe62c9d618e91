import pytest
from support.fleets import fleet_file, place
from support.runs import needs_launch, ros2_launch

from marine_task_control.messages.navigation import ODOM
from marine_task_control.simulation.recording import Recording


@needs_launch
def test_ros2_launch_brings_each_namespace_to_its_slot(tmp_path):
    ends = [(place(0, east), place(10, east)) for east in (0, 30)]
    scenario = fleet_file(tmp_path, ends, arrival={"latest": 20})
    arguments = "simulation:=true", "realtime:=false", f"bag:={tmp_path / 'bag'}"
    ros2_launch("fleet", f"scenario:={scenario}", *arguments)
    topics = [ODOM.named(f"vehicle{number}/odom") for number in (1, 2)]
    recording = Recording.from_bag(tmp_path / "bag", topics)
    for topic, east in zip(topics, (0, 30), strict=True):
        assert recording.read(topic)[1][-1].position == pytest.approx((10, east, 0), abs=0.05)
