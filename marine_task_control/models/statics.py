"""What it takes to hold a submerged vehicle and its arms still."""

import numpy as np
import pinocchio as pin

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import cross_matrix
from marine_task_control.models.robot import Robot
from marine_task_control.models.state import Wrench
from marine_task_control.models.underwater import GRAVITY, UnderwaterDynamics
from marine_task_control.models.vehicle import Vehicle

BODY_SIGNS = (1.0, -1.0, -1.0, 1.0, -1.0, -1.0)
"""Turns a wrench from forward-starboard-down to forward-left-up, or back."""

_NO_FORCE = pin.Force.Zero()


class Statics:
    """τ = g(q) + Jᵀ h (Kampras 2013, (3.2)), in the order of the robot's velocity.

    g is weight and buoyancy, and h the wrench that the tool exerts. The vehicle gives the hull's,
    with all that is fixed to it. A moving link has its URDF's mass, and floats at its centre of
    mass by the robot's ``link_density``.
    """

    def __init__(self, robot: Robot, vehicle: Vehicle) -> None:
        hull = vehicle.dynamics
        if not robot.floating:
            raise InputError("should have a floating base", place="robot")
        if not isinstance(hull, UnderwaterDynamics):
            raise InputError("should have underwater dynamics", place="vehicle")
        self.robot = robot
        self._model = model = robot.model.copy()
        share = 1 - hull.water_density / (robot.settings.link_density or hull.water_density)
        model.inertias[1] = pin.Inertia.Zero()
        model.gravity = pin.Motion(np.array([0.0, 0.0, -GRAVITY * share, 0.0, 0.0, 0.0]))
        self._data = model.createData()
        self._forces = pin.StdVec_Force()
        self._forces.extend([_NO_FORCE] * model.njoints)
        self._mounts: dict[str, tuple[int, Array]] = {}
        weight, buoyancy = GRAVITY * hull.mass, GRAVITY * hull.displaced_mass
        lever = weight * np.array(hull.centre_of_gravity)
        lever -= buoyancy * np.array(hull.centre_of_buoyancy)
        self._hull = np.vstack(
            ((weight - buoyancy) * np.eye(3), cross_matrix(lever * BODY_SIGNS[:3]))
        )

    def reaction(self, configuration: Array, velocity: Array, acceleration: Array) -> Wrench:
        """What the arms do to the hull, by their weight in water and their inertia."""
        robot = self.robot
        motion = robot.coupling @ velocity, robot.coupling @ acceleration
        load = pin.rnea(self._model, self._data, robot.model_configuration(configuration), *motion)
        return Wrench._make((-load[:6] * BODY_SIGNS).tolist())

    def restoring(self, configuration: Array) -> Array:
        """g."""
        full = self.robot.model_configuration(configuration)
        load = pin.computeGeneralizedGravity(self._model, self._data, full) @ self.robot.coupling
        load[:6] += self._hull @ _up(configuration)
        return load

    def slope(self, configuration: Array, tool: str, wrench: Array) -> Array:
        """∂τ/∂q along each velocity, for a ``wrench`` that is fixed in the tool's own axes."""
        robot = self.robot
        if tool not in self._mounts:
            mount = self._model.frames[robot.frame_id(tool)].placement
            self._mounts[tool] = robot.carrier(tool), -mount.toDualActionMatrix()
        joint, onto_joint = self._mounts[tool]
        self._forces[joint] = pin.Force(onto_joint @ wrench)
        full = robot.model_configuration(configuration)
        slope = pin.computeStaticTorqueDerivatives(self._model, self._data, full, self._forces)
        self._forces[joint] = _NO_FORCE
        slope = robot.coupling.T @ slope @ robot.coupling
        slope[:6, 3:6] += self._hull @ cross_matrix(_up(configuration))
        return slope


def _up(configuration: Array) -> tuple[float, float, float]:
    """The world's z axis in the body."""
    x, y, z, w = configuration[3:7].tolist()
    return 2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)
