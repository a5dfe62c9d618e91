"""Tasks and solvers by name, from the plain data of a YAML file or of parameters."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from marine_task_control.errors import InputError
from marine_task_control.parameters import Parameters, setting
from marine_task_control.plugins import TASKS

if TYPE_CHECKING:
    from marine_task_control.ik.solver import Solver
    from marine_task_control.ik.task import Task, TaskList
    from marine_task_control.models.robot import Robot

ENTRY_POINTS = TASKS.group
"""The entry point group by which another package adds types of task."""


def task_type(name: object) -> "type[Task]":
    """The class of a type of task: ours, an installed one, or ``module:Class``."""
    try:
        found: type[Task] = TASKS.load(name)
    except InputError as error:
        raise InputError(error.cause, place="type") from None
    return found


def build_task(declaration: object, *, place: str = "") -> "Task":
    """The task of a mapping that holds its ``type`` and its settings."""
    if not isinstance(declaration, Mapping) or "type" not in declaration:
        raise InputError("should be a task: a mapping with a type", place=place)
    settings = {str(key): value for key, value in declaration.items() if key != "type"}
    try:
        return task_type(declaration["type"])(**settings)
    except InputError as error:
        raise InputError(error.cause, place=".".join(filter(None, (place, error.place)))) from None


def build_tasks(declarations: object, *, place: str = "tasks") -> "list[list[Task]]":
    """The levels of a list of declarations, highest first. An inner list shares one level."""
    if not isinstance(declarations, list | tuple):
        raise InputError("should be a list of tasks, the highest priority first", place=place)
    levels = [
        [build_task(task, place=f"{place}.{i}.{k}") for k, task in enumerate(level)]
        if isinstance(level, list | tuple)
        else [build_task(level, place=f"{place}.{i}")]
        for i, level in enumerate(declarations)
    ]
    for name, count in Counter(task.name for level in levels for task in level).items():
        if count > 1:
            raise InputError(f"{count} tasks are called {name!r}; name each", place=place)
    return levels


def build_task_lists(
    declarations: Mapping[str, Sequence[Any]], *, place: str = "task_lists"
) -> "dict[str, list[list[Task]]]":
    """Named task lists. A task declared alike in several is one object, with one target."""
    built: dict[tuple[type, str], Task] = {}
    return {
        name: [
            [built.setdefault((type(task), repr(task.settings)), task) for task in level]
            for level in build_tasks(tasks, place=f"{place}.{name}")
        ]
        for name, tasks in declarations.items()
    }


class SolverSettings(Parameters):
    """Which solver to use."""

    method: Literal["strict", "moe", "icat"] = setting(
        "strict", "", "The default solver, Moe's as published, or iCAT.", live=False
    )
    approach_gain: float = setting(
        10.0,
        "1/s",
        "For strict: a bound is approached no faster than this times the room left.",
        gt=0,
        live=False,
    )
    unwind: bool = setting(
        False,
        "",
        "For strict: turn a joint back a full turn when its limit blocks the goal.",
        live=False,
    )
    max_jerk: float = setting(
        0.0,
        "rad/s³ or m/s³",
        "For strict, on a fixed base: a limit on every joint's jerk. Zero for none.",
        ge=0,
        live=False,
    )

    def build(self, robot: "Robot", tasks: "TaskList") -> "Solver":
        """The solver, ready for its first step."""
        from marine_task_control.ik import icat, moe, strict

        if self.method == "strict":
            jerk = self.max_jerk or None
            return strict.StrictSolver(robot, tasks, self.approach_gain, self.unwind, jerk)
        if self.max_jerk:
            raise InputError("needs the strict solver", place="solver.max_jerk")
        return (moe.MoeSolver if self.method == "moe" else icat.ICatSolver)(robot, tasks)
