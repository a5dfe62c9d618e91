"""The robot that a vehicle file with multibody dynamics names."""

from pathlib import Path

from marine_task_control.errors import InputError
from marine_task_control.formats.bundled import locate
from marine_task_control.formats.robots import find_robot, read_robot
from marine_task_control.formats.text import located
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.multibody import MultibodyModel
from marine_task_control.models.multibody_settings import MultibodyDynamics
from marine_task_control.models.spine import Spine


def load_multibody(vehicle: str | Path) -> tuple[MultibodyModel, Spine]:
    """The equations of motion and the centre line of a bundled vehicle, or the one in a file."""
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
        return model, Spine(robot, dynamics.head, dynamics.tail)
