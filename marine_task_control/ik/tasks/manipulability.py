"""How far an arm is from a singularity."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.ik.task import Measurement, Task
from marine_task_control.ik.tasks.joints import JointSettings, joint_columns
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import REQUIRED, setting

_MOTIONS = {"pose": slice(0, 6), "position": slice(0, 3), "orientation": slice(3, 6)}


class _ManipulabilitySettings(JointSettings):
    frame: str = setting(REQUIRED, "", "The link whose motion counts.")
    motion: Literal["pose", "position", "orientation"] = setting("pose", "", "Which of it counts.")
    directions: int | None = setting(
        None, "", "How many directions the arm can span, if fewer: 2 for a planar position.", ge=1
    )


class Manipulability(Task):
    """σ = √det(J Jᵀ), the product of the singular values of the arm's Jacobian (Yoshikawa 1985).

    Its gradient Σ (σ/sᵢ) uᵢᵀ (∂J/∂q) vᵢ stays finite at a singularity, and leads out of it.
    """

    Settings = _ManipulabilitySettings

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """There are none."""
        raise InputError("needs lower, the least manipulability")

    def measure(self, state: Kinematics) -> Measurement:
        """The measure and its gradient."""
        robot, settings = state.robot, self.settings
        chain, coupling = (
            state.model_jacobian(settings.frame)[:, robot.joints],
            robot.coupling[robot.joints],
        )
        if not np.isfinite(chain).all():
            return Measurement(np.array([np.nan]), np.zeros((1, robot.size)))
        linear, angular = chain[:3].T, chain[3:].T
        rows, columns = _MOTIONS[settings.motion], joint_columns(robot, settings.joints)
        arm = chain[rows] @ coupling[:, columns]
        left, values, right = np.linalg.svd(arm, full_matrices=False)
        values = values[: settings.directions]
        # The floor leaves a slope to follow where two singular values vanish at once.
        others = np.prod(np.where(np.eye(len(values)), 1.0, np.maximum(values, 1e-3)), axis=1)
        weights = np.zeros((len(linear), 6))
        weights[:, rows] = (
            coupling[:, columns] @ ((left[:, : len(values)] * others) @ right[: len(values)]).T
        )
        # Joint k turns the columns of joints beyond it, and moves the tip for those before it.
        turned = np.cross(linear, weights[:, :3]) + np.cross(angular, weights[:, 3:])
        moved = np.cross(weights[:, :3], angular)
        beyond, before = np.cumsum(turned[::-1], 0)[::-1], np.cumsum(moved, 0) - moved
        gradient = np.sum(angular * beyond + linear * before, axis=1) @ coupling
        return Measurement(np.prod(values, keepdims=True), gradient[None])
