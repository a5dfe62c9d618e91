"""A mission as a goal."""

from collections.abc import Callable
from functools import partial

from marine_task_control.components._goals.board import NO_GOAL, SHUT, Answer, Command, GoalBoard
from marine_task_control.components.component import AnyComponent
from marine_task_control.messages.goals import GoalStatus
from marine_task_control.planning.mission.sequence import StepSequence

_ASKED = "asked to abort"
_HOLDS = "altitude", "plan"  # faults for which a mission waits


class MissionGoal:
    """Its progress is the share of steps that have ended. A cancel is the mission's abort."""

    def __init__(
        self, node: AnyComponent, sequence: StepSequence, obey: Callable[[Command], Answer]
    ) -> None:
        self._node, self._sequence = node, sequence
        commands = sequence.pause, sequence.resume, self._cancel
        self._board = GoalBoard(node, (), *(partial(obey, command) for command in commands))
        self._status = GoalStatus("mission", "")
        self._entries = 0

    def _cancel(self) -> Answer:
        return self._sequence.abort(_ASKED) if self._sequence.under_way else NO_GOAL

    def update(self, enabled: bool) -> None:
        """Publish what has changed, and repeat it while the mission is under way."""
        sequence, before = self._sequence, self._status
        phase, number, stamp = sequence.phase, before.number, before.stamp
        if phase.state != "idle":
            if not number or (sequence.entries != self._entries and phase.cause == "started"):
                number, stamp = number + 1, self._node.moment.now + self._node.moment.offset
            self._entries, ended = sequence.entries, (phase.number - 1) / sequence._count
            progress = {"running": ended, "complete": 1.0}.get(phase.state, before.progress)
            status = GoalStatus("mission", *self._state(enabled), number, stamp, progress)
            status = status._replace(details={"phase": str(sequence)})
            changed = (status[:4], status.details) != (before[:4], before.details)
            if changed or (self._board.due and not status.done):
                self._status = status
                self._board.tell(status)
        self._board.send()

    def _state(self, enabled: bool) -> tuple[str, str]:
        (state, _, paused, cause), faults = self._sequence.phase, self._node.faults
        if state == "complete":
            return "reached", ""
        if state == "aborted":
            return "cancelled" if cause == _ASKED else "failed", cause
        if paused:
            return "paused", faults["recall"][1] if "recall" in faults else ""
        holds = [faults[key][1] for key in _HOLDS if key in faults] if enabled else [SHUT]
        if holds:
            return "waiting", "; ".join(holds)
        return "moving", f"aborting, as {cause}" if state == "aborting" else ""
