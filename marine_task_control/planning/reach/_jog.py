"""Aims tasks so that a tool or some joints move at a commanded velocity, and stop with it."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import rotation_from_vector
from marine_task_control.ik.task import Task, each_task
from marine_task_control.ik.tasks.joints import Posture
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.planning.reach._roster import Roster
from marine_task_control.planning.reach._space import is_set

_FASTEST = np.array([[2.0], [6.0]])  # m/s and rad/s
_LEASH = np.array([[0.005], [0.02]])  # m and rad


def _shortened(rows: Array, most: Array) -> Array:
    return rows * np.minimum(1.0, most / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30))


class ToolJog:
    """Moves the target of pose ``tasks`` along with the tool.

    It keeps only the error across the motion, and little of that. So the tool runs straight, but
    nothing builds up while a set holds it, to be let loose later.
    """

    def __init__(self, tasks: Sequence[Pose], placement: Array) -> None:
        self._tasks, self._target = tasks, placement.copy()
        self._direction = np.zeros((2, 3))

    def steer(self, placement: Array, twist: Array) -> None:
        """Aim from the tool's ``placement``. ``twist`` has the velocity, then the angular one."""
        twist = np.minimum(np.maximum(twist, -1e100), 1e100)
        twist = twist / max(1.0, (np.linalg.norm(twist, axis=1) / _FASTEST[:, 0]).max())
        speeds = np.linalg.norm(twist, axis=1, keepdims=True)
        if speeds.any():
            self._direction = twist / (speeds + 1e-300)
        position, rotation = placement[:3, 3], placement[:3, :3]
        error = np.array(
            [self._target[:3, 3] - position, pin.log3(self._target[:3, :3] @ rotation.T)]
        )
        error -= self._direction * (error * self._direction).sum(axis=1, keepdims=True)
        error = _shortened(error, _LEASH)
        self._target[:3, 3] = position + error[0]
        self._target[:3, :3] = rotation_from_vector(error[1]) @ rotation
        for task in self._tasks:
            task.aim(self._target[:3, 3], self._target[:3, :3], *twist)


class JointJog:
    """Puts the joints' velocities in the place of all the equalities, under the same sets.

    The joints that are to stand still rank higher, so a joint stops at an obstacle and the others
    do not steer it round. It holds the joints until it is closed.
    """

    def __init__(self, roster: Roster) -> None:
        self._roster, state = roster, roster.solver.state
        self._replaced = [task for task in each_task(roster.declared) if not is_set(task, state)]
        self._jogged = np.zeros(0, dtype=bool)
        self._tasks: list[tuple[Posture, np.ndarray]] = []

    def steer(self, here: Array, velocity: Array) -> None:
        """Aim from ``here``. Too fast a command is slowed as a whole."""
        solver = self._roster.solver
        velocity = velocity / max(1.0, (np.abs(velocity) / solver.robot.max_speed).max())
        jogged = velocity != 0
        if not np.array_equal(jogged, self._jogged):
            self._jogged, names = jogged, np.array(solver.robot.joint_names)
            self._tasks = [
                (Posture(name=name, joints=names[chosen].tolist()), chosen)
                for name, chosen in (("still joints", ~jogged), ("jog", jogged))
                if chosen.any()
            ]
            stand_ins: list[Task] = [task for task, _ in self._tasks]
            self._roster.replace(self._replaced, stand_ins)
        for task, chosen in self._tasks:
            task.aim(here[chosen], velocity[chosen])

    def close(self) -> None:
        """Put the equalities back."""
        self._roster.replace(self._replaced, None)
