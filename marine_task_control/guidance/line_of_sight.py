"""Line-of-sight laws, which need no measurement of the velocity through the water."""

import math

from marine_task_control.estimation._leeway import Leeway
from marine_task_control.estimation.rate import AngleRate
from marine_task_control.geometry.angles import rotate, wrap
from marine_task_control.geometry.arrays import Vector2
from marine_task_control.guidance.law import Fix, GuidanceLaw
from marine_task_control.guidance.steering import Steering


class _Sighting(GuidanceLaw):
    def _aim(self, fix: Fix, sway: float, bias: float = 0.0) -> tuple[float, float]:
        """The angle γ − atan((y + bias) / Δ) and its rate."""
        state, (arc_length, error, point) = fix.state, fix.projection
        along, across = rotate(state.velocity[0], sway, state.heading - point.course)
        lookahead, offset = self.gains.lookahead, error + bias
        progress = along / max(1.0 - point.curvature * error, 0.5)
        rate = self._turn_rate(fix.path, arc_length, progress)
        rate -= lookahead * across / (lookahead**2 + offset**2)
        return point.course - math.atan(offset / lookahead), rate


class LineOfSight(_Sighting):
    """LOS with side-slip: ψ = γ − atan(v / u) − atan(y / Δ) (Moe, 2016, eq. 9.9).

    γ is the path's course, y the cross-track error, and u and v the surge and sway over
    ground. (The thesis has the speed asked for as u; the measured one keeps the track when that
    speed cannot be made.) The sway holds both the current and the slip in a turn. The
    error converges if the autopilot is fast beside Δ / u and the current is slower than the
    vessel can go. Δ is typically one to three ship lengths.
    """

    def reset(self) -> None:
        """Forget the side-slip's history."""
        self._slip_rate = AngleRate(self.gains.sideslip_time)

    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """See the class."""
        surge, sway, _ = fix.state.velocity
        course, rate = self._aim(fix, sway)
        slip = math.atan2(sway, max(surge, speed / 2))
        rate -= self._slip_rate.update(slip, period)
        return Steering(wrap(course - slip), rate, speed, wrap(course))


class IntegralLineOfSight(_Sighting):
    """Integral LOS, after Børhaug, Pavlov and Pettersen (2008), for GNSS and a compass alone.

        ψ = γ − atan((y + b) / Δ),    db/dt = k u Δ y / ((y + b)² + Δ²)

    The bias b settles where the heading cancels the drift; far from the path it hardly grows.
    It is the cross-track part of ``drift``, a vector fixed in the world. So what was learnt on
    one leg is right on the next, even if that runs the other way. The error converges in a
    current slower than the vessel, for k up to about 0.5.
    """

    def reset(self) -> None:
        """Forget the drift."""
        self.drift: Vector2 = (0.0, 0.0)
        self._leeway = Leeway()

    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """See the class."""
        _, error, point = fix.projection
        lookahead = self.gains.lookahead
        along, bias = rotate(*self.drift, -point.course)
        surge, sway, slip_rate = max(fix.state.velocity[0], speed / 2), 0.0, 0.0
        if self.gains.leeway_gain:
            turn = self._turn_rate(fix.path, fix.projection.arc_length, surge)
            pace = self.gains.leeway_gain
            sway, slip_rate = self._leeway.update(fix.state, period, speed, lookahead, pace, turn)
        heading, rate = self._aim(fix, sway + surge * bias / lookahead, bias)
        heading, rate = heading - math.atan2(sway, surge), rate - slip_rate / surge
        # An error beyond the look-ahead, or in a tight turn, says little about the drift.
        trust = 1.0 / (1.0 + (error / lookahead) ** 4 + (4 * point.curvature * lookahead) ** 2)
        growth = speed * lookahead * error / ((error + bias) ** 2 + lookahead**2)
        bias += self.gains.integral_gain * trust * growth * period
        shrink = min(1.0, 3 * lookahead / (math.hypot(along, bias) or 1.0))
        self.drift = rotate(shrink * along, shrink * bias, point.course)
        course = point.course - math.atan(error / lookahead)
        return Steering(wrap(heading), rate, speed, wrap(course))
