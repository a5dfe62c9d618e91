"""A limit on jerk, by a moving average of the joints' positions."""

import numpy as np

from marine_task_control.geometry.arrays import Array

_MOST_CUT = 0.002  # rad or m by which the average may cut a bend
_CURVATURE = 10.0  # the largest second derivative of a task over the joints' positions


class JerkFilter:
    """Averages a motion over a ``window`` τ = 2 a / ``max_jerk``, so that its jerk is within that.

    The average keeps the limits of position, speed and acceleration a. It cuts a bend by up to
    a τ² / 24, so ``max_acceleration`` is lowered where that would be over 2 mrad.
    """

    def __init__(self, max_jerk: float, max_acceleration: Array) -> None:
        self.max_acceleration = np.minimum(max_acceleration, np.cbrt(6 * _MOST_CUT * max_jerk**2))
        self.window = 2 * float(self.max_acceleration.max()) / max_jerk
        self.reset(np.zeros(len(max_acceleration)))

    def reset(self, velocity: Array) -> None:
        """Go on from a steady velocity."""
        self._velocities, self._ages = velocity[None].copy(), np.array([0.0, self.window])
        self.velocity = velocity.copy()
        self.lead = velocity * self.window / 2
        """How far the motion that goes in is ahead of the one that comes out."""

    def step(self, velocity: Array, period: float) -> Array:
        """The smoothed velocity over the same period."""
        kept = int(np.searchsorted(self._ages[:-1] + period, self.window))
        self._velocities = np.concatenate([velocity[None], self._velocities[:kept]])
        self._ages = np.minimum(np.append(0.0, self._ages[: kept + 1] + period), self.window)
        weights = -np.diff((self.window - self._ages) ** 2) / (2 * self.window)
        before, self.lead = self.lead, weights @ self._velocities
        self.velocity = velocity - (self.lead - before) / period
        return self.velocity.copy()

    def margins(self, jacobian: Array, drift: Array) -> Array:
        """By how much each set must be narrowed for the average to keep it.

        That is the cut of a bend, which is none at rest, and the way that an obstacle gains on it.
        """
        curving = _CURVATURE * (self._velocities[0] @ self._velocities[0])
        cut = np.minimum(np.abs(jacobian) @ self.max_acceleration, curving) * self.window**2 / 24
        return cut + np.abs(drift) * self.window / 2
