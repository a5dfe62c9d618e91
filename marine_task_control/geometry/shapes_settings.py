"""Orientations and shapes as files declare them."""

import math
from typing import Literal

import numpy as np
from pydantic import model_validator

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.rotations import rotation_from_quaternion, rotation_from_rpy
from marine_task_control.geometry.shapes import Box, Capsule, Cylinder, Shape, Sphere
from marine_task_control.parameters import REQUIRED, Parameters, setting


class Oriented(Parameters):
    """Settings with an orientation, given in one of two ways."""

    quaternion: tuple[float, float, float, float] | None = setting(
        None, "", "Orientation as x, y, z, w, of either sign."
    )
    rpy_deg: Vector3 | None = setting(None, "deg", "Orientation as roll, pitch and yaw.")

    @model_validator(mode="after")
    def _check_orientation(self) -> "Oriented":
        if self.quaternion and self.rpy_deg:
            raise InputError("give quaternion or rpy_deg, not both")
        self.rotation()
        return self

    def rotation(self) -> Array | None:
        """The rotation matrix, or None if no orientation is given."""
        if self.quaternion:
            return rotation_from_quaternion(self.quaternion)
        return rotation_from_rpy(*map(math.radians, self.rpy_deg)) if self.rpy_deg else None


_SHAPES: dict[str, tuple[type[Shape], tuple[str, ...]]] = {
    "sphere": (Sphere, ("radius",)),
    "box": (Box, ("size",)),
    "cylinder": (Cylinder, ("radius", "length")),
    "capsule": (Capsule, ("radius", "length")),
}


class ShapeSettings(Oriented):
    """One obstacle."""

    shape: Literal["sphere", "box", "cylinder", "capsule"] = setting(REQUIRED, "", "Its kind.")
    name: str = setting("", "", "What reports call it.")
    centre: Vector3 = setting(REQUIRED, "m", "Its centre, at time zero.")
    radius: float | None = setting(None, "m", "Of a sphere, cylinder or capsule.", ge=0)
    length: float | None = setting(None, "m", "Of a cylinder or capsule, along its z axis.", ge=0)
    size: Vector3 | None = setting(None, "m", "The sides of a box.")
    velocity: Vector3 = setting(ZERO, "m/s", "The velocity of its centre.")

    @model_validator(mode="after")
    def _check_dimensions(self) -> "ShapeSettings":
        needed = _SHAPES[self.shape][1]
        for key in ("radius", "length", "size"):
            if (getattr(self, key) is None) == (key in needed):
                verb = "needs" if key in needed else "has no"
                raise InputError(f"a {self.shape} {verb} {key}", place=key)
        self.build()
        return self

    def build(self) -> Shape:
        """The shape itself."""
        kind, keys = _SHAPES[self.shape]
        rotation = self.rotation()
        return kind(
            self.centre,
            rotation=np.eye(3) if rotation is None else rotation,
            velocity=self.velocity,
            name=self.name,
            **{key: getattr(self, key) for key in keys},
        )
