"""The search for a free path to a goal, in slices of counted work."""

import math
from collections.abc import Generator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import Task, TaskList, each_task
from marine_task_control.models.robot import Robot
from marine_task_control.planning.reach._configurations import Configurations, descend
from marine_task_control.planning.reach._shortcuts import shorten, straight
from marine_task_control.planning.reach._space import MARGINS, Space
from marine_task_control.planning.reach._trees import Trees

_ENOUGH, _FIRST_STARTS = 6, 24  # configurations, or else starts, before a path is sought
_GOAL_SHARE = 0.15  # of the work from then on, for more configurations
_TOO_LATE = "no free configuration was found in time"


class PathSearch:
    """Seeks a path from ``start`` to where the ``goal`` tasks are met, under those above them.

    ``goal`` are position, orientation, pose or posture tasks among ``levels``. The obstacles are
    taken as they are now. When it is ``done`` there is a ``path``, with a configuration in each
    row, or else the ``cause``. The result depends on the ``seed``, and never on a clock.
    """

    def __init__(
        self,
        robot: Robot,
        levels: TaskList,
        goal: Sequence[Task],
        start: ArrayLike,
        tolerance: float = 5e-4,
        seed: int | Sequence[int] = 0,
    ) -> None:
        if robot.floating:
            raise InputError("a path is planned only for a robot with a fixed base")
        if not goal or not set(goal) <= set(each_task(levels)):
            raise InputError("the goal should be some of the tasks")
        self._space = Space(robot, levels, goal, robot.configuration(start))
        self._random = np.random.default_rng(seed)
        self._configurations = Configurations(self._space, self._random, tolerance)
        self._steps, self._allowed = self._search(), 0.0
        self.done = False
        self.path: Array | None = None
        self.cause = _TOO_LATE

    @property
    def work(self) -> float:
        """The work so far, in about the seconds that it takes on a desktop computer."""
        return self._space.work / 1e6

    def run(self, work: float) -> bool:
        """Do that much more `work`, less what the last call ran over. Tells whether it is done."""
        self._allowed += work
        while not self.done and self.work < self._allowed:
            self.done = next(self._steps, True) is True
        return self.done

    def _search(self) -> Generator[None, None, None]:
        space, configurations, found = self._space, self._configurations, list[Array]()
        while len(found) < _ENOUGH and not (found and configurations.starts >= _FIRST_STARTS):
            if configurations.exhausted:
                self.cause = yield from configurations.cause()
                return
            if (point := (yield from configurations.draw())) is not None:
                found.append(configurations.turned(point))
            if found:
                self.cause = "the goal is free, but no free path to it was found"
            elif configurations.obstructed:
                self.cause = f"{_TOO_LATE}; {configurations.obstructed}"
            yield
        found.sort(key=lambda point: math.dist(point, space.start))
        way_out = yield from self._way_out()
        path = yield from straight(space, way_out[-1], found[0], MARGINS[1])
        path = path or (yield from self._connect(way_out[-1], found))
        self.path = np.array(way_out[:-1] + path)  # It will do if time runs out.
        self.path = np.array(way_out[:-1] + (yield from shorten(space, path, self._random)))

    def _way_out(self) -> Generator[None, None, list[Array]]:
        """The local motion ends on a bound, where most edges are blocked. Step back from it."""
        space, points = self._space, [self._space.start]
        tasks = [*space.held, *space.sets, *space.solids]
        for inset in (0.008, 0.03) if tasks else ():
            point, _ = yield from descend(space, points[-1], tasks, inset)
            near = 0 < math.dist(point, points[-1]) < 0.5
            if near and all(map(space.is_free, np.linspace(points[-1], point, 9)[2:])):
                points.append(point)
        return points

    def _connect(self, start: Array, found: list[Array]) -> Generator[None, None, list[Array]]:
        space, configurations = self._space, self._configurations
        trees = Trees(space, self._random)
        trees.start.add(start)
        for point in found:
            trees.add_goal(point)
        begun, on_goals = space.work, 0
        while not (path := (yield from trees.grow())):
            if on_goals + 1000 < _GOAL_SHARE * ((before := space.work) - begun):
                if (drawn := (yield from configurations.draw())) is not None:
                    trees.add_goal(configurations.turned(drawn))
                    trees.add_goal(configurations.turned(drawn, astray=0.3))
                on_goals += space.work - before
        return path
