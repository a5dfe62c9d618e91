"""How a solver's tasks stand, as the figures and warnings of a node's diagnostics."""

from collections.abc import Collection

from marine_task_control.ik.solver import Solver
from marine_task_control.ik.task import Task
from marine_task_control.ik.tasks.clearance import SelfCollision


def review(solver: Solver, goals: Collection[Task]) -> tuple[dict[str, object], str | None]:
    """Each task's error, margin and blocker, and a warning if one of the ``goals`` is blocked."""
    figures: dict[str, object] = {}
    aimed, blocked = {task.name for task in goals}, []
    for status in solver.status():
        figures[f"{status.name} error"] = status.error
        if status.margin > 0:
            figures[f"{status.name} margin"] = status.margin
        if status.blocked_by:
            figures[f"{status.name} blocked by"] = status.blocked_by
            if status.name in aimed:
                blocked.append(f"{status.name} is blocked by {status.blocked_by}")
    for task in solver.tasks:
        if isinstance(task, SelfCollision) and task.nearest:
            figures[f"{task.name} nearest"] = " and ".join(task.nearest)
            figures[f"{task.name} pairs left out"] = len(task.left_out)
    return figures, "; ".join(blocked) or None
