"""One tool looking at another."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.rotations import rotation_onto
from marine_task_control.ik._frames import relative
from marine_task_control.ik.task import Measurement, Task, TaskSettings
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import REQUIRED, setting


class _LookAtSettings(TaskSettings):
    frame: str = setting(REQUIRED, "", "The link that looks.")
    at: str = setting(REQUIRED, "", "The link whose origin it looks at.")
    axis: Vector3 = setting((1.0, 0.0, 0.0), "", "The line of sight, in the frame's own axes.")
    max_angle_deg: float | None = setting(
        None, "°", "The half angle of the view. If unset, it is an equality.", gt=0, lt=180
    )


class LookAt(Task):
    """σ = the angle (rad) from the line of sight to another link (after Moe 2016, (3.19)).

    As an equality it is that angle's two components across the line of sight. Unlike its size
    they are smooth at zero, and they leave to lower tasks all that does not turn the view.
    """

    Settings = _LookAtSettings
    unit = "rad"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if not any(self.settings.axis):
            raise InputError("should not be zero", place="axis")
        self._view = rotation_onto(self.settings.axis).T

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """The cone, or else no error at all."""
        most = self.settings.max_angle_deg
        return (-math.inf, math.radians(most)) if most else (0.0, 0.0)

    def measure(self, state: Kinematics) -> Measurement:
        """The angle."""
        seen, jacobian = relative(*state.frame(self.settings.at), *state.frame(self.settings.frame))
        (x, y, z), rates = (self._view @ seen[:3, 3]).tolist(), self._view @ jacobian[:3]
        across = max(math.hypot(x, y), 1e-9)
        cos, sin = (x / across, y / across) if across > 1e-9 else (1.0, 0.0)
        angle = math.atan2(across, z)
        outward = np.array((z * cos, z * sin, -across)) @ rates / (across**2 + z**2)
        if self.settings.max_angle_deg:
            return Measurement(np.array([angle]), outward[None])
        around = np.array((-sin, cos, 0.0)) @ rates * min(angle / across, 1e3)
        rows = np.array((cos * outward - sin * around, sin * outward + cos * around))
        return Measurement(np.array((angle * cos, angle * sin)), rows)
