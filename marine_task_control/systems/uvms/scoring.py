"""What is measured of a mission. Errors come from the recorded states and the mission's goals."""

import math
from collections.abc import Iterator

import numpy as np

from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.tasks.altitude import Altitude, MinimumAltitude
from marine_task_control.ik.tasks.pose import Pose, Position
from marine_task_control.ik.tasks.vehicle import (
    HeadingToward,
    HoldVehicle,
    LevelAttitude,
    VehiclePose,
)
from marine_task_control.messages.mission import TASK_STATUS
from marine_task_control.planning.mission.stage import tool_placement
from marine_task_control.planning.tool_line import ToolLine
from marine_task_control.simulation.figures import Plot, Series, Table
from marine_task_control.systems.arm.scoring import excess_once_inside, with_requests
from marine_task_control.systems.system import Score
from marine_task_control.systems.uvms import _contact
from marine_task_control.systems.uvms.flight import Flight, Leg

_AT_ENDS = "at the end of a step"
METRICS = {
    "steps_missed": ("", "The steps that did not end by their own conditions."),
    "mission_time": ("s", "When the mission was complete."),
    "vehicle_error": ("m", f"The largest horizontal distance from the vehicle's goal {_AT_ENDS}."),
    "attitude_error": ("°", "The same for its attitude, unless level_attitude comes first."),
    "heading_error": ("°", f"The largest error of a heading_toward task {_AT_ENDS}."),
    "altitude_error": ("m", f"The largest error of an altitude task {_AT_ENDS}."),
    "tool_error": ("m", f"The largest distance from the tool's goal {_AT_ENDS}."),
    "tool_angle_error": ("°", "The same for the orientation, where a pose task holds it."),
    "settled_tool_error": ("m", "The largest distance from the target in the last half step."),
    "final_task_error": ("", "The largest error that any task reported at the end."),
    "altitude_shortfall": ("m", "How far the vehicle sank below a minimum altitude once above it."),
    "level_excess": ("°", "How far it tilted past a level_attitude that comes first, once within."),
    "held_vehicle_motion": ("m", "How far it moved in a step with hold_vehicle."),
    "joint_limit_excess": ("rad", "How far a joint went past its range."),
    "least_clearance": ("m", "From the hull or any link to any obstacle, known or sensed."),
    "least_self_distance": ("m", "The least between links that are not built to touch."),
    "least_arm_altitude": ("m", "The least height of an arm's links over a simulated seabed."),
    "phase_change_jump": (
        "m/s or rad/s",
        "The largest change of a velocity command in a control step, as a step begins.",
    ),
    "coordination_ratio": ("", "settled_tool_error, over that of a run without coordination."),
    "follower_effect": ("m or rad", "How far the vehicle is from a run without the follower."),
}
_Found = Iterator[tuple[str, float | None]]


def score(flight: Flight) -> Score:
    """Each figure is the worst over the steps that it applies to."""
    legs, robot, steps = flight.legs, flight.robot, flight.mission.steps
    found: dict[str, list[float | None]] = {}
    for leg in legs:
        for name, value in (*_vehicle(flight, leg), *_sets(flight, leg), *_tool(flight, leg)):
            found.setdefault(name, []).append(value)
    values = {
        name: None if None in each else max(filter(None, each), default=0.0)
        for name, each in found.items()
    }
    done = {id(leg.step) for leg in legs if leg.end == "done"}
    missed = sum(id(step) not in done for step in steps)
    excess = np.maximum(robot.lower[6:] - flight.joints, flight.joints - robot.upper[6:])
    readings = flight.recording.read(TASK_STATUS)[1]
    values |= {
        "steps_missed": missed,
        "mission_time": None if missed else flight.time[legs[-1].last],
        "joint_limit_excess": excess.max(initial=0.0),
        "final_task_error": max((r.error for r in readings[-1].values()), default=None)
        if readings
        else None,
    }
    if len(legs) > 1:
        changes = np.abs(np.diff(np.hstack(flight.commands()), axis=0))
        near = [changes[max(leg.first - 1, 0) : leg.first + 1] for leg in legs[1:]]
        values["phase_change_jump"] = max(each.max(initial=0.0) for each in near)
    if (settled := _settled(flight)) is not None:
        values["settled_tool_error"] = settled
    rows = tuple(
        (
            leg.step.name or leg.step.action,
            *flight.time[[leg.first, leg.last]].tolist(),
            leg.end or None,
        )
        for leg in legs
    )
    table = Table("Steps", ("step", "from (s)", "to (s)", "end"), rows)
    measured = with_requests(Score(values, tables=(table,)), robot, flight.recording)
    return Score.joined(measured, _contact.score(flight))


def _levelled(leg: Leg) -> LevelAttitude | None:
    """A level_attitude task that no vehicle_pose with roll or pitch outranks."""
    for task in leg.tasks:
        if isinstance(task, LevelAttitude):
            return task
        if type(task) is VehiclePose and {"roll", "pitch"} & {*(task.settings.axes or ["roll"])}:
            break
    return None


def _vehicle(flight: Flight, leg: Leg) -> _Found:
    pose, goal = flight.poses[leg.last], leg.step.vehicle
    if goal is not None:
        errors = [
            0.0 if aim is None else now - aim for now, aim in zip(pose, goal.values, strict=True)
        ]
        yield "vehicle_error", math.hypot(*errors[:2])
        yield (
            "attitude_error",
            math.degrees(math.hypot(*map(wrap, errors[5 if _levelled(leg) else 3 :]))),
        )
    if leg.having(HoldVehicle):
        moved = flight.poses[leg.span, :3] - flight.poses[leg.first, :3]
        yield "held_vehicle_motion", np.linalg.norm(moved, axis=1).max()
    for heading in leg.having(HeadingToward):
        north, east = heading.point or (leg.step.tool.values[:2] if leg.step.tool else (None, None))
        if north is not None and east is not None:
            bearing = math.atan2(east - pose[1], north - pose[0])
            yield "heading_error", math.degrees(abs(wrap(pose[5] - bearing)))
    for altitude in leg.having(Altitude):
        if flight.altitude is not None and isinstance(altitude.settings.equals, float):
            yield "altitude_error", abs(flight.altitude[leg.last] - altitude.settings.equals)


def _sets(flight: Flight, leg: Leg) -> _Found:
    for floor in leg.having(MinimumAltitude):
        heights = flight.altitude
        room = None if heights is None else heights[leg.span, None] - floor.settings.lower
        yield "altitude_shortfall", None if room is None else excess_once_inside(room)
    if (level := _levelled(leg)) and level.settings.max_angle_deg:
        room = level.settings.max_angle_deg - np.degrees(flight.tilt[leg.span, None])
        yield "level_excess", excess_once_inside(room + 1e-2)


def _tool(flight: Flight, leg: Leg) -> _Found:
    step, tool = leg.step, flight.mission.tool
    posed, placed = (
        [t for t in leg.having(kind) if (t.settings.frame, t.settings.relative_to) == (tool, "")]
        for kind in (Pose, Position)
    )
    if step.tool is not None and (posed or placed):
        start = None if step.strongest_pose else flight.tools[leg.first]
        if step.tool_start and start is not None:
            start = tool_placement(step.tool_start, start)
        miss = ToolLine(flight.tools[leg.last], tool_placement(step.tool, start)).motion
        yield "tool_error", math.hypot(*miss[:3])
        if posed:
            yield "tool_angle_error", math.degrees(math.hypot(*miss[3:]))


def _settled(flight: Flight) -> float | None:
    if not flight.legs:
        return None
    leg = flight.legs[-1]
    errors: Array = flight.tool_errors()[(leg.first + leg.last) // 2 : leg.last + 1]
    return float(np.nanmax(errors)) if np.isfinite(errors).any() else None


def coordination(flight: Flight, without: Flight) -> Score:
    """Compare with a run in which the arm does not know how the vehicle moves."""
    ours, theirs = _settled(flight), _settled(without)
    runs = ("as run", flight), ("without coordination", without)
    series = tuple(
        Series(name, run.time[len(run.time) // 2 :], 1e3 * run.tool_errors()[len(run.time) // 2 :])
        for name, run in runs
    )
    ratio = ours / theirs if ours is not None and theirs else None
    return Score(
        {"coordination_ratio": ratio}, plots=(Plot("Tool error, second half", "mm", series),)
    )


def following(flight: Flight, alone: Flight) -> Score:
    """Compare with a run in which the follower has no tasks."""
    gaps = flight.poses[: len(alone.poses)] - alone.poses[: len(flight.poses)]
    gaps[:, 3:] = (gaps[:, 3:] + np.pi) % math.tau - np.pi
    return Score({"follower_effect": np.abs(gaps).max()})
