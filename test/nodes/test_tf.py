"""A user's boats on /tf, sent by tf2 itself."""

import math
import signal
import time

import numpy as np
import pytest
from support.framed import frame, header, odometry, path, transform, twist
from support.runs import ROOT

from marine_task_control.geometry.frames import swap_attitude, swap_body, swap_world
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.craft_drivers import ENU_ODOMETRY
from marine_task_control.messages.navigation import CURRENT, ODOM, PATH, WATER_VELOCITY
from marine_task_control.replay import replay_bag
from marine_task_control.systems.loading import load_system

tf2_ros = pytest.importorskip("tf2_ros", reason="tf2 is not installed")
pytestmark = pytest.mark.ros
SCENARIO = """
version: 1
kind: craft
vehicle: otter
duration: 100
route: {waypoints: [{north: 0, east: 0}, {north: 0, east: 100}]}
nodes: {safety_gate: {timeout: 3}}
"""
DVL = frame((-0.8, 0.2, -0.3), (0, 0, 180))


@pytest.fixture
def probe():
    from support.own_system import own_system

    yield from own_system()


class Boat:
    """Gives odometry in map, and a DVL's velocity in its own frame. ``origin`` is odom in map."""

    def __init__(self, probe, scenario):
        self.probe, self.origin, self.track = probe, frame((30, -12, 0), (0, 0, 40)), []
        self.plant = load_system(scenario).graph(simulated=True).nodes[0].host()
        self.commands, self.tf = probe.listen(ACTUATORS), tf2_ros.TransformBroadcaster(probe.node)
        probe.broadcast_static("base_link", "dvl_link", DVL)
        next(o for o in self.plant.component.outputs if o.topic is ODOM).sinks.append(self.sense)
        self.began = self.last = time.time()
        probe.every(0.1, self.step)

    def step(self):
        now, before = time.time(), self.last
        self.last = now
        for _, joints in self.commands[-1:]:
            self.plant.component.inputs[0].deliver(joints, now - self.began, now - self.began)
        self.plant.step(now - self.began, now - before)

    def sense(self, state, *_):
        from marine_task_control.nodes.wire import to_message

        boat = frame(swap_world(state.position), np.degrees(swap_attitude(state.attitude)))
        velocity, rates, now = swap_body(state.velocity), swap_body(state.rates), self.last
        self.track.append((self.origin @ boat)[:2, 3])
        self.probe.send(ODOM, odometry("map", now, self.origin @ boat, velocity, rates))
        water = DVL[:3, :3].T @ (velocity + np.cross(rates, DVL[:3, 3]))
        self.probe.send(WATER_VELOCITY, header("dvl_link", now) | twist(water))
        for names, matrix in ((("map", "odom"), self.origin), (("odom", "base_link"), boat)):
            fields = transform(*names, now, matrix)
            self.tf.sendTransform(to_message("tf2_msgs/msg/TFMessage", fields).transforms)


def test_a_boat_in_map_with_a_dvl_astern_through_a_jump_and_its_replay(probe, tmp_path):
    (scenario := tmp_path / "boat.yaml").write_text(SCENARIO)
    boat, currents, bag = Boat(probe, scenario), probe.listen(CURRENT), tmp_path / "bag"
    arguments = f"scenario:={scenario}", f"params_file:={ROOT}/config/craft.yaml", f"bag:={bag}"
    ahead = np.array([math.cos(math.radians(40)), math.sin(math.radians(40))])
    start, port = np.array((30, -12)), np.array([-ahead[1], ahead[0]])

    def off_route():
        return (boat.track[-1] - start) @ port - 2

    with probe.process(["ros2", "launch", ROOT / "launch" / "craft.launch.py", *arguments]) as run:
        probe.until(lambda: probe.says("/guidance", "following") and currents and boat.commands)
        route = [start + 2 * port + along * ahead for along in (0, 200)]
        probe.send(PATH, path("map", time.time(), route))
        probe.until(lambda: probe.switch("enable", True).message == "enabled")
        probe.until(lambda: abs(off_route()) < 0.3)
        boat.origin = frame((*(5 * port), 0)) @ boat.origin
        probe.until(lambda: off_route() > 4)
        probe.until(lambda: abs(off_route()) < 0.3)
        probe.wait(4.0)
        assert abs(off_route()) < 0.5, probe.summary()
        assert probe.says("/safety_gate", "enabled")
        assert math.hypot(*currents[-1][1]) < 0.05
        print(probe.summary())
        run.send_signal(signal.SIGINT)
        probe.until(lambda: run.poll() is not None)
    result = replay_bag(bag, tolerance=1e-9)
    assert (result.difference, result.timing) == (None, "journal")


def test_two_boats_share_tf_and_a_third_without_its_own_name_gives_way(probe):
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, probe.node)

    def adapter(space, prefix):
        values = "vehicle:=otter", f"frame_prefix:={prefix}/"
        return probe.node_alone(
            "odometry_adapter", "-r", f"__ns:=/{space}", *(w for v in values for w in ("-p", v))
        )

    def sense():
        for east, space in enumerate("abc"):
            fields = odometry("odom", time.time(), frame((10 * east, 0, 0)))
            probe.send(ENU_ODOMETRY.named(f"{space}/odometry"), fields)

    def apart():
        names = "a/base_link", "b/base_link", tf2_ros.Time()
        return (
            buffer.can_transform(*names) and buffer.lookup_transform(*names).transform.translation.x
        )

    probe.every(0.1, sense)
    with adapter("a", "a"), adapter("b", "b"):
        assert probe.until(apart) == 10.0
        with adapter("c", "b"):
            probe.until(lambda: probe.says("/c/odometry_adapter", "another node sends odom → b/"))
            for _ in range(30):
                probe.wait(0.1)
                assert apart() == 10.0
            assert not probe.says("/b/odometry_adapter", "another node")
    listener.unregister()
