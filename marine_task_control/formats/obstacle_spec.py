"""An obstacle under water, as a scenario gives it."""

import math
from typing import Literal

from pydantic import model_validator

from marine_task_control.formats.route_spec import PoseSpec
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import swap_attitude, swap_world
from marine_task_control.geometry.shapes import Shape
from marine_task_control.geometry.shapes_settings import ShapeSettings
from marine_task_control.parameters import REQUIRED, setting, validate


class ObstacleSpec(PoseSpec):
    """A fixed solid about a place. Until it is pitched or rolled, a cylinder stands upright."""

    shape: Literal["sphere", "box", "cylinder"] = setting(REQUIRED, "", "Its kind.")
    name: str = setting("", "", "What reports call it.")
    radius: float | None = setting(None, "m", "Of a sphere or a cylinder.", gt=0)
    length: float | None = setting(None, "m", "Of a cylinder.", gt=0)
    size: Vector3 | None = setting(None, "m", "A box's length, width and height.")

    @model_validator(mode="after")
    def _builds(self) -> "ObstacleSpec":
        self.build()
        return self

    def build(self) -> Shape:
        """The solid, in east-north-up."""
        position, attitude = self.pose
        own = self.model_dump(include={"shape", "name", "radius", "length", "size"})
        own["centre"] = swap_world(position)
        own["rpy_deg"] = tuple(map(math.degrees, swap_attitude(attitude)))
        return validate(ShapeSettings, own).build()
