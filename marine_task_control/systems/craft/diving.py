"""The metrics, plots and scene of a run under water."""

import math

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.simulation.figures import Outline, Plot, Scene, Series
from marine_task_control.systems._effort import rms
from marine_task_control.systems.craft.run import Run
from marine_task_control.systems.system import Score

METRICS = {
    "least_depth": ("m", "The shallowest that the vehicle came."),
    "greatest_depth": ("m", "The deepest that the vehicle went."),
    "least_altitude": ("m", "The least height over the simulated seabed."),
    "greatest_pitch": ("°", "The steepest pitch, up or down."),
}


def path_errors(run: Run) -> tuple[Array, Outline]:
    """For each state the distance in space from the path, and its parts to starboard and below.

    Also the stretch of the path that was followed.
    """
    passage, radius = run.voyage.passage, run.vehicle.turning_radius
    assert passage is not None
    path, profile = passage.path, passage.depth_profile(radius)
    feet = np.array([foot.arc_length for foot in run.projections])
    feet += profile.nearest_turn(feet[0], run.positions[0, 2]) - feet[0]
    places = zip(run.states, feet.tolist(), strict=True)
    errors = np.array([profile.error(path, state.position, foot) for state, foot in places])
    first, last = min(feet.min(), 0.0), feet.max() + max(np.ptp(feet) / 10, radius)
    drawn = np.linspace(first, last if path.closed else min(last, path.length), 2000).tolist()
    return errors, Outline("path", np.array([(*path.at(s)[:2], profile.at(s)[0]) for s in drawn]))


def score(run: Run) -> Score:
    """Its cross-track errors are distances in space. Nothing for a surface vessel."""
    if not run.vehicle.submerged:
        return Score()
    time, depth, limits = run.time, run.positions[:, 2], run.parameters["autopilot"].depth_limits
    attitudes = np.degrees([state.attitude for state in run.states])
    values: dict[str, float | None] = {
        "least_depth": depth.min(),
        "greatest_depth": depth.max(),
        "greatest_pitch": np.abs(attitudes[:, 1]).max(),
    }
    depths, outlines, plots = [Series("vehicle", time, depth)], [], []
    if run.simulated and run.scenario.seabed.depth is not None:
        seabed = np.array([run.scenario.seabed.depth_at(*s.position[:2]) for s in run.states])
        values["least_altitude"] = (seabed - depth).min()
        depths.append(Series("seabed", time, seabed))
        outlines.append(Outline("seabed", np.column_stack((run.positions[:, :2], seabed))))
    if run.projections:
        errors, outline = path_errors(run)
        outlines.append(outline)
        values["cross_track_settled"] = errors[time >= run.settled_from, 0].max()
        values["cross_track_final"] = errors[-1, 0]
        values["tracking_error_rms"] = rms(time, np.hypot(errors[:, 0], run.overshoot))
        straight = errors[[foot.point.curvature == 0.0 for foot in run.projections], 0]
        if len(straight):
            values["cross_track_straight_rms"] = math.sqrt(np.mean(straight**2))
        series = Series("to starboard", time, errors[:, 1]), Series("below", time, errors[:, 2])
        plots.append(Plot("Cross-track error", "m", series))
    if run.scenario.goal is not None:
        outlines.append(Outline("goal", np.array([run.scenario.goal.pose.position]), "points"))
    edges = ("shallowest", limits.min_depth), ("deepest", limits.max_depth)
    plots.append(Plot("Depth", "m", tuple(depths), tuple(e for e in edges if e[1] is not None)))
    tilts = Series("roll", time, attitudes[:, 0]), Series("pitch", time, attitudes[:, 1])
    plots.append(Plot("Attitude", "°", tilts))
    return Score(values, Scene("water", (run.track, *run.ships), tuple(outlines)), tuple(plots))
