"""A vehicle: what a vehicle file holds."""

from typing import Any, Literal

from pydantic import field_validator

from marine_task_control.models.actuators import Actuator, ActuatorSet
from marine_task_control.models.surface import SurfaceDynamics
from marine_task_control.parameters import REQUIRED, Parameters, setting


class Vehicle(Parameters):
    """A craft's size, limits, dynamics and actuators, and the node settings that suit it."""

    version: Literal[1] = setting(1, "", "The version of this file format.")
    description: str = setting("", "", "What the vehicle is, and where its figures come from.")
    length: float = setting(REQUIRED, "m", "Length overall.", gt=0)
    beam: float = setting(REQUIRED, "m", "Width.", gt=0)
    max_speed: float = setting(REQUIRED, "m/s", "The most speed that is ever asked for.", gt=0)
    cruise_speed: float = setting(REQUIRED, "m/s", "The speed where a route gives none.", gt=0)
    turning_radius: float = setting(REQUIRED, "m", "The radius of planned turns.", gt=0)
    control_period: float = setting(0.2, "s", "The time between control steps.", gt=0, le=1)
    dynamics: SurfaceDynamics = setting(REQUIRED, "", "The equations of motion.")
    actuators: tuple[Actuator, ...] = setting(REQUIRED, "", "Thrusters and rudders.", min_length=1)
    nodes: dict[str, dict[str, Any]] = setting({}, "", "Parameters that suit it, by node.")

    @field_validator("actuators")
    @classmethod
    def _usable(cls, actuators: tuple[Actuator, ...]) -> tuple[Actuator, ...]:
        ActuatorSet(actuators)
        return actuators
