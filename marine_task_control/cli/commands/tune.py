"""marinectl tune."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from marine_task_control._tuning.tune import tune as tuned
from marine_task_control._tuning.vehicle_file import Source, page_beside, write_new
from marine_task_control.cli import console
from marine_task_control.cli._tables import print_table
from marine_task_control.errors import InputError
from marine_task_control.formats.text import located
from marine_task_control.parameters import validate
from marine_task_control.report.page import write_report
from marine_task_control.simulation.sea import SeaSpec


def tune(
    vehicle: Annotated[str, Argument(help="A vehicle's name or file.")],
    out: Annotated[Path, Option(help="The new vehicle file. Its report goes beside it.")],
    tightness: Annotated[
        float | None,
        Option(
            help="From 0, which spares the actuators, to 1, which holds the track best. "
            "[default: 0.5, or the file's own gains if they do as well]"
        ),
    ] = None,
    sea: Annotated[
        str, Option(help="The presets that old and new gains sail in, such as waves+wind; or none.")
    ] = "all",
) -> None:
    """Derive a vehicle's turning radius and gains from its model."""
    if tightness is not None and not 0.0 <= tightness <= 1.0:
        raise InputError(f"should be from 0 to 1, not {tightness:g}", place="--tightness")
    if sea != "none":
        validate(SeaSpec, sea, prefix="--sea")
    source, page = Source(vehicle), page_beside(out)
    with located(file=source.path), console.progress_bar("tune", 100, "") as progress:
        progress(0)
        rehearsal = None if sea == "none" else sea
        result = tuned(source.data, tightness, rehearsal, lambda done: progress(100 * done))
    write_new(out, source.changed(result.data[1], result.remarks()))
    write_report(result.outcome(f"{out.stem}, tuned from {source.path.name}"), page)
    for table in result.tables():
        print_table(table)
    console.warn(result.notes)
    print(f"\nwrote {out}\nreport: {page}")


COMMAND = tune
