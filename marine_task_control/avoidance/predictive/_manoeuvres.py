"""The manoeuvres that are tried."""

import math
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.geometry.arrays import Array

SLOW = 0.45
"""The share of the route's speed that another ship sees as slowing down."""

HORIZON = 6.0
"""How many encounter times ahead ships are watched."""

LOOKAHEAD = 0.6
"""How many turning radii ahead the point of a lane is that is steered for."""

_HOLDS = (0.5, 0.9, 1.4, 2.2, 3.5)
_RUNS = (0.0, 1.5, 4.0, 9.0)
_SLANT = 1.7  # a return closes the route at 30°


class Own(NamedTuple):
    """The own ship over ground.

    ``route_speed`` is what it makes good at the route's speed, ``pace`` times that speed.
    ``scale`` is the encounter time (s) that manoeuvres are measured in, and ``drift`` the current
    as far as it is known.
    """

    position: complex
    course: float
    speed: float
    route_speed: float
    pace: float
    turn_rate: float
    turning_radius: float
    scale: float
    drift: complex


class Plans(NamedTuple):
    """One manoeuvre, or many as arrays.

    Hold ``course`` at a ``share`` of the route's speed for ``hold`` seconds. Then sail ``beside``,
    the route's course, for ``run`` seconds. Then make for the arc length ``rejoin``, or if that is
    NaN for a point ``slant`` times as far ahead as the route is off.

    A plan with a ``lane`` holds no course. It makes for the lane at the arc length ``join``, which
    is on ``course``, and runs that far to starboard of the route at its ``share`` of the speed. In
    lane 0 it leaves the steering to guidance.
    """

    course: Any
    share: Any
    hold: Any
    beside: Any
    run: Any
    slant: Any = _SLANT
    rejoin: Any = math.nan
    lane: Any = math.nan
    join: Any = math.nan

    @property
    def steered(self) -> Any:
        """Whether ``course`` and ``share`` are yet to be sailed."""
        return (self.hold > 0) | ((self.run > 0) & ~np.isnan(self.lane))

    def only(self, columns: Any) -> "Plans":
        """Some of the plans."""
        return Plans(*(field[columns] for field in self))

    def followed_by(self, others: Array | None = None) -> "Plans":
        """This single plan as the first of many; ``others`` has a row for each field."""
        first = np.array(self)[:, None]
        return Plans(*(first if others is None else np.hstack([first, others])))


class Tracks(NamedTuple):
    """Corners and their times, one track to a column. The route begins at corner ``joined``."""

    points: Any
    times: Array
    joined: int
    rejoin: Array
    homeward: Array

    def only(self, columns: Any) -> "Tracks":
        """Some of the tracks."""
        points, times = self.points[:, columns], self.times[:, columns]
        return Tracks(points, times, self.joined, self.rejoin[columns], self.homeward[columns])

    def at(self, times: Any) -> Any:
        """The positions on the first track."""
        return np.interp(times, self.times[:, 0], self.points[:, 0])


def wrapped(angle: Any) -> Any:
    """Angles in [-π, π]."""
    return angle - math.tau * np.rint(angle / math.tau)


def evasions(own: Own, beside: float, least_turn: float, fastest: float) -> Array:
    """Every manoeuvre that is tried when the present one is not safe."""
    turn, share, hold, run = _grid(least_turn, fastest > 1.1)
    course = beside + turn
    hold = hold * own.scale + np.abs(wrapped(course - own.course)) / own.turn_rate / 2
    share = np.where(share > 1, fastest, share)
    return np.array(np.broadcast_arrays(*Plans(course, share, hold, beside, run * own.scale)))


@lru_cache(maxsize=8)
def _grid(least_turn: float, faster: bool) -> Array:
    def both(*angles: float) -> list[float]:
        return [math.radians(side * angle) for angle in angles for side in (1, -1)]

    steps = [least_turn + (170 - least_turn) * share for share in (0, 0.11, 0.24, 0.41, 0.6, 0.8)]
    rows = [
        *product(both(*steps[:3]), [1.0], _HOLDS, _RUNS),
        *product(both(*steps[3:], 170, 15), [1.0], _HOLDS[:4], _RUNS[::2]),
        *product([0.0], [1.0], [0.0], _RUNS[1:]),
        *product([0.0], [SLOW, 0.0], (*_HOLDS, 6.0), _RUNS[::2]),
        *product(both(*steps[:5:2]), [SLOW], _HOLDS[1:], _RUNS[::2]),
        *product([0.0, *both(*steps)] if faster else [], [2.0], _HOLDS[::2], _RUNS[::2]),
    ]
    return np.array(rows).T


def variations(plan: Plans, scale: float, beside: float, soonest: float) -> Array:
    """The present course and speed with other times to ease off, none before ``soonest``."""
    holds = [soonest + scale * hold for hold in (0, 0.25, 0.6, 1.2)] if plan.hold > 0 else [0.0]
    beside = beside if plan.hold > 0 else plan.beside
    runs = (0.0, 0.3, 0.8, 1.6, 3.0, 5.0, 8.0) if plan.hold + plan.run > 0 else (0.0,)
    rows = [
        Plans(plan.course, plan.share, hold, beside, run * scale, slant)
        for hold, run in product(holds, runs)
        for slant in ((_SLANT,) if run else (_SLANT, 0.8))
    ]
    return np.array(rows).T
