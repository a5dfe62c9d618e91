"""A replay from end to end."""

import math
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from marine_task_control.errors import InputError, RunError, unknown_name
from marine_task_control.formats.text import located
from marine_task_control.messages.topic import Topic, resolve
from marine_task_control.replay.arrivals import replay_arrivals
from marine_task_control.replay.comparison import Tolerance, compare
from marine_task_control.replay.journalled import replay_journal
from marine_task_control.replay.on_nodes import replay_on_nodes
from marine_task_control.replay.result import ReplayResult, replay_outcome
from marine_task_control.replay.stepped import replay_stepped
from marine_task_control.replay.traces import Trace, Traces, read_traces
from marine_task_control.report.page import write_report
from marine_task_control.report.summary import write_summary
from marine_task_control.systems.recipe import Recipe
from marine_task_control.systems.rerun import Rerun, RerunRequest

_EXACT, _LOOSE = 1e-6, 0.02  # of full scale
_SAME_STAMP = 2e-6  # s; a time since 1970 is rounded to a quarter of a microsecond
_GAP = 1.0  # s of a live run that a killed node or recorder may have taken with it


def replay_bag(
    bag: str | Path,
    scenario: str | Path | None = None,
    *,
    settings: Iterable[str] = (),
    remap: Mapping[str, str] | Iterable[str] = (),
    route: str | Path | None = None,
    traffic: str | Path | None = None,
    vehicle: str | Path | None = None,
    namespace: str = "",
    topics: Iterable[str] = (),
    on_nodes: bool = False,
    tolerance: float | None = None,
    skip: float = 0.0,
    out: str | Path | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> ReplayResult:
    """Feed a bag's inputs through the controllers, and compare their outputs with the bag's.

    The arguments are those of ``marinectl replay``. With ``out``, replay.html and replay.json are
    written to that folder. ``progress`` gets the share that is done. Bad input raises
    `InputError`, and a node that dies `RunError`.
    """
    for name, number in ("tolerance", tolerance or 0.0), ("skip", skip):
        if not 0.0 <= number < math.inf:
            raise InputError(f"should be a finite number, 0 or more, not {number}", place=name)
    files = {"scenario": scenario, "route": route, "traffic": traffic, "vehicle": vehicle}
    changes = {key: str(value) for key, value in files.items() if value}
    rules = [":=".join(r) for r in remap.items()] if isinstance(remap, Mapping) else _many(remap)
    recipe = Recipe.model_validate({"settings": _many(settings), "namespace": namespace, **changes})
    rerun = Rerun(RerunRequest(bag=str(bag), remap=tuple(rules), changes=recipe))
    timing = "arrival" if on_nodes and rerun.timing == "journal" else rerun.timing
    compared = _compared(rerun, timing, _many(topics))
    records = rerun.timeline(list(compared)) if timing == "arrival" else None
    recorded = {n: t for n, t in read_traces(rerun.bag, compared, records).items() if len(t)}
    if not recorded:
        raise InputError(f"has no valid message on {', '.join(compared)}", file=bag)
    origin = min(trace.times[0] for trace in recorded.values())
    end = max(trace.times[-1] for trace in recorded.values())
    if origin + skip > end:
        raise InputError(f"leaves nothing of the bag's {end - origin:.1f} s", place="skip")
    if timing == "stepped":  # An interrupted run may have ended in the middle of a step.
        last = min(trace.times[-1] for trace in recorded.values())
        end = last if end - last < 2 * rerun.graph.period else end
    with located(file=rerun.system.source):
        replayed = _run(
            rerun, recorded, end, on_nodes, lambda t: progress((t - origin) / (end - origin or 1))
        )
    share = tolerance if tolerance is not None else _LOOSE if timing == "arrival" else _EXACT
    slack = 2.5 * rerun.graph.period if timing == "arrival" else _SAME_STAMP
    limits = Tolerance(share, slack, slack if timing == "stepped" else max(slack, _GAP))
    span = origin, origin + skip, end
    verdicts = {n: compare(n, recorded[n], replayed[n], limits, span) for n in recorded}
    differences = (verdict.first for verdict in verdicts.values() if verdict.first)
    result = ReplayResult(
        min(differences, key=lambda difference: round(difference.time, 5), default=None),
        max(verdict.largest for verdict in verdicts.values()),
        share,
        sum(verdict.messages for verdict in verdicts.values()),
        tuple(verdicts),
        timing,
        (*rerun.bag.notes, *rerun.notes),
    )
    if out is None:
        return result
    outcome = replay_outcome(f"Replay of {bag}", result, verdicts, (recorded, replayed), origin)
    write_report(outcome, report := Path(out) / "replay.html")
    run = {"mode": "nodes" if on_nodes else "offline", "timing": timing}
    difference = {"difference": result.difference and vars(result.difference)}
    write_summary(outcome, {**run, **difference}, Path(out) / "replay.json")
    return replace(result, report=report)


def assert_replays(bag: str | Path, scenario: str | Path | None = None, **options: Any) -> None:
    """For a test: `replay_bag`, and an `AssertionError` that names the difference and its plot."""
    __tracebackhide__ = True  # pytest shows the caller's line.
    with tempfile.TemporaryDirectory() as scratch:
        arguments: dict[str, Any] = {"out": scratch, **options}
        result = replay_bag(bag, scenario, **arguments)
        if result.passed:
            return
        report = result.report
        if report is not None and "out" not in options:
            report = report.rename(Path(tempfile.mkdtemp(prefix="replay_")) / report.name)
    raise AssertionError("\n".join([f"{bag}: {result}", *result.notes, f"plot: {report}"]))


def _many(texts: Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def _compared(rerun: Rerun, timing: str, chosen: list[str]) -> dict[str, Topic[Any]]:
    """Where the timing is known, all that the nodes publish; else what leaves the gates."""
    names = [resolve("", name) for name in chosen]
    for name in names:
        if name not in rerun.outputs:
            raise InputError(unknown_name("output", name, rerun.outputs), place="--topic")
    present = [
        name
        for name, topic in rerun.outputs.items()
        if rerun.bag.topics.get(name) == topic.ros_type and (topic.frame or timing != "journal")
    ]
    commands = [name for name in rerun.commands if name in present]
    names = names or (timing == "arrival" and commands) or present or rerun.commands
    for name in names:
        rerun.require(name, rerun.outputs[name])
    return {name: rerun.outputs[name] for name in names}


def _run(
    rerun: Rerun, recorded: Traces, end: float, on_nodes: bool, progress: Callable[[float], None]
) -> Traces:
    if on_nodes:
        return replay_on_nodes(rerun, end, recorded, progress)
    traces = {name: Trace(trace.topic) for name, trace in recorded.items()}
    if rerun.timing == "stepped":
        times = replay_stepped(rerun, end, traces)
    else:
        times = (replay_journal if rerun.timing == "journal" else replay_arrivals)(rerun, traces)
    try:
        for time in times:
            progress(time)
    except ArithmeticError as error:
        raise RunError(f"the replay broke down: {error}") from None
    return traces
