"""A test that stands in for a robot with thrusters and joints, beyond its Gazebo and arm bridges.

Reaction times are judged with slack for a busy machine, and components/test_usm.py pins them.
"""

import math
import os
import signal
import time
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest

from marine_task_control.formats.gazebo.model import thrust_topic
from marine_task_control.geometry.shapes import Sphere
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.craft_drivers import ACTUATOR_SIGNAL
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.motion import CMD_VEL_STAMPED
from marine_task_control.messages.navigation import ODOM, WATER_VELOCITY
from marine_task_control.messages.obstacles import OBSTACLES, ObstacleUpdate
from marine_task_control.messages.ros2_control import command_topic
from marine_task_control.nodes.isolation import private_domain
from marine_task_control.simulation.recording import Recording

PATIENT_NODES = """
nodes:
  safety_gate:
    timeout: 0.8
    geofence: {corners: [-50, -50, 90, -50, 90, 90, -50, 90]}
  arm_bridge: {timeout: 0.9}
  actuator_bridge: {timeout: 0.9}
"""


class JointedRig:
    """Its base keeps the state that it is given, and its joints obey. It sends best-effort.

    A subclass gives the `scenario`, the `vehicle` and a `thruster` that works from `home`, the
    joints' `names` and their `start`, the `first_node` of the chain and the count of `nodes`.
    """

    def __init__(self, probe, process, folder):
        self.probe, self.process, self.folder = probe, process, folder
        self.state, self.lateness, self.jammed = self.home, 0.0, None
        topic = thrust_topic(self.vehicle).replace("{name}", self.thruster)
        self.thrust = probe.listen(ACTUATOR_SIGNAL.named(topic), eager=True)
        self.targets = probe.listen(command_topic("position", ""), eager=True)
        self.actuators, self.twists = probe.listen(ACTUATORS), probe.listen(CMD_VEL_STAMPED)
        for topic in (ODOM, JOINT_STATES):
            probe.publisher(topic, best_effort=True)
        self.log = probe.every(0.1, lambda: probe.publish(WATER_VELOCITY, self.state.velocity))
        self.encoders = probe.every(0.1, lambda: probe.publish(JOINT_STATES, self.joints()))
        self.odometry = probe.every(
            0.1, lambda: probe.publish(ODOM, self.state, time.time() - self.lateness)
        )

    @classmethod
    @contextmanager
    def running(cls, folder):
        from support.ros import Probe

        (folder / "robot.yaml").write_text(cls.scenario + PATIENT_NODES)
        with (
            private_domain() as environment,
            closing(Probe(environment)) as probe,
            probe.external(folder / "robot.yaml", folder, "--respawn") as process,
        ):
            rig = cls(probe, process, folder)
            probe.until(lambda: rig.thrust and rig.targets and rig.flowing(), timeout=400)
            rig.prepare()
            yield rig

    def prepare(self):
        """What the robot needs besides enable before it moves."""

    def values(self):
        return self.probe.statuses()[self.first_node].values

    def joints(self):
        positions = self.jammed or (self.targets[-1][1] if self.targets else self.start)
        return Joints(self.names[::-1], tuple(positions)[::-1])

    def flowing(self):
        statuses = [s for name, s in self.probe.statuses().items() if name != "/recorder"]
        return len(statuses) == self.nodes and not any("waiting" in s.message for s in statuses)

    def thrusting(self):
        return bool(self.thrust and self.thrust[-1][1])

    def drive(self):
        """Enable, again if a node that has just come back shuts the gate once more."""
        self.thrust.clear()
        for _ in range(30):
            self.probe.until(self.flowing)
            assert self.probe.switch("enable", True).success
            self.probe.wait(0.5)
            if self.thrusting():
                return
        pytest.fail(f"no thrust; {self.probe.summary()}")

    def assert_stops(self, within=2.5):
        began = time.time()
        self.probe.until(lambda: not self.thrusting())
        assert self.thrust[-1][0] - began < within
        self.probe.wait(0.5)
        self.assert_at_rest()

    def assert_at_rest(self):
        thrusts, targets = len(self.thrust), len(self.targets)
        self.probe.until(lambda: len(self.thrust) > thrusts + 4 and len(self.targets) > targets + 2)
        assert not any(value for _, value in self.thrust[thrusts:])
        assert np.ptp([value for _, value in self.targets[targets:]], axis=0).max() < 0.011

    def turn_rate(self):
        return self.twists[-1][1].rates[2] if self.twists else math.nan

    def signal(self, node, number):
        from support.ros import node_pids

        os.kill(node_pids(self.process)[node], number)

    def assert_outlives_the_recorder_and_ends_neutral(self):
        self.probe.until_recorded(self.folder, "/odom")
        self.drive()  # Reading the bag may have kept odom waiting.
        self.probe.wait(2.5)
        killed = time.time()
        self.signal("recorder", signal.SIGKILL)
        self.probe.wait(1.0)
        assert self.thrusting()
        self.process.send_signal(signal.SIGINT)
        self.probe.until(lambda: not self.thrusting())
        assert self.process.wait(90) == 0
        assert Recording.from_bag(self.folder / "bag", [ODOM]).read(ODOM)[0][-1] > killed - 3


class Berth:
    """Keeps one rig from test to test, since its nodes take seconds to start."""

    def __init__(self, kind, folders):
        self._kind, self._folders, self._stack, self._rig = kind, folders, ExitStack(), None

    def rig(self):
        if self._rig is None:
            self._rig = self._stack.enter_context(self._kind.running(self._folders.mktemp("rig")))
        return self._rig

    def close(self):
        self._rig = None
        self._stack.close()


class FailSafes:
    """The rows that are alike for every such robot. A subclass names its `kind` of rig.

    Workers share out the tests in any order. So a test leaves the mission, route and parameters
    as it found them, or else uses the fixture `spent`.
    """

    @pytest.fixture(scope="class")
    @classmethod
    def berth(cls, tmp_path_factory):
        with closing(Berth(cls.kind, tmp_path_factory)) as berth:
            yield berth

    @pytest.fixture
    def rig(self, berth):
        """At home and driving."""
        rig = berth.rig()
        rig.state = rig.home
        rig.drive()
        return rig

    @pytest.fixture
    def spent(self, berth):
        """The next test gets new nodes."""
        yield
        berth.close()

    def test_nothing_moves_until_enabled_and_enabling_causes_no_jump(self, berth):
        berth.close()
        rig = berth.rig()
        rig.assert_at_rest()
        assert rig.targets[-1][1] == pytest.approx(rig.start)
        for _ in range(2):
            rig.actuators.clear()
            rig.drive()
            first = next(joints.effort for _, joints in rig.actuators if any(joints.effort))
            assert max(map(abs, first)) < 10
            rig.probe.until(lambda: math.dist(*(t for _, t in rig.targets[-2:])) > 0.005)
            rig.probe.switch("enable", False)
            rig.assert_stops()
        steps = np.abs(np.diff([value for _, value in rig.targets], axis=0))
        assert steps.max() <= 0.5 * 0.3 + 1e-6

    @pytest.mark.parametrize(
        ("timer", "topic"), [("odometry", "odom"), ("encoders", "joint_states")]
    )
    def test_a_silent_sensor_stops_everything_until_enable(self, rig, timer, topic):
        getattr(rig, timer).cancel()
        rig.assert_stops()
        rig.probe.until(lambda: rig.probe.says("/safety_gate", f"{topic} stopped"))
        getattr(rig, timer).reset()
        rig.probe.until(rig.flowing)
        rig.assert_at_rest()

    def test_a_jammed_joint_stops_the_thrusters_too(self, rig):
        rig.jammed = tuple(np.add(rig.targets[-1][1], 0.4))
        rig.probe.until(lambda: rig.probe.says("/safety_gate", "tracking error"))
        rig.probe.until(lambda: not rig.thrusting())
        rig.probe.until(lambda: np.allclose(rig.targets[-1][1], rig.jammed, atol=0.02))
        rig.jammed = None

    def test_bad_messages_are_dropped_and_counted(self, rig):
        probe = rig.probe
        before = rig.values()
        odom = [probe.message(ODOM, rig.state) for _ in range(3)]
        odom[0].twist.twist.linear.x = math.nan
        odom[1].pose.pose.orientation.z = odom[1].pose.pose.orientation.w = 0.0
        odom[2].header.frame_id = "map"
        joints = [probe.message(JOINT_STATES, rig.joints()) for _ in range(2)]
        joints[0].position[3] = math.nan
        joints[1].position.pop()
        lost = [ObstacleUpdate("sonar", 0, (Sphere((2.0, 14.0, 0.0), 1.0),), frame="nowhere")]
        spoilt = {
            JOINT_STATES: joints,  # First, or they would be dropped for their age.
            ODOM: [*odom, probe.message(ODOM, rig.state, time.time() - 60)],
            OBSTACLES: [probe.message(OBSTACLES, lost)],
        }
        for topic, messages in spoilt.items():
            for message in messages:
                probe.publisher(topic).publish(message)
                probe.wait(0.1)
            key = f"dropped {topic.name}"
            count = int(before.get(key, 0)) + len(messages)
            probe.until(lambda k=key, n=count: int(rig.values().get(k, 0)) >= n)
        assert all(math.isfinite(value) for _, value in rig.thrust)
        assert np.isfinite([value for _, value in rig.targets]).all()

    @pytest.mark.parametrize(
        ("node", "cause"), [("autopilot", "actuator_commands"), ("safety_gate", "the gate itself")]
    )
    def test_a_frozen_node_stops_the_robot(self, rig, node, cause):
        rig.signal(node, signal.SIGSTOP)
        try:
            rig.assert_stops()
        finally:
            rig.signal(node, signal.SIGCONT)
        rig.probe.until(lambda: rig.probe.says("/safety_gate", f"{cause} stopped"))
        rig.assert_at_rest()
