"""A kind of scenario: how its file becomes a node graph, and how its runs are scored."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from marine_task_control.components.component import AnyComponent
from marine_task_control.components.graph import Graph, NodeSpec
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.messages.status import DIAGNOSTICS, Level
from marine_task_control.messages.topic import Topic
from marine_task_control.parameters import merge
from marine_task_control.simulation.figures import Plot, Scene, Table
from marine_task_control.simulation.outcome import Check, Metric, Outcome
from marine_task_control.simulation.recording import Recording
from marine_task_control.systems.recipe import Recipe
from marine_task_control.systems.scenario import Scenario

S = TypeVar("S", bound=Scenario)
_MOST_FAULTS = 50


class Options(NamedTuple):
    """What the command line puts in place of a scenario's own route, traffic and vehicle."""

    route: Path | None = None
    traffic: Path | None = None
    vehicle: str | None = None


@dataclass(frozen=True)
class Score:
    """What a system measured and wants drawn.

    A value of None could not be measured, and fails its check. A metric left out has no meaning
    in this run, as separation has none without ships, and its check is set aside with a note.
    """

    values: dict[str, float | None] = field(default_factory=dict)
    scene: Scene | None = None
    plots: tuple[Plot, ...] = ()
    tables: tuple[Table, ...] = ()

    @classmethod
    def joined(cls, *parts: "Score") -> "Score":
        """All the parts' values, plots and tables, and the first scene among them."""
        return cls(
            {name: value for part in parts for name, value in part.values.items()},
            next((part.scene for part in parts if part.scene), None),
            tuple(plot for part in parts for plot in part.plots),
            tuple(table for part in parts for table in part.tables),
        )


class System(ABC, Generic[S]):
    """A checked scenario. The kind ``K`` is the ``SYSTEM`` of the module ``systems.K.system``.

    ``metrics`` gives the unit and meaning of all that a check may name. ``source`` is the
    scenario's file, and ``warnings`` are shown before a run and in its report.
    """

    schema: ClassVar[type[Scenario]]
    metrics: ClassVar[Mapping[str, tuple[str, str]]]
    node_names: ClassVar[tuple[str, ...]]

    def __init__(self, scenario: S, source: Path) -> None:
        self.scenario = scenario
        self.source = source
        self.warnings: list[str] = []
        self.recipe = Recipe(scenario=str(source))
        for name in scenario.checks:
            if name not in self.metrics:
                raise InputError(unknown_name("metric", name, self.metrics), place=f"checks.{name}")
        self.check_node_names(scenario.nodes, source)

    @classmethod
    def apply_options(cls, data: dict[str, Any], options: Options) -> dict[str, Any]:
        """The scenario's data with the options in it. By default none applies."""
        for name, value in options._asdict().items():
            if value is not None:
                raise InputError(f"does not apply to a {data['kind']} scenario", place=f"--{name}")
        return data

    @abstractmethod
    def graph(self, simulated: bool) -> Graph:
        """The nodes, with a built-in plant if ``simulated``."""

    @abstractmethod
    def scored_topics(self) -> Iterable[Topic[Any]]:
        """The topics that `score` reads."""

    @abstractmethod
    def score(self, recording: Recording, simulated: bool) -> Score:
        """Measure a run. It may have been cut short, or have recorded nothing at all."""

    def described_graph(self, simulated: bool, namespace: str = "") -> Graph:
        """The graph in a namespace, with a description from which a replay builds it again."""
        data = self.scenario.model_dump(mode="json", exclude_unset=True, by_alias=True)
        run = {"data": data, "simulated": simulated, "namespace": namespace}
        graph = self.graph(simulated).in_namespace(namespace)
        return replace(graph, description=self.recipe.model_copy(update=run).model_dump_json())

    def check_node_names(self, names: Iterable[str], file: object) -> None:
        """Refuse parameters for a node that this kind of system does not have."""
        for name in names:
            if name not in self.node_names:
                cause = unknown_name("node", name, self.node_names)
                raise InputError(cause, file=file, place=f"nodes.{name}")

    def node(
        self,
        name: str,
        component: type[AnyComponent],
        *defaults: Mapping[str, Any],
        namespace: str = "",
    ) -> NodeSpec:
        """A node with layers of default parameters, and the scenario's own on top."""
        values = merge(*defaults, self.scenario.nodes.get(name, {}))
        return NodeSpec.of(name, component, values, namespace)

    def recording(self) -> Recording:
        """An empty recording of all that `outcome` reads."""
        return Recording((DIAGNOSTICS, *self.scored_topics()))

    def outcome(self, recording: Recording, simulated: bool = True) -> Outcome:
        """The score with the scenario's checks, which hold only for its own simulated plant."""
        score, notes = self.score(recording, simulated), list(self.warnings)
        metrics = {
            name: Metric(_measured(value), *self.metrics[name])
            for name, value in score.values.items()
        }
        checks = []
        for name, bounds in self.scenario.checks.items():
            if bounds is not None and simulated and name in metrics:
                checks.append(Check(name, metrics[name], bounds.min, bounds.max))
            elif bounds is not None and simulated:
                notes.append(f"The check on {name} does not apply to this run.")
        return Outcome(
            self.source.stem,
            self.scenario.description,
            metrics,
            tuple(checks),
            score.scene,
            score.plots,
            score.tables + _fault_table(recording),
            tuple(notes),
        )


def _measured(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _fault_table(recording: Recording) -> tuple[Table, ...]:
    """A row for each time that a node's health got worse."""
    rows, levels = [], dict[str, Level]()
    times, arrays = recording.read(DIAGNOSTICS)
    for time, statuses in zip(times, arrays, strict=True):
        for node, level, message, _ in statuses:
            if level > levels.get(node, Level.OK):
                rows.append((float(time - times[0]), node, level.name.lower(), message))
            levels[node] = level
    columns = "time (s)", "node", "level", "message"
    return (Table("Diagnostics", columns, tuple(rows[:_MOST_FAULTS])),) if rows else ()


AnySystem = System[Any]
