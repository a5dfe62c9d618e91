"""A bag from elsewhere, whose odometry is in a map that jumps."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.bags import record
from support.framed import frame, header, pose, transform

from marine_task_control.formats.bags import BagWriter, read_bag
from marine_task_control.formats.cdr import typestore
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.topic import Context, Frames
from marine_task_control.replay import replay_bag
from marine_task_control.simulation.recording import Recording
from marine_task_control.systems.loading import load_system

EPOCH = 1000.0


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    plain = record(folder, "usv_line", "duration=8")
    with BagWriter(folder / "in_map") as bag:
        bag.add_topic("/tf", "tf2_msgs/msg/TFMessage")
        bag.add_topic("/odom", ODOM.ros_type)
        bag.add_topic("/water_velocity", "geometry_msgs/msg/TwistStamped")
        bag.add_topic("/actuators", "sensor_msgs/msg/JointState")
        for name, time, message in read_bag(plain, ["/odom", "/water_velocity", "/actuators"]):
            time += EPOCH
            if name != "/odom":
                message.header.stamp.sec += int(EPOCH)
                data = typestore().serialize_cdr(message, message.__msgtype__)
                bag.write_serialised(name, time, bytes(data))
                continue
            origin = frame((300 + 5 * (time > EPOCH + 4), -120, 0), (0, 0, 40))
            place, turn = message.pose.pose.position, message.pose.pose.orientation
            angles = Rotation.from_quat((turn.x, turn.y, turn.z, turn.w)).as_euler("xyz", True)
            fields = ODOM.to_fields(ODOM.decode(message), Context(time, Frames()))
            fields["pose"] = {"pose": pose(origin @ frame((place.x, place.y, place.z), angles))}
            bag.write("/odom", time, fields | header("map", time))
            bag.write("/tf", time, transform("map", "odom", time, origin))
    return plain, folder / "in_map"


def test_it_replays_as_the_run_in_odom_did(bags):
    result = replay_bag(bags[1], "usv_line")
    assert (result.difference, result.timing, result.topics) == (None, "arrival", ("/actuators",))
    in_map = replay_bag(bags[1], "usv_line", settings=["frames.fixed=map"])
    assert not in_map.passed


def test_its_report_has_the_track_in_the_nodes_frame(bags):
    graph = load_system("usv_line").graph(simulated=False)
    tracks = Recording.from_bag(bags[0], [ODOM]), Recording.from_bag(bags[1], [ODOM], graph)
    plain, moved = (np.array([s.position for s in each.read(ODOM)[1]]) for each in tracks)
    assert moved == pytest.approx(plain, abs=1e-6)
