"""Steers by a plan."""

import cmath
import math

from marine_task_control.avoidance.predictive._handling import Handling
from marine_task_control.avoidance.predictive._manoeuvres import LOOKAHEAD, Plans
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.geometry.angles import clamp, wrap
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

_BRAKING = 1.5  # turning radii over which it slows for a stop short of the route's end


class Helm:
    """Carries out ``plan``, which was dated ``elapsed`` seconds ago, on ``route``.

    ``join`` is the arc length of the point that it steers for in a lane.
    """

    def __init__(self, handling: Handling, course: float, plan: Plans, route: PathFrame) -> None:
        self._handling, self._course = handling, course
        self.take(plan, route, 0.0)

    def take(self, plan: Plans, route: PathFrame, elapsed: float) -> None:
        """Go on by another plan."""
        self.plan, self.route, self.elapsed, self.join = plan, route, elapsed, plan.join
        self._goal = complex(route.point(plan.rejoin))
        self._aim = 0j if math.isnan(plan.lane) else complex(route.beside(plan.join, plan.lane))

    def remainder(self, position: complex, lap: float) -> Plans:
        """What is left of the plan, now that arc lengths have gone back by ``lap``."""
        plan, route = self.plan, self.route
        hold = max(plan.hold - self.elapsed, 0.0)
        run = clamp(plan.hold + plan.run - self.elapsed, 0.0, plan.run)
        soonest = min(route.place + self._handling.turning_radius / 10, route.end)
        plan = plan._replace(hold=hold, run=run, rejoin=max(plan.rejoin - lap, soonest))
        if math.isnan(plan.lane):
            return plan
        return plan._replace(course=cmath.phase(self._aim - position), join=self.join - lap)

    def steer(
        self, state: VehicleState, nominal: Steering, agility: float, period: float
    ) -> Steering:
        """The steering for this step."""
        plan, position = self.plan, complex(*state.position[:2])
        if self.elapsed < plan.hold:
            course, share = plan.course, plan.share
        elif self.elapsed >= plan.hold + plan.run:
            course, share = cmath.phase(self._goal - position), 1.0
            if plan.rejoin >= self.route.end:
                share = approach(self.route, abs(self._goal - position), self._handling)
        elif math.isnan(plan.lane):
            course, share = plan.beside, 1.0
        else:
            course, share = self._along_lane(position), plan.share
            if plan.lane == 0:
                self._course = nominal.course
                return nominal._replace(speed=share * nominal.speed)
        return self._hold(state, nominal, course, share, agility, period)

    def is_back(self, state: VehicleState, nominal: Steering) -> bool:
        """Whether guidance would now steer much the same, or the point of return is reached."""
        plan = self.plan
        if self.elapsed < plan.hold + plan.run:
            return False
        if plan.lane == 0:
            return True
        way = self._goal - complex(*state.position[:2])
        distance, bearing = abs(way) / self._handling.turning_radius, cmath.phase(way)
        if distance > 1.0:
            return False
        agrees = math.cos(bearing - nominal.course) > 0.996 and plan.rejoin < self.route.end
        return agrees or distance < 0.2 or math.cos(bearing - self._course) < 0.0

    def _along_lane(self, position: complex) -> float:
        reach = LOOKAHEAD * self._handling.turning_radius
        while abs(self._aim - position) < reach and self.join < self.route.end:
            self.join += reach / 8
            self._aim = complex(self.route.beside(self.join, self.plan.lane))
        return cmath.phase(self._aim - position)

    def _hold(
        self,
        state: VehicleState,
        nominal: Steering,
        course: float,
        share: float,
        agility: float,
        period: float,
    ) -> Steering:
        """Swing toward a course over ground, a little faster than predicted to make up for lag."""
        fastest = 1.1 * agility * self._handling.turn_rate
        rate = clamp(wrap(course - self._course) * min(8 * fastest, 1 / period), -fastest, fastest)
        self._course = wrap(self._course + rate * period)
        speed, sway = min(share * nominal.speed, self._handling.max_speed), state.velocity[1]
        surge = math.sqrt(max(speed * speed - sway * sway, speed * speed / 2))
        slip = math.atan2(sway, max(surge, 0.4 * nominal.speed))
        return nominal._replace(
            heading=wrap(self._course - slip),
            heading_rate=rate,
            speed=surge,
            course=self._course,
            through_water=False,
        )


def approach(route: PathFrame, distance: float, handling: Handling) -> float:
    """The share of the speed at a distance from the route's end, if it must stop there."""
    if route.end >= route.length:
        return 1.0
    return clamp(distance / (_BRAKING * handling.turning_radius), 0.0, 1.0)
