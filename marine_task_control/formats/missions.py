"""Mission files, and the floating robots that fly them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from marine_task_control.allocation.axes import controlled_axes
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml, read_yaml
from marine_task_control.formats.obstacle_spec import ObstacleSpec
from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.shapes import Shape
from marine_task_control.models.robot_settings import BASE_AXES
from marine_task_control.models.underwater import UnderwaterDynamics
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import Parameters, setting, validate
from marine_task_control.planning.mission.settings import MissionSettings

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class MissionFile(MissionSettings):
    """A mission file."""

    version: Literal[1] = setting(1, "", "The version of this format.")
    obstacles: tuple[ObstacleSpec, ...] = setting(
        (), "", "Known beforehand, to the planner and to clearance tasks."
    )


def read_mission(source: str | Path) -> MissionFile:
    """The mission in a file, or in a node's parameter that holds a YAML mapping in braces."""
    if str(source).lstrip().startswith("{"):
        return validate(MissionFile, parse_yaml(str(source)), prefix="mission")
    return validate(MissionFile, read_yaml(source), file=source)


class _Obstacles(Parameters):
    obstacles: tuple[ObstacleSpec, ...]


def read_obstacles(data: object) -> list[Shape]:
    """The solids of a mission's list of obstacles."""
    return [each.build() for each in validate(_Obstacles, {"obstacles": data}).obstacles]


def read_floating_robot(
    source: str | Path, vehicle: Vehicle, settings: Mapping[str, Any] | None = None
) -> "Robot":
    """A robot on a vehicle. An axis that the thrusters cannot drive is unactuated in it."""
    if not isinstance(vehicle.dynamics, UnderwaterDynamics):
        raise InputError("should have underwater dynamics", place="vehicle")
    robot = read_robot(source, settings)
    if not robot.floating:
        raise InputError("should have a floating base; set base: floating", place="robot")
    idle, driven = robot.settings.unactuated, controlled_axes(vehicle)
    if more := [axis for axis in BASE_AXES if axis not in (*driven, *idle)]:
        return read_robot(source, {**(settings or {}), "unactuated": [*idle, *more]})
    return robot
