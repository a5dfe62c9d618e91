"""Task files: named lists of tasks in YAML."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from marine_task_control.formats.documents import parse_yaml, read_yaml
from marine_task_control.formats.text import located
from marine_task_control.ik.declarations import build_task_lists
from marine_task_control.parameters import REQUIRED, Parameters, setting, validate

if TYPE_CHECKING:
    from marine_task_control.ik.task import Task


class TaskFile(Parameters):
    """A task file."""

    version: Literal[1] = setting(1, "", "The version of this format.")
    task_lists: dict[str, list[Any]] = setting(
        REQUIRED, "", "Lists of tasks by name, each from the highest priority.", min_length=1
    )


def read_task_lists(path: str | Path) -> "dict[str, list[list[Task]]]":
    """The task lists of a file, in its order."""
    declared = validate(TaskFile, read_yaml(path), file=path)
    with located(file=path):
        return build_task_lists(declared.task_lists)


def load_task_lists(source: str) -> "dict[str, list[list[Task]]]":
    """The task lists of a node's parameter: a task file's path, or its ``task_lists`` as YAML."""
    if source.lower().endswith((".yaml", ".yml")):
        return read_task_lists(source)
    return build_task_lists(validate(TaskFile, {"task_lists": parse_yaml(source)}).task_lists)
