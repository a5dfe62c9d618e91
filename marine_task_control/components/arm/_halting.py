"""Pause, resume and cancel for an arm."""

from collections.abc import Mapping

from marine_task_control.components._goals.board import (
    ASKED,
    NO_GOAL,
    NOT_PAUSED,
    Answer,
    GoalBoard,
)
from marine_task_control.components.arm._pursuits import Pursuits
from marine_task_control.components.arm.tool_goal import ToolGoal
from marine_task_control.components.component import AnyComponent
from marine_task_control.models.robot import Kinematics


class Halting:
    """While ``state`` is "paused" or "cancelled" the arm brakes, and stays at rest.

    A new goal, a jog or a task list ends that. So does coming to rest after a cancel, unless the
    goal was the task list's own, which would go on.
    """

    def __init__(self, node: AnyComponent, goals: Mapping[str, ToolGoal]) -> None:
        topics = [port.topic.name for port in node.inputs if port.topic.name.endswith("goal_pose")]
        board = GoalBoard(node, topics, self._pause, self._resume, self._cancel)
        self.pursuits, self._goals = Pursuits(node, goals, board), goals
        self.state, self._numbers, self._lasts = "", list[int](), False

    def _halt(self, state: str) -> Answer:
        self.state, self._numbers = state, [goal.number for goal in self._goals.values()]
        return True, state

    @property
    def _under_way(self) -> bool:
        routes = (goal.route for goal in self._goals.values() if goal.route is not None)
        unfinished = any(r.reached < max(len(r.route.waypoints), 1) for r in routes)
        return unfinished or self.pursuits.under_way

    def _pause(self) -> Answer:
        return self._halt("paused") if self._under_way else NO_GOAL

    def _resume(self) -> Answer:
        if self.state != "paused":
            return NOT_PAUSED
        self.state = ""
        return True, "resumed"

    def _cancel(self) -> Answer:
        if not self._under_way:
            return NO_GOAL
        self._lasts = self.pursuits.cancel(ASKED)
        return self._halt("cancelled")

    def watch(self, jogged: bool) -> None:
        """To be called before each step."""
        goals = self._goals.values()
        jogged |= any(goal.jog is not None for goal in goals)
        if jogged or self._numbers != [goal.number for goal in goals]:
            self.state = ""

    def braked(self, here: Kinematics, at_rest: bool) -> None:
        """After a cancel, the tools are to stay where braking leaves them."""
        if self.state == "cancelled":
            for goal in self._goals.values():
                goal.rest(here)
            self.state = "" if at_rest and not self._lasts else self.state
