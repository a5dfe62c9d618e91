"""marinectl new."""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats.bundled import templates


def new(
    folder: Annotated[Path, Argument(help="Where the files go.")] = Path(),
    kind: Annotated[str, Option(help=f"One of: {', '.join(templates())}.")] = "boat",
) -> None:
    """Write a commented vehicle and scenario to start from. Nothing is overwritten."""
    if kind not in templates():
        raise InputError(unknown_name("kind", kind, templates()), place="--kind")
    files = {folder / source.name: source for source in sorted(templates()[kind].iterdir())}
    for file in files:
        if file.exists():
            raise InputError("already exists; choose another folder", file=file)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file, source in files.items():
            shutil.copyfile(source, file)
            print(f"wrote {file}")
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", file=folder) from None
    print(f"try it: marinectl run {folder / 'scenario.yaml'} --offline")


COMMAND = new
