"""How far an arm is from a singularity."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.ik._frames import weighted_change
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
        rows, driven = _MOTIONS[settings.motion], coupling[:, joint_columns(robot, settings.joints)]
        left, values, right = np.linalg.svd(chain[rows] @ driven, full_matrices=False)
        values = values[: settings.directions]
        # The floor leaves a slope to follow where two singular values vanish at once.
        floored = np.maximum(values, 1e-3)
        others = floored.prod() / floored
        weights = np.zeros(chain.shape)
        weights[rows] = (left[:, : len(values)] * others) @ right[: len(values)] @ driven.T
        gradient = weighted_change(np.ascontiguousarray(chain), weights) @ coupling
        return Measurement(values.prod(keepdims=True), gradient[None])
