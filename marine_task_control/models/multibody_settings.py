"""The dynamics of a jointed body, as a vehicle file gives them."""

from typing import Literal

from marine_task_control.models.actuators import SEA_WATER
from marine_task_control.parameters import REQUIRED, Parameters, setting


class MultibodyDynamics(Parameters):
    """A chain of links under water, with its base in the middle.

    Masses are the URDF's. The water acts on each collision shape as on a slender cylinder of
    diameter d. For each metre, drag across it is ½ ρ C d (u₀ + |v|) v, and along it the same
    with the circumference for d.
    """

    type: Literal["multibody"] = "multibody"
    robot: str = setting(REQUIRED, "", "A bundled robot, or a robot file or URDF from this file.")
    head: str = setting("head", "", "The link whose origin is the front tip.")
    tail: str = setting("tail", "", "The link whose origin is the rear tip.")
    water_density: float = setting(SEA_WATER, "kg/m³", "For drag and added mass.", gt=0)
    buoyancy: float = setting(1.0, "", "Of each link, as a share of its weight.", ge=0)
    cross_drag: float = setting(1.0, "", "The coefficient C across a link.", ge=0)
    axial_drag: float = setting(0.015, "", "The coefficient C along a link.", ge=0)
    viscous_speed: float = setting(0.1, "m/s", "u₀, below which drag is mostly linear.", ge=0)
    roll_damping: float = setting(0.2, "N s/rad", "Moment for each metre of length.", ge=0)
    cross_added_mass: float = setting(1.0, "", "Across a link, of the water displaced.", ge=0)
    axial_added_mass: float = setting(0.05, "", "Along a link, of the water displaced.", ge=0)
    joint_lag: float = setting(0.1, "s", "The time constant of the joints' servos.", gt=0)
