"""A live run's messages in the frames of its nodes, for its report."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from marine_task_control.components._frames.intake import Intake
from marine_task_control.components.component import Component, NodeParameters, _mounts_of
from marine_task_control.components.graph import Graph
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.messages._tf import TF, TF_STATIC
from marine_task_control.messages.topic import Topic, resolve


class _Reader(Component[NodeParameters]):
    """Has a node's frames and mounts."""

    def __init__(self, parameters: NodeParameters, add: Callable[[str, float, Any], None]) -> None:
        super().__init__(parameters)
        if vehicle := getattr(parameters, "vehicle", ""):
            self.transforms.mount(load_vehicle(vehicle).mounts | _mounts_of(parameters))
        self.transforms.can_listen = True
        self.intake = Intake(self, lambda _, value, __, entry: add(entry[0], entry[1], value))

    def step(self, period: float) -> None:
        """It only reads."""


def read_as_nodes(
    graph: Graph,
    topics: Mapping[str, Topic[Any]],
    messages: Iterable[tuple[str, float, Any]],
    add: Callable[[str, float, Any], None],
) -> None:
    """Call ``add`` with the name, time and value of each message on those topics."""
    first = {resolve(node.namespace, "").rstrip("/") + "/": node for node in graph.nodes[::-1]}
    readers = {space: _Reader(node.parameters, add) for space, node in first.items()}
    ports = {}
    for name, topic in topics.items():
        space = max(readers, key=lambda each: (name.startswith(each), len(each)))
        ports[name] = (
            readers[space],
            readers[space].subscribe(topic.named(name.removeprefix(space))),
        )
    for name, time, message in messages:
        for reader in readers.values():
            reader.moment.now = time
            if name in (TF, TF_STATIC):
                reader.transforms.hear(message, static=name == TF_STATIC)
            reader.intake.retry()
        if name in ports:
            reader, port = ports[name]
            reader.intake.take(port, message, (name, time))
