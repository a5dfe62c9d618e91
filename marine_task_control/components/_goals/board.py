"""Publishes goal_status, and offers the services, for every kind of goal."""

import math
from collections.abc import Callable, Sequence

from marine_task_control.components.component import AnyComponent
from marine_task_control.components.ports import Service
from marine_task_control.messages.goals import CANCEL, GOAL_STATUS, PAUSE, RESUME, GoalStatus

Answer = tuple[bool, str]
Command = Callable[[], Answer]

NO_GOAL = False, "no goal is under way"
NOT_PAUSED = False, "the goal is not paused"
SHUT = "the safety gate is not enabled"
REPLACED = "another goal came"
ASKED = "asked to cancel"


class GoalBoard:
    """Each message holds what has changed, and the last word on every other goal that stands.

    A message that the node drops on one of the ``topics`` is told as a goal that was refused.
    """

    def __init__(
        self,
        node: AnyComponent,
        topics: Sequence[str],
        pause: Command,
        resume: Command,
        cancel: Command,
    ) -> None:
        self._node, self._cancel = node, cancel
        self._output = node.advertise(GOAL_STATUS, 0)
        self._refusals = dict.fromkeys(topics, 0)
        self._standing: dict[str, GoalStatus] = {}
        self._news: list[GoalStatus] = []
        self._sent = -math.inf
        node.services += (
            Service(PAUSE, "Stops where it is, and keeps the goal. A new goal ends that.", pause),
            Service(RESUME, "Goes on after a pause.", resume),
            Service(CANCEL, "Gives up the goal for good.", self._give_up),
        )

    def _give_up(self) -> Answer:
        self._node.cancelled_at = self._node.moment.steady
        return self._cancel()

    @property
    def due(self) -> bool:
        """Whether the progress should be told again."""
        return (
            abs(self._node.moment.steady - self._sent) > self._node.parameters.report_period - 1e-6
        )

    def tell(self, status: GoalStatus, place: str = "") -> None:
        """Note news of a goal, which stands until there is more for the same ``place``."""
        self._standing[place] = status
        self._news.append(status)

    def send(self) -> None:
        """Publish any news. A node with no goal says so once, so that clients can find it."""
        node, news = self._node, self._news
        for name, told in self._refusals.items() if node.dropped else ():
            if node.dropped[name] != told:
                self._refusals[name] = node.dropped[name]
                cause = node.faults.get(f"dropped {name}", (0, f"dropped a message on {name}"))[1]
                news.append(GoalStatus(name, "refused", cause))
        if news or self._sent == -math.inf:
            rest = [old for old in self._standing.values() if not any(old is new for new in news)]
            self._output.publish(tuple(status.to_status() for status in rest + news))
            self._news, self._sent = [], node.moment.steady
