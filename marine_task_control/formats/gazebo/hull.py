"""A craft's hull as Gazebo wants it: a rigid body, floats and derivatives, forward-left-up."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.frames import swap_body
from marine_task_control.models.actuators import SEA_WATER
from marine_task_control.models.surface import SurfaceDynamics
from marine_task_control.models.underwater import GRAVITY, UnderwaterDynamics, UnderwaterModel
from marine_task_control.models.vehicle import Vehicle

_SIGNS = swap_body((1.0, 1.0, 1.0)) * 2
_FLIP = np.outer(_SIGNS, _SIGNS)
"""Takes a 6 by 6 matrix between the two body frames, element by element."""


class Hull(NamedTuple):
    """``inertia`` is about ``centre``. Spheres of ``radius`` at ``floats`` give the buoyancy.

    The matrices resist as ``damping`` ν + ``drag`` |ν| ν + |u| ``lift`` ν.
    """

    mass: float
    centre: Array
    inertia: Array
    added_mass: Array
    damping: Array
    drag: Array
    lift: Array
    floats: Array
    radius: float
    water_density: float


def hull_of(vehicle: Vehicle) -> Hull:
    """The hull. Fins' lift is left out, since Gazebo works that out from the fins."""
    dynamics = vehicle.dynamics
    if isinstance(dynamics, UnderwaterDynamics):
        matrices = dynamics.added_mass, dynamics.damping, dynamics.quadratic_damping
        added_mass, damping, drag = (_FLIP * matrix for matrix in matrices)
        return Hull(
            dynamics.mass,
            np.array(swap_body(dynamics.centre_of_gravity)),
            _FLIP[:3, :3] * dynamics.inertia,
            added_mass,
            damping,
            drag,
            _FLIP * UnderwaterModel(dynamics).lift,
            np.array([swap_body(dynamics.centre_of_buoyancy)]),
            _radius(dynamics.displaced_mass / dynamics.water_density),
            dynamics.water_density,
        )
    if not isinstance(dynamics, SurfaceDynamics):
        raise InputError("a Gazebo model is made only of a rigid vehicle", place="dynamics.type")
    return _afloat(vehicle, dynamics)


def _afloat(vehicle: Vehicle, dynamics: SurfaceDynamics) -> Hull:
    """Surge, sway and yaw are the vehicle's. Heave, roll and pitch are made up to be calm.

    It floats on four half-sunk spheres, and those three motions are critically damped.
    """
    matrix = vehicle.model().mass_matrix
    # The rigid body is as heavy as the lighter axis, and takes all the coupling of sway and yaw.
    mass = min(matrix[0, 0], matrix[1, 1])
    if matrix[1, 5] ** 2 > 0.5 * mass * matrix[5, 5]:
        mass = matrix[1, 1]
    forward = matrix[1, 5] / mass
    arms = np.array((vehicle.length, vehicle.beam)) / 3
    inertia_z = matrix[5, 5] - mass * forward**2
    inertia = np.diag((0.5 * inertia_z, 0.9 * inertia_z, inertia_z))
    radius = _radius(mass / SEA_WATER / 2)
    stiffness = SEA_WATER * GRAVITY * 4 * math.pi * radius**2 * np.array((1.0, *arms[::-1] ** 2))
    damping, drag, planar = np.zeros((6, 6)), np.zeros((6, 6)), np.ix_((0, 1, 5), (0, 1, 5))
    damping[planar], drag[planar] = dynamics.damping, np.diag(dynamics.quadratic_damping)
    damping[(2, 3, 4), (2, 3, 4)] = 2 * np.sqrt(stiffness * (mass, *inertia.diagonal()[:2]))
    added = np.diag(np.maximum((matrix[0, 0] - mass, matrix[1, 1] - mass, 0, 0, 0, 0), 0.0))
    floats = np.array([(forward + x * arms[0], y * arms[1], 0.0) for x in (1, -1) for y in (1, -1)])
    centre, lift = np.array((forward, 0.0, 0.0)), np.zeros((6, 6))
    lift[planar] = dynamics.lift
    return Hull(
        mass, centre, inertia, added, _FLIP * damping, drag, _FLIP * lift, floats, radius, SEA_WATER
    )


def _radius(volume: float) -> float:
    return float((3 * volume / (4 * math.pi)) ** (1 / 3))
