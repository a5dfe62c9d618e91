"""The figures that a fit looks for, and what a vehicle file says of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from marine_task_control._tuning import predictor as at
from marine_task_control._tuning.handling import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW, Handling
from marine_task_control._tuning.log import Log
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.actuators import Fin, Rudder
from marine_task_control.models.state import Wrench
from marine_task_control.models.surface import SurfaceDynamics
from marine_task_control.models.underwater import GRAVITY, UnderwaterDynamics, UnderwaterModel

PLANAR = SURGE, SWAY, YAW
_GRID = np.ix_(PLANAR, PLANAR)


@dataclass
class Unknown:
    """A figure, which is ``prior`` give or take ``spread``; or by that factor if ``scales``.

    It fills each of ``slots`` in the predictor's vector, times the number given there, and goes
    into the file at ``keys``. A figure that is ``optional`` stays at its prior unless the log
    speaks against that. The fit begins at ``start``, and only motion on ``axis`` can show it.
    One that is ``tied`` keeps about its prior's ratio to the figure before it.
    """

    name: str
    unit: str
    prior: float
    spread: float
    slots: dict[int, float]
    keys: tuple[str, ...] = ()
    axis: int | None = None
    scales: bool = False
    optional: bool = False
    least: float = -math.inf
    start: float | None = None
    tied: bool = False

    def value(self, deviation: float) -> float:
        """At so many spreads from the prior."""
        if self.scales:
            return float(self.prior * self.spread**deviation)
        return self.prior + self.spread * deviation

    def deviation(self, value: float) -> float:
        """The inverse of `value`."""
        if self.scales:
            return math.log(value / self.prior, self.spread) if value / self.prior > 0 else -8.0
        return (value - self.prior) / self.spread


def matrix_at(vector: Array, offset: int) -> Array:
    """A view of one of the predictor's matrices."""
    return vector[offset : offset + 36].reshape(6, 6)


def vector_of(craft: Handling) -> tuple[Array, Any]:
    """The predictor's numbers for a vehicle, and the kinds of its channels."""
    dynamics, actuators = craft.vehicle.dynamics, craft.actuators
    vector = np.zeros(at.CHANNELS + at.CHANNEL_SIZE * len(actuators.channels))
    matrix_at(vector, at.MASS)[:] = craft.model.mass_matrix
    if isinstance(dynamics, SurfaceDynamics):
        matrix_at(vector, at.DAMPING)[_GRID] = dynamics.damping
        matrix_at(vector, at.DRAG)[_GRID] = np.diag(dynamics.quadratic_damping)
        matrix_at(vector, at.LIFT)[_GRID] = dynamics.lift
    elif isinstance(dynamics, UnderwaterDynamics) and isinstance(craft.model, UnderwaterModel):
        matrix_at(vector, at.DAMPING)[:] = dynamics.damping
        matrix_at(vector, at.DRAG)[:] = dynamics.quadratic_damping
        matrix_at(vector, at.LIFT)[:] = craft.model.lift
        up, down = GRAVITY * dynamics.displaced_mass, GRAVITY * dynamics.mass
        arms = up * np.array(dynamics.centre_of_buoyancy) - down * np.array(
            dynamics.centre_of_gravity
        )
        vector[at.BUOYANCY : at.CURRENT] = up - down, *arms
    kinds = np.full(len(actuators.channels), at.PLAIN)
    kinds[list(actuators.foils)] = at.FOIL
    for index in actuators.azimuths:
        kinds[index : index + 2] = at.POD_THRUST, at.POD_ANGLE
    for index, c in enumerate(actuators.channels):
        limits = (-math.inf, math.inf) if c.endless else (c.lower, c.upper)
        vector[_slot(index, 0) : _slot(index + 1, 0)] = (
            c.lag,
            c.rate,
            *limits,
            *actuators.effects[index],
        )
    return vector, kinds


def _slot(channel: int, part: int) -> int:
    return at.CHANNELS + at.CHANNEL_SIZE * channel + part


def _hull(craft: Handling, vector: Array, pace: float) -> Iterator[Unknown]:
    vehicle, names, speed = craft.vehicle, Wrench._fields, craft.vehicle.cruise_speed
    axes = range(6) if vehicle.submerged else PLANAR
    mass, slopes = craft.model.mass_matrix.diagonal(), craft.damping(speed).diagonal()
    brisk = [speed, *[speed / (1 if craft.hovers else 4)] * 2, *[0.5 / pace] * 3]
    size = {i: max(slopes[i], craft.load(i, (i, brisk[i])) / brisk[i]) for i in axes}
    size = {i: 1.5 * max(size[i], mass[i] / pace / (20 if i == SURGE else 2)) for i in axes}
    pairs = [(SWAY, YAW), *[(HEAVE, PITCH)] * vehicle.submerged]
    crossed = [*pairs, *(pair[::-1] for pair in pairs)]
    key = "dynamics.added_mass" if vehicle.submerged else "dynamics.mass"

    def entry(offset: int, title: str, i: int, j: int, spread: float, key: str) -> Unknown:
        name = f"{title} in {names[i]}" + (f" from {names[j]}" if i != j else "")
        slot = offset + 6 * i + j
        prior = float(vector[slot])
        return Unknown(name, "SI", prior, spread, {slot: 1.0}, (key,), i, optional=not prior)

    for i in axes:
        unit, slot = "kg" if i < 3 else "kg m²", {at.MASS + 7 * i: 1.0}
        yield Unknown(f"inertia in {names[i]}", unit, mass[i], 2.5, slot, (key,), i, scales=True)
        linear = entry(at.DAMPING, "damping", i, i, size[i], "dynamics.damping")
        drag = entry(at.DRAG, "drag", i, i, size[i] / brisk[i], "dynamics.quadratic_damping")
        linear.least = drag.least = 0.0
        yield from (linear, drag)
    for i, j in () if craft.hovers else pairs:
        coupling = entry(at.MASS, "inertia", i, j, 0.2 * math.sqrt(mass[i] * mass[j]), key)
        coupling.slots[at.MASS + 6 * j + i] = 1.0
        yield coupling
    for i, j in () if craft.hovers else (*crossed, *((i, i) for i, _ in crossed)):
        spread = math.sqrt(size[i] * size[j])
        lift = entry(at.LIFT, "lift", i, j, spread / speed, "dynamics.lift")
        lift.least = min(lift.prior, 0.0) if i == j < 3 else -math.inf
        yield lift
        if i != j:
            yield entry(at.DAMPING, "damping", i, j, spread / 2, "dynamics.damping")


def _hydrostatics(craft: Handling, vector: Array) -> Iterator[Unknown]:
    weight = GRAVITY * craft.model.mass_matrix[SURGE, SURGE]
    keys, spread = ("dynamics.volume",), 0.03 * weight
    yield Unknown("net buoyancy", "N", vector[at.BUOYANCY], spread, {at.BUOYANCY: 1.0}, keys)
    spread = max(abs(vector[at.RIGHTING + 2]), 0.01 * weight * craft.vehicle.beam)
    names = "trimming moment", "heeling moment", "righting moment"
    for part, (name, sign) in enumerate(zip(names, (1.0, 1.0, -1.0), strict=True)):
        slot, keys = at.RIGHTING + part, ("dynamics.centre_of_buoyancy",)
        prior = sign * vector[slot] + 0.0
        yield Unknown(name, "N m", prior, spread, {slot: sign}, keys, optional=part < 2)


def _actuators(craft: Handling, vector: Array, log: Log, pace: float) -> Iterator[Unknown]:
    """Actuators that the file gives the same figures are taken to be alike."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    for index, channel in enumerate(craft.actuators.channels):
        member = craft.actuators.members[channel.name]
        way = tuple(np.abs(member.direction).round(1)) if isinstance(member, Fin) else ()
        sizes = member.model_dump(exclude={"name", "position", "direction"})
        groups.setdefault((repr(sizes), way), []).append(index)
    for group in groups.values():
        yield from _alike(craft, group, vector, log, pace)


def _alike(
    craft: Handling, group: list[int], vector: Array, log: Log, pace: float
) -> Iterator[Unknown]:
    channels, members = craft.actuators.channels, craft.actuators.members
    names = list(dict.fromkeys(channels[index].name for index in group))
    member, title = members[names[0]], names[0] + " and its like" * (len(names) > 1)
    angles = [index for index in group if channels[index].kind == "angle"]
    thrusts = [index for index in group if index not in angles]

    def summed(key: str, unit: str, spread: float, slots: dict[int, float], **more: Any) -> Unknown:
        keys = tuple(f"actuators.{list(members).index(name)}.{key}" for name in names)
        return Unknown(f"{key} of {title}", unit, getattr(member, key), spread, slots, keys, **more)

    def scaled(key: str, unit: str, among: list[int], *parts: int, **more: Any) -> Unknown:
        places = (_slot(index, part) for index in among for part in parts)
        slots = {slot: float(vector[slot] / getattr(member, key)) for slot in places}
        return summed(key, unit, 2.5, slots, scales=True, **more)

    lags = {_slot(index, at.LAG): 1.0 for index in group}
    yield summed("lag", "s", max(member.lag, 0.3, pace / 20), lags, least=0.0)
    # A limit shows only where commands went beyond it, so the fit begins inside them.
    for key, part, rank in (
        (("max_thrust", at.UPPER, 99.5), ("min_thrust", at.LOWER, 0.5)) if thrusts else ()
    ):
        reached = float(np.percentile(log.commands[:, thrusts], rank))
        if getattr(member, key) and reached / getattr(member, key) > 0.2:
            yield scaled(key, "N", thrusts, part, start=0.8 * reached, optional=True)
    key = "max_turn_rate_deg" if thrusts else "max_rate_deg"
    if angles and getattr(member, key):
        yield scaled(key, "°/s", angles, at.RATE, start=0.6 * getattr(member, key), optional=True)
    if isinstance(member, Fin):
        axis = YAW if abs(member.direction[1]) > 0.5 else PITCH
        yield scaled(
            "lift_coefficient", "1/rad", group, *range(at.EFFECT, at.EFFECT + 6), axis=axis
        )
    elif isinstance(member, Rudder):
        yield scaled("yaw_moment_per_rad", "N m/rad", group, at.EFFECT + YAW, axis=YAW)
        slots = {_slot(i, at.EFFECT + SWAY): (member.reference_speed or 1.0) ** -2 for i in group}
        spread = 2 * member.yaw_moment_per_rad / craft.vehicle.length
        # Motion hardly shows the scale of the moments in yaw. The rudder's lever arm sets it.
        tied = bool(member.sway_force_per_rad)
        yield summed("sway_force_per_rad", "N/rad", spread, slots, axis=YAW, tied=tied)


def _the_day(craft: Handling, log: Log) -> Iterator[Unknown]:
    """What belongs to the sensors, the water and the air."""
    vehicle = craft.vehicle
    delay = log.age or vehicle.sensor_delay or 0.0
    yield Unknown("sensor delay", "s", delay, 0.4, {at.DELAY: 1.0}, ("sensor_delay",), least=0.0)
    for part, name in enumerate(("north", "east", "down")[: 2 + vehicle.submerged]):
        spread, slot = vehicle.cruise_speed / (2 if part < 2 else 20), {at.CURRENT + part: 1.0}
        yield Unknown(f"current {name}", "m/s", 0.0, spread, slot, optional=part == 2)
    for name, where in ("compass bias", at.COMPASS), ("skew of the velocity", at.SKEW):
        yield Unknown(name, "°", 0.0, 5.0, {where: math.pi / 180}, optional=True)
    smoothing = {at.SMOOTHING: 1.0}
    yield Unknown("lag of the velocity", "s", 0.0, 1.0, smoothing, optional=True, least=0.0)
    force = 0.3 * max(craft.load(SURGE, (SURGE, craft.speed)), 0.02 * craft.limits[SURGE][1])
    moment = force * vehicle.length / 5
    steady = [(f"steady {Wrench._fields[a]}", at.TRIM + a, a) for a in (SWAY, YAW)]
    if vehicle.submerged:
        steady += [] if craft.hovers else [("steady roll", at.TRIM + ROLL, ROLL)]
    else:
        steady += [(f"wind {way}", at.WIND + n, SWAY) for n, way in enumerate(("north", "east"))]
        steady += [(f"wind moment {n}", at.WIND + 1 + n, YAW) for n in range(1, 5)]
    for name, where, axis in steady:
        unit, spread = ("N", force) if axis < 3 else ("N m", moment)
        yield Unknown(name, unit, 0.0, spread, {where: 1.0}, optional=True)


def unknowns(craft: Handling, vector: Array, log: Log, pace: float) -> list[Unknown]:
    """All that a log might show of this vehicle."""
    floating = _hydrostatics(craft, vector) if craft.vehicle.submerged else ()
    hull, drives = _hull(craft, vector, pace), _actuators(craft, vector, log, pace)
    return [*hull, *floating, *drives, *_the_day(craft, log)]
