"""The strongest pose for one placement of the tool, or for each of a path."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.frames import attitude_from_quaternion
from marine_task_control.geometry.shapes import Shape
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.vehicle import LevelAttitude
from marine_task_control.models.robot import Robot
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.planning.pose._optimise import optimise, settle
from marine_task_control.planning.pose._problem import TOLERANCE, Problem
from marine_task_control.planning.pose._refusal import obstruction
from marine_task_control.planning.pose._sensitivity import Sensitivity
from marine_task_control.planning.pose.settings import PosePlannerSettings, WrenchDirection


class UnreachableError(InputError):
    """No pose meets the constraints. The cause names the one in the way."""


class PlannedPose(NamedTuple):
    """A configuration, the ``force`` (N) and ``torque`` (N m) it allows, and their ``strength``.

    ``thrusts`` (N) and ``efforts`` (N m or N) are what the thrusters and joints then give.
    """

    configuration: Array
    force: float
    torque: float
    strength: float
    thrusts: Array
    efforts: Array


class PosePlanner:
    """Maximises the tool's wrench in a direction, under the statics of `models.statics`.

    Each thruster and joint keeps its own limit. Targets are 4 x 4 placements in the robot's world.
    ``solves`` counts the full optimisations that `follow` has needed.
    """

    def __init__(
        self,
        robot: Robot,
        vehicle: Vehicle,
        direction: WrenchDirection | None = None,
        settings: PosePlannerSettings | None = None,
        obstacles: Sequence[Shape] = (),
        tool: str = "tool0",
    ) -> None:
        self.settings = settings or PosePlannerSettings()
        self.direction = direction or WrenchDirection()
        self.solves = 0
        self._problem = Problem(robot, vehicle, tool, self.direction, self.settings, obstacles)
        self._x: Array | None = None
        self._sensitivity: Sensitivity | None = None

    def best(self, target: Array) -> PlannedPose:
        """The best local optimum from joints at mid-range, near zero, and at random."""
        problem, count = self._problem, self.settings.starts
        usual = problem.centre[problem.joints], problem.robot.configuration()[7:]
        self._x = self._search(target, [*usual, *self._spread(max(count - 2, 0), 0)][:count])
        return self._planned(self._x)

    def restarts(self, target: Array, count: int = 50, seed: int = 1) -> PlannedPose:
        """For comparison: the best local optimum from that many other random joint positions."""
        return self._planned(self._search(target, list(self._spread(count, seed))))

    def _spread(self, count: int, seed: int) -> Array:
        """Random joint positions: a Latin hypercube, so that a few cover each joint's range."""
        problem, random = self._problem, np.random.default_rng(seed)
        middle = problem.centre[problem.joints]
        low = np.maximum(problem.lower[problem.joints], middle - np.pi)
        high = np.minimum(problem.upper[problem.joints], middle + np.pi)
        shares = random.permuted(np.tile(np.arange(count), (len(low), 1)), axis=1).T
        return low + (shares + random.random(shares.shape)) / max(count, 1) * (high - low)

    def _search(self, target: Array, joints: Sequence[Array]) -> Array:
        problem = self._problem
        self._x = self._sensitivity = None
        problem.aim(target)
        guesses = [settle(problem, problem.guess(each)) for each in joints]
        solved = (optimise(problem, guess, problem.lower, problem.upper) for guess in guesses)
        found = [x for x in solved if x is not None]
        return min(found, key=lambda x: problem.cost(x)[0]) if found else self._rescue(guesses)

    def _rescue(self, guesses: Sequence[Array]) -> Array:
        """Look for any point that meets the constraints and go on from it, or else refuse."""
        problem = self._problem
        cause, x = obstruction(problem, guesses[:6])
        if cause:
            raise UnreachableError(f"the pose is unreachable: it is prevented by {cause}")
        better = optimise(problem, x, problem.lower, problem.upper)
        return x if better is None else better

    def follow(self, target: Array) -> PlannedPose:
        """The optimum next to the last one, by the settings' method. The first is the `best`.

        No joint moves more than ``max_joint_step``, unless the target cannot be met otherwise.
        """
        problem, last, most = self._problem, self._x, self.settings.max_joint_step * (1 - 1e-9)
        if last is None:
            return self.best(target)
        if self.settings.method == "sensitivity" and self._sensitivity is None:
            self._sensitivity = Sensitivity(problem, last)
        problem.aim(target)
        x = self._sensitivity.update() if self._sensitivity else None
        if x is None or np.abs(x - last)[problem.joints].max() > most:
            self._sensitivity = None
            self.solves += 1
            lower, upper, joints = problem.lower.copy(), problem.upper.copy(), problem.joints
            lower[joints] = np.maximum(lower, last - most)[joints]
            upper[joints] = np.minimum(upper, last + most)[joints]
            x = optimise(problem, last, lower, upper)
        if x is None:
            x = optimise(problem, last, problem.lower, problem.upper)
        if x is None:
            return self.best(target)
        self._x = x
        return self._planned(x)

    def path(self, targets: Sequence[Array]) -> list[PlannedPose]:
        """A pose for each target. It works back from the `best` at the last, where the work is."""
        self._x, planned = None, []
        for number in range(len(targets), 0, -1):
            try:
                planned.append(self.follow(targets[number - 1]))
            except UnreachableError as error:
                place = f"pose {number} of {len(targets)}" if len(targets) > 1 else None
                raise UnreachableError(error.cause, place=place) from None
        return planned[::-1]

    def plain(self, target: Array) -> PlannedPose | None:
        """For comparison: the `capacity` of a level pose that inverse kinematics finds.

        It is the stronger of two, from joints at mid-range and near zero. Both start with the
        vehicle facing along the tool's x axis, 1 m too far back.
        """
        problem = self._problem
        problem.aim(target)
        usual = problem.centre[problem.joints], problem.robot.configuration()[7:]
        found = (self._reached(problem.guess(joints), target) for joints in usual)
        return max(filter(None, found), key=lambda pose: pose.strength, default=None)

    def gain(self, pose: PlannedPose, plain: PlannedPose | None) -> float:
        """A pose's strength over a `plain` one's, to three decimals; infinite if that has none.

        Both are judged by `capacity`, so that its tolerance favours neither.
        """
        strength = (self.capacity(pose.configuration) or pose).strength
        if plain is None or plain.strength < 1e-3 * strength:
            return math.inf
        return round(strength / plain.strength, 3) if plain.strength else 1.0

    def _reached(self, x: Array, target: Array) -> PlannedPose | None:
        problem, robot = self._problem, self._problem.robot
        if math.hypot(*target[:2, 0]) > 0.3:
            x[5] = math.atan2(target[1, 0], target[0, 0])
        x[:3] -= target[:3, 0]
        configuration = problem.configuration(x)
        solver = StrictSolver(robot, [LevelAttitude(), problem.goal])
        for _ in range(600):
            velocity = solver.step(configuration, 0.1)
            configuration = robot.integrate(configuration, velocity, 0.1)
            if np.abs(problem.goal.measure(solver.state).value).max() < TOLERANCE:
                return self.capacity(configuration)
        return None

    def violation(self, pose: PlannedPose) -> float:
        """By how much a pose breaks its worst limit, clearance or balance of forces."""
        problem, x = self._problem, self._unknowns(pose.configuration)
        x[problem.robot.size :] = pose.force, pose.torque, *pose.thrusts, *pose.efforts
        x /= problem.scale
        self._sensitivity, values = None, problem.constraints(x).values
        values[:6] = 0.0
        return max(problem.violation(values), *(problem.lower - x), *(x - problem.upper))

    def _unknowns(self, configuration: Array) -> Array:
        x, (qx, qy, qz, qw) = np.zeros(len(self._problem.scale)), configuration[3:7].tolist()
        x[:3], x[3:6] = configuration[:3], attitude_from_quaternion((qx, qy, qz, qw))
        x[self._problem.joints] = configuration[7:]
        return x

    def capacity(self, configuration: Array) -> PlannedPose | None:
        """The largest wrench at a given configuration, or None if it cannot be held still."""
        problem, x = self._problem, self._unknowns(configuration)
        loads = slice(problem.robot.size, None)
        values, jacobian = (part[6 : problem.equalities] for part in problem.constraints(x))
        self._sensitivity = None
        result = linprog(
            problem.gradient(x)[loads],
            np.vstack((jacobian[:, loads], -jacobian[:, loads])),
            np.concatenate((-values, values)) + TOLERANCE,
            bounds=np.column_stack((problem.lower, problem.upper))[loads],
        )
        if not result.success:
            return None
        x[loads] = result.x
        return self._planned(x)

    def _planned(self, x: Array) -> PlannedPose:
        problem = self._problem
        plain = x * problem.scale
        force, torque = plain[problem.wrench].tolist()
        strength = float(problem.weights @ (force, torque))
        thrusts, efforts = plain[problem.thrusts], plain[problem.efforts]
        return PlannedPose(problem.configuration(x), force, torque, strength, thrusts, efforts)
