"""The obstacles that a node has been told of, with velocities from their successive poses."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from marine_task_control.components._frames.tree import UnknownFrameError
from marine_task_control.components.arm._sensed_shapes import SensedShapes
from marine_task_control.components.component import AnyComponent
from marine_task_control.estimation._obstacle_motion import ObstacleMotion
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Points
from marine_task_control.geometry.shapes import Shape
from marine_task_control.messages.clouds import CLOUD, OBSTACLE_POINTS
from marine_task_control.messages.obstacles import (
    ADD,
    DELETE,
    DELETE_ALL,
    OBSTACLES,
    ObstacleUpdate,
)
from marine_task_control.messages.status import Level
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.robot import Kinematics

MAX_OBSTACLES = 2000
_SILENCE = 2.0  # s without a cloud, after a stream of them, that is warned of
_FOLLOW_PERIOD, _SLACK = 0.1, 1e-3  # s between looks at frames, and m or rad that count as a move
_Key = tuple[str, int]


class _Seen(NamedTuple):
    """With a ``refusal``, it has no shapes. With a ``holder``, they are in that link's axes."""

    shapes: tuple[Shape, ...]
    received: float
    lifetime: float
    motion: ObstacleMotion | None = None
    horizon: float = 0.0
    refusal: str = ""
    holder: str = ""
    source: ObstacleUpdate | None = None  # Kept while its frame may move, or may yet be found.


class ObstacleInput:
    """Subscribes to ``obstacles``. ``locate`` gives a frame's placement, or raises `MessageError`.

    A marker that is sent again elsewhere moves on at its velocity, for two of its intervals.
    Messages wait until ``locate`` is ``ready``, since a latched one comes only once.
    While one is `refusing`, the node must hold: something is there, and it does not know where.

    Given the robot's ``state``, it takes the robot's own points out of clouds and voxels, and a
    marker that is locked to a moving link becomes what the robot has ``held``.
    """

    def __init__(
        self,
        node: AnyComponent,
        locate: Callable[[str], Array],
        ready: Callable[[], bool] = lambda: True,
        state: Callable[[], Kinematics] | None = None,
    ) -> None:
        self._node, self._ready, self._sensed = node, ready, SensedShapes(node, locate, state)
        self._cloud: ObstacleUpdate | None = None
        self._streaming = False
        self._placements: dict[str, Array] = {}
        self._placed_at = -math.inf
        self._waiting: deque[Sequence[ObstacleUpdate]] = deque()
        self._seen: dict[_Key, _Seen] = {}
        self._count, self._overflowed, self._refusing = 0, False, False
        self._shapes: tuple[Shape, ...] = ()
        self._valid_until = math.inf
        self.port = node.subscribe(OBSTACLES, self.take)
        self._points = node.subscribe(OBSTACLE_POINTS, self._take_cloud)

    def _take_cloud(self, cloud: ObstacleUpdate, _: float) -> None:
        """Only the newest is worked on, at the next step."""
        self._streaming = cloud.action == ADD and self._points.age < _SILENCE
        self._cloud = cloud._replace(group=CLOUD, number=0)

    def take(self, updates: Sequence[ObstacleUpdate], _: float = 0.0) -> None:
        """Apply a message. Raises `MessageError` if any of its markers is refused."""
        labels = [f"{u.group}/{u.number}" for u in updates if u.label]
        self._node.fault("obstacles", f"{labels[0]} is text, and is ignored" if labels else None)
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
                self._remove([k for k in self._seen if (update.group or k[0]) == k[0] != CLOUD])
                self._overflowed &= bool(update.group)
            elif key in self._seen:
                self._remove([key])
            if update.action in (DELETE, DELETE_ALL) or update.label:
                continue
            entry = self._entry(update, self._node.moment.now, before.get(key))
            refusals += [entry.refusal] * bool(entry.refusal)
            if len(self._seen) < 10 * MAX_OBSTACLES:
                self._seen[key], self._count = entry, self._count + len(entry.shapes)
            else:
                self._overflowed = True
        self._changed()
        if refusals:
            raise MessageError(refusals[0])

    def _entry(self, update: ObstacleUpdate, received: float, before: _Seen | None) -> _Seen:
        entry, frames = _Seen((), received, update.lifetime or math.inf), self._node.transforms
        try:
            entry = self._understood(update, entry, before)
            if not frames.is_world(update.frame):
                return entry
            with suppress(MessageError):
                self._placements.setdefault(update.frame, frames.latest(update.frame))
        except MessageError as error:
            refusal = f"obstacle {update.group}/{update.number} is refused: {error}"
            entry = entry._replace(refusal=refusal)
            if not isinstance(error, UnknownFrameError):
                return entry
        self._placed_at = min(self._node.moment.now, abs(self._placed_at))
        return entry._replace(source=update)

    def _follow_frames(self) -> None:
        """Place again those whose frame has moved, or has now been found."""
        frames, moved = self._node.transforms, set()
        kept = {key: entry for key, entry in self._seen.items() if entry.source}
        self._placed_at = self._node.moment.now if kept else -math.inf
        for frame, before in list(self._placements.items()):
            with suppress(MessageError):
                if abs((placement := frames.latest(frame)) - before).max() > _SLACK:
                    self._placements[frame] = placement
                    moved.add(frame)
        for key, entry in kept.items():
            assert entry.source is not None
            frame = entry.source.frame
            if frame in moved or (entry.refusal and frames.tree.knows(frames.own_name(frame))):
                self._remove([key])
                self._seen[key] = entry = self._entry(entry.source, entry.received, None)
                self._count, self._valid_until = self._count + len(entry.shapes), -math.inf

    def _understood(self, update: ObstacleUpdate, entry: _Seen, before: _Seen | None) -> _Seen:
        if update.action != ADD:
            raise MessageError(f"its action {update.action} is unknown")
        if update.refusal or not update.shapes:
            raise MessageError(update.refusal or "it is no solid")
        if self._count + len(update.shapes) > MAX_OBSTACLES:
            raise MessageError(f"it would make more than {MAX_OBSTACLES} obstacles")
        shapes, holder = self._sensed.read(update)
        if len(shapes) != 1 or holder or isinstance(shapes[0], Points):
            same = before is not None and _alike(before.shapes, shapes)
            return entry._replace(
                shapes=before.shapes if before and same else shapes, holder=holder
            )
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
        if self._waiting or self._cloud or self._node.moment.now > self._valid_until:
            self.shapes()
        return self._refusing

    @property
    def marked(self) -> bool:
        """Whether any marker is in force, which a restart would lose."""
        return any(key[0] != CLOUD for key in self._seen)

    def _follow_cloud(self) -> None:
        self._sensed.note_pose()
        cloud, self._cloud = self._cloud, None
        try:
            if cloud is not None:
                self._apply([cloud])
        except MessageError as error:
            self._node.drop(self._points, str(error))
        silent = self._streaming and self._points.age > _SILENCE
        self._node.fault(
            "cloud", f"{CLOUD} has stopped; its last cloud is kept" if silent else None
        )

    def shapes(self) -> tuple[Shape, ...]:
        """The obstacles now. While nothing changes, it is the same tuple."""
        self._catch_up()
        if self._ready():
            self._follow_cloud()
        now = self._node.moment.now
        if _FOLLOW_PERIOD < abs(now - self._placed_at) < math.inf:
            self._follow_frames()
        if now <= self._valid_until:
            return self._shapes
        self._expire()
        self._changed()
        shapes, held, until = list[Shape](), list[tuple[str, Shape]](), math.inf
        for entry in self._seen.values():
            age = max(now - entry.received, 0.0)
            until = min(until, now if age < entry.horizon else entry.received + entry.lifetime)
            if entry.holder:
                held += [(entry.holder, shape) for shape in entry.shapes]
            elif age < entry.horizon:
                shapes += [shape.after(age) for shape in entry.shapes]
            else:
                shapes += map(_at_rest, entry.shapes) if entry.horizon else entry.shapes
        self._valid_until = until
        if self._sensed.state and self._ready() and tuple(held) != self._sensed.state().robot.held:
            self._sensed.state().robot.held = tuple(held)
        if tuple(shapes) != self._shapes:
            self._shapes = tuple(shapes)
        return self._shapes


def _alike(before: Sequence[Shape], now: Sequence[Shape]) -> bool:
    return len(before) == len(now) and all(
        a.centre == b.centre and (a.rotation == b.rotation).all() and a.same_form(b)
        for a, b in zip(before, now, strict=True)
    )


def _at_rest(shape: Shape) -> Shape:
    return replace(shape, velocity=ZERO, angular_velocity=ZERO)
