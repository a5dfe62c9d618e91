"""The goals that an arm is going for, and how each of them ends."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from marine_task_control.components._goals.board import REPLACED, GoalBoard
from marine_task_control.components.arm.tool_goal import ToolGoal
from marine_task_control.components.component import AnyComponent
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import Task, each_task
from marine_task_control.ik.tasks.joints import Posture
from marine_task_control.ik.tasks.pose import Orientation, Pose
from marine_task_control.messages.goals import GoalStatus
from marine_task_control.messages.markers import GREEN, Marker, Shape
from marine_task_control.planning.reach._pursuit import Pursuit
from marine_task_control.planning.reach._roster import Roster
from marine_task_control.planning.reach._space import is_set
from marine_task_control.planning.reach.search import PathSearch


@dataclass
class _Entry:
    pursuit: Pursuit
    number: int
    stamp: float
    told: str = ""
    farthest: float = 1e-9


class Pursuits:
    """Keeps a `Pursuit` for the goal of each tool, and tells the ``board`` how it stands.

    If no task of the list follows a goal, the goal is the list's first equality, provided that it
    is a pose or a posture: the way home is planned like any other.
    """

    def __init__(self, node: AnyComponent, goals: Mapping[str, ToolGoal], board: GoalBoard) -> None:
        self._node, self._goals, self._board = node, goals, board
        self._entries: dict[str, _Entry] = {}
        self._seen: dict[str, int] = {}
        self._unpursued: dict[str, tuple[int, GoalStatus]] = {}
        self._held: tuple[str, str] | None = None
        self._count, self._listed = 0, False

    @staticmethod
    def prepare(roster: Roster) -> None:
        """Compile or load what a search needs, so that no step waits for it."""
        robot = roster.solver.robot
        sets = [t for t in each_task(roster.declared) if is_set(t, roster.solver.state)]
        goal, start = Posture(), robot.configuration()
        search = PathSearch(robot, [*sets, goal], [goal], start)
        search._space.edge_is_free(start, start)
        search._space.obstruction(start)
        search.run(0.002)

    def drop_all(self, why: str) -> None:
        """End every goal. Those that are still in force start anew."""
        for name in list(self._entries):
            self._drop(name, why)
        self._seen, self._listed = {}, False

    def retry(self) -> None:
        """Go for the task list's own goal again, if it has failed."""
        for name, entry in list(self._entries.items()):
            if name not in self._goals and entry.told == "failed":
                self.drop_all("")

    def _drop(self, name: str, why: str, state: str = "cancelled") -> None:
        if entry := self._entries.pop(name, None):
            if entry.told not in ("reached", "failed" if state == "cancelled" else state):
                self._tell(name, entry, state, why)
            entry.pursuit.restart()
            self._node.fault(f"goal {name}", None)

    def interrupt(self) -> None:
        """The arm may not move, and may be moved by hand: no path holds any longer."""
        for entry in self._entries.values():
            entry.pursuit.restart()

    def _add(self, name: str, pursuit: Pursuit, stamp: float) -> None:
        waited = self._unpursued.pop(name, (0, None))[1]
        self._count += waited is None
        number = waited.number if waited else self._count
        self._entries[name] = _Entry(pursuit, number, self._as_sent(stamp))

    def _follow(self, roster: Roster, frame: str, goal: ToolGoal) -> None:
        before, self._seen[frame] = self._seen.get(frame), goal.number
        if goal.kind == "waypoint" and before is not None:
            self._drop(frame, "", "reached")
        self._drop(frame, why := "the arm was jogged" if goal.kind == "none" else REPLACED)
        if frame in self._unpursued and self._unpursued[frame][0] != goal.number:
            self._end_unpursued(frame, why)
        tasks: list[Task] = [
            task
            for task in each_task(roster.declared)
            if task in goal.tasks and (goal.turns or not isinstance(task, Orientation))
        ]
        unheeded = not tasks and goal.kind in ("pose", "stream") and before is not None
        text = f"the goal of {frame} waits for a task list that follows it"
        self._node.fault(f"goal {frame}", text if unheeded else None)
        if not tasks or goal.kind in ("none", "trajectory"):
            return
        unplanned = "a goal that is streamed or moves is not planned" * (goal.kind == "stream")
        acceptance = 0.0, 0.0
        if goal.route is not None:
            route = goal.route.route
            acceptance = route.acceptance, math.radians(route.acceptance_deg if goal.turns else 360)
        settings = self._node.parameters.planner
        self._add(frame, Pursuit(roster, tasks, settings, unplanned, acceptance), goal.stamp)

    def _follow_list(self, roster: Roster) -> None:
        self._listed, state = True, roster.solver.state
        followers = {task for goal in self._goals.values() for task in goal.tasks}
        if followers & set(each_task(roster.declared)):
            return
        for level in roster.declared:
            if tasks := [task for task in each_task([level]) if not is_set(task, state)]:
                if all(isinstance(task, Pose | Posture) for task in tasks):
                    pursuit = Pursuit(roster, tasks, self._node.parameters.planner)
                    self._add(tasks[0].name, pursuit, self._node.moment.stamp)
                return

    def steer(self, roster: Roster, here: Array, lag: Array, period: float) -> None:
        """Aim for a step from ``here``, with the joints behind their commands by ``lag``."""
        for frame, goal in self._goals.items():
            if goal.number != self._seen.get(frame):
                self._follow(roster, frame, goal)
        if not self._listed:
            self._follow_list(roster)
        for name, entry in self._entries.items():
            entry.pursuit.settings = self._node.parameters.planner
            if name in self._goals and self._goals[name].moving:
                entry.pursuit.renew()
            else:
                entry.pursuit.steer(here, lag, period)

    def think(self, period: float, held: tuple[str, str] | None = None) -> None:
        """Plan for a while, and publish the news. ``held`` is an arm at rest's state and cause."""
        planning = [entry for entry in self._entries.values() if entry.pursuit.state == "planning"]
        for entry in planning[:1]:
            entry.pursuit.think(period)
        self._held, due = held, self._board.due
        for frame, goal in self._goals.items():
            self._note_unpursued(frame, goal, due)
        for name, entry in self._entries.items():
            self._note(name, entry, due)
        self._board.send()

    def _note_unpursued(self, frame: str, goal: ToolGoal, due: bool) -> None:
        """A trajectory, and a goal that has yet to be taken up, have no `Pursuit`."""
        if goal.kind in ("pose", "stream") and goal.number != self._seen.get(frame):
            self._drop(frame, REPLACED)
        number, before = self._unpursued.get(frame, (goal.number, None))
        if number != goal.number:
            self._end_unpursued(frame, REPLACED)
            before = None
        if frame in self._entries or goal.kind in ("none", "waypoint"):
            return
        unheeded = self._node.faults.get(f"goal {frame}", (0, ""))[1]
        state = self._held or ("following" if goal.kind == "trajectory" else "waiting", unheeded)
        if before is None:
            self._count += 1
            before = GoalStatus(frame, "", "", self._count, self._as_sent(goal.stamp))
        if due or state != before[1:3]:
            self._unpursued[frame] = goal.number, before._replace(state=state[0], cause=state[1])
            self._board.tell(self._unpursued[frame][1], self._place(frame))

    def _end_unpursued(self, frame: str, why: str) -> None:
        if status := self._unpursued.pop(frame, (0, None))[1]:
            self._board.tell(status._replace(state="cancelled", cause=why), self._place(frame))

    def _place(self, name: str) -> str:
        """One tool's goal gives way to the list's own, and each further tool has its own place."""
        return name if name in self._goals and name != next(iter(self._goals)) else ""

    def _as_sent(self, stamp: float) -> float:
        return stamp + self._node.moment.offset

    def _note(self, name: str, entry: _Entry, due: bool = False) -> None:
        pursuit = entry.pursuit
        state, cause = str(pursuit.state), pursuit.cause if pursuit.state == "failed" else ""
        failure = f"the goal of {name} failed: {cause}" if state == "failed" else None
        if self._held and state not in ("reached", "failed"):
            state, cause = self._held
        if state != entry.told or (due and state not in ("reached", "failed")):
            self._tell(name, entry, state, cause)
            self._node.fault(f"goal {name}", failure)

    def _tell(self, name: str, entry: _Entry, state: str, cause: str) -> None:
        self._node.faults_changed |= state != entry.told
        entry.told, pursuit = state, entry.pursuit
        distance, angle, time = (0.0, 0.0, 0.0) if state == "reached" else pursuit.to_go()
        entry.farthest = max(entry.farthest, miss := math.hypot(distance, angle))
        figures = 1.0 - miss / entry.farthest, distance, time
        details = {"plans": str(pursuit.plans), "planning time (s)": f"{pursuit.planning_time:.3f}"}
        status = GoalStatus(name, state, cause, entry.number, entry.stamp, *figures, details)
        self._board.tell(status, self._place(name))

    @property
    def under_way(self) -> bool:
        """Whether any goal has yet to be reached."""
        new = (g for f, g in self._goals.items() if g.number != self._seen.get(f))
        waiting = self._unpursued or any(goal.kind != "none" for goal in new)
        return bool(waiting) or any(entry.told != "reached" for entry in self._entries.values())

    def cancel(self, why: str) -> bool:
        """End every goal and route, and tell whether one was the task list's own."""
        listed = any(name not in self._goals for name in self._entries)
        for frame, goal in self._goals.items():
            self._note_unpursued(frame, goal, False)
            self._end_unpursued(frame, why)
            goal.cancel()
        self.drop_all(why)
        self._board.send()
        return listed

    @property
    def blocked(self) -> str | None:
        """Why the arm waits for a plan, if it does."""
        pursuits = [entry.pursuit for entry in self._entries.values()]
        return "; ".join(each.blocked for each in pursuits if each.state == "planning") or None

    def figures(self) -> dict[str, object]:
        """The state of each goal."""
        return {f"{name} goal": entry.told for name, entry in self._entries.items()}

    def markers(self, roster: Roster, tool: str, lifetime: float) -> Iterator[Marker]:
        """The tool's way along each path that is being followed."""
        for number, (name, entry) in enumerate(self._entries.items()):
            if (path := entry.pursuit.path) is not None:
                state, frame = (
                    roster.solver.robot.at(path[0]),
                    name if name in self._goals else tool,
                )
                points = tuple(tuple(state.update(q).position(frame).tolist()) for q in path)
                line = Marker("path", Shape.LINE_STRIP, (0.005, 0.0, 0.0), GREEN, points=points)
                yield line._replace(number=number, lifetime=lifetime)
