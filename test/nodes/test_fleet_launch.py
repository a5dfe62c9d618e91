import shutil
import subprocess

import pytest
from support.fleets import fleet_file, place
from support.runs import ROOT, child_environment

from marine_task_control.messages.navigation import ODOM
from marine_task_control.nodes.isolation import private_domain
from marine_task_control.simulation.recording import Recording


@pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch is not installed")
def test_ros2_launch_brings_each_namespace_to_its_slot(tmp_path):
    ends = [(place(0, east), place(10, east)) for east in (0, 30)]
    scenario = fleet_file(tmp_path, ends, arrival={"latest": 20})
    command = ["ros2", "launch", ROOT / "launch" / "fleet.launch.py", f"scenario:={scenario}"]
    command += ["simulation:=true", "realtime:=false", f"bag:={tmp_path / 'bag'}"]
    with private_domain() as environment:
        subprocess.run(command, env=child_environment(environment), timeout=300, check=True)
    topics = [ODOM.named(f"vehicle{number}/odom") for number in (1, 2)]
    recording = Recording.from_bag(tmp_path / "bag", topics)
    for topic, east in zip(topics, (0, 30), strict=True):
        assert recording.read(topic)[1][-1].position == pytest.approx((10, east, 0), abs=0.05)
