"""What commands print, and how they are interrupted."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import Event

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from marine_task_control._signals import ending_signals, setting_on
from marine_task_control.simulation.outcome import Check, Outcome


def tell(line: str) -> None:
    """Print a line about the work, apart from its result."""
    print(line, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    """Print warnings."""
    for warning in warnings:
        tell(f"warning: {warning}")


def print_checks(checks: Iterable[Check]) -> None:
    """Print a line for each check."""
    for check in checks:
        value, unit, _ = check.metric
        measured = "not measured" if value is None else f"{value:.4g} {unit}".rstrip()
        verdict = "PASS" if check.passed else "FAIL"
        cause = f": {check.cause}" if check.cause else ""
        print(f"{verdict}  {check.name}: {measured} ({check.requirement}){cause}")


def print_outcome(outcome: Outcome) -> None:
    """Print each fault that a node raised, each check, and each check that was set aside."""
    for fault in outcome.faults:
        tell(f"{fault.level}: {fault.node.lstrip('/')}, {fault.span}: {fault.text}")
    print_checks(outcome.checks)
    for name, reason in outcome.set_aside.items():
        print(f"set aside  {name}: {reason}")


@contextmanager
def progress_bar(title: str, total: float, unit: str) -> Iterator[Callable[[float], None]]:
    """A bar, and the function that moves it."""
    count = TextColumn(f"{{task.completed:.0f}} {unit}" if unit else "")
    columns = TextColumn(escape(title).replace("{", "{{").replace("}", "}}")), BarColumn()
    bar = Progress(
        *columns,
        TaskProgressColumn(),
        count,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        refresh_per_second=4,
    )
    task = bar.add_task("", total=total)

    def move(done: float) -> None:
        if not bar.live.is_started:
            bar.start()
        bar.update(task, completed=done)

    try:
        yield move
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def stopping_on_signal() -> Iterator[Event]:
    """An event that Ctrl-C, a hang-up or another signal sets, in place of ending the program."""
    stop = Event()
    with setting_on(ending_signals(), stop):
        yield stop
