"""Where a camera or a tool points."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.ik._frames import split_rows, view_error
from marine_task_control.ik.task import Measurement, Task
from marine_task_control.ik.tasks.pose import FrameSettings, frame_of
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import setting


class _ViewSettings(FrameSettings):
    axis: Vector3 = setting((0.0, 0.0, 1.0), "", "The line of sight, in the frame's own axes.")
    direction: Vector3 | None = setting(None, "", "The direction to look in.")
    point: Vector3 | None = setting(None, "m", "The point to look at, in place of a direction.")
    max_angle_deg: float | None = setting(
        None, "deg", "The half angle of the view, in place of upper.", gt=0, lt=180
    )


class FieldOfView(Task):
    """σ = |a − a_target| = 2 sin(angle/2), with a the unit line of sight (Moe 2016, (6.10)).

    That norm has no derivative at zero, so with no bounds the task is the three rows a − a_target.
    To look at a link of the robot, give it as ``relative_to``, with the ``point`` (0, 0, 0).
    """

    Settings = _ViewSettings

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        given = self.settings
        self._view, self._table = np.zeros((3, 3)), np.zeros((4, 0))
        self._view[0] = _unit(given.axis, "axis")
        bounds = (given.lower, given.upper, given.equals or None)
        if given.max_angle_deg and bounds != (None, None, None):
            raise InputError("give max_angle_deg or bounds, not both")
        self._as_vector = bounds == (None, None, None) and not given.max_angle_deg
        self.aim(given.direction, given.point)

    def aim(
        self,
        direction: ArrayLike | None = None,
        point: ArrayLike | None = None,
        velocity: ArrayLike = ZERO,
    ) -> None:
        """Look in a direction or at a point; ``velocity`` is that vector's rate of change."""
        if (direction is None) == (point is None):
            raise InputError("give either direction or point")
        if direction is not None:
            _unit(direction, "direction")
        self._at_point = point is not None
        self._view[1], self._view[2] = point if self._at_point else direction, velocity

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """The chord of ``max_angle_deg``, or else no error at all."""
        if self._as_vector:
            return 0.0, 0.0
        return -math.inf, 2 * math.sin(math.radians(self.settings.max_angle_deg) / 2)

    def measure(self, state: Kinematics) -> Measurement:
        """The view error. The arrays are reused by the next call."""
        here, jacobian = frame_of(state, self.settings)
        if self._table.shape[1] != state.robot.size + 2:
            self._table = np.zeros((4, state.robot.size + 2))
            self._measurement = split_rows(self._table[:3] if self._as_vector else self._table[3:])
        view_error(here, jacobian, self._view, self._at_point, self._table)
        return self._measurement


def _unit(vector: ArrayLike, name: str) -> Array:
    length = np.linalg.norm(vector)
    if not 0 < length < math.inf:
        raise InputError("should be finite and not zero", place=name)
    return np.divide(vector, length)
