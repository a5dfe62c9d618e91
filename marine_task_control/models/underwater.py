"""The six degrees of freedom of a submerged vehicle."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, model_validator

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.frames import (
    attitude_from_quaternion,
    quaternion_from_attitude,
    world_to_body,
)
from marine_task_control.models.actuators import SEA_WATER, Fin, force_at
from marine_task_control.models.craft import CraftModel
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.parameters import REQUIRED, Parameters, setting

GRAVITY = 9.81
"""m/s²."""


def _spread_diagonal(values: Any) -> Any:
    if isinstance(values, list | tuple) and not any(isinstance(v, list | tuple) for v in values):
        return [[v if i == j else 0 for j in range(len(values))] for i, v in enumerate(values)]
    return values


_Row = tuple[float, float, float, float, float, float]
_Matrix = Annotated[tuple[_Row, _Row, _Row, _Row, _Row, _Row], BeforeValidator(_spread_diagonal)]
_Inertia = Annotated[tuple[Vector3, Vector3, Vector3], BeforeValidator(_spread_diagonal)]
_NONE = ((0.0,) * 6,) * 6


class BodyLift(Parameters):
    """The lift of a slender hull at an angle α to the flow: ½ ρ A C u² α."""

    area: float = setting(REQUIRED, "m²", "The reference area, A.", gt=0)
    coefficient: float = setting(REQUIRED, "1/rad", "The slope of the lift, C.", gt=0)
    position: Vector3 = setting(ZERO, "m", "Where it acts.")


class UnderwaterDynamics(Parameters):
    """A rigid body under water. Each matrix may be given as its diagonal alone.

    Matrices are in the order surge, sway, heave, roll, pitch, yaw, and have the sign of the left
    side of the equation of motion: damping that resists is positive.
    """

    type: Literal["underwater"] = "underwater"
    mass: float = setting(REQUIRED, "kg", "In air.", gt=0)
    inertia: _Inertia = setting(REQUIRED, "kg m²", "About the centre of gravity.")
    volume: float | None = setting(None, "m³", "Displaced; neutrally buoyant if unset.", ge=0)
    water_density: float = setting(SEA_WATER, "kg/m³", "For buoyancy.", gt=0)
    centre_of_gravity: Vector3 = setting(ZERO, "m", "Forward, starboard and down.")
    centre_of_buoyancy: Vector3 = setting(ZERO, "m", "Forward, starboard and down.")
    added_mass: _Matrix = setting(_NONE, "SI", "About the origin.")
    damping: _Matrix = setting(_NONE, "SI", "Linear damping, on ν.")
    quadratic_damping: _Matrix = setting(_NONE, "SI", "Drag, on |ν| ν.")
    body_lift: BodyLift | None = setting(None, "", "For a torpedo shape.")
    lift: _Matrix = setting(_NONE, "SI", "Any more lift than the body's and the fins', on |u| ν.")

    @model_validator(mode="after")
    def _physical(self) -> "UnderwaterDynamics":
        for place, matrix in ("inertia", np.array(self.inertia)), ("added_mass", self.mass_matrix):
            if not np.allclose(matrix, matrix.T, rtol=1e-3):
                cause = "the mass matrix is not symmetric, so not positive definite"
                raise InputError(cause, place=place)
            if np.linalg.eigvalsh(matrix).min() <= 0.0:
                raise InputError("the mass matrix is not positive definite", place=place)
        for place in "added_mass", "damping", "quadratic_damping":
            if np.diag(getattr(self, place)).min() < 0.0:
                cause = "cannot be negative on any axis; change the sign of a paper's derivatives"
                raise InputError(cause, place=place)
        return self

    @property
    def mass_matrix(self) -> Array:
        """The rigid body's mass about the origin, plus the added mass."""
        arm, mass = _skew(self.centre_of_gravity), self.mass
        turning = np.array(self.inertia) - mass * arm @ arm
        return np.block([[mass * np.eye(3), -mass * arm], [mass * arm, turning]]) + self.added_mass

    @property
    def displaced_mass(self) -> float:
        """The mass (kg) of the water that it displaces."""
        return self.mass if self.volume is None else self.volume * self.water_density


def _skew(vector: Sequence[float] | Array) -> Array:
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


class UnderwaterModel(CraftModel):
    """M ν̇ + C(ν) ν + D ν + D₂ |ν| ν + |u| L ν + g = τ, with ν through the water (Fossen, 2011).

    It holds for a submerged body in a constant, irrotational current. C is derived from M, so it
    includes the Munk moment. L is the lift of the hull and of the ``fins`` at zero angle.
    """

    def __init__(self, dynamics: UnderwaterDynamics, fins: Sequence[Fin] = ()) -> None:
        self.dynamics = dynamics
        self.mass_matrix = mass = dynamics.mass_matrix
        self._inverse = np.linalg.inv(mass)
        coriolis = np.zeros((6, 6, 6))
        for axis in range(6):
            linear, angular = _skew(np.eye(6)[axis, :3]), _skew(np.eye(6)[axis, 3:])
            coriolis[:, axis] = np.block([[angular, np.zeros((3, 3))], [linear, angular]]) @ mass
        weight, buoyancy = GRAVITY * dynamics.mass, GRAVITY * dynamics.displaced_mass
        arms = buoyancy * _skew(dynamics.centre_of_buoyancy)
        arms -= weight * _skew(dynamics.centre_of_gravity)
        restoring = np.vstack(((buoyancy - weight) * np.eye(3), arms))
        self.lift = lift = _lift(dynamics.body_lift, fins) + dynamics.lift
        # The load is linear in the terms that `_terms` lists.
        parts = dynamics.damping, dynamics.quadratic_damping, lift, restoring
        self._load = np.hstack((coriolis.reshape(6, 36), *parts))
        self._slowing = self._inverse @ self._load
        decay, drag, lifting, righting = (np.abs(self._inverse @ part) for part in parts)
        self._decay = float(decay.diagonal().max() + math.sqrt(righting[3:].max()))
        self._speed_decay = 2 * drag.diagonal() + np.eye(6)[0] * lifting.diagonal().max()

    @staticmethod
    def _terms(velocity: Array, down: Sequence[float]) -> Array:
        size, products = np.abs(velocity), (velocity[:, None] * velocity).ravel()
        return np.concatenate((products, velocity, size * velocity, size[0] * velocity, down))

    def load(self, velocity: Sequence[float] | Array, attitude: Vector3) -> Array:
        """See `CraftModel`. At rest it is the restoring wrench g."""
        down = world_to_body(attitude, (0.0, 0.0, 1.0))
        return self._load @ self._terms(np.asarray(velocity, dtype=float), down)

    def advance(
        self, state: VehicleState, wrench: Wrench, current: Vector3, period: float
    ) -> VehicleState:
        """Runge-Kutta steps on a quaternion, as many as the fastest motion needs."""
        drift = world_to_body(state.attitude, current)
        velocity = [own - flow for own, flow in zip(state.velocity, drift, strict=True)]
        turn = quaternion_from_attitude(state.attitude)
        x = np.array([*velocity, *state.rates, *turn, *state.position])
        fastest = self._decay + float((self._speed_decay * np.abs(x[:6])).max())
        count = min(1 + int(period * (fastest / 1.5 + 4 * math.hypot(*state.rates))), 1000)
        h, push = period / count, self._inverse @ wrench
        for _ in range(count):
            k1 = self._rate(x, push, current)
            k2 = self._rate(x + h / 2 * k1, push, current)
            k3 = self._rate(x + h / 2 * k2, push, current)
            x = x + h / 6 * (k1 + 2 * (k2 + k3) + self._rate(x + h * k3, push, current))
        u, v, w, p, q, r, qx, qy, qz, qw, north, east, depth = x.tolist()
        attitude = attitude_from_quaternion((qx, qy, qz, qw))
        drift = world_to_body(attitude, current)
        over_ground = u + drift[0], v + drift[1], w + drift[2]
        return VehicleState((north, east, depth), attitude, over_ground, (p, q, r))

    def _rate(self, state: Array, push: Array, current: Vector3) -> Array:
        u, v, w, p, q, r, x, y, z, s = state[:10].tolist()
        k = 2 / (x * x + y * y + z * z + s * s)
        north = 1 - k * (y * y + z * z), k * (x * y - z * s), k * (x * z + y * s)
        east = k * (x * y + z * s), 1 - k * (x * x + z * z), k * (y * z - x * s)
        down = k * (x * z - y * s), k * (y * z + x * s), 1 - k * (x * x + y * y)
        kinematics = (
            (s * p + y * r - z * q) / 2,
            (s * q + z * p - x * r) / 2,
            (s * r + x * q - y * p) / 2,
            -(x * p + y * q + z * r) / 2,
            north[0] * u + north[1] * v + north[2] * w + current[0],
            east[0] * u + east[1] * v + east[2] * w + current[1],
            down[0] * u + down[1] * v + down[2] * w + current[2],
        )
        return np.concatenate((push - self._slowing @ self._terms(state[:6], down), kinematics))


def _lift(body: BodyLift | None, fins: Sequence[Fin]) -> Array:
    """L: each surface resists the flow across itself, where it stands."""
    lift = np.zeros((6, 6))
    for fin in fins:
        lift += np.outer(fin.effects[0], force_at(fin.position, fin.direction))
    if body is not None:
        for direction in (0.0, 1.0, 0.0), (0.0, 0.0, 1.0):
            across = force_at(body.position, direction)
            lift += SEA_WATER * body.area * body.coefficient / 2 * np.outer(across, across)
    return lift
