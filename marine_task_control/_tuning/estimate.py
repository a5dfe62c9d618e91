"""A vehicle's model from what its owner knows. docs/boats.md gives the sources."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import model_validator

from marine_task_control._tuning.vehicle_file import rounded
from marine_task_control.errors import InputError
from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.actuators import SEA_WATER
from marine_task_control.parameters import REQUIRED, Parameters, setting

_HALF_RHO = SEA_WATER / 2
_CLARKE = "estimated: Clarke, Gedling and Hine (1983)"
_DRAG = "estimated: the thrust at top speed, and cross-flow drag after Hoerner"
_TYPICAL = "estimated: typical of the kind"
# Hoerner's drag coefficient of a hull's section in cross-flow, against beam over twice the draught.
_CROSS_FLOW = (
    (0.18, 0.45, 0.5, 0.65, 1.0, 1.6, 2.6, 4.0),
    (2.0, 1.8, 1.2, 1.0, 0.83, 0.69, 0.6, 0.56),
)


class Particulars(Parameters):
    """What an owner knows."""

    length: float = setting(REQUIRED, "m", "Overall.", ge=0.1, le=500)
    beam: float = setting(REQUIRED, "m", "Overall; a torpedo's diameter.", gt=0)
    draught: float | None = setting(None, "m", "An ROV's height.", gt=0)
    mass: float = setting(REQUIRED, "kg", "Loaded, in air.", gt=0)
    top_speed: float = setting(REQUIRED, "m/s", "At full thrust.", ge=0.05, le=40)
    thrust: float = setting(REQUIRED, "N", "Ahead, of all propellers together.", gt=0)
    cruise_speed: float | None = setting(None, "m/s", "The usual speed.", gt=0)
    rudder_area: float | None = setting(None, "m²", "Of all rudders together.", gt=0)

    @model_validator(mode="after")
    def _agree(self) -> "Particulars":
        if (self.cruise_speed or 0.0) > self.top_speed:
            raise InputError("is above the top speed", place="cruise_speed")
        if not 0.02 <= self.beam / self.length <= 2.0:
            raise InputError("should be from 2 % to twice the length, in metres", place="beam")
        box = SEA_WATER * self.length * self.beam * (self.draught or self.beam)
        if not box / 500 <= self.mass <= 1.2 * box:
            cause = f"cannot float a hull of that size, whose box holds {box:,.0f} kg of water"
            raise InputError(f"{self.mass:g} kg {cause}", place="mass")
        if not 2e-4 <= self.thrust / self.mass <= 50.0:
            cause = f"{self.thrust:g} N cannot be right for {self.mass:g} kg; is it in newtons?"
            raise InputError(cause, place="thrust")
        return self

    @property
    def cruise(self) -> float:
        """The cruise speed, given or not."""
        return self.cruise_speed or float(rounded(0.6 * self.top_speed, 2))

    @property
    def hull_draught(self) -> float:
        """The draught, or else that of a block coefficient of 0.6."""
        return self.draught or self.mass / (SEA_WATER * 0.6 * self.length * self.beam)

    @property
    def lag(self) -> float:
        """Of a drive or a steering gear (s)."""
        return float(rounded(clamp(self.length / 50, 0.1, 2.0), 2))

    @property
    def slewing(self) -> float:
        """Of a steering gear (°/s)."""
        return float(rounded(clamp(200 * self.length**-0.8, 3.0, 90.0), 2))

    @property
    def resistance(self) -> tuple[float, float]:
        """Linear and quadratic, which take a fifth and the rest of the thrust at top speed."""
        return 0.2 * self.thrust / self.top_speed, 0.8 * self.thrust / self.top_speed**2


@dataclass
class Estimate:
    """The dynamics and the actuators of a vehicle file, and the source of each figure."""

    dynamics: dict[str, Any]
    actuators: list[dict[str, Any]]
    remarks: dict[str, str] = field(default_factory=dict)


def _hull(given: Particulars, skeg: float, course_stable: bool) -> Estimate:
    """Clarke's derivatives, with the lift ``skeg`` (N per m²/s²) of what stands at the stern.

    The regression is of ships, so beyond their proportions it is taken at the nearest of them.
    """
    length, draught, mass = given.length, given.hull_draught, given.mass
    block = clamp(mass / (SEA_WATER * length * given.beam * draught), 0.4, 0.9)
    wide, flat = clamp(given.beam / length, 0.1, 0.2), clamp(given.beam / draught, 1.4, 4.5)
    deep, scale = min(draught / length, 0.1), _HALF_RHO * math.pi * draught**2
    arms = np.outer((1.0, length), (1.0, length))
    cross = (0.67 * wide - 0.0033 * flat**2 + 1.1 * wide - 0.041 * flat) / 2
    added = [
        [1 + 0.16 * block * flat - 5.1 * wide**2, cross],
        [cross, 1 / 12 + 0.017 * block * flat - 0.33 * wide],
    ]
    derivatives = [
        [1 + 0.4 * block * flat, -0.5 + 2.2 * wide - 0.08 * flat],
        [0.5 + 2.4 * deep, 0.25 + 0.039 * flat - 0.56 * wide],
    ]
    inertia = np.diag((1.1 * mass, mass, mass * (length / 4) ** 2))
    inertia[1:, 1:] += scale * length * arms * added
    # The regression's derivatives hold the added mass's Coriolis terms, which the model adds.
    whole = scale * arms * derivatives + [[0.0, mass], [0.0, 0.0]]
    stern = np.outer((1.0, -0.45 * length), (1.0, -0.45 * length))
    whole += skeg * stern
    while course_stable and whole[0, 0] * whole[1, 1] < 1.3 * whole[0, 1] * whole[1, 0]:
        whole += 0.02 * scale * stern
    lift = np.zeros((3, 3))
    lift[1:, 1:] = whole - [[0.0, inertia[0, 0]], [inertia[1, 1] - inertia[0, 0], inertia[1, 2]]]
    broadside = _HALF_RHO * draught * length * np.interp(given.beam / draught / 2, *_CROSS_FLOW)
    linear, quadratic = given.resistance
    creep = 0.05 * given.cruise * np.diag(lift)
    dynamics = {
        "type": "surface",
        "mass": inertia,
        "damping": np.diag((linear, *np.abs(creep[1:]))),
        "quadratic_damping": (quadratic, broadside, broadside * length**3 / 32),
        "lift": lift,
    }
    remarks = {"mass": _CLARKE, "lift": _CLARKE, "damping": _DRAG, "quadratic_damping": _DRAG}
    return Estimate(dynamics, [], {f"dynamics.{key}": text for key, text in remarks.items()})


def _propeller(given: Particulars, name: str, share: float, *position: float) -> dict[str, Any]:
    thrust = share * given.thrust
    limits = {"max_thrust": thrust, "min_thrust": -0.55 * thrust, "lag": given.lag}
    return {"name": name, "type": "thruster", "position": position, **limits}


def _pair(given: Particulars) -> list[dict[str, Any]]:
    aft, out = -0.45 * given.length, 0.35 * given.beam
    return [_propeller(given, n, 0.5, aft, y, 0.0) for n, y in (("left", -out), ("right", out))]


def _two_propellers(given: Particulars) -> Estimate:
    """It has little moment to check a swing with, so it is taken to have the skegs it needs."""
    estimate = _hull(given, 0.0, course_stable=True)
    estimate.actuators = _pair(given)
    return estimate


def _azimuths(given: Particulars) -> Estimate:
    estimate = _hull(given, 0.0, course_stable=True)
    turning = {"type": "azimuth", "max_turn_rate_deg": clamp(given.slewing, 12.0, 60.0)}
    estimate.actuators = [propeller | turning for propeller in _pair(given)]
    return estimate


def _rudder(given: Particulars) -> Estimate:
    """The rudder of Fossen (2021, section 9.5.1), with an aspect ratio of 1.5."""
    area = given.rudder_area or 0.03 * given.length * given.hull_draught
    lift = _HALF_RHO * area * 6.13 * 1.5 / (1.5 + 2.25)
    estimate, force = _hull(given, lift, course_stable=False), lift * given.cruise**2
    rudder = {
        "name": "rudder",
        "type": "rudder",
        "sway_force_per_rad": -1.4 * force,
        "yaw_moment_per_rad": 0.85 * given.length * force,
        "reference_speed": given.cruise,
        "max_angle_deg": 35.0,
        "max_rate_deg": given.slewing,
        "lag": given.lag,
    }
    estimate.actuators = [_propeller(given, "propeller", 1.0, -0.45 * given.length, 0, 0), rudder]
    for key in ("sway_force_per_rad", "yaw_moment_per_rad"):
        estimate.remarks[f"actuators.1.{key}"] = f"estimated: Fossen (2021), for {area:.3g} m²"
    return estimate


def _lamb(slenderness: float) -> tuple[float, float, float]:
    """Lamb's added mass of a prolate spheroid: along, across and turning, as shares of its own."""
    e = math.sqrt(1 - slenderness**-2)
    log = math.log((1 + e) / (1 - e))
    a, b = 2 * (1 - e**2) / e**3 * (log / 2 - e), 1 / e**2 - (1 - e**2) / (2 * e**3) * log
    return (
        a / (2 - a),
        b / (2 - b),
        e**4 * (b - a) / ((2 - e**2) * (2 * e**2 - (2 - e**2) * (b - a))),
    )


def _submerged(given: Particulars, source: str, **figures: Any) -> Estimate:
    remarks = {f"dynamics.{key}": source for key in figures}
    remarks["dynamics.mass"] = "neutrally buoyant, as no volume is given"
    return Estimate({"type": "underwater", "mass": given.mass, **figures}, [], remarks)


def _torpedo(given: Particulars) -> Estimate:
    """A spheroid with the LAUV's body lift, and with four fins that balance its Munk moment."""
    length, diameter, mass = given.length, given.beam, given.mass
    if length < 2 * diameter:
        raise InputError("is a torpedo's diameter, so at most half its length", place="beam")
    along, across, turning = _lamb(length / diameter)
    rolling, pitching = mass * diameter**2 / 10, mass * (length**2 + diameter**2) / 20
    broadside, (linear, quadratic) = _HALF_RHO * 1.1 * length * diameter, given.resistance
    swing, slow = broadside * length**3 / 32, 0.05 * given.cruise
    heel = 2 * 0.3 * math.sqrt(mass * 9.81 * 0.07 * diameter * 1.3 * rolling)
    estimate = _submerged(
        given,
        "estimated: a spheroid, after Fossen (2021), with the proportions of the LAUV",
        inertia=(rolling, pitching, pitching),
        centre_of_gravity=(0.0, 0.0, 0.07 * diameter),
        added_mass=(along * mass, *[across * mass] * 2, 0.3 * rolling, *[turning * pitching] * 2),
        damping=(linear, *[broadside * slow] * 2, heel, *[2 * swing * slow / length] * 2),
        quadratic_damping=(quadratic, broadside, broadside, 0.0, swing, swing),
        body_lift={
            "area": math.pi * diameter**2 / 4,
            "coefficient": 1.24,
            "position": (-0.15 * length, 0.0, 0.0),
        },
    )
    aft, out = -0.42 * length, 0.65 * diameter
    area = (given.rudder_area or 0.7 * (across - along) * mass / (_HALF_RHO * 3.0 * -aft)) / 2
    fin = {"area": area, "lift_coefficient": 3.0, "max_angle_deg": 25.0}
    fin |= {"max_rate_deg": given.slewing, "lag": given.lag}
    places = {
        "upper_rudder": ((aft, 0.0, -out), (0, -1, 0)),
        "lower_rudder": ((aft, 0.0, out), (0, -1, 0)),
        "port_plane": ((aft, -out, 0.0), (0, 0, -1)),
        "starboard_plane": ((aft, out, 0.0), (0, 0, -1)),
    }
    estimate.actuators = [
        _propeller(given, "propeller", 1.0, -length / 2, 0, 0) | {"min_thrust": 0}
    ]
    estimate.actuators += [
        {"name": name, "type": "fin", "position": position, "direction": direction, **fin}
        for name, (position, direction) in places.items()
    ]
    return estimate


def _rov(given: Particulars) -> Estimate:
    """An open frame with the BlueROV2 Heavy's eight thrusters, and its added mass in proportion."""
    size = np.array((given.length, given.beam, given.draught or given.beam / 2))
    faces: Array = size.prod() / size
    squares, (linear, quadratic) = (size**2).sum() - size**2, given.resistance
    inertia = given.mass * squares / 14
    drag = quadratic * faces / faces[0]
    swing = np.array([drag[2] * size[1] ** 3, drag[2] * size[0] ** 3, drag[1] * size[0] ** 3]) / 32
    estimate = _submerged(
        given,
        "estimated: in proportion to the BlueROV2 (von Benzon et al., 2022)",
        inertia=inertia,
        centre_of_buoyancy=(0.0, 0.0, -0.08 * size[2]),
        added_mass=(*given.mass * np.minimum(0.5 * faces / faces[0], 1.5), *0.6 * inertia),
        damping=(*linear * faces / faces[0], *swing * given.top_speed / given.length / 2),
        quadratic_damping=(*drag, *swing),
    )
    corners = [(x, y) for x in (1, -1) for y in (1, -1)]
    for upright in (False, True):
        for x, y in corners:
            name = f"{'fore' if x > 0 else 'aft'}_{'starboard' if y > 0 else 'port'}"
            place = 0.3 * x * size[0], (0.4 if upright else 0.25) * y * size[1], 0.0
            thruster = _propeller(given, name + "_vertical" * upright, 8**-0.5, *place)
            thruster["min_thrust"] = -0.8 * thruster["max_thrust"]
            direction = (0, 0, 1) if upright else (1, -x * y, 0)
            estimate.actuators.append(thruster | {"direction": direction})
    return estimate


KINDS: dict[str, Callable[[Particulars], Estimate]] = {
    "two_propellers": _two_propellers,
    "rudder": _rudder,
    "azimuths": _azimuths,
    "torpedo": _torpedo,
    "rov": _rov,
}


def estimate(kind: str, given: Particulars) -> tuple[dict[str, Any], dict[str, str]]:
    """The data of a vehicle file without gains, and the remarks on it."""
    found = KINDS[kind](given)
    data = {
        "version": 1,
        "description": f"Estimated from its size, as the kind {kind} of {given.mass:,.12g} kg.",
        "length": given.length,
        "beam": given.beam,
        "max_speed": given.top_speed,
        "cruise_speed": given.cruise,
        "turning_radius": 3 * given.length,
        "control_period": 0.1 if given.length < 10 else 0.2,
        "dynamics": rounded(found.dynamics),
        "actuators": rounded(found.actuators),
    }
    remarks = {"control_period": "estimated: set it to the time between your odometry messages"}
    if given.cruise_speed is None:
        remarks["cruise_speed"] = "estimated: 60 % of the top speed"
    if kind == "torpedo":
        data["controlled_axes"] = ["surge", "pitch", "yaw"]
    for index, actuator in enumerate(found.actuators):
        guessed = actuator.keys() - {"name", "type", "max_thrust", "reference_speed"}
        remarks |= {f"actuators.{index}.{key}": _TYPICAL for key in guessed}
    return data, remarks | found.remarks
