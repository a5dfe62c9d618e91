"""The metrics and plots of a craft's run."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.commands import ACTUATOR_COMMANDS, ACTUATORS, ActuatorLayout
from marine_task_control.messages.navigation import (
    CURRENT,
    GROUND_TRUTH,
    ODOM,
    TARGET_HULLS,
    TARGET_RADII,
    TARGETS,
)
from marine_task_control.models.actuators import ActuatorSet, Channel
from marine_task_control.simulation._water import Tide
from marine_task_control.simulation.figures import Outline, Plot, Scene, Series
from marine_task_control.systems import _effort, _sea
from marine_task_control.systems.craft import _progress, diving, station
from marine_task_control.systems.craft.run import Run
from marine_task_control.systems.system import Score

TOPICS = (
    ODOM,
    GROUND_TRUTH,
    CURRENT,
    TARGETS,
    TARGET_RADII,
    TARGET_HULLS,
    ACTUATORS,
    ACTUATOR_COMMANDS,
)
_MOST_PLOTTED = 12  # ships, the nearest
METRICS = {
    "duration": ("s", "How long the run lasted."),
    "distance_sailed": ("m", "The length of the track."),
    "cross_track_settled": ("m", "The largest distance from the path in the settled time."),
    "cross_track_final": ("m", "The distance from the path at the end."),
    "cross_track_straight_rms": ("m", "The RMS distance from the path on its straight parts."),
    "current_error_settled": ("m/s", "The largest error of the current in the settled time."),
    "closest_approach": ("m", "The least distance to any ship."),
    "separation_margin": ("m", "The least distance outside that due to any ship, in her water."),
    "distance_to_go": ("m", "At the end, to the last waypoint, or along the path if further."),
    "actuator_range_used": ("%", "The largest command before the gate, of its actuator's limit."),
    "actuator_rate_used": ("%", "The fastest change of a command, of its actuator's rate limit."),
    **_effort.METRICS,
    **diving.METRICS,
    **station.METRICS,
}


def score(run: Run) -> Score:
    """Everything that can be measured in the run."""
    if not run.states:
        return Score(dict.fromkeys(METRICS))
    steps = np.linalg.norm(np.diff(run.positions, axis=0), axis=1)
    overall = Score({"duration": float(run.time[-1]), "distance_sailed": float(steps.sum())})
    parts = (
        diving.score,
        _map,
        _tracking,
        station.score,
        _progress.score,
        _current,
        _separation,
        _actuators,
        _cost,
        _conditions,
    )
    return Score.joined(overall, *(part(run) for part in parts))


def _cost(run: Run) -> Score:
    return _effort.score(("", run.vehicle, *run.stream(ACTUATORS)))


def _conditions(run: Run) -> Score:
    if not run.simulated:
        return Score()
    return _sea.score(run.parameters["simulator"].sea, run.time, run.positions)


def _map(run: Run) -> Score:
    if run.vehicle.submerged:
        return Score()
    goal = run.scenario.goal
    outlines = [Outline("goal", np.array([(goal.north, goal.east, 0.0)]), "points")] if goal else []
    if (passage := run.voyage.passage) is not None:
        path, feet = passage.path, [foot.arc_length for foot in run.projections]
        # Of a long route that was only begun, draw a little more than was sailed.
        places = path.polyline[:, 0]
        if not path.closed:
            first = min(0.0, min(feet))
            last = min(path.length, max(feet) + max((max(feet) - first) / 4, run.vehicle.length))
            places = np.array([first, *places[places < last], last])
        outlines.append(Outline("path", np.array([(*path.at(s)[:2], 0.0) for s in places])))
    return Score(scene=Scene("map", (run.track, *run.ships), tuple(outlines)))


def _tracking(run: Run) -> Score:
    if run.vehicle.submerged or not run.projections:
        return Score()
    error = np.array([foot.cross_track_error for foot in run.projections])
    straight = error[[foot.point.curvature == 0.0 for foot in run.projections]]
    values: dict[str, float | None] = {
        "cross_track_settled": float(np.abs(error[run.time >= run.settled_from]).max()),
        "cross_track_final": float(abs(error[-1])),
        "tracking_error_rms": _effort.rms(run.time, np.hypot(error, run.overshoot)),
    }
    if len(straight):
        values["cross_track_straight_rms"] = float(np.sqrt(np.mean(straight**2)))
    return Score(
        values, plots=(Plot("Cross-track error", "m", (Series("to starboard", run.time, error),)),)
    )


def _current(run: Run) -> Score:
    time, estimates = run.read(CURRENT)
    if not estimates:
        return Score({"current_error_settled": None} if run.scenario.sensors.water_velocity else {})
    axes = ("north", "east", "down")[: 2 + run.vehicle.submerged]
    estimate = np.array(estimates)[:, : len(axes)]
    series = [Series(axis, time, estimate[:, index]) for index, axis in enumerate(axes)]
    values: dict[str, float | None] = {}
    if run.simulated:
        true = _true_current(run, time)[:, : len(axes)]
        errors = np.linalg.norm(estimate - true, axis=1)[time >= run.settled_from]
        values["current_error_settled"] = float(errors.max()) if len(errors) else None
        series += [
            Series(f"true {axis}", time, values, dashed=True)
            for axis, values in zip(axes, true.T, strict=True)
        ]
    return Score(values, plots=(Plot("Current estimate", "m/s", tuple(series)),))


def _true_current(run: Run, time: Array) -> Array:
    """With the tide and its eddies, and without the waves."""
    plant = run.parameters["simulator"]
    steady, true = plant.current.vector, np.tile(plant.current.vector, (len(time), 1))
    if plant.sea.tide.swing or plant.sea.tide.eddy_speed:
        tide = Tide(plant.sea, run.vehicle)
        places = zip(*(np.interp(time, run.time, axis) for axis in run.positions.T), strict=True)
        true += [tide.at(place, t, steady) for place, t in zip(places, time, strict=True)]
    return true


def _separation(run: Run) -> Score:
    if not run.ships:
        expected = run.simulated and run.voyage.ships
        return Score({"closest_approach": None, "separation_margin": None} if expected else {})
    series = tuple(Series(ship.name, ship.time, run.distance_to(ship)) for ship in run.ships)
    closest = np.array([line.values.min() for line in series])
    radii = [ship.radius for ship in run.ships]
    series = tuple(series[index] for index in sorted(np.argsort(closest)[:_MOST_PLOTTED]))
    limits = tuple(("safe distance", radius) for radius in sorted(set(radii)))
    return Score(
        {"closest_approach": closest.min(), "separation_margin": (closest - radii).min()},
        plots=(Plot("Separation", "m", series, limits),),
    )


def _actuators(run: Run) -> Score:
    time, messages = run.stream(ACTUATORS)
    channels = ActuatorSet(run.vehicle.actuators).channels
    layout = ActuatorLayout(channels)
    commands = np.array([layout.command(joints) for joints in messages])
    plots = []
    for kind, unit, scale in (("thrust", "N", 1.0), ("angle", "°", 180 / math.pi)):
        chosen = [(index, c) for index, c in enumerate(channels) if c.kind == kind and len(time)]
        series = tuple(Series(c.name, time, scale * commands[:, index]) for index, c in chosen)
        bounds = sorted({scale * bound for _, c in chosen for bound in (c.lower, c.upper)})
        if series:
            limits = tuple(("limit", bound) for bound in bounds)
            plots.append(Plot(f"Actuator {kind}", unit, series, limits))
    # The gate clamps what it passes on, so only what it was asked for can exceed a limit.
    time, messages = run.stream(ACTUATOR_COMMANDS)
    asked = np.array([layout.command(joints) for joints in messages])
    return Score(_use_of_limits(time, asked, channels) if len(time) else {}, plots=tuple(plots))


def _use_of_limits(
    time: Array, commands: Array, channels: Sequence[Channel]
) -> dict[str, float | None]:
    lower, upper, rates, endless = np.array(
        [(c.lower, c.upper, c.rate, c.endless) for c in channels]
    ).T
    shares = np.abs(commands) / np.maximum(np.where(commands < 0.0, -lower, upper), 1e-9)
    steps = np.diff(commands, axis=0)
    steps = np.abs(np.where(endless, (steps + math.pi) % math.tau - math.pi, steps))
    speeds = steps / np.maximum(np.diff(time), 1e-9)[:, None] / rates
    return {
        "actuator_range_used": round(100 * shares.max(), 3),
        "actuator_rate_used": round(100 * speeds.max(initial=0.0), 3),
    }
