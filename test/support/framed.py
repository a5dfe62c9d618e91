"""Messages in other frames, worked out with scipy, and nodes that take them as on a vehicle."""

import numpy as np
from scipy.spatial.transform import Rotation

from marine_task_control.components._frames.intake import Intake
from marine_task_control.components.graph import NodeSpec
from marine_task_control.formats.cdr import build
from marine_task_control.messages.topic import time_fields


def frame(xyz=(0, 0, 0), rpy_deg=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, 3], matrix[:3, :3] = xyz, Rotation.from_euler("xyz", rpy_deg, True).as_matrix()
    return matrix


def xyz(vector):
    return dict(zip("xyz", map(float, vector), strict=False))


def pose(matrix, names=("position", "orientation")):
    turn = Rotation.from_matrix(matrix[:3, :3]).as_quat()
    return {names[0]: xyz(matrix[:3, 3]), names[1]: dict(zip("xyzw", turn, strict=True))}


def header(name, stamp):
    return {"header": {"stamp": time_fields(stamp), "frame_id": name}}


def twist(linear=(0, 0, 0), angular=(0, 0, 0)):
    return {"twist": {"linear": xyz(linear), "angular": xyz(angular)}}


def odometry(name, stamp, matrix, linear=(0, 0, 0), angular=(0, 0, 0), child="base_link"):
    motion = {"pose": {"pose": pose(matrix)}, "twist": twist(linear, angular)}
    return header(name, stamp) | motion | {"child_frame_id": child}


def path(name, stamp, points):
    return header(name, stamp) | {"poses": [{"pose": pose(frame((*p, 0)))} for p in points]}


def transform(parent, child, stamp, matrix):
    placed = {"child_frame_id": child, "transform": pose(matrix, ("translation", "rotation"))}
    return {"transforms": [header(parent, stamp) | placed]}


class Node:
    """A live component on the test's clock. ``sent`` has what it published, by topic."""

    def __init__(self, component, time=100.0, tf=True, **parameters):
        self.host = NodeSpec.of("node", component, parameters).host()
        self.component, self.sent, self.time = self.host.component, {}, time
        self.component.transforms.can_listen = tf
        for output in self.component.outputs:
            values = self.sent.setdefault(output.topic.name, [])
            output.sinks.append(lambda value, *_, values=values: values.append(value))
        self._intake = Intake(self.component, lambda *taken: self.host.receive(*taken[:3]))
        self.host.set_time(time)
        self.host.set_clock(0.0, 0.0)
        self.component.start()

    def port(self, name):
        return next(port for port in self.component.inputs if port.topic.name == name)

    def give(self, name, fields):
        """The port's value afterwards."""
        port = self.port(name)
        self._intake.take(port, build(port.topic.ros_type, fields))
        return port.value

    def tf(self, parent, child, matrix, stamp=None, static=False):
        fields = transform(parent, child, self.time if stamp is None else stamp, matrix)
        self.component.transforms.hear(build("tf2_msgs/msg/TFMessage", fields), static)
        self._intake.retry()

    def wait(self, seconds):
        self.time += seconds
        self.host.set_time(self.time)
        self._intake.retry()
        self.host.watch()

    def step(self):
        self.host.step_on(self.time)

    @property
    def faults(self):
        return "; ".join(
            text for key, (_, text) in self.component.faults.items() if key != "silent"
        )
