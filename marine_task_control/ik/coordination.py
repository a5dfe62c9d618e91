"""One velocity for a vehicle and its arms, from solves that each move a part of them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.declarations import SolverSettings
from marine_task_control.ik.status import TaskStatus
from marine_task_control.ik.task import Measurement, Task, TaskList, each_task
from marine_task_control.ik.tasks.joints import joint_columns
from marine_task_control.ik.tasks.vehicle import VehicleTask
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.parameters import setting


class VehicleSolverSettings(SolverSettings):
    """Which solver to use, with a default that allows for a vehicle's lag."""

    approach_gain: float = setting(
        1.0,
        "1/s",
        "For strict: a bound is approached no faster than this times the room left.",
        gt=0,
        live=False,
    )


class _Relay(Task):
    """Stands for a task in the first solve, and keeps its ``last`` measurement for the second.

    An equality asks for no more than the rate ``fastest``. Without that, a method that scales
    its whole answer to the speed limits would let a distant goal slow every other task.
    """

    def __init__(self, task: Task, fastest: float) -> None:
        self.settings, self.name, self.task = task.settings, task.name, task
        self._most, self.hidden = fastest / task.settings.gain, 0.0
        self.floor = self.ceiling = np.zeros(0)

    def bounds(self, state: Kinematics, rows: int) -> tuple[Array, Array]:
        self.floor, self.ceiling = self.task.bounds(state, rows)
        return self.floor, self.ceiling

    def measure(self, state: Kinematics) -> Measurement:
        self.last = found = self.task.measure(state)
        if self._most < math.inf and len(found.value) == len(self.floor):
            error = np.where(self.floor == self.ceiling, found.value - self.floor, 0.0)
            self.hidden = max(math.hypot(*error) - self._most, 0.0)
            if self.hidden:
                return found._replace(value=found.value - error * self.hidden / math.hypot(*error))
        return found


class _Echo(Task):
    """A task in the second solve. It has no error, and moves at the rate that ``first`` gave it."""

    def __init__(self, relay: _Relay, first: Array) -> None:
        self.settings, self.name, self._relay, self._first = (
            relay.settings,
            relay.name,
            relay,
            first,
        )

    def bounds(self, state: Kinematics, rows: int) -> tuple[Array, Array]:
        return self._relay.floor, self._relay.ceiling

    def measure(self, state: Kinematics) -> Measurement:
        relay = self._relay
        value, jacobian, _ = relay.last
        inside = np.minimum(np.maximum(value, relay.floor), relay.ceiling)
        return Measurement(inside, jacobian, -(jacobian @ self._first))


class _JointEcho(Task):
    """What no task decides in the second solve stays as in the first."""

    def __init__(self, first: Array) -> None:
        super().__init__()
        self._first, self._rows = first, (np.zeros(len(first) - 6), np.eye(len(first))[6:])

    def measure(self, state: Kinematics) -> Measurement:
        return Measurement(*self._rows, -self._first[6:])


class Coordinator:
    """The parallel scheme of Gava and Lagomarsino (2020, section 6), with Moe's follower (2016).

    1. The tasks are solved for vehicle and arm together. The vehicle's velocity is kept.
    2. With ``compensate``, they are solved again with the vehicle's measured velocity given, so
       that the arm makes up for what the vehicle really does. The arm's velocity is kept.
       Each task asks for the rate that it got in the first solve. So the arm does not stretch
       after a distant goal, and one with few joints does not pull against the vehicle.
    3. The ``follower_joints`` take no part in those. They serve their own tasks last, with all
       else given, so they can move neither the vehicle nor the other arm.

    Velocities keep the robot's acceleration limits with any solver.
    """

    def __init__(
        self,
        robot: Robot,
        solver: SolverSettings | None = None,
        follower_joints: Sequence[str] = (),
        compensate: bool = True,
    ) -> None:
        if not robot.floating:
            raise InputError("should have a floating base", place="robot")
        solver = solver or VehicleSolverSettings()
        self.robot, self._published = robot, solver.method != "strict"
        self._following = joint_columns(robot, tuple(follower_joints)) if follower_joints else []
        self._at_rest = dict.fromkeys(follower_joints, 0.0)
        self._whole = solver.build(robot, [])
        self._arm = solver.build(robot, []) if compensate else None
        self._follower = solver.build(robot, []) if follower_joints else None
        self._solvers = [part for part in (self._whole, self._arm, self._follower) if part]
        self._relays: dict[Task, _Relay] = {}
        self._first, self.velocity = np.zeros(robot.size), np.zeros(robot.size)

    @property
    def fault(self) -> str | None:
        """Why the last step braked, if it did."""
        return next((solver.fault for solver in self._solvers if solver.fault), None)

    def switch(self, tasks: TaskList, follower: TaskList = (), duration: float = 0.0) -> None:
        """Change to other tasks, smoothly over ``duration`` seconds, as `Solver.switch`."""
        if follower and self._follower is None:
            raise InputError("needs follower_joints", place="follower")
        fastest = float(self.robot.max_speed[:3].min()) if self._published else math.inf
        known, self._relays = self._relays, {}
        for task in each_task(tasks):
            self._relays[task] = known.get(task) or _Relay(task, fastest)
        levels = [[self._relays[task] for task in each_task([level])] for level in tasks]
        self._whole.switch(levels, duration)
        if self._arm is not None:
            echoes = [
                [_Echo(r, self._first) for r in level if self._jointed(r.task)] for level in levels
            ]
            self._arm.switch([*filter(None, echoes), _JointEcho(self._first)], duration)
        if self._follower is not None:
            self._follower.switch(follower, duration)

    def _jointed(self, task: Task) -> bool:
        """Whether a joint can serve a task."""
        links = [getattr(task.settings, key, "") for key in ("frame", "relative_to", "at")]
        on_hull = links[0] and all(self.robot.carrier(link) <= 1 for link in filter(None, links))
        return not (on_hull or isinstance(task, VehicleTask))

    def reset(self, velocity: ArrayLike = 0.0) -> None:
        """Forget earlier steps and go on from ``velocity``, by default from rest."""
        self.velocity = np.full(self.robot.size, velocity, dtype=float)
        for solver in self._solvers:
            solver.reset(self.velocity)

    def step(self, configuration: Array, measured: Sequence[float], period: float) -> Array:
        """The velocity to hold, given the six ``measured`` velocities of the base."""
        names = self.robot.velocity_names
        velocity = self._whole.step(configuration, period, self._at_rest)
        given = dict(zip(names[:6], measured, strict=True))
        if self._arm is not None:
            self._first[:] = velocity
            velocity[6:] = self._arm.step(configuration, period, given | self._at_rest)[6:]
        if self._follower is not None:
            leading = zip(names[6:], velocity[6:].tolist(), strict=True)
            given.update(pair for pair in leading if pair[0] not in self._at_rest)
            found = self._follower.step(configuration, period, given)
            velocity[self._following] = found[self._following]
        if self._published:
            change = velocity - self.velocity
            needed = np.abs(change) / (self.robot.max_acceleration * period)
            for part in (slice(0, 6), slice(6, None)):
                velocity[part] = self.velocity[part] + change[part] / needed[part].max(initial=1.0)
        self.velocity = velocity
        return velocity.copy()

    def status(self) -> list[TaskStatus]:
        """How each task stood at the last step: the leader's, then the follower's."""
        hidden = {relay.name: relay.hidden for relay in self._relays.values()}
        found = [replace(s, error=s.error + hidden.pop(s.name, 0.0)) for s in self._whole.status()]
        return found + (self._follower.status() if self._follower else [])
