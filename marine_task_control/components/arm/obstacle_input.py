"""The obstacles that a node has been told of, with velocities from their successive poses."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marine_task_control.components.component import AnyComponent
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.rotations import quaternion_from_rotation
from marine_task_control.geometry.shapes import Shape
from marine_task_control.messages.obstacles import ADD, DELETE_ALL, OBSTACLES, ObstacleUpdate
from marine_task_control.messages.topic import MessageError

MAX_OBSTACLES = 2000
_LONGEST_GAP = 1.0  # s between two poses that still give a velocity
_FASTEST = 3.0  # m/s; a faster change is a new position, not a motion


class _Seen(NamedTuple):
    shapes: tuple[Shape, ...]
    stamp: float
    received: float
    horizon: float
    lifetime: float


class ObstacleInput:
    """Subscribes to ``obstacles``. ``locate`` gives a frame's placement, or raises `MessageError`.

    A marker that is sent again elsewhere moves on at that velocity, for two of its intervals.
    Messages wait until ``locate`` is ``ready``, since a latched one comes only once.
    """

    def __init__(
        self,
        node: AnyComponent,
        locate: Callable[[str], Array],
        ready: Callable[[], bool] = lambda: True,
    ) -> None:
        self._node, self._locate, self._ready = node, locate, ready
        self._waiting: deque[Sequence[ObstacleUpdate]] = deque(maxlen=MAX_OBSTACLES)
        self._seen: dict[tuple[str, int], _Seen] = {}
        self._still: tuple[Shape, ...] | None = ()
        self.port = node.subscribe(OBSTACLES, self.take)

    def take(self, updates: Sequence[ObstacleUpdate], _: float = 0.0) -> None:
        """Apply all of a message, or none of it."""
        if self._ready():
            self._catch_up()
            self._apply(updates)
        else:
            self._waiting.append(updates)

    def _catch_up(self) -> None:
        while self._waiting and self._ready():
            try:
                self._apply(self._waiting.popleft())
            except MessageError as error:
                self._node.drop(self.port, str(error))

    def _apply(self, updates: Sequence[ObstacleUpdate]) -> None:
        seen, now = dict(self._seen), self._node.moment.now
        for update in updates:
            key = update.group, update.number
            if update.action == DELETE_ALL:
                seen = {k: v for k, v in seen.items() if update.group and k[0] != update.group}
            elif update.action != ADD or not update.shapes:
                seen.pop(key, None)
            else:
                placement = self._locate(update.frame)
                shapes = tuple(shape.transformed(placement) for shape in update.shapes)
                fresh = _Seen(shapes, update.stamp or now, now, 0.0, update.lifetime or math.inf)
                seen[key] = _tracked(self._seen[key], fresh) if key in self._seen else fresh
        if sum(len(entry.shapes) for entry in seen.values()) > MAX_OBSTACLES:
            raise MessageError(f"it would make more than {MAX_OBSTACLES} obstacles")
        odd = [f"{u.group}/{u.number}" for u in updates if u.action == ADD and not u.shapes]
        text = f"obstacle {odd[0]} is no sphere, box or cylinder, and is ignored" if odd else None
        self._node.fault("obstacles", text)
        self._seen, self._still = seen, None

    def shapes(self) -> tuple[Shape, ...]:
        """The obstacles now. While nothing changes, it is the same tuple."""
        self._catch_up()
        if self._still is not None:
            return self._still
        now, shapes, changing = self._node.moment.now, list[Shape](), False
        self._seen = {k: v for k, v in self._seen.items() if now - v.received <= v.lifetime}
        for entry in self._seen.values():
            age = max(now - entry.received, 0.0)
            changing |= age < entry.horizon or entry.lifetime < math.inf
            if age < entry.horizon:
                shapes += [shape.after(age) for shape in entry.shapes]
            else:
                shapes += map(_at_rest, entry.shapes) if entry.horizon else entry.shapes
        self._still = None if changing else tuple(shapes)
        return tuple(shapes) if self._still is None else self._still


def _at_rest(shape: Shape) -> Shape:
    return replace(shape, velocity=ZERO, angular_velocity=ZERO)


def _tracked(before: _Seen, now: _Seen) -> _Seen:
    interval = now.stamp - before.stamp
    if interval == 0 and before.horizon:  # A latched message comes twice.
        return before
    if not 1e-3 < interval <= _LONGEST_GAP or not len(now.shapes) == len(before.shapes) == 1:
        return now
    (old,), (new,) = before.shapes, now.shapes
    velocity = np.subtract(new.centre, old.centre) / interval
    spin = 2 * quaternion_from_rotation(new.rotation @ old.rotation.T)[:3] / interval
    if not 1e-9 < math.hypot(*velocity, *spin * max(new.extent) / 2) <= _FASTEST:
        return now
    moving = replace(new, velocity=tuple(velocity), angular_velocity=tuple(spin))
    return now._replace(shapes=(moving,), horizon=2 * interval)
