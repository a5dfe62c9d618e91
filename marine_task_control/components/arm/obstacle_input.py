"""The obstacles that a node has been told of, with velocities from their successive poses."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from marine_task_control.components.component import AnyComponent
from marine_task_control.estimation._obstacle_motion import ObstacleMotion
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.shapes import Shape
from marine_task_control.messages.obstacles import (
    ADD,
    DELETE,
    DELETE_ALL,
    OBSTACLES,
    ObstacleUpdate,
)
from marine_task_control.messages.status import Level
from marine_task_control.messages.topic import MessageError

MAX_OBSTACLES = 2000
_Key = tuple[str, int]


class _Seen(NamedTuple):
    """With a ``refusal``, it has no shapes."""

    shapes: tuple[Shape, ...]
    received: float
    lifetime: float
    motion: ObstacleMotion | None = None
    horizon: float = 0.0
    refusal: str = ""


class ObstacleInput:
    """Subscribes to ``obstacles``. ``locate`` gives a frame's placement, or raises `MessageError`.

    A marker that is sent again elsewhere moves on at its velocity, for two of its intervals.
    Messages wait until ``locate`` is ``ready``, since a latched one comes only once.
    While one is `refusing`, the node must hold: something is there, and it does not know where.
    """

    def __init__(
        self,
        node: AnyComponent,
        locate: Callable[[str], Array],
        ready: Callable[[], bool] = lambda: True,
    ) -> None:
        self._node, self._locate, self._ready = node, locate, ready
        self._waiting: deque[Sequence[ObstacleUpdate]] = deque()
        self._seen: dict[_Key, _Seen] = {}
        self._count, self._overflowed, self._refusing = 0, False, False
        self._shapes: tuple[Shape, ...] = ()
        self._valid_until = math.inf
        self.port = node.subscribe(OBSTACLES, self.take)

    def take(self, updates: Sequence[ObstacleUpdate], _: float = 0.0) -> None:
        """Apply a message. Raises `MessageError` if any of its markers is refused."""
        if self._ready():
            self._catch_up()
            self._apply(updates)
            return
        self._waiting.append(updates)
        if len(self._waiting) > MAX_OBSTACLES:  # Keep only the last word on each.
            every = (update for message in self._waiting for update in message)
            last: dict[object, ObstacleUpdate] = {}
            for update in every:
                key = update.group, update.number, update.action == DELETE_ALL
                last.pop(key, None)
                last[key] = update
            self._waiting = deque([tuple(last.values())])

    def _catch_up(self) -> None:
        while self._waiting and self._ready():
            try:
                self._apply(self._waiting.popleft())
            except MessageError as error:
                self._node.drop(self.port, str(error))

    def _apply(self, updates: Sequence[ObstacleUpdate]) -> None:
        self._expire()
        before, refusals = dict(self._seen), []
        for update in updates:
            key = update.group, update.number
            if update.action == DELETE_ALL:
                self._remove([k for k in self._seen if update.group in ("", k[0])])
                self._overflowed &= bool(update.group)
            elif key in self._seen:
                self._remove([key])
            if update.action in (DELETE, DELETE_ALL) or update.label:
                continue
            entry = _Seen((), self._node.moment.now, update.lifetime or math.inf)
            try:
                entry = self._understood(update, entry, before.get(key))
            except MessageError as error:
                entry = entry._replace(refusal=f"obstacle {key[0]}/{key[1]} is refused: {error}")
                refusals.append(entry.refusal)
            if len(self._seen) < 10 * MAX_OBSTACLES:
                self._seen[key], self._count = entry, self._count + len(entry.shapes)
            else:
                self._overflowed = True
        labels = [f"{u.group}/{u.number}" for u in updates if u.label]
        self._node.fault("obstacles", f"{labels[0]} is text, and is ignored" if labels else None)
        self._changed()
        if refusals:
            raise MessageError(refusals[0])

    def _understood(self, update: ObstacleUpdate, entry: _Seen, before: _Seen | None) -> _Seen:
        if update.action != ADD:
            raise MessageError(f"its action {update.action} is unknown")
        if update.refusal or not update.shapes:
            raise MessageError(update.refusal or "it is no solid")
        if self._count + len(update.shapes) > MAX_OBSTACLES:
            raise MessageError(f"it would make more than {MAX_OBSTACLES} obstacles")
        placement = self._locate(update.frame)
        shapes = tuple(shape.transformed(placement) for shape in update.shapes)
        if len(shapes) > 1:
            return entry._replace(shapes=shapes)
        motion, stamp = before and before.motion, update.stamp or entry.received
        if motion:
            motion.update(shapes[0], stamp)
        else:
            motion = ObstacleMotion(shapes[0], stamp)
        moves = any(motion.shape.velocity) or any(motion.shape.angular_velocity)
        horizon = 2 * motion.interval * moves
        return entry._replace(shapes=(motion.shape,), motion=motion, horizon=horizon)

    def _remove(self, keys: list[_Key]) -> None:
        for key in keys:
            self._count -= len(self._seen.pop(key).shapes)

    def _expire(self) -> None:
        now = self._node.moment.now
        self._remove([k for k, v in self._seen.items() if now - v.received > v.lifetime])

    def _changed(self) -> None:
        refusal = next((entry.refusal for entry in self._seen.values() if entry.refusal), None)
        text = refusal and f"holding, as {refusal}; send it again or delete it"
        if self._overflowed:
            text = "holding, as too many obstacles were refused to keep track of; delete them all"
        self._node.fault("refused obstacle", text, Level.ERROR)
        self._refusing, self._valid_until = bool(text), -math.inf

    @property
    def refusing(self) -> bool:
        """Whether an obstacle was refused, and has not been replaced or deleted, nor run out."""
        self.shapes()
        return self._refusing

    def shapes(self) -> tuple[Shape, ...]:
        """The obstacles now. While nothing changes, it is the same tuple."""
        self._catch_up()
        now = self._node.moment.now
        if now <= self._valid_until:
            return self._shapes
        self._expire()
        self._changed()
        shapes, until = list[Shape](), math.inf
        for entry in self._seen.values():
            age = max(now - entry.received, 0.0)
            until = min(until, now if age < entry.horizon else entry.received + entry.lifetime)
            if age < entry.horizon:
                shapes += [shape.after(age) for shape in entry.shapes]
            else:
                shapes += map(_at_rest, entry.shapes) if entry.horizon else entry.shapes
        self._valid_until = until
        if tuple(shapes) != self._shapes:
            self._shapes = tuple(shapes)
        return self._shapes


def _at_rest(shape: Shape) -> Shape:
    return replace(shape, velocity=ZERO, angular_velocity=ZERO)
