"""From a log to a vehicle file, with what the log lacks and how well the result predicts."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from marine_task_control._tuning import predictor as at
from marine_task_control._tuning.fit import Fit
from marine_task_control._tuning.handling import HEAVE, PITCH, SURGE, SWAY, YAW, Handling
from marine_task_control._tuning.log import Log
from marine_task_control._tuning.unknowns import PLANAR, matrix_at
from marine_task_control._tuning.vehicle_file import rounded
from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.state import Wrench
from marine_task_control.models.underwater import GRAVITY, UnderwaterDynamics, UnderwaterModel
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import merge, validate
from marine_task_control.planning._trial_helm import Helm

_SHORTEST = 20  # paces
_LEAST_EXPLAINED = 0.3
_TRUSTED = 0.95  # A limit that is wrongly low would cripple the vehicle, so it takes a good fit.


@dataclass
class Identified:
    """The new file's ``data`` and ``remarks``, and the manoeuvres that were ``missing``.

    ``predicted`` and ``guessed`` are the velocities from the fitted model and from the prior,
    which run free in the rows that were held back. ``explained`` is, by axis, the share of the
    variance there that the two account for.
    """

    fit: Fit
    data: dict[str, Any]
    remarks: dict[str, str]
    missing: list[str]
    predicted: Array
    guessed: Array
    explained: dict[int, tuple[float, float]]


def pace_of(vehicle: Vehicle) -> float:
    """The time scale (s) of a vehicle's manoeuvres."""
    return Helm(vehicle).pace


def _efforts(craft: Handling, log: Log) -> Array:
    """The wrench that was commanded at each sample, with foils as at cruise speed."""
    commands = log.commands_over(np.concatenate(([log.time[0] - log.period], log.time)))
    for index in craft.actuators.azimuths:
        thrust, angle = commands[:, index].copy(), commands[:, index + 1].copy()
        commands[:, index], commands[:, index + 1] = thrust * np.cos(angle), thrust * np.sin(angle)
    efforts: Array = commands @ np.array(craft.actuators.effects_at(craft.vehicle.cruise_speed))
    return efforts


def _lacking(craft: Handling, log: Log, efforts: Array, pace: float) -> tuple[list[int], list[str]]:
    """The axes on which nothing was tried, and the manoeuvres that would make up for it."""
    helm, still, missing = Helm(craft.vehicle), [], []
    under_way = {SURGE: "speed steps", YAW: "zig-zags", PITCH: "zig-zags in pitch"}
    slow = log.smooth(efforts, pace / 2)[round(2 * pace / log.period) :]
    for axis in craft.axes:
        name = Wrench._fields[axis]
        scale = helm.cruise_thrust if axis == SURGE else helm.authority[name] / 2
        if np.ptp(np.percentile(slow[:, axis], (1, 99))) < 0.2 * scale:
            still.append(axis)
            missing.append(
                f"steps in {name}" if craft.hovers else under_way.get(axis, f"steps in {name}")
            )
    for across, turning in (SWAY, YAW), (HEAVE, PITCH):
        if not craft.hovers and turning in still:
            still.append(across)
        elif not craft.hovers and across in still:
            still.remove(across)
    if len(np.unique(log.states[:, 5] % math.tau // (math.pi / 6))) < 7:
        missing.append("a turning circle, which tells the current from the drag")
    return still, missing


def _explained(fit: Fit, errors: Array, axis: int) -> float:
    """Waves and noise, which no model predicts, are smoothed away first."""
    log = fit.log
    measured = log.smooth(log.states[:, 6 + axis], fit.pace)
    missed = log.smooth(errors[:, 6 + axis] * fit.held, fit.pace)[fit.held]
    return 1 - float(np.mean(missed**2) / (measured.var() + 1e-18))


def _require_sense(
    craft: Handling, log: Log, efforts: Array, still: list[int], pace: float
) -> None:
    if set(craft.axes) <= set(still):
        raise InputError("its commands hardly change, so it shows nothing; sail sea_trial")
    moving = np.ptp(log.smooth(log.states[:, :3], pace), axis=0).max() > craft.vehicle.length / 4
    if not moving and np.ptp(log.states[:, 5]) < 0.2:
        raise InputError("the vehicle does not move: is it afloat, and are its motors powered?")
    for axis in set(craft.axes) & {SURGE, YAW} - set(still):
        push, motion = log.smooth(efforts[:, axis], pace), log.smooth(log.states[:, 6 + axis], pace)
        answers = (
            np.corrcoef(push, x + 1e-12 * log.time)[0, 1] for x in (motion, np.gradient(motion))
        )
        if sum(answers) < -0.5:
            raise InputError(
                f"the vehicle answers in {Wrench._fields[axis]} against its commands: actuators "
                "are swapped or reversed, or the odometry is not east-north-up"
            )


def identify(
    data: dict[str, Any], log: Log, progress: Callable[[float], None] = lambda _: None
) -> Identified:
    """Fit the vehicle whose file holds ``data``, or say why the log is of no use."""
    craft = Handling(validate(Vehicle, data))
    pace, efforts = pace_of(craft.vehicle), _efforts(craft, log)
    if (lasts := len(log.time) * log.period) < _SHORTEST * pace:
        cause = f"the vehicle is driven for {lasts:.0f} s in it; it takes {_SHORTEST * pace:.0f} s"
        raise InputError(f"{cause} at the least")
    still, missing = _lacking(craft, log, efforts, pace)
    _require_sense(craft, log, efforts, still, pace)
    fit = Fit(craft, log, pace)
    if fit.rows < 30:
        raise InputError("its odometry has too many gaps and jumps")
    fit.solve(still, progress)
    tried, errors = (
        [axis for axis in craft.axes if axis not in still],
        fit.run(fit.deviations, pace / 3, True),
    )
    if (fit.free & fit.limits).any() and min(_explained(fit, errors, a) for a in tried) < _TRUSTED:
        fit.keep_limits()
    day = np.array([not unknown.keys for unknown in fit.unknowns])
    runs = [fit.run(x, pace / 3, True) for x in (fit.deviations, fit.deviations * day)]
    explained = {a: (_explained(fit, runs[0], a), _explained(fit, runs[1], a)) for a in tried}
    for axis in {SURGE, YAW} & set(tried):
        if explained[axis][0] < _LEAST_EXPLAINED:
            raise InputError(
                f"no model predicts its {Wrench._fields[axis]} from its commands: is it a bag of "
                "this vehicle, with nothing else steering it, in a sea that is not too rough?"
            )
    if not (fit.free & ~day).any():
        raise InputError(f"it shows none of the vehicle's figures; it lacks {', '.join(missing)}")
    predicted, guessed = (log.states[:, 6:] - error[:, 6:] for error in runs)
    return Identified(fit, _data(data, fit), _remarks(fit), missing, predicted, guessed, explained)


def uncertainty(fit: Fit, index: int) -> float:
    """One standard deviation of a figure, in its own unit."""
    unknown, deviation, error = fit.unknowns[index], fit.deviations[index], fit.errors[index]
    return abs(unknown.value(deviation + error) - unknown.value(deviation - error)) / 2


def _remarks(fit: Fit) -> dict[str, str]:
    parts: dict[str, list[str]] = {}
    for index, unknown in enumerate(fit.unknowns):
        for key in unknown.keys:
            which = unknown.name.partition(" in ")[2]
            if fit.free[index]:
                parts.setdefault(key, []).append(f"{which} ±{uncertainty(fit, index):.2g}".strip())
            elif unknown.prior or not unknown.optional:
                parts.setdefault(key, []).append(f"{which} kept".strip())
    return {
        key: "not shown by the bag, so kept"
        if all(text.endswith("kept") for text in texts)
        else f"identified: {', '.join(texts)}"
        for key, texts in parts.items()
    }


def _unstamped_delay(fit: Fit) -> float:
    """The part of the delay that the stamps do not tell the filter of, if the fit is sure of it."""
    index = [unknown.keys for unknown in fit.unknowns].index(("sensor_delay",))
    more = fit.unknowns[index].value(float(fit.deviations[index])) - fit.log.age
    sure = fit.free[index] and more > max(4 * uncertainty(fit, index), fit.log.period / 2)
    return round(min(more, 2.0), 2) if sure else 0.0


def _data(original: dict[str, Any], fit: Fit) -> dict[str, Any]:
    data, vector = copy.deepcopy(original), fit.vector(fit.deviations)
    data["actuators"] = [dict(actuator) for actuator in data["actuators"]]
    for unknown, deviation in zip(fit.unknowns, fit.deviations.tolist(), strict=True):
        for key in unknown.keys if deviation else ():
            if key.startswith("actuators."):
                _, index, name = key.split(".")
                data["actuators"][int(index)][name] = rounded(unknown.value(deviation), 3)
            elif key == "sensor_delay":
                data[key] = round(unknown.value(deviation), 3)
    if fit.log.age:
        data.setdefault("sensor_delay", round(fit.log.age, 3))
    if unstamped := _unstamped_delay(fit):
        data = merge(data, {"nodes": {"navigation_filter": {"extra_delay": unstamped}}})
    mass, damping, drag, lift = (matrix_at(vector, 36 * n) for n in range(4))
    if fit.craft.vehicle.submerged:
        data["dynamics"] |= _underwater(validate(Vehicle, data), vector)
    else:
        grid = np.ix_(PLANAR, PLANAR)
        found = {"mass": mass[grid], "damping": damping[grid], "lift": lift[grid]}
        data["dynamics"] |= rounded(found | {"quadratic_damping": drag[grid].diagonal()})
    if not np.any(data["dynamics"]["lift"]):
        del data["dynamics"]["lift"]
    last = ("dynamics", "actuators", "controlled_axes", "nodes")
    return {key: data[key] for key in sorted(data, key=lambda key: key in last)}


def _underwater(vehicle: Vehicle, vector: Array) -> dict[str, Any]:
    """Motion shows only the sum of a body's own and its added mass, so its own stays if it can."""
    prior, model = vehicle.dynamics, vehicle.model()
    assert isinstance(prior, UnderwaterDynamics)
    assert isinstance(model, UnderwaterModel)
    mass, damping, drag, lift = (matrix_at(vector, 36 * n) for n in range(4))
    whole, inertia = mass.diagonal(), np.array(prior.inertia)
    arms = np.square(prior.centre_of_gravity).sum() - np.square(prior.centre_of_gravity)
    own: dict[str, Any] = {"mass": prior.mass, "inertia": inertia}
    if (whole < (prior.mass_matrix - prior.added_mass).diagonal()).any():
        own["mass"] = min(prior.mass, *0.999 * whole[:3], *0.9 * whole[3:] / (arms + 1e-12))
        shares = np.minimum(0.999 * (whole[3:] - own["mass"] * arms) / inertia.diagonal(), 1.0)
        own["inertia"] = inertia * np.sqrt(np.outer(shares, shares))
    body = prior.model_copy(update=rounded(own, 6))
    up = GRAVITY * body.mass + vector[at.BUOYANCY]
    moment = vector[at.RIGHTING : at.CURRENT] + GRAVITY * body.mass * np.array(
        body.centre_of_gravity
    )
    matrices = {
        "inertia": own["inertia"],
        "added_mass": mass - (body.mass_matrix - body.added_mass),
        "damping": damping,
        "quadratic_damping": drag,
        "lift": lift - (model.lift - prior.lift),
    }
    found: dict[str, Any] = {
        "mass": body.mass,
        "volume": rounded(up / GRAVITY / prior.water_density, 6),
    }
    for key, matrix in matrices.items():
        matrix = np.where(np.abs(matrix) < 1e-9 * np.abs(mass).max(), 0.0, matrix)
        plain = not np.any(matrix - np.diag(matrix.diagonal()))
        found[key] = rounded(matrix.diagonal() if plain else matrix, 5)
    return found | {"centre_of_buoyancy": rounded(moment / up)}
