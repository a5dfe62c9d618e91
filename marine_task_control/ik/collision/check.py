"""Whether a configuration, or a motion, keeps the sets of the clearance tasks."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.shapes import Capsule
from marine_task_control.ik._distances import pack_shapes
from marine_task_control.ik.collision import _free
from marine_task_control.ik.collision._chain import pack_joints, pose_row
from marine_task_control.ik.task import TaskList, each_task
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.models.robot import Robot


class CollisionCheck:
    """A snapshot of the clearance and self-collision tasks among ``tasks``, for one thread.

    ``margin`` (m) is added to their bounds. What has less room at ``start`` keeps only that.
    """

    def __init__(
        self, robot: Robot, tasks: TaskList, margin: float = 0.0, start: ArrayLike | None = None
    ) -> None:
        state, rows, self._names = robot.at(robot.configuration()), [], []

        def on_joint(link: str, shapes: tuple) -> list:
            placement = robot.model.frames[robot.frame_id(link)].placement.homogeneous
            return [shape.transformed(placement) for shape in shapes]

        for task in each_task(tasks):
            if not isinstance(task, Clearance | SelfCollision):
                continue
            bound = margin + task.bounds(state, len(task.measure(state).value))[0].max(initial=0)
            if isinstance(task, Clearance):
                pairs = [(link, "", task.obstacles) for link, *_ in task._parts]
            else:
                pairs = [(a, b, on_joint(b, robot.shapes(b))) for a, b in task.pairs]
            for link, other, shapes in pairs:
                ball = not other and link in task.settings.frames
                own = (Capsule(ZERO, task.settings.radius, 0.0),) if ball else robot.shapes(link)
                head = robot.carrier(link), robot.carrier(other) if other else 0, bound, 0.0
                for capsule in (c for shape in on_joint(link, own) for c in shape.capsules()):
                    for shape, row in zip(shapes, pack_shapes(shapes), strict=True):
                        rows.append((*head, *capsule.ends.flat, capsule.radius, *row))
                        self._names.append(f"{link} and {other or f'obstacle {shape.name}'}")
        poses = np.tile(pose_row(np.eye(4)), (robot.model.njoints, 1))
        table = np.array(rows).reshape(-1, 34)
        self.scene = _free.Scene(pack_joints(robot), poses, table, robot.configuration())
        if start is not None:
            _free.measure_room(self.scene, _numbers(start))
            table[:, 2] += np.minimum(table[:, 3] - 1e-4, 0.0)

    def is_free(self, configuration: ArrayLike) -> bool:
        """Whether every bound is kept."""
        return _free.is_free(self.scene, _numbers(configuration))

    def edge_is_free(self, start: ArrayLike, end: ArrayLike) -> bool:
        """Whether every bound is kept on the straight line between two configurations."""
        return _free.edge_is_free(self.scene, _numbers(start), _numbers(end))

    def room(self, configuration: ArrayLike) -> tuple[float, str]:
        """The least room (m) above a bound, and between what."""
        _free.measure_room(self.scene, _numbers(configuration))
        rooms = zip(self.scene.pairs[:, 3].tolist(), self._names, strict=True)
        return min(rooms, default=(math.inf, ""))


def _numbers(configuration: ArrayLike) -> Array:
    return np.array(configuration, dtype=float)
