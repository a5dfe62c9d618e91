"""An outside arm's three nodes and the MuJoCo arm, as they run live but on a clock of our own."""

from collections import defaultdict, deque
from functools import partial

import numpy as np

from marine_task_control.geometry.rotations import quaternion_from_rotation
from marine_task_control.messages.arm import ToolPose
from marine_task_control.systems.loading import load_system
from support.robots import PERIOD, ur5

POSITIONS = "forward_position_controller/commands"


class Rig:
    def __init__(self, *settings, describe=True):
        system = load_system("ur5_goals", ["plant=mujoco", *settings])
        nodes = (system.graph(True).nodes[0], *system.graph(False).nodes)
        self.specs, self.hosts, self.nodes = {node.name: node for node in nodes}, {}, {}
        self.time, self.queue, self.heard = 1.0, deque(), defaultdict(list)
        self.dead, self.muted, self.unread = set(), set(), []
        for name in self.specs:
            self.start(name)
        if describe:
            self.send("robot_description", ur5().urdf)
        self.run(0.1)
        self.home = self.tool.copy()

    def start(self, name):
        """Start a node, or replace it by a new one, which is given what is latched."""
        host = self.hosts[name] = self.specs[name].host()
        node = self.nodes[name] = host.component
        for output in node.outputs:
            output.sinks.append(partial(self.send, output.topic.name))
        node.start()
        self.unread = [entry for entry in self.unread if entry[0] in self.hosts.values()]
        for port in node.inputs:
            if port.topic.delivery == "latched" and port.topic.name != "obstacles":
                latest = self.heard[port.topic.name][-1:]
                self.unread += [(host, port, value, None) for value in latest]

    def restart(self, name):
        self.dead.add(name)
        self.assert_holds(0.4)
        self.dead.clear()
        self.start(name)

    def send(self, topic, value, stamp=None, _=None):
        if topic not in self.muted:
            self.heard[topic].append(value)
            self.queue.append((topic, value, stamp))

    def run(self, duration, each=None):
        path = []
        for _ in range(round(duration / PERIOD)):
            self.time += PERIOD
            living = [host for name, host in self.hosts.items() if name not in self.dead]
            for host in living:
                host.set_time(self.time)
            while self.unread and not self.dead:
                self.deliver(*self.unread.pop(0), True)
            if each:
                each()
            living[0].step_on(self.time)
            while self.queue:
                topic, value, stamp = self.queue.popleft()
                for host in self.hosts.values():
                    for port in [p for p in host.component.inputs if p.topic.name == topic]:
                        self.deliver(host, port, value, stamp, host in living)
            for host in living:
                host.watch()
            path.append(self.joints)
        return np.array(path)

    def deliver(self, host, port, value, stamp, awake):
        if not awake:
            self.unread += [(host, port, value, stamp)] * (port.topic.delivery == "latched")
        elif host.receive(port, value, stamp) and port is host.component.trigger:
            host.step_on(port.stamp)

    @property
    def joints(self):
        return self.nodes["simulator"]._arm.state[0]

    @property
    def tool(self):
        return ur5().at(self.joints).frame("tool0")[0]

    def call(self, node, name, *flag):
        return next(s for s in self.nodes[node].services if s.name == name).handler(*flag)

    def set(self, node, **changes):
        self.nodes[node].reconfigure(self.nodes[node].parameters.model_copy(update=changes))

    def goal(self, offset):
        turn = tuple(quaternion_from_rotation(self.home[:3, :3]))
        self.send("goal_pose", ToolPose(tuple(self.home[:3, 3] + offset), turn, "base"))

    def drive(self):
        self.goal((0.1, 0.45, 0))
        self.call("safety_gate", "enable", True)
        assert np.ptp(self.run(0.6), axis=0).max() > 0.03

    def says(self, node):
        return "; ".join(text for _, text in self.nodes[node].faults.values())

    def assert_holds(self, after):
        self.run(after)
        assert np.ptp(self.run(0.3), axis=0).max() < 1e-3

    def assert_resumes_smoothly(self):
        self.assert_holds(0.7)
        self.heard[POSITIONS].clear()
        self.drive()
        assert np.abs(np.diff(self.heard[POSITIONS], 2, axis=0)).max() < 5e-4
