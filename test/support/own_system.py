"""A probe that stands for a user's own system, with single nodes of ours in it."""

import os
import shutil
import signal
import subprocess
from contextlib import closing, contextmanager
from importlib.util import find_spec

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from marine_task_control.nodes.isolation import private_domain
from marine_task_control.nodes.wire import to_message
from support.framed import transform
from support.ros import Probe
from support.runs import MARINECTL


class OwnSystem(Probe):
    def send(self, topic, fields):
        self.publisher(topic).publish(to_message(topic.ros_type, fields))

    def broadcast_static(self, parent, child, matrix):
        """The broadcaster, or None without tf2."""
        if not find_spec("tf2_ros"):
            return None
        from tf2_ros import StaticTransformBroadcaster

        message = to_message("tf2_msgs/msg/TFMessage", transform(parent, child, 0.0, matrix))
        (broadcaster := StaticTransformBroadcaster(self.node)).sendTransform(message.transforms)
        return broadcaster

    def parameters(self, node):
        listing = self.call(ListParameters, f"{node}/list_parameters", ListParameters.Request())
        request = GetParameters.Request(names=listing.result.names)
        values = self.call(GetParameters, f"{node}/get_parameters", request).values
        return dict(zip(request.names, map(parameter_value_to_python, values), strict=True))

    @contextmanager
    def node_alone(self, name, *arguments):
        """One node, by ros2 run if there is one. That leaves Ctrl-C to the terminal's group."""
        command = [*MARINECTL[:2], "marine_task_control.nodes"]
        if shutil.which("ros2"):
            command = ["ros2", "run", "marine_task_control"]
        command += [name, "--ros-args", *map(str, arguments)]
        with subprocess.Popen(command, env=self.environment, start_new_session=True) as process:
            try:
                yield process
            finally:
                os.killpg(process.pid, signal.SIGINT)
                process.wait(90)


def own_system():
    with private_domain() as environment, closing(OwnSystem(environment)) as system:
        yield system
