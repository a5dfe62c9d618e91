"""A test that stands in for a robot with thrusters and joints, beyond its Gazebo and arm bridges.

Reaction times are judged with slack for a busy machine, and components/test_usm.py pins them.
"""

import math
import os
import signal
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from marine_task_control.formats.gazebo.model import thrust_topic
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.craft_drivers import ACTUATOR_SIGNAL
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.motion import CMD_VEL_STAMPED
from marine_task_control.messages.navigation import ODOM, WATER_VELOCITY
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
    joints' `names` and their `start`, the `first_node` of the chain, the `odom_reader` and the
    count of `nodes`.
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

    def dropped(self, topic):
        node = self.odom_reader if topic is ODOM else self.first_node
        return int(self.probe.statuses()[node].values.get(f"dropped {topic.name}", 0))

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

    def assert_ends_neutral_on_a_hang_up(self):
        assert self.thrusting()
        self.probe.hang_up(self.process)
        assert not self.thrusting()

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
