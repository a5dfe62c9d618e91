"""marinectl report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from marine_task_control.cli import console
from marine_task_control.formats.bag_reader import bag_name
from marine_task_control.replay.survey import survey_bag
from marine_task_control.report.page import write_report


def report(
    bag: Annotated[Path, Argument(help="A bag in MCAP or SQLite, or the folder of a run.")],
    out: Annotated[
        Path | None, Option(help="A folder, or an .html file. [default: out/BAG]")
    ] = None,
) -> None:
    """Draw any bag that has Odometry or JointState, as one HTML page."""
    page = out or Path("out") / bag_name(bag)
    if page.suffix.lower() not in (".html", ".htm"):
        # A run's own report, which has its checks, stays.
        page /= "bag.html" if (page / "summary.json").exists() else "report.html"
    with console.progress_bar("report", 100, "") as progress:
        outcome = survey_bag(bag, lambda share: progress(100 * share))
    console.warn(outcome.notes)
    write_report(outcome, page)
    print(f"report: {page}")


COMMAND = report
