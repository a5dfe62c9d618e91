"""The nonlinear programme of Kampras (2013), (3.34) and (3.35), with analytic gradients.

The unknowns x are the base's position and Euler angles, the joints, the force and the torque, each
thruster's thrust and each joint's effort. The last four are scaled to about one. So every limit
is a bound on x, and only the clearances are general inequalities.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.frames import quaternion_from_attitude
from marine_task_control.geometry.shapes import Shape
from marine_task_control.ik.task import Task
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.models.actuators import Azimuth, Thruster
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.statics import BODY_SIGNS, Statics
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.planning.pose.settings import PosePlannerSettings, WrenchDirection

TOLERANCE = 1e-4
"""Of every constraint: in metres, radians, or shares of an actuator's range."""

_EASE = 1e-3
"""The weight of mid-range joints and small efforts, which picks one of equally strong poses."""


class Constraints(NamedTuple):
    """The tool's six errors, the statics, and then the clearances; and their Jacobian."""

    values: Array
    jacobian: Array


class Problem:
    """The first ``equalities`` constraints must be zero, and the rest not negative."""

    def __init__(
        self,
        robot: Robot,
        vehicle: Vehicle,
        tool: str,
        direction: WrenchDirection,
        settings: PosePlannerSettings,
        obstacles: Sequence[Shape],
    ) -> None:
        self.robot, self.tool, self.obstacles = robot, tool, tuple(obstacles)
        self.statics, self.state = Statics(robot, vehicle), Kinematics(robot)
        self.state.frame(tool)
        self.goal = Pose(frame=tool)
        self.thrusters = _thrusters(vehicle)
        size, count = robot.size, len(self.thrusters)
        self.equalities = 6 + size
        self.joints, self.wrench = slice(6, size), slice(size, size + 2)
        self.thrusts = slice(size + 2, size + 2 + count)
        self.efforts = slice(size + 2 + count, None)
        self.axes = np.zeros((6, 2))
        self.axes[:3, 0], self.axes[3:, 1] = direction.axes
        self._scale_and_bound(settings)
        self.weights = np.array(direction.weights)
        self._linear = np.zeros(len(self.scale))
        self._linear[self.wrench] = -self.weights * self.scale[self.wrench]
        self._linear /= -self._linear.sum()
        self._clearances = self._clearance_tasks(settings)
        rows = sum(len(task.measure(self.state).value) for task, _ in self._clearances)
        self._blank = np.zeros((self.equalities + rows, len(self.scale)))
        actuation = self._blank[6 : self.equalities]
        actuation[:6, self.thrusts] = -(
            np.array([t.effects[0] for t in self.thrusters]) * BODY_SIGNS
        ).T
        actuation[6:, self.efforts] = -np.eye(size - 6)
        actuation *= self.scale / self.load_scale[:, None]
        self._actuation = actuation.copy()

    def _scale_and_bound(self, settings: PosePlannerSettings) -> None:
        robot, model = self.robot, self.robot.model
        efforts = [model.effortLimit[model.idx_vs[model.getJointId(n)]] for n in robot.joint_names]
        for name, effort in zip(robot.joint_names, efforts, strict=True):
            if not 0 < effort < math.inf:
                raise InputError(f"joint {name} needs an effort limit in the URDF", place="robot")
        thrusts = [thruster.max_thrust for thruster in self.thrusters]
        force, torque = max(thrusts), min(efforts)
        self.scale = np.array([*np.ones(robot.size), force, torque, *thrusts, *efforts])
        self.load_scale = np.array([force] * 6 + efforts)
        low, high = robot.lower[self.joints], robot.upper[self.joints]
        margin = np.minimum(settings.joint_margin, (high - low) / 2)
        tilt = np.radians((settings.max_roll_deg, settings.max_pitch_deg))
        driven, free = robot.actuated[self.joints].astype(float), (math.inf, math.inf)
        astern = [-thruster.min_thrust / thruster.max_thrust for thruster in self.thrusters]
        most = np.where(self.axes.any(axis=0), math.inf, 0.0)
        self.lower = -np.concatenate(
            (free, [settings.max_depth], tilt, free[:1], -low - margin, (0, 0), astern, driven)
        )
        self.upper = np.concatenate(
            (free, [-settings.min_depth], tilt, free[:1], high - margin, most),
        )
        self.upper = np.concatenate((self.upper, np.ones(len(thrusts)), driven))
        self.centre, self.curvature = np.zeros(len(self.scale)), np.full(len(self.scale), _EASE)
        bounded = np.isfinite(high - low)
        self.centre[self.joints][bounded] = (low[bounded] + high[bounded]) / 2
        self.curvature[[0, 1, 2, 5]] = 0.0

    def _clearance_tasks(self, settings: PosePlannerSettings) -> list[tuple[Task, float]]:
        tasks: list[tuple[Task, float]] = []
        if self.obstacles:
            tasks.append((Clearance(list(self.obstacles)), settings.clearance))
        if settings.self_clearance:
            tasks.append((SelfCollision(lower=settings.self_clearance), settings.self_clearance))
        return tasks

    def aim(self, target: Array) -> None:
        """Set the tool's 4 x 4 placement."""
        self.goal.aim(target[:3, 3], target[:3, :3])

    def cost(self, x: Array) -> tuple[float, Array]:
        """The scaled strength, negated, and its gradient."""
        ease = self.curvature @ np.square(x - self.centre) / 2
        return float(self._linear @ x + ease), self.gradient(x)

    def gradient(self, x: Array) -> Array:
        """That of the cost. Its Hessian's diagonal is `curvature`."""
        return self._linear + self.curvature * (x - self.centre)

    def configuration(self, x: Array) -> Array:
        """The robot's configuration."""
        east, north, up, roll, pitch, yaw, *joints = x[: self.robot.size].tolist()
        return np.array((east, north, up, *quaternion_from_attitude((roll, pitch, yaw)), *joints))

    def constraints(self, x: Array) -> Constraints:
        """All of them at x. A clearance counts from `TOLERANCE` beyond its limit."""
        size, last, configuration = self.robot.size, self.equalities, self.configuration(x)
        state, jacobian = self.state.update(configuration), self._blank.copy()
        values = np.empty(len(jacobian))
        values[:6], jacobian[:6, :size], _ = self.goal.measure(state)
        here, tool = state.frame(self.tool)
        axes = self.axes * self.scale[self.wrench]
        levers = tool.T @ (here[:3, :3] @ axes.reshape(2, 3, 2)).reshape(6, 2)
        load = self.statics.restoring(configuration) + levers @ x[self.wrench]
        values[6:last] = load / self.load_scale + self._actuation @ x
        slope = self.statics.slope(configuration, self.tool, axes @ x[self.wrench])
        jacobian[6:last, :size] = slope / self.load_scale[:, None]
        jacobian[6:last, self.wrench] = levers / self.load_scale[:, None]
        for task, least in self._clearances:
            distances, rates, _ = task.measure(state)
            rows = slice(last, last := last + len(distances))
            values[rows], jacobian[rows, :size] = distances - (least + TOLERANCE), rates
        # From the body's velocities to the rates of its position and Euler angles.
        jacobian[:, :3] = jacobian[:, :3] @ pin.rpy.rpyToMatrix(x[3:6]).T
        jacobian[:, 3:6] = jacobian[:, 3:6] @ pin.rpy.computeRpyJacobian(x[3:6])
        return Constraints(values, jacobian)

    def violation(self, values: Array) -> float:
        """The worst of the constraints' values."""
        last = self.equalities
        return float(max(np.abs(values[:last]).max(), -values[last:].min(initial=0.0)))

    def guess(self, joints: Array) -> Array:
        """An x with those joints, no load, and the base placed to bring the tool near its goal."""
        x, target = np.zeros(len(self.scale)), self.goal.target
        x[self.joints] = joints
        x = np.clip(x, self.lower, self.upper)
        tool = self.robot.at(self.robot.configuration(x[self.joints])).frame(self.tool)[0]
        turn = target[:3, :3] @ tool[:3, :3].T
        x[5] = math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])
        x[:3] = target[:3, 3] - pin.rpy.rpyToMatrix(x[3:6]) @ tool[:3, 3]
        return np.clip(x, self.lower, self.upper)


def _thrusters(vehicle: Vehicle) -> list[Thruster]:
    """Fins and rudders give nothing at rest."""
    thrusters = [member for member in vehicle.actuators if isinstance(member, Thruster)]
    steered = any(isinstance(member, Azimuth) for member in vehicle.actuators)
    if steered or not thrusters or any(thruster.link for thruster in thrusters):
        raise InputError("the planner needs thrusters that are fixed to the hull", place="vehicle")
    return thrusters
