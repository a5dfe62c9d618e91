"""Stepping a craft's components by hand."""

from marine_task_control.components.graph import NodeSpec


class Bench:
    """One component on a clock, with what it publishes collected by topic name."""

    def __init__(self, component, vehicle, **parameters):
        self.host = NodeSpec.of("node", component, {"vehicle": str(vehicle), **parameters}).host()
        self.node, self.time = self.host.component, 100.0
        self.sent = {output.topic.name: [] for output in self.node.outputs}
        for output in self.node.outputs:
            output.sinks.append(
                lambda value, *_, name=output.topic.name: self.sent[name].append(value)
            )
        self.host.set_time(self.time)

    def give(self, name, value):
        """Deliver a message, and step if it is the trigger. Tells whether it was taken."""
        port = next(port for port in self.node.inputs if port.topic.name == name)
        taken = self.host.receive(port, value, self.time)
        if taken and port is self.node.trigger:
            self.host.step_on(self.time)
        return taken

    def wait(self, seconds):
        self.time += seconds
        self.host.set_time(self.time)
        self.host.watch()

    def last(self, name):
        return self.sent[name][-1]

    @property
    def faults(self):
        return "; ".join(text for _, text in self.node.faults.values())


def sent(topic, value):
    """The real rclpy message for a value, after serialisation."""
    from rclpy.serialization import deserialize_message, serialize_message

    from marine_task_control.messages.topic import Context, Frames
    from marine_task_control.nodes.wire import to_message

    message = to_message(topic.ros_type, topic.to_fields(value, Context(12.5, Frames())))
    return deserialize_message(serialize_message(message), type(message))
