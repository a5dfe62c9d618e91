"""marinectl plan pose."""

import csv
import math
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from marine_task_control.cli import console
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml, read_yaml
from marine_task_control.formats.missions import read_floating_robot, read_obstacles
from marine_task_control.formats.text import located
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.models.floating import PartialPose, base_pose
from marine_task_control.parameters import nest, validate
from marine_task_control.planning.mission.settings import StrongestPose
from marine_task_control.planning.mission.stage import tool_placement
from marine_task_control.planning.pose.planner import PosePlanner
from marine_task_control.planning.tool_line import ToolLine

_POSE = "N,E,DEPTH[,ROLL,PITCH,HEADING]"
_AXES = "north", "east", "depth", "roll_deg", "pitch_deg", "heading_deg"


def _numbers(text: str, place: str, *counts: int) -> list[float]:
    try:
        numbers = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(
            f"expected {wanted} numbers with commas between, not {text!r}", place=place
        )
    return numbers


def _placement(text: str, place: str) -> Any:
    values = dict(zip(_AXES, _numbers(text, place, 3, 6), strict=False))
    return tool_placement(validate(PartialPose, values, prefix=place))


def pose(
    robot: Annotated[str, Argument(help="A bundled robot, such as girona500, or a robot file.")],
    tool: Annotated[str, Option(metavar=_POSE, help="The tool's pose, in metres and degrees.")],
    force: Annotated[
        str, Option(metavar="X,Y,Z", help="The way to push, in the tool's axes.")
    ] = "",
    torque: Annotated[str, Option(metavar="X,Y,Z", help="The axis to turn about, likewise.")] = "",
    torque_weight: Annotated[float, Option(help="The torque's share, if there are both.")] = 0.9,
    start: Annotated[str, Option(metavar=_POSE, help="Plan a straight approach from here.")] = "",
    poses: Annotated[int, Option(help="How many poses that approach has.")] = 100,
    vehicle: Annotated[
        str, Option(help="A bundled vehicle or a file, if not the robot's name.")
    ] = "",
    link: Annotated[str, Option(help="The tool's link.")] = "tool0",
    obstacles: Annotated[
        Path | None, Option(help="A YAML file with a mission's obstacles.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A planner setting, such as max_pitch_deg=10."),
    ] = None,
) -> None:
    """Print as CSV the vehicle pose and joint angles that allow the largest wrench at the tool."""
    pairs = [assignment.partition("=") for assignment in settings or ()]
    given = {
        "force": _numbers(force or ("0,0,0" if torque else "1,0,0"), "--force", 3),
        "torque": _numbers(torque or "0,0,0", "--torque", 3),
        "torque_weight": torque_weight,
        "poses": poses,
        "planner": nest({key.strip(): parse_yaml(text) for key, _, text in pairs}),
    }
    asked, targets = validate(StrongestPose, given), [_placement(tool, "--tool")]
    if start:
        targets = ToolLine(_placement(start, "--start"), targets[0]).poses(poses)
    if not vehicle and Path(robot).suffix:
        raise InputError("is needed with a robot file", place="--vehicle")
    hull = load_vehicle(vehicle or robot)
    model = read_floating_robot(robot, hull)
    with located(file=obstacles):
        shapes = read_obstacles(read_yaml(obstacles).get("obstacles")) if obstacles else []
    planner = PosePlanner(model, hull, asked, asked.planner, shapes, link)
    planned, table = planner.path(targets), csv.writer(sys.stdout, lineterminator="\n")
    table.writerow((*_AXES, *model.joint_names, "force", "torque"))
    for each in planned:
        position, attitude = base_pose(each.configuration)
        row = (
            *position,
            *map(math.degrees, attitude),
            *each.configuration[7:],
            each.force,
            each.torque,
        )
        table.writerow(f"{round(value, 6) + 0.0:.6f}" for value in row)
    final = planned[-1]
    gain = planner.gain(final, planner.plain(targets[-1]))
    compared = "a plain inverse kinematics pose cannot exert it"
    if math.isfinite(gain):
        compared = f"{gain:.2f} times a plain inverse kinematics pose"
    console.tell(f"{final.force:.1f} N and {abs(final.torque):.1f} N m: {compared}")


COMMAND = pose
