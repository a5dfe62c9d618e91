"""The metrics and plots of a craft that goes to a pose."""

import math

import numpy as np

from marine_task_control.control.pose import attitude_error
from marine_task_control.simulation.figures import Plot, Series
from marine_task_control.systems import _effort
from marine_task_control.systems.craft.run import Run
from marine_task_control.systems.system import Score

METRICS = {
    "position_error_settled": ("m", "The largest distance from the goal in the settled time."),
    "position_error_final": ("m", "The distance from the goal at the end."),
    "attitude_error_settled": ("°", "The largest turn away from the goal in the settled time."),
    "attitude_error_final": ("°", "The turn away from the goal at the end."),
}


def score(run: Run) -> Score:
    """Nothing without a goal."""
    if run.scenario.goal is None:
        return Score()
    position, attitude = run.scenario.goal.pose
    if not run.vehicle.submerged:
        position, attitude = (*position[:2], 0.0), (0.0, 0.0, attitude[2])
    turns = np.array([attitude_error(attitude, state.attitude) for state in run.states])
    parts = (
        ("position", "m", ("north", "east", "depth"), run.positions - position),
        ("attitude", "°", ("roll", "pitch", "heading"), turns * (180 / math.pi)),
    )
    values: dict[str, float | None] = {}
    plots = []
    for name, unit, axes, errors in parts:
        size = np.linalg.norm(errors, axis=1)
        values[f"{name}_error_settled"] = float(size[run.time >= run.settled_from].max())
        values[f"{name}_error_final"] = float(size[-1])
        if name == "position":
            values["tracking_error_rms"] = _effort.rms(run.time, size)
        moved = [(axis, row) for axis, row in zip(axes, errors.T, strict=True) if row.any()]
        series = tuple(Series(axis, run.time, row) for axis, row in moved)
        plots.append(Plot(f"{name.capitalize()} error", unit, series))
    return Score(values, plots=tuple(plot for plot in plots if plot.series))
