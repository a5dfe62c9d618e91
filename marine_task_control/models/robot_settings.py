"""How a URDF is used: its base, its locked joints and the limits that it does not give."""

from typing import Literal, get_args

from marine_task_control.parameters import Parameters, setting

BaseAxis = Literal["surge", "sway", "heave", "roll", "pitch", "yaw"]

BASE_AXES: tuple[str, ...] = get_args(BaseAxis)
"""A floating base's velocities: along, then about, the x, y and z axes of the root link."""


class LimitSettings(Parameters):
    """Limits of one joint or base axis, in metres or radians. They only tighten the URDF's."""

    lower: float | None = setting(None, "rad or m", "The least position.")
    upper: float | None = setting(None, "rad or m", "The greatest position.")
    max_speed: float | None = setting(None, "rad/s or m/s", "The greatest speed.", gt=0)
    max_acceleration: float | None = setting(
        None, "rad/s² or m/s²", "The greatest acceleration.", gt=0, le=1e6
    )


class RobotSettings(Parameters):
    """Everything about a robot but its URDF."""

    base: Literal["fixed", "floating"] = setting("fixed", "", "Whether the root link moves.")
    world_frame: str = setting(
        "", "", "A fixed link in whose axes positions are given. Empty for the root link."
    )
    locked: dict[str, float] = setting({}, "rad or m", "Joints that stay at these positions.")
    unactuated: tuple[str, ...] = setting(
        (), "", "Joints or base axes, such as roll, that move but cannot be commanded."
    )
    max_speed: float | None = setting(
        None, "rad/s or m/s", "A cap on every speed. Without any limit, a speed is 1.", gt=0
    )
    max_acceleration: float = setting(
        4.0, "rad/s² or m/s²", "For whatever has none under limits.", gt=0, le=1e6
    )
    limits: dict[str, LimitSettings] = setting({}, "", "Limits by joint or base axis.")
    sensor_padding: float = setting(
        0.02, "m", "Sensed points and voxels this near to the robot are its own.", ge=0, le=1
    )
    link_density: float | None = setting(
        None, "kg/m³", "Of an arm under water, for its buoyancy. If unset it is neutral.", gt=0
    )
