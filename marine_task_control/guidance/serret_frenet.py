"""Guidance by a virtual frame on the path, with an estimate of the current."""

import math

from marine_task_control.estimation.rate import AngleRate
from marine_task_control.geometry.angles import clamp, rotate, wrap
from marine_task_control.geometry.arrays import ZERO
from marine_task_control.guidance.law import Fix, GuidanceLaw
from marine_task_control.guidance.steering import Steering

_STRONGEST = 0.95
"""The largest share of its own speed that a vessel spends on cancelling a flow."""


def drift_offset(error: float, lookahead: float, flow: float, speed: float) -> float:
    """The g for which aiming at atan((error + g) / lookahead) cancels a cross ``flow``.

    It solves speed · g / √(lookahead² + (error + g)²) = flow (Moe, 2016, eq. 7.7-7.9 and
    10.13-10.17). A flow as fast as the vessel has no solution, and is taken as a little slower.
    """
    share = clamp(flow / speed, -_STRONGEST, _STRONGEST)
    rest = 1.0 - share**2
    return share * (share * error + math.sqrt(error**2 + rest * lookahead**2)) / rest


class SerretFrenet(GuidanceLaw):
    """Moe (2016), eq. 7.5-7.9. With (x, y) the position in a frame at ``arc_length`` s:

        ds/dt = U (√(Δ² + x²) + x) / √(Δ² + x² + (y + g)²) + V_x
        ψ = γ − atan(v / u) − atan((y + g) / √(Δ² + x²))

    u and v are the surge and sway through the water, and U = √(u² + v²). The thesis has the
    speed asked for as u; the measured one keeps the track when the autopilot's model is off.
    V is the current in the frame, and g is `drift_offset`. x and y converge for any start if the
    current is slower than u and the autopilot is fast beside Δ / u.
    """

    def reset(self) -> None:
        """Put the frame at the vessel's projection on the next step."""
        self.arc_length: float | None = None
        self._slip_rate = AngleRate(self.gains.sideslip_time)

    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """See the class."""
        state, lookahead = fix.state, self.gains.lookahead
        current = (fix.current or ZERO)[:2]
        nearest = fix.projection.arc_length
        # The frame runs on while the vessel is held back or turned away, so keep it within reach.
        arc_length = nearest if self.arc_length is None else self.arc_length
        arc_length = clamp(arc_length, nearest - lookahead, nearest + lookahead)
        point = fix.path.at(arc_length)
        x, y = point.offset(*state.position[:2])
        flow_x, flow_y = rotate(*current, -point.course)
        drift = rotate(*current, -state.heading)
        surge = max(state.velocity[0] - drift[0], speed / 2)
        sway = state.velocity[1] - drift[1]
        total = math.hypot(surge, sway)

        def approach(x: float, y: float, flow: float) -> float:
            reach = math.hypot(lookahead, x)
            return math.atan((y + drift_offset(y, reach, flow, total)) / reach)

        angle = approach(x, y, flow_y)
        progress = total * math.cos(angle) * (1 + x / math.hypot(lookahead, x)) + flow_x
        self.arc_length = arc_length + progress * period

        along, across = rotate(*state.velocity[:2], state.heading - point.course)
        turn, h = point.curvature * progress, 1e-3
        x_rate, y_rate = along - progress + turn * y, across - turn * x
        later = approach(x + h * x_rate, y + h * y_rate, flow_y - h * turn * flow_x)
        slip = math.atan2(sway, surge)
        rate = self._turn_rate(fix.path, arc_length, progress) - (later - angle) / h
        rate -= self._slip_rate.update(slip, period)
        made_good = math.atan2(flow_y - total * math.sin(angle), flow_x + total * math.cos(angle))
        heading, course = point.course - slip - angle, point.course + made_good
        return Steering(wrap(heading), rate, speed, wrap(course), through_water=True)
