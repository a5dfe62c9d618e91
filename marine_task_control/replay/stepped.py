"""The replay of a simulation: the bag takes the plant's place, and the nodes keep step with it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any

from marine_task_control.components.component import Component, NodeParameters
from marine_task_control.components.graph import Graph, NodeSpec
from marine_task_control.errors import InputError
from marine_task_control.messages.topic import MessageError
from marine_task_control.parameters import REQUIRED, setting
from marine_task_control.replay.traces import Traces
from marine_task_control.simulation.offline import OfflineRun
from marine_task_control.systems.rerun import Rerun, RerunRequest

_SAMPLE = 4  # steps from which it is told what comes at every step


class BagPlantParameters(NodeParameters):
    """The parameters of the node that plays a simulation's bag."""

    request: str = setting(REQUIRED, "", "A RerunRequest, as JSON.", live=False)
    steps: int = setting(0, "", "The number of the last step.", live=False)


class BagPlant(Component[BagPlantParameters]):
    """Publishes at each step what the plants published then."""

    schema = BagPlantParameters

    def __init__(self, parameters: BagPlantParameters, rerun: Rerun | None = None) -> None:
        super().__init__(parameters)
        on_nodes = rerun is None
        self._rerun = rerun = rerun or Rerun(RerunRequest.model_validate_json(parameters.request))
        self._in_lockstep = on_nodes and not rerun.graph.triggered
        steps = range(min(_SAMPLE, parameters.steps + 1))
        counts = Counter(entry[:2] for entry in takewhile(lambda e: e[0] in steps, self._read()))
        self._ports = {}
        for name, topic in rerun.inputs.items():
            sizes = {counts[step, name] for step in steps}
            steady = len(sizes) == 1 and topic.delivery != "latched"
            steady &= f"{name}/count" not in rerun.inputs
            count = sizes.pop() if steady else 0
            if rerun.graph.triggered:  # The count does not matter: a tally follows each step.
                count = int(topic.delivery not in ("latched", "event"))
            self._ports[name] = self.advertise(topic.named(name), count)
        for name in rerun.commands:  # On real nodes it waits for these.
            self.subscribe(rerun.outputs[name].named(name))
        self._entries = self._read()
        self._waiting: list[tuple[int, str, Any]] = []

    def _read(self) -> Iterator[tuple[int, str, tuple[float | None, Any]]]:
        """The step, topic, stamp and value of each input. A node's own are heard a step later."""
        rerun = self._rerun
        for name, time, data in rerun.bag.serialised(rerun.inputs):
            step = round(time / self.parameters.period)
            announced = not step and name in rerun.shared  # A node does that again by itself.
            if not announced and (message := rerun.bag.decode(name, data)) is not None:
                try:
                    yield step, name, rerun.inputs[name].from_message(message, None)
                except MessageError as error:
                    note = f"messages on {name} are dropped: {error}"
                    rerun.notes += [note] * (note not in rerun.notes)

    def _publish(self, step: int, only_latched: bool = False) -> None:
        while not self._waiting or self._waiting[-1][0] <= step:
            if (entry := next(self._entries, None)) is None:
                break
            self._waiting.append(entry)
        rerun, waiting, self._waiting = self._rerun, self._waiting, []
        for name, port in self._ports.items() if self._in_lockstep and not only_latched else ():
            if port.per_step not in (0, sum(entry[:2] == (step, name) for entry in waiting)):
                cause = "a message is missing, which real nodes would wait for; replay it offline"
                raise InputError(cause, file=rerun.bag.path, place=f"{name}, step {step}")
        for due, name, value in sorted(waiting, key=lambda e: (e[0], e[1] in rerun.triggers)):
            wanted = not only_latched or rerun.inputs[name].delivery == "latched"
            if wanted and due + (name in rerun.shared) <= step:
                self._send(name, *value)
            else:
                self._waiting.append((due, name, value))

    def _send(self, name: str, stamp: float | None, value: object) -> None:
        """A late measurement keeps its stamp."""
        if stamp and self._rerun.graph.triggered:
            self.moment.stamp = stamp
        self._ports[name].publish(value)
        self.moment.stamp = self.moment.now

    def start(self) -> None:
        """Publish what the plants announced."""
        self._publish(0, only_latched=True)

    def step(self, period: float) -> None:
        """Publish this step's messages, those that start the nodes last."""
        self._publish(round(self.moment.now / period))


def stepped_graph(rerun: Rerun, end: float) -> Graph:
    """The controllers behind a `BagPlant`, up to the time ``end``."""
    if rerun.graph.triggered:  # The last stamp is older than the step that it came in.
        end = max((time for _, time, _ in rerun.bag.serialised(rerun.triggers)), default=end)
    graph = replace(rerun.graph, duration=end)
    values = {"request": rerun.request.model_dump_json(), "steps": graph.steps}
    values |= {"period": graph.period, "report_period": 1e3, "fixed_frame": "", "body_frame": ""}
    return replace(graph, nodes=(NodeSpec.of("bag", BagPlant, values), *graph.nodes))


def replay_stepped(rerun: Rerun, end: float, traces: Traces) -> Iterator[float]:
    """Fill the traces offline, and yield the time reached now and then."""
    graph = stepped_graph(rerun, end)
    plant: Any = partial(BagPlant, rerun=rerun)
    run = OfflineRun(
        replace(graph, nodes=(replace(graph.nodes[0], component=plant), *rerun.graph.nodes))
    )
    for batch in run:
        for name, _, stamp, value in batch:
            if name in traces:
                traces[name].add(value, stamp)
        yield run.time
