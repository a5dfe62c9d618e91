"""Sends goals and follows them on goal_status, without ever waiting."""

import math
import time
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from marine_task_control.messages.goals import CANCEL, GOAL_STATUS, GoalStatus
from marine_task_control.messages.topic import Topic, time_fields
from marine_task_control.nodes.wire import message_class, qos, to_message

_SAME_STAMP = 1.5e-3  # s; nodes keep a stamp to the millisecond
_RESEND = 2.5  # s, after which an arm takes the same pose for a new goal

Parcel = list[tuple[Topic[Any], Any]]


class Ticket:
    """One goal, from its sending to its end. ``news`` gets each status."""

    def __init__(self, name: str, stamp: float, parcel: Parcel) -> None:
        self.status = GoalStatus(name, "waiting", "no node has taken it yet", stamp=stamp)
        self.parcel, self.taken = parcel, False
        self.news: Callable[[GoalStatus], None] = lambda _: None
        self.missed_since: float | None = time.monotonic()
        self.sent_at = -math.inf
        self.clearing: Any = None

    def hear(self, statuses: list[GoalStatus]) -> None:
        """Each message holds every goal that stands, so one that lacks it has replaced it."""
        goals = [status for status in statuses if status.state != "refused"]
        if mine := [status for status in goals if self._is_mine(status)]:
            self.taken, self.missed_since = True, None
            self.tell(mine[-1])
        elif not self.taken:
            for status in statuses:
                if status.state == "refused" and status.name == self.status.name:
                    self.tell(status)
        elif goals:
            self.end("cancelled", "another goal came")
        elif self.missed_since is None:
            self.missed_since = time.monotonic()

    def _is_mine(self, status: GoalStatus) -> bool:
        own = self.status
        if own.name == status.name == "mission":  # Until it starts, ours has the last one's number.
            return self.taken or status.number != own.number
        same = self.taken and (status.name, status.number) == (own.name, own.number)
        return same or abs(status.stamp - own.stamp) < _SAME_STAMP

    def tell(self, status: GoalStatus) -> None:
        """Take a status, unless the goal has ended."""
        if not self.status.done:
            self.status = status
            self.news(status)

    def end(self, state: str, cause: str) -> None:
        """End it here, whatever the nodes say."""
        self.tell(self.status._replace(state=state, cause=cause))


class GoalLink:
    """Call `poll` often. A goal that no node has for ``patience`` seconds has failed."""

    def __init__(self, node: Any, patience: float = 10.0) -> None:
        self._node, self._patience = node, patience
        self.statuses: list[GoalStatus] | None = None
        self.tickets: list[Ticket] = []
        self._publishers: dict[str, Any] = {}
        self._stamp = self._polled = 0.0
        self._cancel = node.create_client(Trigger, CANCEL)
        kind, profile = message_class(GOAL_STATUS.ros_type), qos(100, latched=True)
        self._topic = node.create_subscription(
            kind, GOAL_STATUS.name, self._hear, profile
        ).topic_name

    def _hear(self, message: Any) -> None:
        self.statuses = list(map(GoalStatus.from_status, GOAL_STATUS.decode(message)))
        for ticket in self.tickets:
            if ticket.sent_at > -math.inf:
                ticket.hear(self.statuses)

    def publisher(self, topic: Topic[Any]) -> Any:
        """A pose is not latched, or a node that restarts would go for it again."""
        if topic.name not in self._publishers:
            profile = qos(1, latched=not topic.ros_type.endswith("PoseStamped"))
            kind = message_class(topic.ros_type)
            self._publishers[topic.name] = self._node.create_publisher(kind, topic.name, profile)
        return self._publishers[topic.name]

    def send(self, *parcel: tuple[Topic[Any], Any]) -> Ticket:
        """Send messages under one new stamp. The last is the goal."""
        now = self._node.get_clock().now().nanoseconds / 1e9
        self._stamp = round(max(now, self._stamp + 0.004), 3)
        for _, message in parcel:
            message.header.stamp = to_message("builtin_interfaces/Time", time_fields(self._stamp))
        ticket = Ticket(parcel[-1][0].name, self._stamp, list(parcel))
        # The same path again would not be sailed again.
        ended = any(
            s.name == "route" and s.state in ("reached", "failed") for s in self.statuses or ()
        )
        if ended and ticket.status.name == "path":
            ticket.clearing = self.cancel()
        self.tickets.append(ticket)
        self._attend(ticket, time.monotonic())
        return ticket

    def expect_mission(self) -> Ticket:
        """Follow the mission that is about to be started."""
        ticket = Ticket("mission", math.nan, [])
        numbers = [status.number for status in self.statuses or () if status.name == "mission"]
        ticket.status = ticket.status._replace(number=max(numbers, default=0))
        ticket.sent_at = time.monotonic()
        self.tickets.append(ticket)
        return ticket

    def cancel(self) -> Any:
        """Ask that the goal in force be given up, and return the answer's future."""
        return self._cancel.call_async(Trigger.Request())

    def poll(self) -> None:
        """Send what has not been taken again, and notice a node that has gone."""
        now = time.monotonic()
        if not self.tickets or now - self._polled < 0.1:
            return
        away, self._polled = now - self._polled > 1.0, now
        self.tickets = [ticket for ticket in self.tickets if not ticket.status.done]
        gone = not self._node.count_publishers(self._topic)
        for ticket in self.tickets:
            if (gone and ticket.missed_since is None) or (away and ticket.missed_since):
                ticket.missed_since = now
            self._attend(ticket, now)

    def _attend(self, ticket: Ticket, now: float) -> None:
        if ticket.missed_since is None:
            return
        clear = ticket.clearing is None or ticket.clearing.done()
        if now - ticket.missed_since > self._patience:
            self._give_up(ticket)
        elif clear and not ticket.taken and now - ticket.sent_at > _RESEND:
            ticket.sent_at = now
            for topic, message in ticket.parcel:
                self.publisher(topic).publish(message)

    def _give_up(self, ticket: Ticket) -> None:
        if ticket.taken:
            ticket.end("failed", "the node that had it has ended")
            return
        # It may be waiting for a transform, and must not begin once nobody watches it.
        if ticket is self.tickets[-1] and all(s.name != "mission" for s in self.statuses or ()):
            self.cancel()
        frames = {message.header.frame_id for _, message in ticket.parcel} - {""}
        hint = "".join(f"; is it running, and {frame} on /tf?" for frame in frames)
        ticket.end("failed", f"no node took it within {self._patience:g} s{hint}")
