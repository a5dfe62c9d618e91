"""marinectl run."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from marine_task_control.cli import console
from marine_task_control.cli.execution import Execution, Mode
from marine_task_control.errors import InputError, RunError
from marine_task_control.formats.text import located
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options

_INTERRUPTED = 130


def run(
    scenario: Annotated[str, Argument(help="A bundled scenario's name, or a YAML file.")],
    out: Annotated[Path | None, Option(help="Where results go. [default: out/SCENARIO]")] = None,
    offline: Annotated[bool, Option("--offline", help="One process, without ROS.")] = False,
    external: Annotated[
        bool, Option("--external", help="No simulator: run on the wall clock until stopped.")
    ] = False,
    realtime: Annotated[bool, Option("--realtime", help="Pace the simulator.")] = False,
    respawn: Annotated[
        bool, Option("--respawn", help="With --external, restart a node that dies.")
    ] = False,
    route: Annotated[Path | None, Option(help="A route file to sail.")] = None,
    traffic: Annotated[Path | None, Option(help="A maritime-schema traffic file.")] = None,
    vehicle: Annotated[str | None, Option(help="A vehicle's name or file.")] = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Change a scenario's dotted key to a YAML value."
        ),
    ] = None,
) -> None:
    """Run a scenario, and write a bag, summary.json and report.html."""
    if offline and (external or realtime):
        raise InputError("--offline goes with neither --external nor --realtime")
    if respawn and not external:
        raise InputError("--respawn needs --external")
    system = load_system(scenario, settings or (), Options(route, traffic, vehicle))
    console.warn(system.warnings)
    name = system.source.stem
    folder = out or Path("out") / name
    with (
        located(file=system.source),
        console.stopping_on_signal() as stop,
        console.progress_bar(name, system.graph(not external).duration, "s") as progress,
    ):
        mode: Mode = "offline" if offline else "external" if external else "nodes"
        execution = Execution(system, folder, mode, realtime, respawn, stop, progress, console.tell)
        if external:
            console.tell("starting with the safety gate shut: call enable to move, Ctrl-C to end")
        outcome = execution.run()
    if execution.error is None:
        console.print_checks(outcome.checks)
    print(f"report: {folder / 'report.html'}")
    if stop.is_set() and not external:
        raise typer.Exit(_INTERRUPTED)
    if execution.error is not None:
        raise RunError(execution.error)
    raise typer.Exit(0 if outcome.passed else 1)


COMMAND = run
