"""Carries out the plan between reviews."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import islice

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.avoidance.method import DEPARTURE, AvoidanceMethod, Target
from marine_task_control.avoidance.predictive._costs import Duty
from marine_task_control.avoidance.predictive._gains import PredictiveGains
from marine_task_control.avoidance.predictive._handling import Handling
from marine_task_control.avoidance.predictive._manoeuvres import Own, Plans
from marine_task_control.avoidance.predictive._planner import Review
from marine_task_control.avoidance.predictive._route import Route
from marine_task_control.avoidance.predictive._ships import snapped
from marine_task_control.avoidance.predictive._shore import Shore
from marine_task_control.avoidance.predictive._watch import Watch
from marine_task_control.geometry.angles import clamp, rotate, wrap
from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.paths import Line
from marine_task_control.guidance.passage import Passage
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

_LOOK = 0.1  # rad of a planned turn between looks at the ships
_REST = 8.5  # looks between reviews while all goes as predicted
_PART = 0.3  # s for each part of a review
_FLIGHT = 2.5  # encounter times on one evasive course, after which it is questioned
_SHOW = 0.3  # encounter times for which a new course is held, so that it is seen


class PredictiveAvoidance(AvoidanceMethod):
    """Follows the path untouched while that is safe, and else sails the cheapest safe manoeuvre.

    A manoeuvre is a course and speed held for a time, a run beside the route, and a return to
    it. Some hundreds are predicted with the vehicle's rate of turn and tried against every ship
    and keep-out area. In falling order, the costs are grounding, lost distance, a broken rule and
    delay, so there is always a best one. It is kept until it turns unsafe or can be cut short.

    Set ``passage`` to what guidance follows; without it the route is taken to go straight on.
    Set ``current`` (NED) where it is known. ``resume_from`` becomes an
    arc length when a manoeuvre has cut off a loop of the passage: guidance should go on from there.
    """

    def __init__(
        self,
        handling: Handling,
        gains: PredictiveGains | None = None,
        keep_out: KeepOut | None = None,
    ) -> None:
        self.handling = handling
        self.keep_out = keep_out
        self.current: Vector3 = ZERO
        self.resume_from: float | None = None
        self._watch: Watch | None = None
        self.gains = gains or PredictiveGains()
        self._passage: Passage | None = None
        self._known: Route | None = None
        self._plan: Plans | None = None
        self.reset()

    @property
    def gains(self) -> PredictiveGains:
        """They may be replaced between steps."""
        return self._gains

    @gains.setter
    def gains(self, gains: PredictiveGains) -> None:
        self._gains, self._watch = gains, None
        clearance = gains.keep_out_clearance or 0.4 * self.handling.turning_radius
        self._shore = Shore(self.keep_out, clearance) if self.keep_out else None

    @property
    def passage(self) -> Passage | None:
        """The route. A new one ends the manoeuvre, and the ships are judged again at once."""
        return self._passage

    @passage.setter
    def passage(self, passage: Passage | None) -> None:
        if passage is not self._passage:
            before, self._passage = self._known, passage
            self._known = Route(passage, self.handling, self.keep_out) if passage else None
            if before and self._known and before.path is self._known.path:
                self._known.place = before.place
            self._drop_plan()

    @property
    def evading(self) -> bool:
        """Whether the steering is the method's own."""
        return self._plan is not None

    def reset(self) -> None:
        """Forget every encounter."""
        self.warnings = {}
        self._duties: dict[str, Duty] = {}
        self._route: Route | None = None
        self._course = self._scale = 0.0
        self._count = 0
        self._goal = 0j
        # The times since the plan was dated, since a review began, and since the last search.
        self._elapsed = self._age = self._unchanged = 0.0
        self._drop_plan()

    def _drop_plan(self) -> None:
        self.avoiding = {}
        self._plan = None
        self._work: Iterator[None] | None = None
        self._watch = None
        self._wait, self._held = 0.0, math.inf

    def steer(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], period: float
    ) -> Steering:
        """See the class."""
        self._wait -= period
        self._elapsed += period
        self._held += period
        self._age += period
        self._unchanged += period
        if self._work is None and (self._wait < period / 3 or len(targets) > self._count):
            self._look(state, nominal, targets)
        if self._work is not None:
            parts = math.ceil(period / _PART)
            if len(list(islice(self._work, parts))) < parts:
                self._work = None
        plan = self._plan
        if plan is None:
            return nominal
        if self._elapsed < plan.hold:
            return self._hold(state, nominal, plan.course, plan.share, period)
        if self._elapsed < plan.hold + plan.run:
            return self._hold(state, nominal, plan.beside, 1.0, period)
        way = self._goal - complex(*state.position[:2])
        if self._work is None and self._is_back(way, nominal):
            self._resume(state)
            self._drop_plan()
            return nominal
        return self._hold(state, nominal, cmath.phase(way), 1.0, period)

    def _hold(
        self, state: VehicleState, nominal: Steering, course: float, share: float, period: float
    ) -> Steering:
        """Swing toward a course over ground, a little faster than predicted to make up for lag."""
        fastest = 1.1 * self._gains.agility * self.handling.turn_rate
        rate = clamp(wrap(course - self._course) * min(8 * fastest, 1 / period), -fastest, fastest)
        self._course = wrap(self._course + rate * period)
        speed, sway = min(share * nominal.speed, self.handling.max_speed), state.velocity[1]
        surge = math.sqrt(max(speed * speed - sway * sway, speed * speed / 2))
        slip = math.atan2(sway, max(surge, 0.4 * nominal.speed))
        return nominal._replace(
            heading=wrap(self._course - slip),
            heading_rate=rate,
            speed=surge,
            course=self._course,
            through_water=False,
        )

    def _is_back(self, way: complex, nominal: Steering) -> bool:
        """Whether guidance would now steer much the same, or the point of return is reached."""
        distance, bearing = abs(way) / self.handling.turning_radius, cmath.phase(way)
        if distance > 1.0:
            return False
        assert self._route is not None
        assert self._plan is not None
        agrees = math.cos(bearing - nominal.course) > 0.996 and self._plan.rejoin < self._route.end
        return agrees or distance < 0.2 or math.cos(bearing - self._course) < 0.0

    def _resume(self, state: VehicleState) -> None:
        route, plan, position = self._route, self._plan, complex(*state.position[:2])
        if route and plan and route is self._known and route.skip_to(position, plan.rejoin):
            self.resume_from = route.place

    def _look(self, state: VehicleState, nominal: Steering, targets: Sequence[Target]) -> None:
        """Begin a review, unless the last one still stands."""
        handling, plan = self.handling, self._plan
        self._wait, self._count = _LOOK / handling.turn_rate, len(targets)
        ends = (plan.hold, plan.hold + plan.run) if plan else ()
        easing = any(0 < end - self._elapsed <= self._wait for end in ends)
        position, scales = complex(*state.position[:2]), handling[:2]
        if easing or not (self._watch and self._watch.holds(self._age, position, targets, *scales)):
            self._work = self._review(state, nominal, tuple(targets), easing)

    def _review(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], easing: bool
    ) -> Iterator[None]:
        own, speed, wanted = self._measure(state, nominal, targets)
        lap = self._known.locate(own.position, own.course, speed) if self._known else 0.0
        self._age, self._watch = 0.0, None
        if self._plan is None and not targets and self._shore is None:
            self._duties, self.warnings = {}, {}
            return
        evading, rest = self._plan is not None, _REST * self._wait
        route, plan = self._present(own, speed, wanted, lap)
        if evading:
            self._adopt(own, route, plan, plan)
            if plan.hold + plan.run == 0:
                self._resume(state)
        review = Review(own, plan, route, targets, self._shore, self._gains, self._duties, evading)
        soonest, chosen = max(_SHOW * own.scale - self._held, 0.0), None
        fastest = min(self._gains.speed_reserve, self.handling.max_speed / speed)
        if review.grounding or review.due:
            if review.urgent or not soonest:
                chosen = yield from review.search(fastest, soonest)
            # If nothing is better than a plan that is not yet in danger, nothing soon will be.
            review.calm = 0.0 if review.urgent or chosen is None else rest / 3
        elif evading and (easing or self._unchanged >= rest):
            # Where carrying on may only put a danger off for ever, all else is tried as well.
            fleeing = plan.hold > 0 and self._held > _FLIGHT * own.scale
            anew = (review.put_off or fleeing) and not soonest
            chosen = yield from review.search(fastest, 0.0) if anew else review.shorten(soonest)
        if chosen is not None or not evading:
            self._warn(review)
            self._unchanged = 0.0
        if chosen is not None and chosen is not plan:
            self._adopt(own, route, plan, chosen)
        self._watch = Watch(review.track, targets, min(review.calm, rest))
        acting = ((name, duty) for name, duty in self._duties.items() if duty.acting)
        self.avoiding = {name: duty.encounter.value for name, duty in acting if self._plan}

    def _measure(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target]
    ) -> tuple[Own, float, float]:
        """The own ship, and the nominal speed and course. All that decides is snapped."""
        handling, (surge, sway, _) = self.handling, state.velocity
        asked = max(nominal.speed, 0.05 * handling.cruise_speed)
        flow = rotate(*self.current[:2], -state.heading)[0] if nominal.through_water else 0.0
        made = asked if self._plan else max(math.hypot(asked + flow, sway), asked / 4)
        # Without way on, the ship will move off as it heads.
        motion = rotate(max(surge, 0.4 * asked), sway, state.heading)
        aim = math.cos(nominal.course), math.sin(nominal.course)
        values = *state.position[:2], *motion, *aim, math.hypot(surge, sway), asked, made
        north, east, *motion, speed, asked, made = snapped(values).tolist()
        drift = self.current[:2] if any(self.current) else rotate(0.0, sway, state.heading)
        if self._plan is None or any(duty.acting for duty in self._duties.values()):
            radii = [t.safe_distance for t in targets if not self._plan or t.name in self._duties]
            radius = max(radii, default=2 * handling.turning_radius)
            self._scale = (radius + handling.turning_radius) / asked
        rate = min(self._gains.agility * handling.turn_rate, 0.9 * handling.max_turn_rate)
        course = math.atan2(motion[1], motion[0])
        position, radius = complex(north, east), handling.turning_radius
        own = Own(
            position,
            course,
            speed,
            made,
            made / asked,
            rate,
            radius,
            self._scale,
            complex(*snapped(drift)),
        )
        return own, asked, math.atan2(motion[3], motion[2])

    def _present(self, own: Own, speed: float, wanted: float, lap: float) -> tuple[Route, Plans]:
        """The route in use, and what is left of the plan or else what guidance will do."""
        plan, route, radius = self._plan, self._route, own.turning_radius
        if plan is not None and route is not None:
            if route is not self._known:
                lap = route.locate(own.position, own.course, speed)
            hold = max(plan.hold - self._elapsed, 0.0)
            run = clamp(plan.hold + plan.run - self._elapsed, 0.0, plan.run)
            rejoin = max(plan.rejoin - lap, min(route.place + radius / 10, route.end))
            return route, plan._replace(hold=hold, run=run, rejoin=rejoin)
        route = self._known
        if route is None or route.place > route.end or math.cos(wanted - route.course) < -0.2:
            line = Line((own.position.real, own.position.imag), wanted, 40 * speed * own.scale)
            route = Route(Passage.along(line), self.handling, self.keep_out)
            route.locate(own.position, wanted, speed)
        # A line-of-sight law closes the path as if it made for a point twice as far as it looks.
        slope = max(abs(math.tan(wanted - route.course)), 1e-3)
        lead = clamp(2 * abs(route.error) / slope, radius / 2, 4 * radius)
        return route, Plans(route.course, 1.0, 0.0, route.course, 0.0, rejoin=route.place + lead)

    def _adopt(self, own: Own, route: Route, before: Plans, plan: Plans) -> None:
        if self._plan is None:
            self._course = own.course
        if plan.hold > 0 and (before.hold == 0 or plan[:2] != before[:2]):
            self._held = -abs(wrap(plan.course - own.course)) / own.turn_rate
        self._plan, self._route, self._elapsed = plan, route, self._age
        self._goal = complex(route.point(plan.rejoin))

    def _warn(self, review: Review) -> None:
        texts = {
            "unsafe": review.unsafe
            and f"no manoeuvre keeps the safe distance from {_listed(review.unsafe)}",
            "rules": review.breaches and f"{DEPARTURE} {_listed(review.breaches)}",
            "blocked": (review.grounding and "no manoeuvre found passes the keep-out area ahead")
            or (review.at_end and f"the route ends too near {_listed(review.at_end)}"),
        }
        self.warnings = {key: text for key, text in texts.items() if text}


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more
