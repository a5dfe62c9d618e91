"""A solver's task list, with stand-ins for some of its tasks."""

from collections.abc import Sequence

from marine_task_control.ik.solver import Solver
from marine_task_control.ik.task import Task, TaskList, each_task


class Roster:
    """Gives the ``solver`` the ``declared`` list, but with other levels in the place of a goal."""

    def __init__(self, solver: Solver, declared: TaskList) -> None:
        self.solver, self.declared = solver, declared
        self._stand_ins: dict[tuple[Task, ...], Sequence[Task]] = {}

    def switch(self, declared: TaskList, duration: float) -> None:
        """Change to another list, with no stand-ins."""
        self.declared, self._stand_ins = declared, {}
        self.solver.switch(declared, duration)

    def replace(self, tasks: Sequence[Task], stand_ins: Sequence[Task] | None) -> None:
        """Put a level for each stand-in at the first of ``tasks``; with None, put those back."""
        if self._stand_ins.get(key := tuple(tasks)) is not stand_ins:
            self._stand_ins.pop(key, None)
            self._stand_ins |= {} if stand_ins is None else {key: stand_ins}
            self.solver.switch(self.levels())

    def levels(self, but: Sequence[Task] = ()) -> list[list[Task]]:
        """The levels in force, but with those tasks as they were declared."""
        stand_ins = {key: tasks for key, tasks in self._stand_ins.items() if key != tuple(but)}
        replaced, levels = {task for key in stand_ins for task in key}, []
        for level in (each_task([level]) for level in self.declared):
            levels.append([task for task in level if task not in replaced])
            for key in [key for key in stand_ins if set(key) & set(level)]:
                levels += [[task] for task in stand_ins.pop(key)]
        levels += [[task] for tasks in stand_ins.values() for task in tasks]
        return [level for level in levels if level]
