"""What came of a replay, in words and as a page."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from marine_task_control.replay.comparison import Difference, Verdict
from marine_task_control.replay.traces import Trace, Traces
from marine_task_control.simulation.figures import Plot, Series, Table
from marine_task_control.simulation.outcome import Check, Metric, Outcome

_MOST_CURVES = 8
_MOST_TOPICS = 8


@dataclass(frozen=True)
class ReplayResult:
    """``difference`` is the first one beyond the ``tolerance``, if there is any.

    The tolerance and ``largest`` are shares of full scale. ``messages`` counts those compared on
    the ``topics``. ``timing`` is "stepped", "journal" or "arrival", and ``report`` the page.
    """

    difference: Difference | None
    largest: float
    tolerance: float
    messages: int
    topics: tuple[str, ...]
    timing: str
    notes: tuple[str, ...]
    report: Path | None = None

    @property
    def passed(self) -> bool:
        """Whether the replay is the recording, within the tolerance."""
        return self.difference is None

    def __str__(self) -> str:
        if self.difference is not None:
            return f"first difference: {self.difference}"
        return (
            f"{self.messages} messages on {', '.join(self.topics)} are the same within "
            f"{self.tolerance:g} of full scale (largest difference {self.largest:.2g})"
        )


def replay_outcome(
    title: str,
    result: ReplayResult,
    verdicts: dict[str, Verdict],
    sides: tuple[Traces, Traces],
    origin: float,
) -> Outcome:
    """The page: the topic that differs first leads, then the commands and those before them."""
    differing = Metric(
        sum(verdict.first is not None for verdict in verdicts.values()),
        "",
        "Topics on which the replay differs from the bag by more than the tolerance.",
    )
    metrics = {
        "differing_topics": differing,
        "largest_difference": Metric(result.largest, "", "As a share of full scale."),
        "tolerance": Metric(result.tolerance, "", "As a share of full scale."),
        "messages": Metric(result.messages, "", "Recorded messages that were compared."),
    }
    first = result.difference and result.difference.topic
    names = sorted(verdicts, key=lambda n: (n == first, verdicts[n].first is not None))[::-1]
    plots = [
        plot
        for name in names[:_MOST_TOPICS]
        for plot in _plots(name, verdicts[name], sides[0][name], sides[1][name], origin)
    ]
    rows = tuple(
        (v.first is None, name, v.messages, v.largest, str(v.first or "").removeprefix(name))
        for name, v in verdicts.items()
    )
    columns = "", "topic", "messages", "largest difference", "first beyond the tolerance"
    check = Check("differing_topics", differing, maximum=0)
    table = Table("Topics", columns, rows)
    return Outcome(
        title, str(result), metrics, (check,), None, tuple(plots), (table,), result.notes
    )


def _plots(
    name: str, verdict: Verdict, recorded: Trace, replayed: Trace, origin: float
) -> list[Plot]:
    """For each group that moves, both sides; and for the one that differs, by how much."""
    plots: list[Plot] = []
    times, again = recorded.times - origin, replayed.times - origin
    shown = (again >= times[0] - 1.0) & (again <= times[-1] + 1.0)
    groups = dict.fromkeys(group for group, _ in recorded.quantities)
    for group in sorted(groups, key=lambda group: group != verdict.group):
        curves = [
            (quantity[1], recorded.values(quantity), replayed.values(quantity)[shown])
            for quantity in recorded.quantities
            if quantity[0] == group
        ]
        curves = [c for c in curves if any(np.nan_to_num(side).any() for side in c[1:])]
        guilty = verdict.first.quantity if verdict.first else ""
        curves = sorted(curves, key=lambda c: not guilty.endswith(f".{c[0]}"))[:_MOST_CURVES]
        series = [Series(f"{n} recorded", times, old, dashed=True) for n, old, _ in curves]
        series += [Series(f"{n} replayed", again[shown], new) for n, _, new in curves]
        plots += [Plot(f"{name} {group}", "", tuple(series))] if series else []
        if verdict.first and group == verdict.group and series and shown.any():
            gaps = (
                Series(n, times, np.interp(times, again[shown], new) - old)
                for n, old, new in curves
            )
            limits = ("allowed", verdict.first.allowed), ("", -verdict.first.allowed)
            plots.append(Plot(f"{name} {group}: replayed less recorded", "", tuple(gaps), limits))
    return plots
