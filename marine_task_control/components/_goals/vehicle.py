"""The status of a vehicle's route or pose, and its pause, resume and cancel."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from marine_task_control.components._goals.board import (
    ASKED,
    NO_GOAL,
    NOT_PAUSED,
    REPLACED,
    SHUT,
    Answer,
    GoalBoard,
)
from marine_task_control.components._route_memory import RouteMemory
from marine_task_control.components.component import AnyComponent
from marine_task_control.messages.commands import ENABLED
from marine_task_control.messages.goals import GoalStatus
from marine_task_control.models.vehicle import Vehicle

_FENCED = False, "the geofence leads the vehicle; send a new goal, or disable the gate"
_CAUSES = "geofence", "current", "goal", "depth", "way", "off_track"  # faults that explain a stall


class Standing(NamedTuple):
    """How a goal stands by its node: ``state`` is waiting, moving, reached or failed."""

    state: str
    cause: str = ""


class Left(NamedTuple):
    """The distance (m) and time (s) to go. ``lack`` shrinks with any progress, endless or not."""

    distance: float
    time: float
    lack: float
    length: float = 0.0


def patience(vehicle: Vehicle) -> float:
    """The time (s) without progress after which a goal has failed: four turns, or two minutes."""
    return max(120.0, 8 * math.pi * vehicle.turning_radius / vehicle.cruise_speed)


class VehicleGoal:
    """Follows the order that ``memory`` holds, which also keeps the pause across restarts.

    ``standing`` and ``left`` ask the node. ``fenced`` tells whether the order is the geofence's,
    which cannot be paused or cancelled, and ``clear`` puts no order in force.
    """

    def __init__(
        self,
        node: AnyComponent,
        memory: RouteMemory,
        name: str,
        topics: Sequence[str],
        *,
        standing: Callable[[], Standing],
        left: Callable[[], Left | None],
        fenced: Callable[[], bool],
        clear: Callable[[], None],
    ) -> None:
        self._node, self._memory, self._name = node, memory, name
        self._standing, self._left, self._fenced, self._clear = standing, left, fenced, clear
        self._enabled = next(port for port in node.inputs if port.topic is ENABLED)
        self._board = GoalBoard(node, topics, self._pause, self._resume, self._cancel)
        self._status: GoalStatus | None = None
        self._order, self._count, self._why = 0, 0, ""
        self._longest, self._best, self._gained_at, self._stall = 0.0, math.inf, 0.0, ""

    @property
    def under_way(self) -> bool:
        """Whether a goal is in force that has not been reached."""
        return self._status is not None and not self._status.reached

    def _pause(self) -> Answer:
        self.update()
        if self._fenced():
            return _FENCED
        if not self.under_way:
            return NO_GOAL
        self._memory.pause(True)
        self.update()
        return True, str(self._status)

    def _resume(self) -> Answer:
        self.update()
        if not self._memory.paused:
            return NOT_PAUSED
        self._memory.pause(False)
        self.update()
        return True, str(self._status)

    def _cancel(self) -> Answer:
        self.update()
        if self._fenced():
            return _FENCED
        answer = (True, f"{self._name} cancelled") if self.under_way else NO_GOAL
        self._why = ASKED
        self._clear()  # Also when it has been reached, or is yet to be heard of after a restart.
        self.update()
        return answer

    def update(self) -> None:
        """Publish what has changed, and the progress when that is due."""
        if self._memory.order != self._order:
            self._begin()
        self._why = ""
        if (status := self._status) is not None:
            state, cause = self._judge(status)
            name, stamp = "geofence" if self._fenced() else self._name, self._memory.stamp
            changed = (name, state, cause, stamp) != (*status[:3], status.stamp)
            if changed or (self._board.due and not status.reached):
                if state != status.state and "failed" not in (state, status.state):
                    self._best = math.inf
                figures = (1.0, 0.0, 0.0) if state == "reached" else self._measure(state)
                self._status = GoalStatus(name, state, cause, self._count, stamp, *figures)
                self._board.tell(self._status)
        self._board.send()

    def _begin(self) -> None:
        self._order, before, self._status = self._memory.order, self._status, None
        if before is not None and not before.reached:
            if self._fenced() and before.name != "geofence":
                ended = before._replace(state="failed", cause="the geofence took over")
            else:
                why = REPLACED if self._order else self._why or "told to stop"
                ended = before._replace(state="cancelled", cause=why)
            self._board.tell(ended)
        if self._order:
            self._count += 1
            self._status = GoalStatus(self._name, "")
            self._longest, self._best, self._stall = 0.0, math.inf, ""

    def _judge(self, status: GoalStatus) -> Standing:
        if status.reached:
            return Standing("reached")
        if self._memory.paused:
            self._stall = ""
            return Standing("paused")
        standing = self._standing()
        if standing.state != "moving":
            return standing
        if self._enabled.value is False:
            self._stall = ""
            return Standing("waiting", SHUT)
        return Standing("failed", self._stall) if self._stall else standing

    def _measure(self, state: str) -> tuple[float, float, float]:
        """The progress, distance and time. It also watches for a stall."""
        node, left = self._node, self._left()
        if left is None:
            return math.nan, math.nan, math.nan
        vehicle: Vehicle = node.vehicle  # type: ignore[attr-defined]
        limit = getattr(node.parameters, "progress_timeout", None) or patience(vehicle)
        if left.lack < self._best - vehicle.length / 20 or state in ("paused", "waiting"):
            self._best, self._gained_at, self._stall = left.lack, node.moment.now, ""
        elif node.moment.now - self._gained_at > limit and not self._stall:
            causes = [node.faults[key][1] for key in _CAUSES if key in node.faults]
            self._stall = "; ".join((f"no progress for {limit:.0f} s", *causes))
        self._longest = max(self._longest, left.length or left.distance, 1e-9)
        progress = max(1.0 - left.distance / self._longest, 0.0)
        return progress if math.isfinite(left.distance) else math.nan, left.distance, left.time
