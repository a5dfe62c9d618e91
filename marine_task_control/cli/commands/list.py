"""marinectl list."""

import textwrap

from marine_task_control.formats.bundled import bundled
from marine_task_control.formats.documents import read_yaml


def list_bundled() -> None:
    """List the bundled scenarios and vehicles."""
    for kind in ("scenario", "vehicle"):
        print(f"{kind}s:")
        for name, path in bundled(kind).items():
            first = str(read_yaml(path).get("description", "")).split(". ")[0].rstrip(".")
            print(f"  {name:<22}{textwrap.shorten(first, 96, placeholder='...')}")


COMMAND = list_bundled
