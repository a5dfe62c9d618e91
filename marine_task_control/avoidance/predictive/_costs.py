"""What a manoeuvre costs in time and against the rules, in encounter times of delay."""

import math
from dataclasses import dataclass

import numpy as np

from marine_task_control.avoidance.colregs import Encounter
from marine_task_control.avoidance.predictive._manoeuvres import Own, Plans, Tracks, wrapped
from marine_task_control.avoidance.predictive._route import Route
from marine_task_control.avoidance.predictive._ships import Passing, Ships
from marine_task_control.geometry.arrays import Array

BREACH = 8.0
"""The cost of breaking a rule: more than any usual delay, and less than losing the margin."""

_SEEN = math.radians(5.0)
_BACKWARD = math.radians(100.0)
_CONCERNED = 4.0  # safe distances within which the rules apply to a passing


@dataclass
class Duty:
    """The own ship's role toward a ship, fixed when the risk arose (rule 13 d).

    ``course`` is the own course before acting, and ``her_velocity`` the ship's when classed.
    """

    encounter: Encounter
    course: float
    her_velocity: complex
    on_port_side: bool
    acting: bool = False

    @property
    def stands_on(self) -> bool:
        """Whether the other ship should keep out of the way."""
        return self.encounter in (Encounter.STAND_ON, Encounter.OVERTAKEN)


def detour(own: Own, plans: Plans, tracks: Tracks, route: Route) -> Array:
    """Delay, distance added and time off the route. A bend that is cut off counts as well."""
    legs = np.abs(np.diff(tracks.points[: tracks.joined + 1], axis=0)).sum(axis=0)
    added = (legs - (tracks.rejoin - route.place)) / own.route_speed
    away = tracks.times[tracks.joined]
    delay = away - (route.time(tracks.rejoin) - route.time(route.place)) / own.pace
    steep = 0.4 * (plans.slant < 1)
    chord = np.abs(tracks.points[tracks.joined] - route.point(route.place))
    cut = np.maximum(tracks.rejoin - route.place - chord, 0.0) / own.route_speed
    cost: Array = (np.abs(delay) + np.abs(added) + cut + 0.08 * away) / own.scale + steep
    return cost


def alteration(plans: Plans, present: Plans, beside: float, least_turn: float) -> Array:
    """Rule 8: prefer one large turn to starboard to a small one, a change of speed or of mind."""
    turn = wrapped(plans.course - beside)
    size = np.abs(turn)
    cost = 0.15 * size + 0.2 * (turn < -_SEEN) + 3.0 * (size > _BACKWARD)
    cost += 1.5 * (plans.share < 1) + 1.0 * (plans.share == 0) + 2.5 * (plans.share > 1)
    cost += 0.4 * BREACH * ((size < least_turn - 0.01) & (plans.share >= 1))
    if present.hold + present.run > 0:
        before = math.remainder(present.course - beside, math.tau)
        cost += 0.5 + 1.5 * (turn * before < -(_SEEN**2))
    same = (plans.course == present.course) & (plans.share == present.share) & (present.hold > 0)
    return np.where(same | (plans.hold == 0), 0.0, cost)


def conduct(
    plans: Plans,
    tracks: Tracks,
    passing: Passing,
    ships: Ships,
    duties: dict[int, Duty],
    held: float = math.nan,
) -> Array:
    """The cost of each plan by rules 13 to 17, for each ship in ``duties``.

    A turn onto the course that is ``held`` already cannot be undone, and costs nothing more.
    """
    costs = np.zeros((len(duties), len(plans.hold)))
    if not duties:
        return costs
    homeward = plans.hold + plans.run
    turns_back = np.abs(wrapped(tracks.homeward - plans.beside)) > 2 * _SEEN
    for cost, (row, duty), distance, time, draws_right in zip(
        costs, duties.items(), *passing.closest(list(duties)), strict=True
    ):
        kind, soon = duty.encounter, time - 0.1 * ships.scale[row]
        to_port = (plans.hold > 0) & (wrapped(plans.course - duty.course) < -_SEEN)
        to_port &= plans.course != held
        if kind in (Encounter.HEAD_ON, Encounter.GIVE_WAY):
            cost += BREACH * draws_right
            cost += (
                (BREACH if kind is Encounter.HEAD_ON else 1.5) * to_port * (time > plans.hold / 4)
            )
        elif duty.stands_on and duty.on_port_side:
            eases = (plans.hold < soon) & (plans.run > 0)
            to_port |= eases & (wrapped(plans.beside - duty.course) < -_SEEN)
            to_port |= (homeward < soon) & (wrapped(tracks.homeward - duty.course) < -_SEEN)
            cost += BREACH * to_port * (time > 0.1 * ships.scale[row])
        if duty.acting:
            cost += 1.0 * ((homeward < soon) & turns_back)
        cost *= distance < _CONCERNED * ships.radius[row] * (3 if duty.acting else 1)
    return costs
