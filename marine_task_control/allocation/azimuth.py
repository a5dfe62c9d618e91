"""The forces that an azimuth thruster can make, and the thrust and angle that make one."""

import math
from itertools import pairwise
from typing import NamedTuple

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Vector2
from marine_task_control.models.actuators import Azimuth

_SLACK = 3e-8  # of the largest thrust: what the solver may be outside a limit by


class Wedge(NamedTuple):
    """A convex set of forces, as shares of the largest thrust.

    They are no larger than ``outer``, lie within ``half_width`` of ``bearing``, and reach at
    least ``inner`` along it. A half width of π is the whole disc, and else it is at most π/2.
    """

    outer: float
    bearing: float = 0.0
    half_width: float = math.pi
    inner: float = 0.0


class Pod:
    """An azimuth whose thrust is channel ``index`` and whose angle is the next.

    ``thrusts`` and ``angles`` are the bounds that hold for one step.
    """

    def __init__(self, index: int, azimuth: Azimuth) -> None:
        self.index = index
        self.largest = max(azimuth.max_thrust, -azimuth.min_thrust)
        self.endless = azimuth.angle_range_deg is None
        self._steers_at_once = azimuth.max_turn_rate_deg is None
        self._sectors = sorted(
            (math.radians(first) - 1e-9, math.radians(first + (end - start) % 360.0) + 1e-9)
            for start, end in azimuth.forbidden_deg
            for first in (start % 360.0 + turns for turns in (-720.0, -360.0, 0.0, 360.0))
        )

    def spans(self, angles: Vector2) -> list[Vector2]:
        """The parts of a range of angles in which it may thrust."""
        lower, upper = angles
        if upper - lower >= math.tau and not self._sectors:
            return [angles]
        if upper - lower > math.tau:
            lower, upper = (-math.pi, math.pi) if self.endless else angles
        spans = []
        for start, end in self._sectors:
            if lower <= min(start, upper):
                spans.append((lower, min(start, upper)))
            lower = max(lower, end)
        return [*spans, (lower, upper)] if lower <= upper else spans

    def wedges(self, thrusts: Vector2, angles: Vector2, unit: float) -> list[Wedge]:
        """Convex pieces that together hold the forces within the bounds, in shares of ``unit``."""
        least, most = thrusts[0] / unit, thrusts[1] / unit
        wedges = []
        for lower, upper in self.spans(angles):
            if upper - lower >= math.tau and least <= 0.0 <= most:
                return [Wedge(max(most, -least))]
            upper = min(upper, lower + math.tau)
            count = math.ceil((upper - lower) / (math.pi if least <= 0.0 <= most else 0.8)) or 1
            edges = [lower + (upper - lower) * part / count for part in range(count + 1)]
            for start, end in pairwise(edges):
                middle, half = (start + end) / 2, (end - start) / 2
                if most > 0.0:
                    wedges.append(Wedge(most, middle, half, max(least, 0.0)))
                if least < 0.0:
                    wedges.append(Wedge(-least, middle + math.pi, half, max(-most, 0.0)))
        return wedges or [Wedge(0.0)]

    def aim(
        self, forward: float, port: float, angle: float, thrusts: Vector2, angles: Vector2
    ) -> Vector2 | None:
        """The thrust and angle within the bounds that make a force (N), if there are any.

        Of ahead and astern it takes the one nearer to ``angle``, or ahead if turning takes no time.
        """
        size, slack = math.hypot(forward, port), _SLACK * self.largest
        if size <= slack:
            return (0.0, angle) if thrusts[0] <= slack and thrusts[1] >= -slack else None
        best, least_turn = None, math.inf
        bearing = math.atan2(port, forward)
        for thrust, wanted in (size, bearing), (-size, bearing + math.pi):
            if thrusts[0] - slack <= thrust <= thrusts[1] + slack:
                found = self._place(wanted, angle, angles, slack / size)
                if found is not None and abs(found - angle) < least_turn:
                    best, least_turn = (clamp(thrust, *thrusts), found), abs(found - angle)
                    if self._steers_at_once:
                        break
        return best

    def _place(self, wanted: float, near: float, angles: Vector2, slack: float) -> float | None:
        """The allowed angle nearest to ``near`` that points as ``wanted`` does."""
        first = near + math.remainder(wanted - near, math.tau)
        spans = self.spans(angles) if self._sectors else (angles,)
        for angle in first, first - math.copysign(math.tau, first - near):
            for lower, upper in spans:
                if lower - slack <= angle <= upper + slack:
                    angle = clamp(angle, lower, upper)
                    return near + math.remainder(angle - near, math.tau) if self.endless else angle
        return None

    def turn(
        self, goal: float, angle: float, thrusts: Vector2, angles: Vector2
    ) -> tuple[float, Vector2]:
        """The angle after one step toward ``goal``, and the thrusts that are allowed there.

        It waits at the edge of a forbidden sector until its thrust has run down.
        """
        step = clamp(goal, *angles)
        if self.spans((step, step)) or not self._sectors:
            return step, thrusts
        idle = clamp(0.0, *thrusts)
        return angle if idle else step, (idle, idle)
