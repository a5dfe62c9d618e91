import pytest
from support.runs import needs_launch, ros2_launch, simulate, track_gap

from marine_task_control.messages.navigation import ODOM
from marine_task_control.simulation.recording import Recording

pytestmark = needs_launch


@pytest.mark.parametrize("namespace", ["", "boat"])
def test_ros2_launch_simulates_the_scenario_to_its_end(namespace, tmp_path):
    arguments = ["simulation:=true", "realtime:=false", "set:=duration=20; current.east=1"]
    arguments += [f"bag:={tmp_path / 'bag'}", *[f"namespace:={namespace}"] * bool(namespace)]
    ros2_launch("craft", *arguments)
    if namespace:
        topic = ODOM.named("boat/odom")
        assert len(Recording.from_bag(tmp_path / "bag", [topic]).read(topic)[1]) == 81
    else:
        offline = simulate("usv_three_ships", "duration=20", "current.east=1")[1]
        assert track_gap(tmp_path, offline, ODOM) < 1e-3
