"""marinectl route."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from marine_task_control.cli import console
from marine_task_control.formats.routes import read_route, write_csv


def route(file: Annotated[Path, Argument(help="A route file of any supported format.")]) -> None:
    """Print a route as CSV: latitude, longitude, depth (m) and speed (m/s)."""
    loaded = read_route(file)
    console.warn(loaded.warnings)
    write_csv(loaded, sys.stdout)


COMMAND = route
