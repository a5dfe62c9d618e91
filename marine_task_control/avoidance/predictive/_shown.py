"""How the own ship's conduct looks from another bridge.

She sees courses, not plans. To her a risk of collision begins when the own ship's present course
makes one, even on a leg that was never meant to be held. From then on a turn to port, or one
alteration after another, is as bad as it would be on the route.
"""

import cmath
import math
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.avoidance.predictive._manoeuvres import HORIZON, Own, Tracks, wrapped
from marine_task_control.avoidance.predictive._ships import OPEN, Ships
from marine_task_control.geometry.arrays import Array

_SEEN = math.radians(9.0)
_SPEED_SEEN = 0.22  # of the route's speed
_STEADY = math.radians(4.0)
_LASTING = 0.08  # encounter times for which a course must be held to make a risk
_REACTION = 0.4  # encounter times after a risk, in which a turn is still one for her
_BOW, _STERN = math.radians(15.0), math.radians(112.5)
_MOST_SWINGS = 3
_FROM_PORT, _HEAD_ON = 1, 2
_TO_PORT, _DITHERING, _SWING = 9.0, 6.0, 0.6  # encounter times of delay


class Shown(NamedTuple):
    """What a ship has seen since the risk began. Each field is a pair, for course and for speed.

    ``first`` is that of the time, and ``role`` tells if she was head-on or came from port. The
    last of the ``swings`` was to ``side``, and ``low`` and ``high`` are the extremes since.
    """

    first: Any
    role: Any
    swings: Any
    side: Any
    low: Any
    high: Any

    @classmethod
    def starting(cls, motion: Array, role: Any) -> "Shown":
        """At the moment that the risk begins."""
        none = np.zeros_like(motion)
        return cls(motion, none + role, none, none, motion, motion)

    def after(self, motion: Array) -> "Shown":
        """Once another course and speed have been sailed."""
        low, high = np.minimum(self.low, motion), np.maximum(self.high, motion)
        up = (self.side <= 0) & (motion - low > _SEEN)
        down = (self.side >= 0) & (high - motion > _SEEN) & ~up
        return self._replace(
            swings=self.swings + (up | down),
            side=np.where(up, 1, np.where(down, -1, self.side)),
            low=np.where(down, motion, low),
            high=np.where(up, motion, high),
        )


_NOTHING = Shown.starting(np.full(2, math.nan), 0)


def _motion(course: Any, speed: Any, own: Own, way: float) -> Array:
    """The course from the route's, and the speed as an angle that is as easy to see."""
    return np.array([wrapped(course - way), speed / own.route_speed * _SEEN / _SPEED_SEEN])


def note(
    shown: dict[str, Shown],
    names: Sequence[str],
    ships: Ships,
    own: Own,
    track: Tracks,
    way: float,
    duties: Container[str],
) -> None:
    """Bring ``shown`` up to date. ``way`` is the route's course."""
    motion = _motion(own.course, own.speed, own, way)
    before, sight = dict(shown), ships.position - own.position
    shown.clear()
    relative = ships.velocity - cmath.rect(own.speed, own.course)
    risk = _time_left(sight, relative, ships.size) < HORIZON * ships.scale
    ahead = track.at(_LASTING * own.scale) - own.position
    risk &= (ships.velocity != 0) & (abs(wrapped(np.angle(ahead) - own.course)) < _STEADY)
    for row in np.flatnonzero(risk & (ships.water == OPEN)).tolist():
        if names[row] not in before:
            role = _role(sight[row], ships.velocity[row], own.course)
            before[names[row]] = Shown.starting(motion, role)
    for row, name in enumerate(names if before else ()):
        if name in before and (name in duties or (sight[row].conj() * relative[row]).real < 0):
            shown[name] = before[name].after(motion)


def cost(
    tracks: Tracks, ships: Ships, shown: Sequence[Shown | None], own: Own, way: float
) -> Array:
    """Rules 8, 14 and 17 as each ship would judge each track: (ships, tracks)."""
    points, times = tracks.points[: tracks.joined + 2], tracks.times[: tracks.joined + 2]
    steps, lasts = np.diff(points, axis=0), np.diff(times, axis=0)
    sailed, ours = np.abs(steps) > 1e-3, steps / (lasts + 1e-9)
    motions = _motion(np.angle(steps), np.abs(ours), own, way)
    motions[0, -1] = 0.0
    scale, size, velocity = ships.scale[:, None], ships.size[:, None], ships.velocity[:, None]
    sights = ships.position[:, None] + velocity * times[:, None] - points[:, None]
    relative, now = velocity - ours[:, None], velocity - cmath.rect(own.speed, own.course)
    left = _time_left(sights[:-1], relative, size) - lasts[:, None]
    left = np.where(sailed[:, None], left, math.inf)
    starts = (left < HORIZON * scale) & (lasts[:, None] > _LASTING * scale)
    risks = np.where(left < math.inf, times[1:, None], -math.inf).max(axis=0)
    risks = np.maximum(risks, _last_sweep(sights, relative, now, times, sailed))
    at_once = np.where(_time_left(sights[0], now, size) < math.inf, 0.0, -math.inf)
    live = np.maximum(risks, at_once) + _REACTION * scale
    closing = (sights[:-1].conj() * relative).real < 0
    meeting = np.where(closing, np.abs(sights[1:]), math.inf).argmin(axis=0)

    records = np.array([record or _NOTHING for record in shown]).transpose(1, 2, 0)
    state, turned = Shown(*records[..., None]), np.zeros(live.shape, bool)
    motion = _motion(own.course, own.speed, own, way)[:, None, None]
    for piece in np.flatnonzero(sailed.any(axis=1)):
        motion = np.where(sailed[piece] & (piece <= meeting), motions[:, None, piece], motion)
        if (fresh := starts[piece] & np.isnan(state.first)).any():
            first = Shown.starting(motion, _role(sights[piece], velocity, motion[0] + way))
            state = Shown(*(np.where(fresh, a, b) for a, b in zip(first, state, strict=True)))
        state = state.after(motion)
        binds = (state.role[0] == _HEAD_ON) & (state.swings[0] == 1)
        binds |= (state.role[0] == _FROM_PORT) & (times[piece] < live)
        turned |= binds & (motion[0] < state.first[0] - _SEEN)
    swings = state.swings.max(axis=0)
    costs: Array = _TO_PORT * turned + _DITHERING * (swings > _MOST_SWINGS)
    costs += _SWING * (swings >= _MOST_SWINGS)
    return costs * ((ships.water == OPEN) & (ships.velocity != 0) & (ships.rule == 0))[:, None]


def _last_sweep(sights: Any, relative: Any, now: Any, times: Array, sailed: Any) -> Array:
    """The last time at which a turn passes through a collision course."""
    last = np.full(sights.shape[1:], -math.inf)
    for piece in np.flatnonzero(sailed.any(axis=1)):
        after = np.where(sailed[piece], relative[piece], now)
        seen, then = sights[piece] * now.conj(), sights[piece] * after.conj()
        through = (seen.imag * then.imag < 0) & (seen.real + then.real < 0)
        last, now = np.where(through, times[piece], last), after
    return last


def _time_left(sight: Any, relative: Any, radius: Any) -> Any:
    """How long both could hold on before she is within a radius."""
    speed = np.abs(relative) + 1e-9
    seen = sight * relative.conj() / speed
    room = (1.02 * radius) ** 2 - seen.imag**2
    time = (-seen.real - np.sqrt(np.maximum(room, 0.0))) / speed
    return np.where((room > 0) & (seen.real < 0), time, math.inf)


def _role(sight: Any, velocity: Any, course: Any) -> Any:
    bearing, aspect = wrapped(np.angle(sight) - course), np.angle(-sight * np.conj(velocity))
    from_port = (bearing < 0) & (np.abs(aspect) < _STERN) & (bearing < np.maximum(aspect, -_STERN))
    head_on = np.maximum(np.abs(bearing), np.abs(aspect)) < _BOW
    return np.where(head_on, _HEAD_ON, _FROM_PORT * from_port)
