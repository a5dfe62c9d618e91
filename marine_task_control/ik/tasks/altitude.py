"""A vehicle's height over the seabed (Gava and Lagomarsino 2020, sections 1.2 and 2.1)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.estimation.seabed import Seabed
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import Measurement, TaskSettings
from marine_task_control.ik.tasks.vehicle import VehicleTask
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import REQUIRED, setting


class Altitude(VehicleTask):
    """σ = the height (m) of the vehicle's origin over ``seabed``, whose rise is fed forward.

    Give ``seabed`` each sounding. Before the first, the value is NaN and a solver brakes.
    """

    Settings: Any = TaskSettings
    unit = "m"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.seabed = Seabed()

    def default_bounds(self, state: Kinematics) -> tuple[ArrayLike, ArrayLike]:
        """There are none."""
        raise InputError("needs equals, the altitude to hold")

    def measure(self, state: Kinematics) -> Measurement:
        """The altitude."""
        values, rates = self.motion(state)
        altitude = self.seabed.depth - values[2]
        return Measurement(np.array([altitude]), -rates[2:3], -self.seabed.rise)


class _MinimumSettings(TaskSettings):
    lower: float = setting(REQUIRED, "m", "The least altitude.", ge=0)
    margin: float = setting(0.3, "m", "How far above it the vehicle levels off.", ge=0)
    buffer: float = setting(0.5, "m", "For iCAT: the band over which it becomes active.", gt=0)


class MinimumAltitude(Altitude):
    """σ ≥ ``lower`` + ``margin``. The margin covers the vehicle's lag, as nothing looks ahead.

    A rising seabed's slope is in the Jacobian, so the vehicle slows where it cannot climb in time.
    """

    Settings = _MinimumSettings

    def bounds(self, state: Kinematics, rows: int) -> tuple[Array, Array]:
        """The floor with its margin."""
        if (self.settings.upper, self.settings.equals) != (None, None):
            raise InputError("takes only lower; use an altitude task for other bounds")
        return np.array([self.settings.lower + self.settings.margin]), np.array([math.inf])

    def measure(self, state: Kinematics) -> Measurement:
        """The altitude."""
        (values, rates), seabed = self.motion(state), self.seabed
        slope = seabed.slope if seabed.rise > 0 else (0.0, 0.0)
        return Measurement(np.array([seabed.depth - values[2]]), -np.dot([(*slope, 1)], rates[:3]))
