"""The replay of a live run by its journal: each node takes what it took then, when it took it."""

import math
from base64 import b64decode
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from marine_task_control.components.graph import NodeSpec
from marine_task_control.components.ports import AnyInput
from marine_task_control.formats.cdr import deserialise
from marine_task_control.messages import journal
from marine_task_control.messages.topic import MessageError, resolve, seconds_of
from marine_task_control.parameters import flatten, merge, nest, validate
from marine_task_control.replay.traces import Traces
from marine_task_control.systems.rerun import Rerun

_DELAY = 10.0  # s by which the recorder may have got a message later than the journal that names it
_KEPT = 60.0  # s for which messages are kept, which is longer than a node holds its journal back
_LEAST = 20  # stamps that are kept at any age


class _Shelf:
    """The recent messages of one topic by their stamp, and how many of each a port has taken."""

    def __init__(self) -> None:
        self._stamps: OrderedDict[float, tuple[float, list[Any], Counter[Any]]] = OrderedDict()

    def put(self, time: float, message: Any) -> None:
        stamp, stamps = seconds_of(message.header.stamp), self._stamps
        stamps.setdefault(stamp, (time, [], Counter()))[1].append(message)
        while len(stamps) > _LEAST and next(iter(stamps.values()))[0] < time - _KEPT:
            stamps.popitem(last=False)

    def take(self, port: AnyInput, stamp: float | None) -> Any:
        """The port's next message of that stamp, or the last one again."""
        if stamp is None or stamp not in self._stamps:
            return None
        _, messages, taken = self._stamps[stamp]
        taken[port] += 1
        return messages[min(taken[port], len(messages)) - 1]


class _Node:
    """One life of a node."""

    def __init__(self, spec: NodeSpec, inputs: list[str], traces: Traces) -> None:
        self.spec, self.host = spec, spec.host()
        component = self.host.component
        unused = list(component.inputs)
        self.ports: list[AnyInput | None] = []
        for name in inputs:  # Today's node may have other inputs, or have them in another order.
            port = next((port for port in unused if port.topic.name == name), None)
            self.ports.append(port)
            unused = [other for other in unused if other is not port]
        for output in component.outputs:
            if (name := resolve(spec.namespace, output.topic.name)) in traces:
                output.sinks.append(traces[name].add)


class _Reader:
    def __init__(self, rerun: Rerun, traces: Traces) -> None:
        self.shelves: dict[str, _Shelf] = defaultdict(_Shelf)
        self.lacking: Counter[str] = Counter()
        self._rerun, self._traces = rerun, traces
        self._specs = {node.full_name: node for node in rerun.graph.nodes}
        self._nodes: dict[str, _Node] = {}

    @property
    def unheard(self) -> list[str]:
        """The nodes of which no page has come."""
        return [name for name in self._specs if name not in self._nodes]

    def follow(self, text: str) -> None:
        """Do what a page of the journal says."""
        name, inputs, entries = self._rerun.page(text)
        for time, *action in entries if name in self._specs else ():
            if (started := action[:1] == [journal.START]) or name not in self._nodes:
                self._nodes[name] = _Node(self._specs[name], inputs, self._traces)
                self._rerun.notes += [f"the bag lacks the start of {name}"] * (not started)
            self._nodes[name].host.set_time(time)
            self._act(self._nodes[name], *action)

    def _act(self, node: _Node, kind: str = "", *details: Any) -> None:
        host, component = node.host, node.host.component
        plain: dict[str, Callable[..., None]] = {
            journal.TAKE: partial(self._take, node),
            journal.STEP: host.step_on,
            journal.FRAME: component.transforms.tree.put,
            journal.CLOCK_STATE: host.set_clock,
        }
        if not kind:
            host.watch()
        elif kind in plain:
            plain[kind](*details)
        elif kind == journal.CALL:
            for service in component.services:
                if service.name == details[0]:
                    service.handler(*details[1])
        elif kind == journal.SET:
            values = merge(component.parameters.model_dump(mode="json"), nest(details[0]))
            if isinstance(own := values.get("plugin"), dict):  # None marks a former plug-in's.
                values["plugin"] = nest({k: v for k, v in flatten(own).items() if v is not None})
            component.reconfigure(validate(component.schema, values, prefix=node.spec.name))
        elif kind == journal.START:
            if details:
                host.set_clock(*details)
            component.start()
        elif kind == journal.STOP:
            component.stop()

    def _take(self, node: _Node, number: int, stamp: float | None, data: str = "") -> None:
        if (port := node.ports[number]) is None:
            return
        name = resolve(node.spec.namespace, port.topic.name)
        message = self.shelves[name].take(port, stamp)
        if data:
            message = deserialise(b64decode(data), port.topic.ros_type)
        if message is None:
            self.lacking[name] += 1
            return
        try:
            stamp, value = node.host.component.transforms.read(port.topic, message)
        except MessageError as error:
            node.host.component.drop(port, str(error))
        else:
            node.host.receive(port, value, stamp)


def replay_journal(rerun: Rerun, traces: Traces) -> Iterator[float]:
    """Fill the traces, and yield the time reached now and then.

    Each node is given the recorded messages, not those replayed by the node before it.
    """
    reader, pages = _Reader(rerun, traces), deque[tuple[float, str]]()
    wanted = [n for n, c in rerun.wiring.items() if c.subscribers and c.topic.frame is not None]

    def follow(until: float) -> Iterator[float]:
        while pages and pages[0][0] <= until:
            time, text = pages.popleft()
            reader.follow(text)
            yield time

    for name, time, message in rerun.bag.messages([*wanted, rerun.journal]):
        if name == rerun.journal:
            pages.append((time, message.data))
            yield from follow(time - _DELAY)
        elif hasattr(message, "header"):
            reader.shelves[name].put(time, message)
    yield from follow(math.inf)
    rerun.notes += [f"the bag has no journal of {name}" for name in reader.unheard]
    for name, count in reader.lacking.items():
        rerun.notes.append(f"the bag lacks a message on {name} that a node took, {count} times")
