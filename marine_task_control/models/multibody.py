"""The equations of motion of a jointed body that swims."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.frames import (
    attitude_from_quaternion,
    quaternion_from_attitude,
    swap_body,
    world_to_body,
)
from marine_task_control.geometry.rotations import (
    quaternion_from_rotation,
    rotation_from_quaternion,
)
from marine_task_control.models.actuators import Actuator, Thruster
from marine_task_control.models.craft import CraftModel
from marine_task_control.models.link_hydrodynamics import link_hydrodynamics
from marine_task_control.models.multibody_settings import MultibodyDynamics
from marine_task_control.models.robot import Robot
from marine_task_control.models.state import VehicleState, Wrench

_FLIP = np.array([1.0, -1.0, -1.0])


class _Shape(NamedTuple):
    """The body at given joint positions and velocities, as seen from its base."""

    joints: Array
    joint_velocities: Array
    mass: Array
    compliance: Array
    carried: Array  # the momentum of the joints' motion
    strips: Array
    stirred: Array  # the strips' velocities from the joints' motion
    statics: Array
    thrusters: Array


class MultibodyModel(CraftModel):
    """Kirchhoff's equations for a chain whose joints are driven by stiff servos.

        h = Σ Xᵢᵀ Mᵢ (Xᵢ ν + Jᵢ q̇),    ḣ + ν ×* h = T(q) f + drag + weight + buoyancy

    h is the momentum of the links and the water that they carry, and ν the base's velocity
    through the water, both forward-starboard-down. Xᵢ and Jᵢ are link i's Jacobians, from
    Pinocchio. So a joint's motion pushes the base, and the shape sets mass, drag and T(q).
    As a `CraftModel` it is the body in the shape that it was last given.
    """

    def __init__(
        self, robot: Robot, dynamics: MultibodyDynamics, thrusters: Sequence[Actuator] = ()
    ) -> None:
        if not robot.floating:
            raise InputError("should be floating for a robot that swims", place="base")
        self.robot, self.dynamics = robot, dynamics
        self._water = link_hydrodynamics(robot, dynamics)
        self._data = robot.model.createData()
        self._configuration = robot.configuration()
        self._columns = robot.coupling * np.concatenate([_FLIP, _FLIP, np.ones(robot.size - 6)])
        self._parts = range(1, robot.model.njoints)
        self._mounts = [self._mount(thruster) for thruster in thrusters]
        self._thrusts = np.zeros((6 * len(self._parts), len(thrusters)))
        for index, (part, point, direction) in enumerate(self._mounts):
            self._thrusts[6 * part - 6 : 6 * part, index] = *direction, *np.cross(point, direction)
        self.reshape(robot.joint_positions(self._configuration))

    def _mount(self, thruster: Actuator) -> tuple[int, Array, Array]:
        if not isinstance(thruster, Thruster):
            raise InputError(f"{thruster.name} is no thruster", place="actuators")
        link = thruster.link or self.robot.root_link
        frame = self.robot.model.frames[self.robot.frame_id(link)]
        turn, origin = frame.placement.rotation, frame.placement.translation
        point, direction = swap_body(thruster.position), swap_body(thruster.direction)
        return self.robot.carrier(link), origin + turn @ point, turn @ direction

    def _place(self, joints: Array) -> None:
        self._configuration[7:] = joints
        full = self.robot.model_configuration(self._configuration)
        pin.computeJointJacobians(self.robot.model, self._data, full)

    def _shape_at(self, joints: Array, velocities: Array) -> _Shape:
        model, data, water = self.robot.model, self._data, self._water
        self._place(joints)
        local = [pin.getJointJacobian(model, data, part, pin.LOCAL) for part in self._parts]
        jacobians = np.array(local) @ self._columns
        stacked = jacobians.reshape(-1, self.robot.size)
        to_base = stacked[:, :6].T
        momentum = to_base @ (water.masses @ jacobians).reshape(stacked.shape)
        strips = water.strips @ stacked
        return _Shape(
            joints,
            velocities,
            momentum[:, :6],
            np.linalg.inv(momentum[:, :6]),
            momentum[:, 6:] @ velocities,
            np.ascontiguousarray(strips[:, :6]),
            strips[:, 6:] @ velocities,
            to_base @ (water.statics @ jacobians[:, :3, :3]).reshape(-1, 3),
            to_base @ self._thrusts,
        )

    def reshape(
        self, joints: ArrayLike, velocities: ArrayLike | None = None, period: float | None = None
    ) -> None:
        """Take a shape. With the time since the last one, `load` includes the joints' reaction."""
        joints = np.array(joints, dtype=float)
        moving = np.zeros_like(joints) if velocities is None else np.array(velocities, dtype=float)
        shape = self._shape_at(joints, moving)
        before = self._shape if period else shape
        self._growth: Array = (shape.mass - before.mass) / (period or 1.0)
        self._reaction: Array = (shape.carried - before.carried) / (period or 1.0)
        self._shape: _Shape = shape
        self.mass_matrix = shape.mass

    @property
    def thrust_matrix(self) -> Array:
        """T(q): a column for each thruster, with its wrench for one newton."""
        return self._shape.thrusters

    def righting_moment(self, attitude: Vector3) -> float:
        """The roll moment (N m) of weight and buoyancy."""
        return float(self._shape.statics[3].dot(world_to_body(attitude, (0.0, 0.0, 1.0))))

    def agility(self, thrusts: ArrayLike) -> tuple[Array, Array]:
        """On each axis, the speed that these thrusts (N) sustain, and their acceleration."""
        forces = np.abs(self._shape.thrusters) @ np.asarray(thrusts, dtype=float)
        flow = np.abs(self._shape.strips.T)
        linear, quadratic = (
            flow**2 @ self._water.linear.ravel(),
            flow**3 @ self._water.quadratic.ravel(),
        )
        speeds = 2 * forces / (linear + np.sqrt(linear**2 + 4 * quadratic * forces) + 1e-9)
        return speeds, forces / np.diag(self.mass_matrix)

    def mountings(self) -> tuple[tuple[Vector3, Vector3], ...]:
        """Each thruster's position (m) and direction in the base's forward-starboard-down axes."""
        self._place(self._shape.joints)
        placements = self._data.oMi
        points = [placements[part].act(point).tolist() for part, point, _ in self._mounts]
        directions = self._shape.thrusters[:3].T.tolist()
        return tuple((swap_body(p), tuple(d)) for p, d in zip(points, directions, strict=True))

    def _resistance(self, shape: _Shape, velocity: Array, momentum: Array, down: Array) -> Array:
        """ν ×* h, less drag, weight and buoyancy."""
        flow = (shape.strips.dot(velocity) + shape.stirred).reshape(-1, 4)
        speed = np.abs(flow)
        speed[:, 0] = speed[:, 1] = np.hypot(flow[:, 0], flow[:, 1])
        drag = (self._water.linear + self._water.quadratic * speed) * flow
        (u, v, w, p, q, r), (x, y, z, k, m, n) = velocity.tolist(), momentum.tolist()
        turning = (
            *(q * z - r * y, r * x - p * z, p * y - q * x),
            q * n - r * m + v * z - w * y,
            r * k - p * n + w * x - u * z,
            p * m - q * k + u * y - v * x,
        )
        return drag.ravel().dot(shape.strips) - shape.statics.dot(down) + turning

    def load(self, velocity: Sequence[float] | Array, attitude: Vector3) -> Array:
        """See `CraftModel.load`."""
        shape, twist = self._shape, np.asarray(velocity, dtype=float)
        down = np.array(world_to_body(attitude, (0.0, 0.0, 1.0)))
        resistance = self._resistance(shape, twist, shape.mass.dot(twist) + shape.carried, down)
        return resistance + self._growth.dot(twist) + self._reaction

    def advance(
        self, state: VehicleState, wrench: Wrench, current: Vector3, period: float
    ) -> VehicleState:
        """See `CraftModel.advance`. The shape stays as it is."""
        return self._integrate(state, [(self._shape, np.array(wrench))] * 3, current, period)

    def swim(
        self,
        state: VehicleState,
        thrusts: ArrayLike,
        joints: Array,
        velocities: Array,
        current: Vector3,
        period: float,
    ) -> VehicleState:
        """The state one period later, when the joints have these positions and velocities.

        ``thrusts`` (N) are constant meanwhile, and the joints move along a cubic.
        """
        start = self._shape
        was, moved = start.joint_velocities, joints - start.joints
        middle = self._shape_at(
            start.joints + moved / 2 + period / 8 * (was - velocities),
            1.5 / period * moved - (was + velocities) / 4,
        )
        self.reshape(joints, velocities)
        forces = np.asarray(thrusts, dtype=float)
        stages = [(shape, shape.thrusters @ forces) for shape in (start, middle, self._shape)]
        return self._integrate(state, stages, current, period)

    def _integrate(
        self,
        state: VehicleState,
        stages: Sequence[tuple[_Shape, Array]],
        current: Vector3,
        period: float,
    ) -> VehicleState:
        """One Runge-Kutta step of h, and of the pose [R, p] in a frame that drifts along."""

        def slope(values: Array, shape: _Shape, wrench: Array) -> Array:
            momentum, turn = values[:6], values[6:].reshape(3, 4)[:, :3]
            velocity = shape.compliance.dot(momentum - shape.carried)
            u, v, w, p, q, r = velocity.tolist()
            moving = turn.dot(((0.0, -r, q, u), (r, 0.0, -p, v), (-q, p, 0.0, w)))
            force = wrench - self._resistance(shape, velocity, momentum, turn[2])
            return np.concatenate((force, moving.ravel()))

        (start, _), (end, _) = stages[0], stages[2]
        turn = rotation_from_quaternion(quaternion_from_attitude(state.attitude))
        relative = np.concatenate((state.velocity - np.dot(current, turn), state.rates))
        pose = np.column_stack((turn, state.position))
        values = np.concatenate((start.mass.dot(relative) + start.carried, pose.ravel()))
        a = slope(values, *stages[0])
        b = slope(values + period / 2 * a, *stages[1])
        c = slope(values + period / 2 * b, *stages[1])
        values += period / 6 * (a + 2 * (b + c) + slope(values + period * c, *stages[2]))
        pose = values[6:].reshape(3, 4)
        attitude = attitude_from_quaternion(tuple(quaternion_from_rotation(pose[:, :3]).tolist()))
        u, v, w, p, q, r = end.compliance.dot(values[:6] - end.carried).tolist()
        x, y, z = world_to_body(attitude, current)
        north, east, down = (pose[:, 3] + np.multiply(current, period)).tolist()
        return VehicleState((north, east, down), attitude, (u + x, v + y, w + z), (p, q, r))
