"""Each kind of input from another frame. The right values are worked out in ROS axes."""

import math

import numpy as np
import pytest
from support.framed import Node, frame, header, odometry, path, pose, twist, xyz

from marine_task_control.components._frames.tree import FrameTree, matrix_of
from marine_task_control.components.autopilot.node import AutopilotNode
from marine_task_control.components.bridges.odometry import GnssAdapterNode
from marine_task_control.components.craft.collision_avoidance import CollisionAvoidanceNode
from marine_task_control.components.craft.current_observer import CurrentObserverNode
from marine_task_control.components.craft.guidance import GuidanceNode
from marine_task_control.components.craft.thrust_allocator import ThrustAllocatorNode
from marine_task_control.errors import InputError
from marine_task_control.formats.bundled import locate

MAP = frame((30, -12, 0), (0, 0, 40))  # odom, in map
BOAT = frame((5, 7, 0), (3, -2, 90))
ASTERN = "{dvl_link: {forward: -0.8, starboard: 0.2, down: 0.3, yaw_deg: 180}}"
DVL = frame((-0.8, -0.2, -0.3), (0, 0, 180))


def observer(**parameters):
    return Node(CurrentObserverNode, vehicle="otter", **parameters)


def assert_at_boat(state):
    assert state.position == pytest.approx((7, 5, 0))
    assert np.degrees(state.attitude) == pytest.approx((3, 2, 0), abs=1e-7)


def test_odometry_in_map_is_transformed_at_its_stamp():
    node = observer()
    node.tf("map", "odom", frame((28, -12, 0), (0, 0, 30)), stamp=99.8)
    node.tf("map", "odom", frame((34, -12, 0), (0, 0, 60)), stamp=100.1)
    state = node.give("odom", odometry("map", 99.9, MAP @ BOAT, (1.5, 0.2, 0)))
    assert_at_boat(state)
    assert state.velocity == pytest.approx((1.5, -0.2, 0))


@pytest.mark.parametrize("comes", [True, False])
def test_a_message_waits_briefly_for_the_transform_of_its_stamp(comes):
    node = observer()
    for stamp in (99.8, 99.9):
        node.tf("map", "odom", frame() if comes else MAP, stamp)
    assert node.give("odom", odometry("map", 100.0, MAP @ BOAT)) is None
    node.tf("map", "odom", MAP, 100.0) if comes else node.wait(0.11)
    assert_at_boat(node.port("odom").value)


def test_a_slow_transform_delays_nothing_and_a_dead_one_is_named():
    node = observer()
    for stamp in (98.5, 99.5):
        node.tf("map", "odom", MAP, stamp)
    assert_at_boat(node.give("odom", odometry("map", 100.0, MAP @ BOAT)))
    node.wait(4.0)
    node.give("odom", odometry("map", 104.0, MAP @ BOAT))
    assert "from 'map' to 'odom' is 4.5 s out of date" in node.faults


@pytest.mark.parametrize("source", ["vehicle file", "parameter", "tf", "prefixed"])
def test_a_dvl_mounted_backward_gives_the_bodys_velocity(source, tmp_path):
    file, name = tmp_path / "boat.yaml", "a/dvl_link" if source == "prefixed" else "dvl_link"
    file.write_text(f"{locate('vehicle', 'otter').read_text()}\nmounts: {ASTERN}\n")
    given = {
        "vehicle file": {"vehicle": str(file), "tf": False},
        "prefixed": {"vehicle": str(file), "frame_prefix": "a/"},
        "parameter": {"vehicle": "otter", "mounts": ASTERN, "tf": False},
        "tf": {"vehicle": "otter"},
    }
    node = Node(CurrentObserverNode, **given[source])
    node.tf("base_link", "dvl_link", DVL if source == "tf" else frame(), static=True)
    velocity, rates = np.array((1.5, 0.1, 0.0)), np.array((0.1, 0.0, 0.5))
    node.give("odom", odometry("odom", 100.0, BOAT, velocity, rates))
    measured = DVL[:3, :3].T @ (velocity + np.cross(rates, DVL[:3, 3]))
    water = node.give("water_velocity", header(name, 100.0) | twist(measured))
    assert water == pytest.approx((1.5, -0.1, 0.0))
    assert not node.faults


def test_odometry_of_another_child_is_transformed_or_warned_of():
    velocity, rates = np.array((1.5, 0.1, 0.0)), np.array((0.0, 0.0, 0.5))
    turned = (DVL[:3, :3].T @ v for v in (velocity + np.cross(rates, DVL[:3, 3]), rates))
    message = odometry("odom", 100.0, BOAT @ DVL, *turned, child="dvl_link")
    state = observer(mounts=ASTERN).give("odom", message)
    assert_at_boat(state)
    assert (*state.velocity, *state.rates) == pytest.approx((1.5, -0.1, 0, 0, 0, -0.5))
    node = observer(tf=False)
    assert node.give("odom", message) is not None
    node.wait(60.0)
    assert "odom is of 'dvl_link', which no transform joins to 'base_link'" in node.faults


def test_odometry_of_the_bodys_parent_is_transformed():
    node = observer()
    node.tf("base_footprint", "base_link", frame((0, 0, 0.4)), static=True)
    below = BOAT @ frame((0, 0, -0.4))
    assert_at_boat(node.give("odom", odometry("odom", 100.0, below, child="base_footprint")))


def test_a_radars_target_is_placed_from_where_the_boat_was():
    node = Node(CollisionAvoidanceNode, vehicle="otter", mounts="{radar: {forward: 1}}", tf=False)
    node.give("odom", odometry("odom", 99.6, frame((0, 0, 0), (0, 0, 80))))
    node.give("odom", odometry("odom", 100.0, frame((0, 0.8, 0), (0, 0, 100))))
    seen = odometry("radar", 99.8, frame((99, 0, 0), (0, 0, -90)), (2, 0, 0), child="ferry")
    target = node.give("targets", seen)
    assert (*target.position, *target.velocity) == pytest.approx((100.4, 0, 0, 0, 2, 0), abs=1e-9)


def test_a_wrench_gets_the_moment_of_its_lever_arm():
    node = Node(ThrustAllocatorNode, vehicle="otter", mounts="{bow: {forward: 2, yaw_deg: 90}}")
    wrench = node.give("wrench", header("bow", 100.0) | {"wrench": {"force": xyz((10, 0, 0))}})
    assert tuple(wrench) == pytest.approx((0, 10, 0, 0, 0, 20))


def test_an_imu_upside_down_and_an_antenna_are_taken_from_their_frames():
    mounts = "{imu: {roll_deg: 180, yaw_deg: 90, forward: 2}, gps: {forward: -1, down: -2}}"
    node = Node(GnssAdapterNode, vehicle="otter", mounts=mounts)
    mount, boat = frame((2, 0, 0), (180, 0, -90)), frame(rpy_deg=(0, 0, 90))
    sample = header("imu", 100.0) | {
        "orientation": pose(boat @ mount)["orientation"],
        "angular_velocity": xyz(mount[:3, :3].T @ (0, 0, 0.5)),
        "linear_acceleration": xyz(mount[:3, :3].T @ (-0.5, 0, 9.8)),
    }
    attitude, rates, force = node.give("imu", sample)[:3]
    assert (*attitude, *rates, *force) == pytest.approx((0, 0, 0, 0, 0, -0.5, 0, 0, -9.8), abs=1e-9)
    node.give("fix", header("gps", 100.0) | {"latitude": 60.0, "longitude": 5.0})
    assert node.component._filter.antenna == pytest.approx((-1, 0, -2))


def test_an_altimeter_gives_the_bodys_altitude():
    node = Node(GuidanceNode, vehicle="lauv", mounts="{sounder: {down: 0.5, pitch_deg: -60}}")
    altitude = node.give("altitude", header("sounder", 100.0) | {"range": 10.0})
    assert altitude == pytest.approx(0.5 + 10 * math.sin(math.pi / 3))


def hovering():
    node = Node(AutopilotNode, vehicle="bluerov2_heavy", mode="pose", period=0.1)

    def hold(seconds, place, origin=MAP):
        for _ in range(round(10 * seconds)):
            node.wait(0.1)
            node.tf("map", "odom", origin)
            node.give("odom", odometry("odom", node.time, frame(place)))
            node.step()
        return node.component.figures()["position error (m)"]

    hold(2.5, (0, 0, -5))
    return node, hold


def test_a_goal_follows_map_and_not_the_vehicle():
    node, hold = hovering()
    node.give("goal_pose", header("map", 0.0) | {"pose": pose(MAP @ frame((3, 0, -5)))})
    assert hold(0.3, (3, 0, -5)) == pytest.approx(0.0, abs=1e-5)
    assert hold(0.3, (3, -5, -5), MAP @ frame((0, 5, 0))) == pytest.approx(0.0, abs=1e-5)
    node.give("goal_pose", header("base_link", node.time) | {"pose": pose(frame((2, 0, 0)))})
    assert hold(0.5, (5, -5, -5)) == pytest.approx(0.0, abs=1e-5)


@pytest.mark.parametrize("tf", [False, True])
def test_a_route_that_cannot_be_used_is_a_fault_until_a_good_one_comes(tf):
    node = Node(GuidanceNode, vehicle="otter", tf=tf)
    node.give("path", path("utm", 100.0, [(0, 0), (50, 0)]))
    for _ in range(60):
        node.wait(1.0)
    assert "its frame is 'utm', not 'odom', and no transform joins them" in node.faults
    node.give("path", path("odom", node.time, [(0, 0), (50, 0)]))
    assert not node.faults


def test_a_cancel_needs_no_transform():
    assert Node(GuidanceNode, vehicle="otter").give("path", path("utm", 100.0, [])) == ()


@pytest.mark.parametrize(
    ("mounts", "cause"),
    [
        ("{a: {parent: b}, b: {parent: a}}", "its own parent"),
        ("{base_link: {forward: 1}}", "the body"),
        ("{a: {foward: 1}}", "forward"),
        ("{a: {forward: 1, xyz: [1, 0, 0]}}", "not both"),
        ("[1]", "mounts"),
    ],
)
def test_a_bad_mount_is_refused(mounts, cause):
    with pytest.raises(InputError, match=cause):
        observer(mounts=mounts)


def test_bad_transforms_and_loops_do_no_harm():
    node = observer()
    node.tf("map", "odom", MAP)
    node.tf("map", "odom", frame((math.nan, 0, 0)))
    node.tf("a", "b", MAP)
    node.tf("b", "a", MAP)
    assert node.give("odom", odometry("a", 100.0, BOAT)) is None
    assert_at_boat(node.give("odom", odometry("map", 100.0, MAP @ BOAT)))


def test_transforms_are_followed_when_their_clock_is_set_back():
    tree = FrameTree()
    for stamp, east in ((100.0, 1.0), (50.0, 2.0)):
        tree.put("map", "odom", stamp, (east, 0, 0, 0, 0, 0, 1))
    assert tree.lookup("map", "odom")[0, 3] == 2.0


def test_the_tree_agrees_with_tf2():
    tf2 = pytest.importorskip("tf2_ros", reason="tf2 is not installed")
    from rclpy.time import Time
    from support.framed import transform

    from marine_task_control.nodes.wire import to_message

    random, theirs, ours = np.random.default_rng(1), tf2.Buffer(), observer()
    for child in range(1, 12):
        parent, static = random.integers(child), child % 3 == 0
        for stamp in (0.0,) if static else (95.0, *np.sort(random.uniform(96, 99, 5)), 100.0):
            matrix = frame(random.normal(size=3), random.uniform(-180, 180, 3))
            fields = transform(f"f{parent}", f"f{child}", stamp, matrix)["transforms"][0]
            message = to_message("geometry_msgs/msg/TransformStamped", fields)
            (theirs.set_transform_static if static else theirs.set_transform)(message, "test")
            ours.tf(f"f{parent}", f"f{child}", matrix, stamp, static)
    for _ in range(300):
        names, stamp = [f"f{n}" for n in random.integers(12, size=2)], random.uniform(95, 100)
        found = theirs.lookup_transform(*names, Time(seconds=stamp)).transform
        place, turn = found.translation, found.rotation
        expected = matrix_of((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w))
        tree = ours.component.transforms.tree
        assert tree.lookup(*names, stamp) == pytest.approx(expected, abs=1e-6)
