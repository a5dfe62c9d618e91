"""The family of motions that the planner searches: cubic splines in the share of the time gone."""

import math

import numpy as np
from scipy.interpolate import BSpline

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.trajectory import Trajectory
from marine_task_control.planning.formation.chords import norm
from marine_task_control.planning.formation.request import Boundary, Member

_GROWTH = 1.5
_SAMPLES = 6  # to each span, in the search
_POINTS = 4  # to each span, in a trajectory


class Splines:
    """Spans that grow from ``shortest`` at both ends, where vehicles turn, to ``longest``.

    Both are shares of the whole duration T. With control points Q, the samples' positions are
    ``basis[0] @ Q``, their velocities ``basis[1] @ Q / T`` and so on.
    """

    def __init__(self, shortest: float, longest: float) -> None:
        spans: list[float] = []
        while sum(spans) < 0.5:
            spans.append(min(shortest * _GROWTH ** len(spans), longest))
        self.breaks = np.cumsum([0.0, *spans, *reversed(spans)])
        self.breaks /= self.breaks[-1]
        self._knots = np.pad(self.breaks, 3, mode="edge")
        self.size = len(self._knots) - 4
        self.shares = self._divided(_SAMPLES)
        self._spline = BSpline(self._knots, np.eye(self.size), 3)
        self.basis: Array = np.array([self._spline(self.shares, order) for order in range(3)])
        self.weights = np.convolve(np.diff(self.shares), (0.5, 0.5))
        self.steps = (self._knots[4:-1] - self._knots[1:-4]) / 3
        """Control points k and k + 1 lie steps[k] T v apart, for a velocity v."""

    def _divided(self, parts: int) -> Array:
        count = len(self.breaks)
        return np.interp(np.arange((count - 1) * parts + 1) / parts, np.arange(count), self.breaks)

    def end_speeds(self, member: Member, end: Boundary, cruise: float, duration: float) -> Array:
        """The speeds that fix the control points at one end, from that end inward.

        Two equal ones give that speed and no acceleration. Near rest a path's direction is
        undefined, so a third makes the whole span a straight run that reaches min_speed.
        """
        limits = member.limits
        if end.speed >= limits.min_speed:
            return np.array([end.speed, end.speed])
        reach = 0.4 * limits.max_acceleration * self.breaks[1] * duration
        speed = max(min(cruise, reach, 0.8 * limits.max_speed), 1.1 * limits.min_speed)
        return np.array([end.speed, speed, speed])

    def trajectory(self, member: Member, points: Array, duration: float) -> Trajectory:
        """The motion of control points (size, 3), with the heading along the path."""
        shares = self._divided(_POINTS)
        position, velocity, acceleration = (
            self._spline(shares, order) @ (points - points[0]) / duration**order
            for order in range(3)
        )
        heading = np.arctan2(velocity[:, 1], velocity[:, 0])
        heading[[0, -1]] = [math.radians(end.heading_deg) for end in (member.start, member.goal)]
        level = np.maximum(norm(velocity[:, :2]), 0.01 * member.limits.min_speed)
        rate = np.cross(velocity, acceleration)[:, 2] / level**2
        times = shares * duration
        return Trajectory(
            times,
            np.column_stack([position + points[0], np.unwrap(heading)]),
            np.column_stack([velocity, rate]),
            np.column_stack([acceleration, np.gradient(rate, times)]),
        )
