"""The robot that a vehicle file with multibody dynamics names."""

from pathlib import Path

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.formats.bundled import locate
from marine_task_control.formats.robots import find_robot, read_robot
from marine_task_control.formats.text import located
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.actuators import Thruster
from marine_task_control.models.multibody import MultibodyModel
from marine_task_control.models.multibody_settings import MultibodyDynamics
from marine_task_control.models.spine import Spine

_STEERED = [0, 1, 2, 4, 5]  # Roll is left to weight and buoyancy.


def load_multibody(vehicle: str | Path) -> tuple[MultibodyModel, Spine]:
    """The equations of motion and the centre line of a bundled vehicle, or the one in a file.

    The base's limits are tightened to what half the thrust does, so that it can follow them.
    """
    path = locate("vehicle", vehicle)
    description = load_vehicle(path)
    dynamics = description.dynamics
    if not isinstance(dynamics, MultibodyDynamics):
        cause = f"should be multibody for a swimming manipulator, not {dynamics.type}"
        raise InputError(cause, file=path, place="dynamics.type")
    with located(file=path, place="dynamics.robot"):
        source = find_robot(dynamics.robot, path.parent)
    robot = read_robot(source, {"base": "floating"})
    with located(file=path):
        model = MultibodyModel(robot, dynamics, description.actuators)
        spine = Spine(robot, dynamics.head, dynamics.tail)
    thrusters = [one for one in description.actuators if isinstance(one, Thruster)]
    speeds, accelerations = model.agility([one.max_thrust / 2 for one in thrusters])
    for limits, most in ((robot.max_speed, speeds), (robot.max_acceleration, accelerations)):
        limits[_STEERED] = np.clip(most[_STEERED], 1e-3, limits[_STEERED])
    robot.max_speed[0] = description.max_speed
    return model, spine
