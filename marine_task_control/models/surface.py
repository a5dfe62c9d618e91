"""The manoeuvring model of a surface vessel in surge, sway and yaw."""

import math
from typing import Literal

import numpy as np
from pydantic import field_validator

from marine_task_control.geometry.angles import rotate, wrap
from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.parameters import REQUIRED, Parameters, setting

_Matrix = tuple[Vector3, Vector3, Vector3]


class SurfaceDynamics(Parameters):
    """The matrices of a vessel, in the order surge, sway, yaw."""

    type: Literal["surface"] = "surface"
    mass: _Matrix = setting(REQUIRED, "kg, kg m, kg m²", "Rigid-body plus added mass, M.")
    damping: _Matrix = setting(REQUIRED, "SI", "Linear damping, D.")
    quadratic_damping: Vector3 = setting(ZERO, "SI", "Drag that grows as |ν| ν, on each axis.")

    @field_validator("mass")
    @classmethod
    def _positive_definite(cls, mass: _Matrix) -> _Matrix:
        matrix = np.array(mass)
        if np.linalg.eigvalsh(matrix + matrix.T).min() <= 0.0:
            raise ValueError("the mass matrix is not positive definite")
        if not np.allclose(matrix, matrix.T, rtol=1e-3):
            raise ValueError("the mass matrix is not symmetric, so not positive definite")
        return mass

    @field_validator("damping", "quadratic_damping")
    @classmethod
    def _resists(cls, damping: _Matrix | Vector3) -> _Matrix | Vector3:
        array = np.array(damping)
        if (np.diag(array) if array.ndim == 2 else array).min() < 0.0:
            raise ValueError("damping resists motion, so it cannot be negative on any axis")
        return damping


class SurfaceModel:
    """M ν̇ + C(ν) ν + D(ν) ν = τ, with ν = (u, v, r) through the water (Moe, 2016, eq. 2.14).

    It holds for a constant, irrotational current. C is derived from M.
    """

    def __init__(self, dynamics: SurfaceDynamics) -> None:
        self.dynamics = dynamics
        self._mass = dynamics.mass
        self._damping = dynamics.damping
        self._drag = dynamics.quadratic_damping
        inverse = np.linalg.inv(dynamics.mass)
        self.inverse_mass: list[list[float]] = inverse.tolist()
        self._decay = float(np.abs(np.linalg.eigvals(inverse @ dynamics.damping)).max())
        self._drag_decay: list[float] = (2 * np.diag(inverse) * self._drag).tolist()

    def acceleration(
        self, u: float, v: float, r: float, surge: float = 0.0, sway: float = 0.0, yaw: float = 0.0
    ) -> Vector3:
        """ν̇ at the velocity (u, v, r) through the water, under the given forces and moment."""
        (m1, m2, _), (d1, d2, d3), (i1, i2, i3) = self._mass, self._damping, self.inverse_mass
        drag = self._drag
        forward = m1[0] * u + m1[1] * v + m1[2] * r
        sideways = m2[0] * u + m2[1] * v + m2[2] * r
        x = surge + sideways * r - d1[0] * u - d1[1] * v - d1[2] * r - drag[0] * abs(u) * u
        y = sway - forward * r - d2[0] * u - d2[1] * v - d2[2] * r - drag[1] * abs(v) * v
        n = yaw + forward * v - sideways * u - d3[0] * u - d3[1] * v - d3[2] * r
        n -= drag[2] * abs(r) * r
        return (
            i1[0] * x + i1[1] * y + i1[2] * n,
            i2[0] * x + i2[1] * y + i2[2] * n,
            i3[0] * x + i3[1] * y + i3[2] * n,
        )

    def advance(
        self, state: VehicleState, wrench: Wrench, current: Vector3, period: float
    ) -> VehicleState:
        """The state one period later, under a constant wrench and a current (NED, m/s).

        Runge-Kutta steps, as many as the vessel's fastest motion needs.
        """
        (north, east, depth), heading = state.position, state.attitude[2]
        drift = rotate(current[0], current[1], -heading)
        u, v, r = state.velocity[0] - drift[0], state.velocity[1] - drift[1], state.rates[2]
        a, b, c = self._drag_decay
        fastest = self._decay + abs(r) + max(a * abs(u), b * abs(v), c * abs(r))
        count = min(1 + int(period * fastest), 1000)
        h, force = period / count, (wrench.surge, wrench.sway, wrench.yaw)
        for _ in range(count):
            du = dv = dr = turn = 0.0
            start = u, v, r, heading
            for ahead, weight in ((0.0, h / 6), (h / 2, h / 3), (h / 2, h / 3), (h, h / 6)):
                ui, vi, ri = start[0] + ahead * du, start[1] + ahead * dv, start[2] + ahead * dr
                angle, turn = start[3] + ahead * turn, ri
                cos, sin = math.cos(angle), math.sin(angle)
                du, dv, dr = self.acceleration(ui, vi, ri, *force)
                north += weight * (cos * ui - sin * vi + current[0])
                east += weight * (sin * ui + cos * vi + current[1])
                u, v, r = u + weight * du, v + weight * dv, r + weight * dr
                heading += weight * ri
        drift = rotate(current[0], current[1], -heading)
        return VehicleState(
            (north, east, depth),
            (0.0, 0.0, wrap(heading)),
            (u + drift[0], v + drift[1], 0.0),
            (0.0, 0.0, r),
        )
