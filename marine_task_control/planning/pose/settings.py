"""What the pose planner is asked for, and what it must keep to."""

import math
from typing import Literal

import numpy as np
from pydantic import model_validator

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.parameters import Parameters, setting


class WrenchDirection(Parameters):
    """The strength to make largest is (1 − w) force + w torque, in N and N m (Kampras, (3.9))."""

    force: Vector3 = setting((1.0, 0.0, 0.0), "", "The way to push, in the tool's axes, or zeros.")
    torque: Vector3 = setting(ZERO, "", "The axis to turn about, in the tool's axes, or zeros.")
    torque_weight: float = setting(0.9, "", "w, where there are both.", ge=0, le=1)

    @model_validator(mode="after")
    def _has_direction(self) -> "WrenchDirection":
        if not 1e-9 < math.hypot(*self.force, *self.torque) < 1e9:
            raise InputError("needs a direction for the force or the torque")
        return self

    @property
    def axes(self) -> Array:
        """The force's and the torque's directions as rows of unit length, or of zeros."""
        return np.array([np.divide(a, math.hypot(*a) or 1.0) for a in (self.force, self.torque)])

    @property
    def weights(self) -> tuple[float, float]:
        """Of the force and of the torque."""
        weight = self.torque_weight if any(self.force) else 1.0
        return (1 - weight, weight) if any(self.torque) else (1.0, 0.0)


class PosePlannerSettings(Parameters):
    """The planner's method, and the constraints beyond those of the robot and its thrusters."""

    method: Literal["sensitivity", "optimisation"] = setting(
        "sensitivity", "", "From one pose to the next: a KKT update, or a warm-started solve."
    )
    starts: int = setting(32, "", "The starting points tried for a new pose.", ge=1, le=1000)
    max_roll_deg: float = setting(0.0, "°", "How far the vehicle may roll.", ge=0, le=80)
    max_pitch_deg: float = setting(0.0, "°", "How far the vehicle may pitch.", ge=0, le=80)
    min_depth: float = setting(0.0, "m", "The least depth of the vehicle's origin.")
    max_depth: float = setting(11_000.0, "m", "Its greatest depth.")
    clearance: float = setting(0.05, "m", "From the hull and each link to any obstacle.", ge=0)
    self_clearance: float = setting(0.01, "m", "Between links; 0 leaves it unchecked.", ge=0)
    joint_margin: float = setting(0.02, "rad or m", "How far inside its limits a joint is.", ge=0)
    max_joint_step: float = setting(
        0.05, "rad or m", "The most that a joint moves from one pose of a path to the next.", gt=0
    )

    @model_validator(mode="after")
    def _ordered(self) -> "PosePlannerSettings":
        if self.min_depth > self.max_depth:
            raise InputError("is deeper than max_depth", place="min_depth")
        return self
