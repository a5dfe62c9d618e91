"""Watches the present plan, and replaces it when it is unsafe or needlessly long."""

import cmath
import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from marine_task_control.avoidance.colregs import classify
from marine_task_control.avoidance.method import Target
from marine_task_control.avoidance.predictive import _costs
from marine_task_control.avoidance.predictive._costs import BREACH, Duty
from marine_task_control.avoidance.predictive._gains import PredictiveGains
from marine_task_control.avoidance.predictive._manoeuvres import (
    HORIZON,
    Own,
    Plans,
    Tracks,
    evasions,
    predict,
    variations,
)
from marine_task_control.avoidance.predictive._route import Route
from marine_task_control.avoidance.predictive._ships import Passing, Ships
from marine_task_control.avoidance.predictive._shore import Shore
from marine_task_control.geometry.arrays import Array

Search = Generator[None, None, Plans]
"""Work that pauses between its parts, so that no one control step has to do it all."""

_FIRST_SHIPS = 5  # that every plan is tried against at first
_ROUNDS = 3  # of adding the ships that spoil the best plans
_SHORTLIST = 6
_LOYALTY = 0.05  # the saving for which a plan is changed
_WARINESS = 4.0  # the most that is paid against what a ship might do
_LAND_TIME = 3.0  # encounter times before a keep-out area at which to act
_MOORED = 0.031  # of the own speed
_ON_COURSE = math.cos(math.radians(30.0))


class Review:
    """One look at the ships and the land. It updates ``duties``, which outlives it.

    ``due`` names the ships that call for action now, ``urgent`` tells that it cannot wait, and
    ``grounding`` that a keep-out area calls for it. No ship will for ``calm`` seconds. ``track``
    is that of the present plan, or after a search that of the best. ``put_off`` tells that the
    plan ends in a danger from a ship being avoided, and ``at_end`` names those that bar arrival.
    """

    def __init__(
        self,
        own: Own,
        plan: Plans,
        route: Route,
        targets: Sequence[Target],
        shore: Shore | None,
        gains: PredictiveGains,
        duties: dict[str, Duty],
        evading: bool,
    ) -> None:
        self._own, self._plan, self._route = own, plan, route
        self._shore, self._gains, self._evading = shore, gains, evading
        self._names = [target.name for target in targets]
        ships = Ships.of(targets, gains.margin, own.turning_radius, own.route_speed)
        # A ship that lies near the route's end gets no more margin than lets the voyage end.
        spare = np.abs(ships.position - route.point(route.end)) - ships.radius
        spare[np.abs(ships.velocity) > _MOORED * own.route_speed] = math.inf
        tight = (spare / 1.3).clip(ships.margin / 20, ships.margin)
        self._ships = ships._replace(margin=np.where(spare < 0, ships.margin, tight))
        self._ranges = np.abs(self._ships.position - own.position)
        self._duties: dict[int, Duty] = {}
        self.due: list[str] = []
        self.urgent = False
        self.breaches: list[str] = []
        self.unsafe: list[str] = []
        self.calm = math.inf
        self.track = track = predict(own, plan.followed_by(), route)
        self._passing = Passing(track, self._ships)
        self._take_duties(track, duties)
        unsolved = [r for r, d in self._duties.items() if d.acting and self._entry[r] < math.inf]
        self.put_off = bool(unsolved)
        self.at_end = [self._names[row] for row in unsolved if spare[row] < 0]
        ashore = shore.grounding(own, track, route, evading) if shore else math.inf
        self.grounding = ashore < _LAND_TIME * own.scale
        self.urgent |= ashore < own.scale

    def _take_duties(self, track: Tracks, duties: dict[str, Duty]) -> None:
        own, ships, gains = self._own, self._ships, self._gains
        limits = (0.98 * self._ranges).clip(ships.radius, ships.radius + ships.margin)
        self._entry, pieces = self._passing.entry(limits)
        at_risk = self._entry < HORIZON * ships.scale
        known = [row for row, name in enumerate(self._names) if name in duties] if duties else []
        before = dict(duties)
        duties.clear()
        for row in sorted({*known, *np.flatnonzero(at_risk).tolist()}):
            name, entry = self._names[row], self._entry[row] / ships.scale[row]
            duty = before.get(name)
            if at_risk[row]:
                course, duty = self._duty(row, track, int(pieces[row]), duty)
                notice = gains.stand_on_time if duty.stands_on else gains.give_way_time
                # Beyond a bend, the roles are not yet what they will be.
                if math.cos(course - own.course) < _ON_COURSE:
                    notice = min(notice, 2.0)
                self.calm = min(self.calm, max(entry - notice, 0.0) * float(ships.scale[row]))
                if entry < notice:
                    self.due.append(name)
                    self.urgent |= entry < 1.0
                    duty.acting = True
            elif self._is_past(row, before[name]):
                continue
            assert duty is not None
            duties[name] = self._duties[row] = duty

    def _is_past(self, row: int, duty: Duty) -> bool:
        """Whether a ship stays far off, and is not closed even if she resumes her course."""
        own, ships = self._own, self._ships
        if self._passing.distance[row, 0] < 4 * ships.radius[row]:
            return False
        relative = duty.her_velocity - cmath.rect(own.speed, own.course)
        closing = ((ships.position[row] - own.position).conjugate() * relative).real < 0
        return not (closing and duty.acting and self._evading)

    def _duty(self, row: int, track: Tracks, piece: int, duty: Duty | None) -> tuple[float, Duty]:
        """The course on which the ship is met, and the role as if that were sailed already."""
        own, her = self._own, complex(self._ships.velocity[row])
        position, course = own.position, own.course
        if piece >= track.joined and not self._evading:
            (start, end), times = track.points[piece : piece + 2, 0], track.times[piece:, 0]
            if times[1] > times[0]:
                course = cmath.phase(end - start)
                position = start - (end - start) * times[0] / (times[1] - times[0])
        if duty is None or math.cos(cmath.phase(her) - cmath.phase(duty.her_velocity)) < 0.7:
            there = complex(self._ships.position[row])
            target = Target("", (there.real, there.imag, 0.0), (her.real, her.imag, 0.0))
            encounter = classify((position.real, position.imag, 0.0), course, target)
            to_port = math.sin(cmath.phase(there - position) - course) < 0.02
            duty = Duty(encounter, own.course, her, to_port)
        elif not duty.acting and not self._evading:
            duty.course = own.course
        return course, duty

    def search(self, fastest: float, soonest: float) -> Search:
        """The best of all manoeuvres. ``fastest`` is the largest share of the route's speed."""
        ships, own = self._ships, self._own
        rows = [row for row, duty in self._duties.items() if duty.acting]
        self._own = own = own._replace(scale=float(ships.scale[rows].max()) if rows else own.scale)
        plans = evasions(own, self._route.course, self._gains.least_turn_deg, fastest)
        if self._evading:
            plans = np.hstack([self._variations(soonest), plans])
        return self._best(plans)

    def shorten(self, soonest: float) -> Search:
        """The best time to ease off, which is not within ``soonest`` seconds."""
        return self._best(self._variations(soonest), wary=True)

    def _variations(self, soonest: float) -> Array:
        return variations(self._plan, self._own.scale, self._route.course, soonest)

    def _best(self, others: Array, wary: bool = False) -> Search:
        """The present plan itself, if no other is clearly better."""
        own, route, plans = self._own, self._route, self._plan.followed_by(others)
        yield
        tracks = predict(own, plans, route)
        least_turn = math.radians(self._gains.least_turn_deg)
        costs = _costs.detour(own, plans, tracks, route)
        costs += _costs.alteration(plans, self._plan, route.course, least_turn)
        costs[0] -= _LOYALTY
        if wary:
            costs += self._should_they_resume(tracks)
        best, cost = yield from self._cheapest(plans, tracks, costs)
        self.track = tracks.only([best])
        if cost >= BREACH:
            self._judge(Plans(*(field[[best]] for field in plans)), self.track)
        else:
            self.grounding = False
        if best == 0:
            return self._plan
        chosen = Plans(*(float(field[best]) for field in plans))
        return chosen._replace(rejoin=float(tracks.rejoin[best]))

    def _should_they_resume(self, tracks: Tracks) -> Any:
        """A ship that has turned away may turn back, so her turn is no reason to ease off yet."""
        ships, before = self._ships, {row: d.her_velocity for row, d in self._duties.items()}
        rows = [row for row, v in before.items() if abs(v - ships.velocity[row]) > 0.05 * abs(v)]
        if not rows:
            return 0.0
        resumed = ships.only(rows)._replace(velocity=np.array([before[row] for row in rows]))
        return np.minimum(Passing(tracks, resumed).danger(), _WARINESS).sum(axis=0)

    def _cheapest(
        self, plans: Plans, tracks: Tracks, costs: Array
    ) -> Generator[None, None, tuple[int, float]]:
        """Try all plans against the few ships that matter, and only the best against the rest."""
        nearness = np.minimum(self._ranges, self._passing.distance[:, 0])
        rank = np.minimum(self._entry, 1e6) + nearness / self._own.route_speed
        order = np.argsort(rank, kind="stable")
        rows, rest = order[:_FIRST_SHIPS], order[_FIRST_SHIPS:]
        for turn in range(_ROUNDS):
            yield
            costs += self._ship_costs(plans, tracks, rows).sum(axis=0)
            totals = costs.copy()
            if self._shore is not None:
                self._shore.add_cost(self._own, plans, tracks, self._route, totals)
            if not len(rest):
                break
            short = np.argsort(totals, kind="stable")[:_SHORTLIST]
            extra = Passing(tracks.only(short), self._ships.only(rest)).danger()
            scores = totals[short] + extra.sum(axis=0)
            if scores.min() <= totals[short[-1]] + 1.0 or turn == _ROUNDS - 1:
                return int(short[np.argmin(scores)]), scores.min()
            order = rest[np.argsort(-extra.sum(axis=1), kind="stable")]
            rows, rest = order[:3], order[3:]
        return int(np.argmin(totals)), totals.min()

    def _ship_costs(self, plans: Plans, tracks: Tracks, rows: Any) -> Array:
        ships = self._ships.only(rows)
        passing = Passing(tracks, ships)
        duties = {
            n: self._duties[row] for n, row in enumerate(rows.tolist()) if row in self._duties
        }
        costs = passing.danger()
        held = self._plan.course if self._plan.hold > 0 else math.nan
        costs[list(duties)] += _costs.conduct(plans, tracks, passing, ships, duties, held)
        return costs

    def _judge(self, plan: Plans, track: Tracks) -> None:
        """Note what even the best plan cannot do."""
        ships = self._ships
        passing = Passing(track, ships)
        entry = passing.entry(ships.radius)[0]
        self.unsafe = [self._names[row] for row in np.flatnonzero(entry < 2 * ships.scale)]
        acting = {row: duty for row, duty in self._duties.items() if duty.acting}
        conduct = _costs.conduct(plan, track, passing, ships, acting)[:, 0]
        self.breaches = [
            self._names[r] for r, c in zip(acting, conduct, strict=True) if c >= BREACH
        ]
        if self._shore is not None:
            ashore = self._shore.grounding(self._own, track, self._route, False)
            self.grounding = ashore < math.inf and (self.grounding or ashore < self._own.scale)
