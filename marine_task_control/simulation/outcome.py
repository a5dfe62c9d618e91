"""What came of a run: its measured figures, its checks and what to draw."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from marine_task_control.simulation.figures import Plot, Scene, Table


class Metric(NamedTuple):
    """A measured figure. ``value`` is None where the run gave nothing to measure."""

    value: float | None
    unit: str
    meaning: str


@dataclass(frozen=True)
class Check:
    """A scenario's bounds on one metric. A metric without a value fails."""

    name: str
    metric: Metric
    minimum: float | None = None
    maximum: float | None = None
    cause: str = ""

    @property
    def passed(self) -> bool:
        """Whether the metric was measured and lies within the bounds."""
        value = self.metric.value
        return (
            value is not None
            and (self.minimum is None or value >= self.minimum)
            and (self.maximum is None or value <= self.maximum)
        )

    @property
    def requirement(self) -> str:
        """The bounds in words."""
        bounds = (("at least", self.minimum), ("at most", self.maximum))
        return " and ".join(
            f"{words} {bound:g} {self.metric.unit}".rstrip()
            for words, bound in bounds
            if bound is not None
        )


@dataclass(frozen=True)
class Fault:
    """A warning or error that a node raised ``count`` times, first at ``time`` (s).

    ``cleared`` is when it last ended, and None if it held at the end of the run.
    """

    node: str
    key: str
    level: str
    message: str
    time: float
    count: int = 1
    cleared: float | None = None
    last_message: str = ""

    @property
    def text(self) -> str:
        """The message, and the last one too if that differs in more than its figures."""
        words = {
            re.sub(r"[-+\d.]+", "", each) for each in (self.message, self.last_message) if each
        }
        return self.message + f"; later: {self.last_message}" * (len(words) > 1)

    @property
    def span(self) -> str:
        """When it held, in words."""
        end = "the end" if self.cleared is None else f"{self.cleared:.1f} s"
        return f"{f'{self.count} times ' * (self.count > 1)}from {self.time:.1f} s to {end}"


@dataclass(frozen=True)
class Outcome:
    """Everything that summary.json and report.html say.

    ``notes`` are warnings to the reader, and ``set_aside`` gives the reason for each of the
    scenario's checks that was not applied.
    """

    title: str
    description: str = ""
    metrics: dict[str, Metric] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    scene: Scene | None = None
    plots: tuple[Plot, ...] = ()
    tables: tuple[Table, ...] = ()
    notes: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    set_aside: dict[str, str] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every check holds."""
        return all(check.passed for check in self.checks)
