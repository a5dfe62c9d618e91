"""What is measured of a mission's planned poses. Planning is repeatable, so it is done again."""

import math
from itertools import pairwise

import numpy as np

from marine_task_control.formats.missions import MissionFile
from marine_task_control.models.robot import Robot
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.planning.mission.controller import planned_targets
from marine_task_control.planning.pose.planner import PosePlanner
from marine_task_control.planning.tool_line import ToolLine
from marine_task_control.simulation.figures import Table
from marine_task_control.systems.system import Score

METRICS = {
    "plan_error": ("m", "The largest distance of a planned pose's tool from its target."),
    "plan_angle_error": ("°", "The same for its orientation."),
    "plan_violation": (
        "",
        "The worst constraint of any planned pose, in m, rad or share of range.",
    ),
    "plan_joint_step": ("rad", "The most that a joint moves from one planned pose to the next."),
    "plan_vehicle_step": ("m or rad", "The same for the vehicle."),
    "plan_strength": ("%", "The least final strength, of the best of 50 random restarts."),
    "plan_gain": ("", "The least final strength, over that of a plain inverse kinematics pose."),
}
_COLUMNS = "step", "force (N)", "torque (N m)", "strength", "of restarts (%)", "plain pose", "gain"


def score(mission: MissionFile, robot: Robot, vehicle: Vehicle, restarts: bool) -> Score:
    """The worst over the planned steps. The ``restarts`` take some seconds."""
    found, rows = [], []
    for step in mission.steps:
        if not ((asked := step.strongest_pose) and (targets := planned_targets(step))):
            continue
        obstacles = [obstacle.build() for obstacle in mission.obstacles]
        planner = PosePlanner(robot, vehicle, asked, asked.planner, obstacles, mission.tool)
        poses = planner.path(targets)
        states = [robot.at(pose.configuration) for pose in poses]
        tools, bases = (
            [state.frame(n)[0] for state in states] for n in (mission.tool, robot.root_link)
        )
        misses = np.array([ToolLine(*pair).motion for pair in zip(tools, targets, strict=True)])
        moves = np.array([ToolLine(*pair).motion for pair in pairwise(bases)])
        joints = np.diff([pose.configuration[7:] for pose in poses], axis=0)
        final, plain = poses[-1], planner.plain(targets[-1])
        best = planner.restarts(targets[-1]).strength if restarts else 0.0
        share = 100 * final.strength / best if best else math.nan
        gain = planner.gain(final, plain)
        found.append(
            (
                np.linalg.norm(misses[:, :3], axis=1).max(),
                math.degrees(np.linalg.norm(misses[:, 3:], axis=1).max()),
                max(planner.violation(pose) for pose in poses),
                np.abs(joints).max(initial=0.0),
                np.linalg.norm(moves.reshape(-1, 3), axis=1).max(initial=0.0),
                share,
                gain,
            )
        )
        figures = (
            final.force,
            final.torque,
            final.strength,
            share,
            plain.strength if plain else math.nan,
            gain,
        )
        rows.append(
            (
                step.name or step.action,
                *(round(f, 2) if math.isfinite(f) else None for f in figures),
            )
        )
    if not found:
        return Score()
    worst = *np.max(found, axis=0)[:5], *np.min(found, axis=0)[5:]
    values = {n: v for n, v in zip(METRICS, worst, strict=True) if restarts or n != "plan_strength"}
    return Score(values, tables=(Table("Strongest poses", _COLUMNS, tuple(rows)),))
