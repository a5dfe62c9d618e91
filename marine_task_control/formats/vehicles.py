"""Vehicle files."""

from pathlib import Path

from marine_task_control.formats.bundled import locate
from marine_task_control.formats.documents import read_yaml
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import validate


def load_vehicle(name: str | Path) -> Vehicle:
    """A bundled vehicle by its name, or the one in a file."""
    path = locate("vehicle", name)
    return validate(Vehicle, read_yaml(path), file=path)
