"""Keeps a route or a goal where it is in its own frame, as map moves against odom."""

import math
from collections.abc import Callable
from typing import Any

from marine_task_control.components._frames.placed import Placed, placed, shift
from marine_task_control.components.component import AnyComponent
from marine_task_control.messages.topic import MessageError

_PERIOD, _PER_POINT = 0.1, 1e-3  # s between moves, and more for each point of a long route
_REACH = 20.0  # slacks, of 0.5 m at least, from the vehicle: a turn of the frame counts that far


class Following:
    """Stands before ``take``, and calls it again when the frame has moved by ``slack`` (m)."""

    def __init__(
        self, node: AnyComponent, take: Callable[[Any, float], None], slack: float, what: str
    ) -> None:
        self._node, self._take, self._slack, self._what = node, take, slack, what
        self._value: Any = None
        self._stamp, self._moved = 0.0, -math.inf

    def take(self, value: Any, stamp: float) -> None:
        """Hand on a value. One that is sent again stays where it is until the next `follow`."""
        if not isinstance(value, Placed):
            self._take(value, stamp)
            self.end()
            return
        if value.is_of(self._value) and self._value.placement is not None:
            value = self._value
        elif value.placement is None:
            value = self._found(value)
        self._take(value, stamp)
        self._value, self._stamp = value, stamp

    def end(self) -> None:
        """Follow nothing."""
        self._value = None
        self._node.fault(f"{self._what} frame", None)

    def _found(self, value: Any) -> Any:
        try:
            return placed(value.source, value.frame, self._node.transforms.latest(value.frame))
        except MessageError:
            return value

    def follow(self) -> None:
        """To be called at each step."""
        if (value := self._value) is None:
            return
        node, frames, text = self._node, self._node.transforms, None
        try:
            now = frames.latest(value.frame)
            if silence := frames.silence(value.frame):
                text = f"no transform for {silence:.0f} s"
            if value.placement is None or self._has_moved(value, now):
                moved, self._moved = placed(value.source, value.frame, now), node.moment.now
                self._take(moved, self._stamp)
                self._value = moved
        except MessageError as error:
            text = str(error)
        state = "is not in force yet" if value.placement is None else "stays where it was"
        text = text and f"the {self._what} in {value.frame} {state}: {text}"
        node.fault(f"{self._what} frame", text)

    def _has_moved(self, value: Any, now: Any) -> bool:
        if abs(self._node.moment.now - self._moved) < _PERIOD + _PER_POINT * len(value):
            return False
        place = self._node.transforms.position
        place = now[:3, 3] if place is None else place
        return shift(value.placement, now, place, _REACH * max(self._slack, 0.5)) > self._slack
