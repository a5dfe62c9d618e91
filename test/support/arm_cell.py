"""The exact UR5, its solver and its gate, stepped offline, with messages sent in by hand."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from marine_task_control.messages.arm import ToolPose
from marine_task_control.messages.obstacles import ObstacleUpdate
from marine_task_control.simulation.offline import OfflineRun
from marine_task_control.systems.loading import build_system
from support.robots import ur5

HOME = [0.9, -1.2, 1.6, -1.97, -1.57, 0.0]
BEYOND = [-0.9, -1.2, 1.6, -1.97, -1.57, -1.8]
WALL = {"shape": "box", "name": "wall", "centre": [-0.72, -0.08, 0.3], "size": [0.9, 0.04, 0.9]}
POSE = {"type": "pose", "frame": "tool0", "gain": 4}


def clear_of(*obstacles):
    return {"type": "clearance", "lower": 0.02, "obstacles": list(obstacles)}


def tool(joints):
    return ur5().at(joints).frame("tool0")[0]


def arm_system(*tasks, **keys):
    data = {
        "kind": "arm",
        "robot": "ur5",
        "period": 0.02,
        "start": {"joints": HOME},
        "duration": 12,
    }
    data |= {"tasks": list(tasks)} if tasks else {}
    return build_system(data | keys, Path("cell.yaml"))


class Cell:
    def __init__(self, *tasks, **keys):
        self.offline = OfflineRun(arm_system(*tasks, **keys).graph(simulated=True))
        self.host = self.offline.hosts[1]
        self.node, self.period = self.host.component, self.offline.graph.period
        self.time, self.heard, self.track = 0.0, defaultdict(list), []
        for output in self.node.outputs:
            output.sinks.append(
                lambda value, *_, to=self.heard[output.topic.name]: to.append(value)
            )
        for host in self.offline.hosts:
            host.component.start()
        self.run(0.1)

    def send(self, topic, value):
        port = next(port for port in self.node.inputs if port.topic.name == topic)
        return self.host.receive(port, value, self.time)

    def go_to(self, joints):
        self.send("goal_pose", ToolPose.of(tool(joints)))

    def show(self, shape):
        self.send("obstacles", [ObstacleUpdate("seen", 0, (shape,), stamp=self.time)])

    def call(self, name, *flag):
        services = (s for host in self.offline.hosts for s in host.component.services)
        return next(service for service in services if service.name == name).handler(*flag)

    def run(self, duration, each=None, until=()):
        """The joints at each step, which ends early at a goal's state among ``until``."""
        first, told = len(self.track), len(self.states)
        for _ in range(round(duration / self.period)):
            if each:
                each()
            self.time += self.period
            for host in self.offline.hosts:
                host.step(self.time, self.period)
            self.track.append(self.node.joints.positions)
            if set(self.states[told:]) & set(until):
                break
        return np.array(self.track[first:])

    def finish(self, each=None):
        return self.run(25, each, until=("reached", "failed"))

    @property
    def statuses(self):
        """Each change of a goal's state, without the repeats that only tell its progress."""
        changes, last = [], {}
        for status in (status for array in self.heard["goal_status"] for status in array):
            if last.get(key := (status.node, status.values["goal"])) != status.message:
                last[key] = status.message
                changes.append(status)
        return changes

    @property
    def states(self):
        return [status.values["state"] for status in self.statuses]

    @property
    def tool(self):
        return tool(self.track[-1])

    @property
    def says(self):
        return "; ".join(text for _, text in self.node.faults.values())
