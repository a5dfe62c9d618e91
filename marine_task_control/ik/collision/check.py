"""Whether a configuration, or a motion, keeps the sets of the clearance tasks."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.collision import _free
from marine_task_control.ik.collision._scene import build_scene
from marine_task_control.ik.collision._search import BOUND, ROOM
from marine_task_control.ik.task import TaskList, each_task
from marine_task_control.ik.tasks.clearance import DistanceTask
from marine_task_control.models.robot import Robot


class CollisionCheck:
    """A snapshot of the clearance and self-collision tasks among ``tasks``, for one thread.

    ``margin`` (m) is added to their bounds, but not to one that was lowered for links that are
    always close. What has less room at ``start`` keeps only that.
    """

    def __init__(
        self, robot: Robot, tasks: TaskList, margin: float = 0.0, start: ArrayLike | None = None
    ) -> None:
        self._pairs = [
            pair._replace(bound=pair.bound + margin * (pair.bound >= task.least))
            for task in each_task(tasks)
            if isinstance(task, DistanceTask)
            for pair in task.body_pairs(robot)
            if pair.bound > -math.inf
        ]
        self.scene = build_scene(robot, self._pairs)
        if start is not None:
            _free.measure_room(self.scene, self._numbers(start), 1.0)
            self.scene.pairs[:, BOUND] += np.minimum(self.scene.pairs[:, ROOM] - 1e-4, 0.0)

    def _numbers(self, configuration: ArrayLike) -> Array:
        values, size = np.array(configuration, dtype=float), len(self.scene.between)
        if values.shape != (size,) or not math.isfinite(values.sum()):
            raise InputError(f"a configuration has {size} finite numbers, not {values.tolist()}")
        return values

    @property
    def work(self) -> int:
        """A count of the work done so far, of about one for a microsecond. It is repeatable."""
        return int(self.scene.work[0])

    def is_free(self, configuration: ArrayLike) -> bool:
        """Whether every bound is kept."""
        return _free.is_free(self.scene, self._numbers(configuration))

    def edge_is_free(self, start: ArrayLike, end: ArrayLike) -> bool:
        """Whether every bound is kept, within 1 mm, on the line between two configurations."""
        return _free.edge_is_free(self.scene, self._numbers(start), self._numbers(end))

    def room(self, configuration: ArrayLike) -> tuple[float, str]:
        """The least room (m) above a bound, and between what."""
        if not self._pairs:
            return math.inf, ""
        _free.measure_room(self.scene, self._numbers(configuration), math.inf)
        rooms = self.scene.pairs[:, ROOM]
        own, other, *_ = self._pairs[rooms.argmin()]
        return float(rooms.min()), f"{own.name} and {other.name}"
