"""What a task is: a value σ(q, t), its Jacobian, and the bounds to keep it within."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import Parameters, setting, validate

Bound: TypeAlias = float | tuple[float | None, ...] | None


class Measurement(NamedTuple):
    """A task's m values, with σ̇ = ``jacobian`` @ velocity + ``drift``.

    ``drift`` is the rate while the robot stands still, as when a target or an obstacle moves.
    """

    value: Array
    jacobian: Array
    drift: Array | float = 0.0


class TaskSettings(Parameters):
    """What every task takes. With neither bound, most tasks are the equality σ = 0."""

    name: str = setting("", "", "What reports call it. By default, its type.")
    gain: float = setting(1.0, "1/s", "How fast an error decays.", gt=0)
    lower: Bound = setting(None, "", "The least value: one for all rows, or a list with nulls.")
    upper: Bound = setting(None, "", "The greatest value. Equal to lower, it makes an equality.")
    equals: Bound = setting(None, "", "Short for equal bounds. A null in a list frees that row.")
    buffer: float = setting(
        0.05, "", "For iCAT: the band inside a bound over which a set becomes active.", gt=0
    )


class Task(ABC):
    """Something for a robot to achieve or to keep. It knows no solver and no priority.

    A subclass declares its ``Settings``, which are the constructor's keywords and the keys of its
    YAML form, and writes `measure`.
    """

    Settings: Any = TaskSettings
    unit = ""
    """The unit of its values."""

    def __init__(self, **settings: Any) -> None:
        self.settings: Any = validate(self.Settings, settings)
        self.name: str = self.settings.name or _snake_case(type(self).__name__)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    @abstractmethod
    def measure(self, state: Kinematics) -> Measurement:
        """Its values and their Jacobian. The number of rows may change from call to call."""

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """The lower and upper bounds where the settings give none."""
        return 0.0, 0.0

    def bounds(self, state: Kinematics, rows: int) -> tuple[Array, Array]:
        """The lower and upper bound of each row. A row with equal bounds is an equality."""
        lower, upper, equals = self.settings.lower, self.settings.upper, self.settings.equals
        if equals is not None:
            if (lower, upper) != (None, None):
                raise InputError("give equals, or lower and upper, not both")
            lower = upper = equals
        elif (lower, upper) == (None, None):
            lower, upper = self.default_bounds(state)
        floor, ceiling = _spread(lower, rows, -np.inf), _spread(upper, rows, np.inf)
        if (floor > ceiling).any():
            raise InputError("a lower bound is above its upper bound")
        return floor, ceiling


TaskList: TypeAlias = Sequence[Task | Sequence[Task]]
"""Tasks from the highest priority to the lowest. Those in an inner list share one level."""


def each_task(tasks: TaskList) -> list[Task]:
    """The tasks of a list in order, with shared levels opened."""
    return [task for level in tasks for task in ([level] if isinstance(level, Task) else level)]


def _spread(bound: Any, rows: int, free: float) -> Array:
    values = np.array(bound, dtype=float)
    if values.ndim and len(values) != rows:
        raise InputError(f"has {rows} rows, but {len(values)} bounds are given")
    return np.broadcast_to(np.where(np.isnan(values), free, values), rows)


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()
