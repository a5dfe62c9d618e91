"""Which lanes beside the route are worth trying."""

from itertools import product
from typing import Any

import numpy as np

from marine_task_control.avoidance.predictive._manoeuvres import LOOKAHEAD, Own, Plans
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.avoidance.predictive._ships import Ships
from marine_task_control.avoidance.predictive._water import Water
from marine_task_control.geometry.arrays import Array

_RUNS = (0.2, 0.6, 1.2, 2.2, 3.5, 5.5)
_SLOW = 0.53  # of the route's speed: readily seen, and a voyage still takes under twice its time
_APPROACH = 1.2  # the way made along the route for each metre across it
_CUTS = (1.5, 2.0, 2.4, 2.8, 3.3, 4.0, 5.0)  # encounter times ahead
_FURTHEST = 30.0


def offsets(own: Own, route: PathFrame, ships: Ships, times: Array, water: Water) -> list[float]:
    """Distances to starboard of the route that just clear ships met at some times, or the banks."""
    places = ships.position + times * ships.velocity
    arcs, across, courses = route.coordinates(places, (times.max() + own.scale) * own.route_speed)
    slant = (ships.axis / courses).imag
    ends = np.array([across + slant * ships.fore, across - slant * ships.aft])
    found: list[float] = []
    for distance in (ships.radius + 1.5 * ships.margin, ships.radius + 3.2 * ships.margin):
        found += [*(ends.max(axis=0) + distance), *(ends.min(axis=0) - distance)]
    if ships.water.any():
        found += [side * share * ships.radius.max() for side in (1, -1) for share in (0.2, 0.5)]
    if water.banks is not None:
        stations = arcs[0] + own.turning_radius * np.array([-1.5, 0.0, 1.5])
        stations = np.clip(stations, route.place, route.end)
        points, abeam = route.point(stations), 1j * route.direction(stations, own.turning_radius)
        for side in (1, -1):
            room = water.banks.ranges(points, side * abeam, 2 * ships.size.max()).min()
            if room < np.inf:
                found += [side * (room - share * water.clearance) for share in (1.15, 0.8, 0.55)]
                if ships.water.any():  # Half way between her side and the bank.
                    found.append((side * room + across[0] + side * ships.floor[0]) / 2)
    return found


def clear_again(own: Own, route: PathFrame, ships: Ships) -> Array:
    """The arc lengths at which the route next comes out from among still ships."""
    arcs = route.place + own.scale * own.route_speed * np.linspace(0.0, _FURTHEST, 200)
    blocked: Any = (ships.ranges(route.point(arcs)[:, None]) < ships.radius + ships.margin).any(
        axis=1
    )
    clear: Array = arcs[1:][blocked[:-1] & ~blocked[1:]][:3]
    return clear


def lanes(own: Own, route: PathFrame, across: list[float], slowly: bool, clear: Array) -> Array:
    """Runs of several lengths in each lane, at the route's speed and perhaps slowly too."""
    far = (clear - route.place) / own.route_speed / own.scale
    rows = product(across, (1.0, _SLOW) if slowly else (1.0,), (*_RUNS, *far[far > _RUNS[-1]]))
    lane, share, run = np.array(list(rows)).T
    approach = _APPROACH * np.abs(lane - route.error) + LOOKAHEAD * own.turning_radius
    join = np.minimum(route.place + approach, route.end)
    return _plans(own, route, lane, join, share, run * own.scale, 0.0)


def same_lane(own: Own, route: PathFrame, plan: Plans, soonest: float) -> Array:
    """The present lane, left at other times but not before ``soonest``, and at either speed."""
    share, run = np.array(list(product((1.0, _SLOW), (-9.0, 0.0, 0.1, 0.4, 0.8, *_RUNS[2:])))).T
    return _plans(own, route, plan.lane, plan.join, share, run * own.scale, soonest)


def cuts(own: Own, route: PathFrame, clear: Array) -> Array:
    """Straight to a later point of the route, which takes a bend wide of ships that lie on it."""
    reach = own.scale * own.route_speed
    past = clear[:, None] + reach * np.array([0.3, 0.7, 1.2, 2.0])
    rejoin = np.append(route.place + reach * np.array(_CUTS), past)
    plans = Plans(route.course, 1.0, 0.0, route.course, 0.0, rejoin=rejoin)
    return np.array(np.broadcast_arrays(*plans))


def _plans(
    own: Own, route: PathFrame, lane: Any, join: Any, share: Array, run: Array, soonest: float
) -> Array:
    """``run`` counts from when the lane is reached. It ends in time to make the route's end."""
    way, speed = route.beside(join, lane) - own.position, share * own.route_speed
    left = np.maximum(route.end - _APPROACH * np.abs(lane) - join, 0.0)
    left = np.where(np.abs(lane) < own.turning_radius / 100, np.inf, left)
    run = np.maximum(np.abs(way) / speed + np.minimum(run, left / speed), soonest)
    plans = Plans(np.angle(way), share, 0.0, route.course, run, lane=lane, join=join)
    return np.array(np.broadcast_arrays(*plans))
