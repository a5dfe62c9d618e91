"""The configurations that the tasks above a goal allow, and the work spent on finding out."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.collision.check import CollisionCheck
from marine_task_control.ik.task import Task, TaskList, each_task
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.joints import JointLimits, Posture, joint_columns
from marine_task_control.models.robot import Kinematics, Robot

_RESOLUTION = 0.05  # rad between the points at which a set without a compiled check is measured
_INSET = 1e-5  # rad or m inside a joint's limit
MARGINS = 0.0, 0.004, 0.02
"""The room (m) beyond the bounds that a path must have, that it should, and that it had best."""


def excess(task: Task, state: Kinematics) -> Array:
    """How far each of a task's rows is above (+) or below (-) its bounds."""
    value = task.measure(state).value
    return value - np.clip(value, *task.bounds(state, len(value)))


def is_set(task: Task, state: Kinematics) -> bool:
    """Whether none of a task's rows is an equality."""
    if isinstance(task, Clearance | SelfCollision):
        return task.settings.equals is None
    lower, upper = task.bounds(state, len(task.measure(state).value))
    return not (lower == upper).any()


def moving_joints(robot: Robot, goal: Sequence[Task]) -> list[int]:
    """The places in a velocity of the joints that bear on the tasks."""
    columns: set[int] = set()
    for task in goal:
        if isinstance(task, Posture):
            columns.update(joint_columns(robot, task.settings.joints))
            continue
        links = filter(None, (task.settings.frame, task.settings.relative_to))
        for joint in (j for link in links for j in robot.model.supports[robot.carrier(link)] if j):
            columns.update(np.flatnonzero(robot.coupling[robot.model.idx_vs[joint]]).tolist())
    return sorted(column for column in columns if robot.actuated[column])


class Rows:
    """A task with its bounds, which are looked up again only when its number of rows changes."""

    def __init__(self, task: Task, cost: int = 15) -> None:
        self.task, self.cost = task, cost
        self.lower = self.upper = np.zeros(0)

    def measure(self, state: Kinematics, inset: float = 0.0) -> tuple[Array, Array]:
        """The excess and the Jacobian of the equalities, and of the rows within ``inset``."""
        value, jacobian, _ = self.task.measure(state)
        if len(value) != len(self.lower):
            self.lower, self.upper = map(np.array, self.task.bounds(state, len(value)))
            self._equal = self.lower == self.upper
            self._plain = bool(self._equal.all())
        if len(value) == 0 or self._plain:
            return value - self.lower, jacobian
        edge = np.minimum(inset, (self.upper - self.lower) / 4)
        error = value - np.minimum(np.maximum(value, self.lower + edge), self.upper - edge)
        active = self._equal | (error != 0)
        return error[active], jacobian[active]


class Space:
    """The joints that move a ``goal``, among the other tasks of its level and of those above.

    Points are whole configurations, in which other joints stay as at ``start``. ``held`` are the
    equalities above the goal, which a path must keep too. A set that is broken at the start may
    stay so. `work` counts about one for each microsecond, the same on every machine.
    """

    def __init__(self, robot: Robot, levels: TaskList, goal: Sequence[Task], start: Array) -> None:
        self.robot, self.start, self.spent = robot, start, 0
        self.state = state = robot.at(start)
        self.moves = np.zeros(robot.size, dtype=bool)
        self.moves[moving_joints(robot, goal)] = True
        self.lower, self.upper = robot.lower + _INSET, robot.upper - _INSET
        self.goal = [Rows(task) for task in goal]
        self.held: list[Rows] = []
        self.sets: list[Rows] = []
        self.solids: list[Rows] = []
        first = next(i for i, level in enumerate(levels) if set(each_task([level])) & set(goal))
        higher = each_task(levels[:first])
        for task in each_task(levels[: first + 1]):
            if task not in goal and is_set(task, state):
                self._add_set(task)
            elif task in higher and self._bears(task):
                self.held.append(Rows(task))
        self.lower = np.where(self.moves, np.minimum(self.lower, start), start)
        self.upper = np.where(self.moves, np.maximum(self.upper, start), start)
        self.stride = 0.2 if self.held else 1.0
        """The longest edge of a tree (rad)."""
        self._checks: dict[float, CollisionCheck] = {}
        self._solid_tasks = [rows.task for rows in self.solids]
        if self.solids:
            self.check(0.0)

    def _bears(self, task: Task) -> bool:
        return bool(task.measure(self.state).jacobian[:, self.moves].any())

    def _add_set(self, task: Task) -> None:
        rows = Rows(task)
        if isinstance(task, Clearance | SelfCollision):
            self.solids.append(Rows(task, 100))
            return
        rows.measure(self.state)
        if isinstance(task, JointLimits):
            own = joint_columns(self.robot, task.settings.joints)
            self.lower[own] = np.maximum(self.lower[own], rows.lower + _INSET)
            self.upper[own] = np.minimum(self.upper[own], rows.upper - _INSET)
            return
        value = task.measure(self.state).value
        rows.lower = np.minimum(rows.lower, value - 1e-6)
        rows.upper = np.maximum(rows.upper, value + 1e-6)
        self.sets.append(rows)

    def check(self, margin: float) -> CollisionCheck:
        """The compiled check with one of the `MARGINS`."""
        if margin not in self._checks:
            start = None if margin else self.start
            self._checks[margin] = CollisionCheck(self.robot, self._solid_tasks, margin, start)
            self.spent += 500
        return self._checks[margin]

    @property
    def work(self) -> int:
        """All the work so far."""
        return self.spent + sum(getattr(check, "work", 0) for check in self._checks.values())

    def residual(
        self, point: Array, tasks: Sequence[Rows], inset: float = 0.0
    ) -> tuple[Array, Array]:
        """The stacked `Rows.measure` of some tasks."""
        self.state.update(point)
        self.spent += 10 + sum(rows.cost for rows in tasks)
        parts = [rows.measure(self.state, inset * (rows not in self.goal)) for rows in tasks]
        if len(parts) == 1:
            return parts[0]
        errors, jacobians = zip(*parts, strict=True)
        return np.concatenate(errors), np.concatenate(jacobians)

    def _keeps_sets(self, point: Array) -> bool:
        return not self.sets or not len(self.residual(point, self.sets)[0])

    def is_free(self, point: Array) -> bool:
        """Whether every set is kept."""
        self.spent += 5
        return (not self.solids or self.check(0.0).is_free(point)) and self._keeps_sets(point)

    def edge_is_free(self, start: Array, end: Array, margin: float = 0.0) -> bool:
        """Whether every set is kept on a straight line."""
        self.spent += 8
        if self.solids and not self.check(margin).edge_is_free(start, end):
            return False
        if not self.sets:
            return True
        count = math.ceil(math.dist(start, end) / _RESOLUTION)
        return all(map(self._keeps_sets, np.linspace(end, start, count, endpoint=False)))

    def obstruction(self, point: Array) -> tuple[float, str]:
        """How far the worst set is broken, and that in words."""
        room, between = self.check(0.0).room(point) if self.solids else (math.inf, "")
        self.spent += 100
        found = [(-room, f"{between} would be {-1e3 * room:.1f} mm too near")]
        for rows in self.sets:
            error = float(np.abs(self.residual(point, [rows])[0]).max(initial=0.0))
            found.append((error, f"it would leave the set {rows.task.name} by {error:.2g}"))
        return max(found)
