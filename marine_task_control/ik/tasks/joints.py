"""Tasks on the joints' own positions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import Measurement, Task, TaskSettings
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.parameters import setting


class JointSettings(TaskSettings):
    """The settings of a task on some of the joints."""

    joints: tuple[str, ...] = setting(
        (), "", "The joints, in the order of any lists. Empty for all."
    )


def joint_columns(robot: Robot, names: tuple[str, ...]) -> list[int]:
    """The places in a velocity of the named joints, or of all."""
    for name in names:
        if name not in robot.joint_names:
            raise InputError(unknown_name("joint", name, robot.joint_names))
    return [robot.index(name) for name in names or robot.joint_names]


class _JointTask(Task):
    unit = "rad or m"
    _robot: Robot | None = None

    def _positions(self, state: Kinematics) -> Array:
        robot = state.robot
        if robot is not self._robot:
            self._columns = np.array(joint_columns(robot, self.settings.joints), dtype=int)
            self._jacobian, self._robot = np.eye(robot.size)[self._columns], robot
        return state.configuration[self._columns + robot.floating]


class _LimitSettings(JointSettings):
    margin: float = setting(0.0, "rad or m", "How far to stay inside the robot's limits.", ge=0)


class JointLimits(_JointTask):
    """σ = q, kept within the given bounds, or else the robot's limits less a margin.

    Every solver stops a joint at the robot's own limits without this task. It is for a narrower
    range at any priority, and lets the published methods steer round a limit.
    """

    Settings = _LimitSettings

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """The robot's limits less the margin."""
        robot, margin = state.robot, self.settings.margin
        columns = joint_columns(robot, self.settings.joints)
        return robot.lower[columns] + margin, robot.upper[columns] - margin

    def measure(self, state: Kinematics) -> Measurement:
        """The joints' positions."""
        return Measurement(self._positions(state), self._jacobian)


class _PostureSettings(JointSettings):
    target: tuple[float, ...] | None = setting(None, "rad or m", "The positions. By default zeros.")


class Posture(_JointTask):
    """σ = q − q_target. A continuous joint takes the shorter way round."""

    Settings = _PostureSettings

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.aim(0.0 if self.settings.target is None else self.settings.target)

    def aim(self, target: ArrayLike, velocity: ArrayLike = 0.0) -> None:
        """Set the target positions, and their velocities to feed forward."""
        self.target = np.array(target, dtype=float)
        self._drift = -np.array(velocity, dtype=float)

    def measure(self, state: Kinematics) -> Measurement:
        """The joints' errors."""
        positions = self._positions(state)
        if self.target.ndim and len(self.target) != len(positions):
            raise InputError(f"has {len(positions)} joints, but {len(self.target)} targets")
        error = positions - self.target
        endless = np.isinf(state.robot.lower[self._columns] - state.robot.upper[self._columns])
        if endless.any():
            error[endless] = (error[endless] + np.pi) % (2 * np.pi) - np.pi
        return Measurement(error, self._jacobian, self._drift)
