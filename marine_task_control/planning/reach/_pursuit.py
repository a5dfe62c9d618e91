"""One goal from its start to its end: local motion, and a planned path where that will not do."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Literal

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.task import Task
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.ik.tasks.joints import Posture, joint_columns
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.models.robot import Kinematics
from marine_task_control.planning.reach._follower import GAIN, Follower
from marine_task_control.planning.reach._roster import Roster
from marine_task_control.planning.reach._space import excess, is_set, moving_joints
from marine_task_control.planning.reach.search import PathSearch
from marine_task_control.planning.reach.settings import ReachSettings

State = Literal["moving", "planning", "following", "reached", "failed"]

_LOOK = 0.1  # s between looks at the progress
_SLOW, _STOPPED = 1.0, 2.0  # s over which poor progress leads to a plan, and none to a failure
_PATIENCE = 30.0  # s for which an obstacle that moves may be in the way
_TOUCHING = 0.005  # m or rad from a bound
_SERVO_ERROR = 0.02  # rad or m by which a joint may rest off its command


def misses(goal: Sequence[Task], state: Kinematics) -> tuple[float, float]:
    """How far the tasks are from being met: a distance (m), and an angle (rad)."""
    distance = angle = 0.0
    for task in goal:
        error = excess(task, state)
        if isinstance(task, Pose):
            lengths = np.arange(len(error)) < 3 * task.unit.startswith("m")
        else:
            lengths = ~state.robot.turns[joint_columns(state.robot, task.settings.joints)]
        distance = math.hypot(distance, *error[lengths])
        angle = math.hypot(angle, *error[~lengths])
    return distance, angle


class Pursuit:
    """Watches the solver go for the ``goal`` tasks, and puts a path in their place if it must.

    Call `steer` before each step of the solver and `think` after it. With a reason ``unplanned``,
    the motion stays local. A goal that cannot be met exactly counts within ``acceptance`` (m, rad).
    The goal stays in force after it has failed, so it may yet be reached when its way clears.
    """

    def __init__(
        self,
        roster: Roster,
        goal: Sequence[Task],
        settings: ReachSettings,
        unplanned: str = "",
        acceptance: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self._roster, self._solver, self.goal, self.settings = roster, roster.solver, goal, settings
        self._unplanned, self._acceptance = unplanned, acceptance
        self._robot = robot = roster.solver.robot
        self._columns = columns = moving_joints(robot, goal)
        self._speed = robot.max_speed[columns]
        self._acceleration = self._solver.max_acceleration[columns]
        self._pace = np.minimum(self._speed, np.sqrt(self._acceleration / 2)).min(initial=9.0)
        self.state: State = "moving"
        self.cause, self.plans, self.planning_time = "", 0, 0.0
        self.miss = math.inf, math.inf
        self.blocked = ""
        """What held up the local motion when planning began."""
        self._time = self._looked = self._waited = 0.0
        self._stalled_at, self._attempts = math.inf, 0
        self._stand_in: list[Posture] | None = None
        self._search: PathSearch | None = None
        self._follower: Follower
        self._history: deque[float] = deque(maxlen=round(_STOPPED / _LOOK) + 1)
        self.restart()

    @property
    def path(self) -> Array | None:
        """The path that is being followed, as whole configurations."""
        if self._search is None or self._search.path is None or self.state != "following":
            return None
        path = np.tile(self._search.path[0], (len(self._follower.points[::5]), 1))
        path[:, self._columns] = self._follower.points[::5]
        return path

    def to_go(self) -> tuple[float, float, float]:
        """The distance (m) and angle (rad) to the goal, and a rough time (s) to cover them."""
        distance, angle = misses(self.goal, self._solver.state)
        way = miss = math.hypot(distance, angle)
        if self.state == "following":
            way = max(self._follower.length - self._follower.done, miss)
        gain, tolerance = min(task.settings.gain for task in self.goal), self.settings.tolerance
        settling = math.log(max(miss / tolerance, 1.0)) / max(gain, 1e-6)
        return distance, angle, float(way / self._pace + settling)

    def restart(self) -> None:
        """Give up any path, and go on locally from wherever the arm is."""
        self._roster.replace(self.goal, None)
        self._search = None
        self._enter("moving" if self.state in ("planning", "following") else self.state)

    def renew(self) -> None:
        """The goal has moved, so nothing can be said yet of how it ends."""
        self.state, self.cause = "moving", ""
        self._history.clear()

    def _enter(self, state: State) -> None:
        """Progress counts once the arm has had the time to turn round."""
        turning = 2 * np.abs(self._solver.velocity[self._columns]) / self._acceleration
        self._history.clear()
        self.state = state
        self._settled = self._time + float(turning.max(initial=0.0))

    def steer(self, here: Array, lag: Array, period: float) -> None:
        """Aim for a step from ``here``. The joints are behind their commands by ``lag``."""
        self._time += period
        if self.state == "following":
            self._posture.aim(*self._follower.aim(here[self._columns]))
        elif self.state == "planning":
            self._posture.aim(here[self._columns])
        self._here = here
        if self._time - self._looked >= _LOOK - 1e-6 and self.state != "reached":
            self._looked = self._time
            if self.state == "following":
                self._watch_path(here[self._columns])
            if self.state in ("moving", "failed"):
                self._watch_goal(np.abs(lag))

    def _gained(self, left: float, duration: float) -> float:
        """By how much what is ``left`` has shrunk in that time; infinite until that is known."""
        looks = round(duration / _LOOK)
        return self._history[-1 - looks] - left if len(self._history) > looks else math.inf

    def _note(self, left: float) -> None:
        if self._solver.switching or getattr(self._solver, "unwinding", None):
            self._history.clear()
        elif self._time >= self._settled:
            self._history.append(left)

    def _watch_goal(self, lag: Array) -> None:
        self.miss = distance, angle = misses(self.goal, self._solver.state)
        met = distance <= self.settings.tolerance
        met &= angle <= math.radians(self.settings.tolerance_deg)
        worst = self._columns[lag[self._columns].argmax()] if self._columns else 0
        if met and lag[worst] <= _SERVO_ERROR:
            self.state, self.cause = "reached", ""
            return
        left = float(lag[worst]) if met else math.hypot(distance, angle)
        self._note(left)
        gain = min(task.settings.gain for task in self.goal)
        due = min(0.3 * left * -math.expm1(-gain * _SLOW), 0.15 * self._pace * _SLOW)
        if self.state == "failed" or self._gained(left, _SLOW) >= due:
            return
        self._stalled_at = min(self._stalled_at, self._time)
        waits = self._time - self._stalled_at < _PATIENCE and self._obstacles_move()
        if not met and not self._why_unplanned() and (waits or not self.cause):
            self._begin_search()
        elif self._gained(left, _STOPPED) < 0.05 * due and not waits:
            if met:
                name = self._robot.joint_names[worst]
                self.state, self.cause = "failed", f"{name} stays {left:.2g} from its command"
            else:
                self._end()

    def _why_unplanned(self) -> str:
        if not isinstance(self._solver, StrictSolver):
            return "only the strict solver follows a planned path"
        if not self._columns:
            return "no joint moves it"
        return self._unplanned if self.settings.enabled else "the planner is off"

    def _obstacles_move(self) -> bool:
        tasks = [task for task in self._solver.tasks if isinstance(task, Clearance)]
        return any(any(shape.velocity) for task in tasks for shape in task.obstacles)

    def _blocker(self, tasks: Sequence[Task]) -> str:
        """What the solver blames, or else whatever is at its bound."""
        names, robot, statuses = {task.name for task in tasks}, self._robot, self._solver.status()
        found = [s.blocked_by for s in statuses if s.name in names and s.blocked_by]
        tight = np.minimum(self._here - robot.lower, robot.upper - self._here) < _TOUCHING
        sets = {task.name for task in self._solver.tasks if is_set(task, self._solver.state)}
        found += [s.name for s in statuses if s.name in sets and s.margin < _TOUCHING]
        found += [f"{robot.joint_names[j]} limit" for j in self._columns if tight[j]]
        return f"is blocked by {found[0]}" if found else "gets no nearer"

    def _end(self) -> None:
        if self.miss[0] <= self._acceptance[0] and self.miss[1] <= self._acceptance[1]:
            self.state, self.cause = "reached", ""
        else:
            local = f"the local motion {self._blocker(self.goal)}, and {self._why_unplanned()}"
            self.state, self.cause = "failed", self.cause or local

    def _begin_search(self) -> None:
        if self._stand_in is None:
            names = [self._robot.joint_names[column] for column in self._columns]
            self._posture = Posture(name="path", joints=names, gain=GAIN)
            self._stand_in = [self._posture]
        if self.state != "following":
            self.blocked = f"{self.goal[0].name} {self._blocker(self.goal)}"
        self._posture.aim(self._here[self._columns])
        self._roster.replace(self.goal, self._stand_in)
        self._search, self._waited, self.cause = None, 0.0, ""
        self._enter("planning")

    def think(self, period: float) -> None:
        """Search for a share of the ``period``, once the arm has stopped."""
        settings = self.settings
        if self.state != "planning":
            return
        if self._search is None:
            still = np.abs(self._solver.velocity[self._columns]).max() < 0.05 * self._pace
            if not still and self._time < self._settled:
                return
            tolerance = min(settings.tolerance, math.radians(settings.tolerance_deg)) / 2
            levels, seed = self._roster.levels(but=self.goal), (settings.seed, self.plans)
            self._search = PathSearch(self._robot, levels, self.goal, self._here, tolerance, seed)
            self.plans += 1
        search, self._waited = self._search, self._waited + period
        self.planning_time += period
        if not search.run(settings.share * period) and self._waited < settings.timeout:
            return
        if search.path is None:
            self.cause = search.cause
            self.restart()
        else:
            self._follower = Follower(
                search.path[:, self._columns], self._speed, self._acceleration
            )
            self._attempts += not self._obstacles_move()
            self._enter("following")

    def _watch_path(self, here: Array) -> None:
        follower = self._follower
        to_end, left = math.dist(here, follower.points[-1]), follower.length - follower.done
        left = max(left, to_end)
        self._note(left)
        held_up = self._gained(left, _SLOW) < min(0.03 * self._pace, left / 2)
        if held_up and left > 0.05 and self._may_retry():
            self._begin_search()
        elif held_up or left < self.settings.tolerance / 2 or not self.settings.enabled:
            if not self._may_retry():
                self.cause = f"the last of {self.plans} paths {self._blocker([self._posture])}"
            self.restart()

    def _may_retry(self) -> bool:
        if self._obstacles_move():
            return self._time - self._stalled_at < _PATIENCE
        return self._attempts < self.settings.attempts
