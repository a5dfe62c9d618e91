"""A graph's real components, each driven as a live node is, in one process on clocks of our own.

It stands in for DDS: latched messages die with their sender and reach a newcomer late, twice and
in any order, and a frozen node finds its queues filled.
"""

from collections import defaultdict, deque
from functools import partial

from marine_task_control.components._driver import Driver
from marine_task_control.messages.status import Level
from marine_task_control.messages.topic import resolve

EPOCH = 1.8e9
OUTSIDE = "outside"


class Node:
    """One life of a node."""

    def __init__(self, graph, spec):
        self.graph, self.name, self.host = graph, spec.full_name, spec.host()
        self.component, self.born = self.host.component, graph.steady
        self.host._markers = None  # They cost as much as all the rest.
        self.inbox, self.frozen, self.status = deque(), False, None
        self.ports = defaultdict(list)
        self.driver = Driver(
            self.host, graph.clocks, graph.simulated, lambda *_: None, self.host.step_on
        )
        for port in self.component.inputs:
            self.ports[resolve(spec.namespace, port.topic.name)].append(port)
        for output in self.component.outputs:
            name = resolve(spec.namespace, output.topic.name)
            sink = partial(self._publish, name, output.topic)
            output.sinks.append(self._report if output is self.host.diagnostics else sink)

    def _publish(self, name, topic, value, stamp, _):
        stamp = None if topic.frame is None else stamp
        self.graph.publish(name, value, stamp, self.name if topic.delivery == "latched" else None)

    def _report(self, statuses, *_):
        (self.status,) = statuses

    def spin(self):
        """Take what has come, the trigger's messages last, and act."""
        trigger, inbox = self.component.trigger, self.inbox
        while inbox:
            taken = [inbox.popleft() for _ in range(len(inbox))]
            for port, value, stamp in sorted(taken, key=lambda each: each[0] is trigger):
                self.driver.receive(port, value, stamp)
        self.driver.act()

    def call(self, service, *flag):
        self.spin()
        return next(s for s in self.component.services if s.name == service).handler(*flag)

    def says(self, text="", level=Level.WARN):
        """Whether its last diagnostics were that bad, and had that text."""
        return bool(self.status) and self.status.level >= level and text in self.status.message


class LiveGraph:
    """``steady`` is true time, and ``time`` the plant's, which stands still while ``paused``."""

    def __init__(self, specs, random, simulated=False):
        self.specs = {spec.full_name: spec for spec in specs}
        self.random, self.simulated = random, simulated
        self.steady = self.time = 0.0
        self.skew, self.paused = 100.0 if simulated else EPOCH, False
        self.nodes, self.listeners = {}, defaultdict(list)
        self._readers, self._latched = defaultdict(list), defaultdict(dict)
        self._agenda, self._unfound = [], set()

    @property
    def clock(self):
        return self.time + self.skew

    def clocks(self):
        return self.time + self.skew, self.steady

    def later(self, seconds, action):
        self._agenda.append((self.steady + seconds, action))

    def publish(self, name, value, stamp, latched_by=None):
        if latched_by is not None:
            self._latched[name][latched_by] = value, stamp
        for listener in self.listeners.get(name, ()):
            listener(value)
        for node, port in self._readers.get(name, ()):
            if latched_by is None or (node, name, latched_by) not in self._unfound:
                node.inbox.append((port, value, stamp))

    def start(self, name, discovery=0.0):
        """Start a node, which finds each latched publisher within ``discovery`` seconds."""
        node = self.nodes[name] = Node(self, self.specs[name])
        self.nodes = {each: self.nodes[each] for each in self.specs if each in self.nodes}
        for topic, ports in node.ports.items():
            self._readers[topic] += [(node, port) for port in ports]
            for sender in self._latched[topic]:
                self._unfound.add((node, topic, sender))
                self.later(
                    self.random.uniform(0, discovery), partial(self._find, node, topic, sender)
                )
        node.driver.start()

    def _find(self, node, topic, sender):
        self._unfound.discard((node, topic, sender))
        if sender in self._latched[topic]:
            node.inbox += [(port, *self._latched[topic][sender]) for port in node.ports[topic]] * 2

    def kill(self, name, caught=False):
        """End a node outright, or by a signal that it catches."""
        node = self.nodes.pop(name)
        if caught:
            node.component.stop()
        for topic in node.ports:
            self._readers[topic] = [each for each in self._readers[topic] if each[0] is not node]
        for senders in self._latched.values():
            senders.pop(name, None)

    def advance(self, seconds):
        self.steady += seconds
        self.time += 0.0 if self.paused else seconds
        if self._agenda:
            due = sorted((e for e in self._agenda if e[0] <= self.steady), key=lambda e: e[0])
            self._agenda = [entry for entry in self._agenda if entry[0] > self.steady]
            for _, action in due:
                action()

    def spin(self, busy_only=False):
        """Give each node a turn, in the graph's order."""
        for node in self.nodes.values():
            if not node.frozen and (node.inbox or not busy_only):
                node.spin()
