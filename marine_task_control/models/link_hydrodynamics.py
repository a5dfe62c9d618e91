"""What the water does to each rigid part of a jointed body, in that part's own axes."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import cross_matrix
from marine_task_control.geometry.shapes import Capsule
from marine_task_control.models.multibody_settings import MultibodyDynamics
from marine_task_control.models.robot import Robot
from marine_task_control.models.underwater import GRAVITY

_STATIONS, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class LinkHydrodynamics(NamedTuple):
    """Constants of B parts, one for each of Pinocchio's joints, cut into S strips.

    ``masses`` (B, 6, 6) include the added mass. ``statics`` (B, 6, 3) turn the downward direction
    into the wrench of weight and buoyancy. ``strips`` (4 S, 6 B) turns the parts' twists into each
    strip's two velocities across its axis, its velocity along it and its spin about it, on which
    act the drag coefficients ``linear`` and ``quadratic`` (S, 4).
    """

    masses: Array
    statics: Array
    strips: Array
    linear: Array
    quadratic: Array


def link_hydrodynamics(robot: Robot, dynamics: MultibodyDynamics) -> LinkHydrodynamics:
    """Strip theory (Fossen, 2011, ch. 6) on the robot's collision shapes."""
    model, density = robot.model, dynamics.water_density
    count = model.njoints - 1
    hulls: list[list[Capsule]] = [[] for _ in range(count)]
    for link in robot.link_names:
        frame = model.frames[robot.frame_id(link)]
        for shape in robot.shapes(link):
            hulls[robot.carrier(link) - 1] += shape.transformed(
                frame.placement.homogeneous
            ).capsules()
    masses, statics = np.zeros((count, 6, 6)), np.zeros((count, 6, 3))
    strips, linear, quadratic = [], [], []
    for part, hull in enumerate(hulls):
        inertia = model.inertias[part + 1]
        masses[part], volume, moment = inertia.matrix(), 0.0, np.zeros(3)
        for capsule in hull:
            length, axes = max(capsule.length, capsule.radius), capsule.rotation.T
            for station, share in zip(_STATIONS, _WEIGHTS * length / 2, strict=True):
                point = capsule.centre + station * length / 2 * axes[2]
                rows = np.block([[axes, -axes @ cross_matrix(point)], [np.zeros(3), axes[2]]])
                displaced = math.pi * capsule.radius**2 * share
                added = [dynamics.cross_added_mass] * 2 + [dynamics.axial_added_mass, 0.0]
                masses[part] += density * displaced * (rows.T * added) @ rows
                volume, moment = volume + displaced, moment + displaced * point
                strips.append(np.kron(np.eye(count)[part], rows))
                drag = [dynamics.cross_drag] * 2 + [math.pi * dynamics.axial_drag, 0.0]
                quadratic.append(density * capsule.radius * share * np.array(drag))
                linear.append(dynamics.viscous_speed * quadratic[-1])
                linear[-1][3] = dynamics.roll_damping * share
        weight, lift = GRAVITY * inertia.mass, dynamics.buoyancy
        centre = moment / volume if volume else inertia.lever
        statics[part, :3] = weight * (1 - lift) * np.eye(3)
        statics[part, 3:] = weight * cross_matrix(inertia.lever - lift * centre)
    if not strips:
        raise InputError("no link has a collision shape for the water to act on")
    if not any(inertia.mass > 0 for inertia in model.inertias):
        raise InputError("no link has a mass; give each an <inertial>")
    return LinkHydrodynamics(
        masses, statics, np.concatenate(strips), np.array(linear), np.array(quadratic)
    )
