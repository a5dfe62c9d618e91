"""Manoeuvres, and the tracks that they give with the vehicle's turning ability."""

import math
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.avoidance.predictive._route import Route
from marine_task_control.geometry.arrays import Array

SLOW = 0.45
"""The share of the route's speed that another ship sees as slowing down."""

HORIZON = 6.0
"""How many encounter times ahead ships are watched."""

_HOLDS = (0.5, 0.9, 1.4, 2.2, 3.5)
_RUNS = (0.0, 1.5, 4.0, 9.0)
_SLANT = 1.7  # a return closes the route at 30°
_MOST_KNOTS = 16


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
    """

    course: Any
    share: Any
    hold: Any
    beside: Any
    run: Any
    slant: Any = _SLANT
    rejoin: Any = math.nan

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


def predict(own: Own, plans: Plans, route: Route) -> Tracks:
    """Sail each plan, and then the route to the horizon."""
    count = len(plans.hold)
    sailor = _Sailor(own, count)
    if plans.hold.any():
        sailor.leg(plans.course, plans.share * own.route_speed, plans.hold, 3)
        if own.drift:  # Stopped, it still holds its place along its heading, but not across it.
            abeam = 1j * np.exp(1j * plans.course)
            sailor.points[-1] += abeam * (own.drift / abeam).real * plans.hold * (plans.share == 0)
    if plans.run.any():
        sailor.leg(plans.beside, own.route_speed, plans.run, 2)
    rejoin = plans.rejoin
    if np.isnan(rejoin).any():
        progress = ((sailor.points[-1] - own.position) * np.exp(-1j * route.course)).real
        abeam = route.place + np.maximum(progress, 0.0)
        lead = plans.slant * np.abs(sailor.points[-1] - route.point(abeam))
        rejoin = np.where(np.isnan(rejoin), abeam + np.maximum(lead, own.turning_radius), rejoin)
    rejoin = np.clip(rejoin, 0.0, route.end)
    homeward = sailor.make_for(route.point(rejoin))

    began, arrival = route.time(rejoin), sailor.times[-1]
    span = np.maximum(HORIZON * own.scale - arrival, 5 * own.scale)
    last = route.reached(began + span * own.pace)
    knots = route.arcs[route.arcs.searchsorted(rejoin.min()) : route.arcs.searchsorted(last.max())]
    most = _MOST_KNOTS * (1 if count > 1 else 4)
    arcs = np.clip(np.append(knots[:: len(knots) // most + 1], math.inf)[:, None], rejoin, last)
    points = np.vstack([sailor.points, route.point(arcs)])
    times = np.vstack([sailor.times, arrival + (route.time(arcs) - began) / own.pace])
    return Tracks(points, times, len(sailor.points) - 1, rejoin, homeward)


class _Sailor:
    """Turns at a constant rate while its speed changes evenly, and then sails straight."""

    def __init__(self, own: Own, count: int) -> None:
        self._own = own
        self._course: Any = own.course
        self._speed: Any = own.speed
        self.points = [np.full(count, own.position)]
        self.times = [np.zeros(count)]

    def leg(self, course: Any, speed: Any, duration: Any, chords: int) -> None:
        spent = self._change(course, speed, duration, chords)
        self._go(self._speed, self._course, duration - spent)

    def make_for(self, goal: Any) -> Any:
        way, speed = goal - self.points[-1], self._own.route_speed
        course = np.angle(way)
        self._change(course, speed, np.abs(way) / speed / 2, 2)
        self.times.append(self.times[-1] + np.abs(goal - self.points[-1]) / speed)
        self.points.append(goal)
        return course

    def _change(self, course: Any, speed: Any, most: Any, chords: int) -> Any:
        turn, gain = wrapped(course - self._course), speed - self._speed
        # Stopping is taken to last as long as a turn of 90°.
        effort = np.maximum(np.abs(turn), np.abs(gain) * (math.pi / 2 / self._own.route_speed))
        needed = effort / self._own.turn_rate + 1e-9
        spent = np.minimum(needed, most)
        done = spent / needed / chords
        turn, gain = turn * done, gain * done
        shortening = 1 - turn * turn / 24
        for chord in range(chords):
            middle = chord + 0.5
            through = (self._speed + middle * gain) * shortening
            self._go(through, self._course + middle * turn, spent / chords)
        self._course, self._speed = self._course + chords * turn, self._speed + chords * gain
        return spent

    def _go(self, speed: Any, course: Any, duration: Any) -> None:
        self.points.append(self.points[-1] + speed * duration * np.exp(1j * course))
        self.times.append(self.times[-1] + duration)
