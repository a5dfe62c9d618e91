"""What marinectl identify prints and draws."""

import math

import numpy as np

from marine_task_control._tuning.identify import Identified, uncertainty
from marine_task_control.models.state import Wrench
from marine_task_control.simulation.figures import Plot, Scene, Series, Table, Track
from marine_task_control.simulation.outcome import Outcome


def figure_table(found: Identified) -> Table:
    """Each figure before and after. A term that neither the file nor the bag has is left out."""
    fit, rows = found.fit, list[tuple[str, str, float, float, float | None]]()
    for index, unknown in enumerate(fit.unknowns):
        value = unknown.value(float(fit.deviations[index]))
        if fit.free[index]:
            rows.append((unknown.name, unknown.unit, unknown.prior, value, uncertainty(fit, index)))
        elif unknown.prior or not unknown.optional:
            rows.append((unknown.name, unknown.unit, unknown.prior, value, None))
    columns = "figure", "unit", "before", "after", "± (a dash: not shown, so kept)"
    return Table("Figures", columns, tuple(rows))


def prediction_table(found: Identified) -> Table:
    """How much of the motion that was held back each model predicts."""
    rows = tuple(
        (Wrench._fields[axis], round(100 * max(before, 0.0), 1), round(100 * max(after, 0.0), 1))
        for axis, (after, before) in found.explained.items()
    )
    title = "Variance predicted in the parts that were not fitted"
    return Table(title, ("axis", "before (%)", "after (%)"), rows)


def warnings(found: Identified) -> list[str]:
    """What the bag lacks, and where the model is poor."""
    lacks = [f"the bag lacks {manoeuvre}; sea_trial sails that" for manoeuvre in found.missing]
    poor = [
        f"the model predicts only {max(after, 0.0):.0%} of the variance in {Wrench._fields[axis]}"
        for axis, (after, _) in found.explained.items()
        if after < 0.7
    ]
    return [*found.fit.log.notes, *lacks, *poor]


def outcome(found: Identified, title: str) -> Outcome:
    """The page: the track, and each velocity as measured and as predicted where held back."""
    fit, log, plots = found.fit, found.fit.log, []
    for axis in fit.axes.tolist():
        unit, scale = ("m/s", 1.0) if axis < 3 else ("°/s", 180 / math.pi)
        measured = scale * log.states[:, 6 + axis]
        low, high = measured.min() - np.ptp(measured) / 2, measured.max() + np.ptp(measured) / 2
        series = [Series("measured", log.time, measured)]
        for name, values in ("identified", found.predicted), ("before", found.guessed):
            shown = np.where(fit.held, np.clip(scale * values[:, axis], low, high), math.nan)
            series.append(Series(name, log.time, shown, dashed=name == "before"))
        plots.append(Plot(Wrench._fields[axis].capitalize(), unit, tuple(series)))
    vehicle = fit.craft.vehicle
    track = Track("measured", log.time, log.states[:, :3], log.states[:, 5], vehicle.length)
    return Outcome(
        title,
        "A fifth of the bag was kept from the fit. There the models run on the commands alone.",
        scene=Scene("water" if vehicle.submerged else "map", (track,)),
        plots=tuple(plots),
        tables=(prediction_table(found), figure_table(found)),
        notes=tuple(warnings(found)),
    )
