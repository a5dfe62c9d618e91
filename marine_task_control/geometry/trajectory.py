"""A timed trajectory: where a vehicle should be, and how it should move, at every moment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array

BRAKING = 0.1
"""The deceleration (m/s²) with which every trajectory comes to rest after its last point."""

# A quintic's coefficients on [0, 1], from its value and two derivatives at 0 and then at 1.
_HERMITE = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [0, 0, 0.5, 0, 0, 0],
        [-10, -6, -1.5, 10, -4, 0.5],
        [15, 8, 1.5, -15, 7, -1],
        [-6, -3, -0.5, 6, -3, 0.5],
    ]
)
_POWERS = np.arange(6)
_FACTORS = np.array([np.ones(6), _POWERS, _POWERS * (_POWERS - 1)])
_EXPONENTS = np.maximum(_POWERS - np.arange(3)[:, None], 0)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points at rising ``times`` (s), joined by quintics that match all that is given at each.

    A row of ``poses`` is north, east, depth (m) and heading (rad, not wrapped). ``velocities``
    and ``accelerations`` are their derivatives. After the last point the motion goes on straight
    and slows to rest at `BRAKING`, so vehicles that end abreast stay so.
    """

    times: Array
    poses: Array
    velocities: Array
    accelerations: Array

    def __post_init__(self) -> None:
        rows = self.poses, self.velocities, self.accelerations
        if not len(self.times) or any(np.shape(row) != (len(self.times), 4) for row in rows):
            raise InputError("a trajectory needs a pose, velocity and acceleration at each time")
        if not (np.diff(self.times) > 0.0).all():
            raise InputError("the times of a trajectory must rise")

    @classmethod
    def stopping(cls, time: float, pose: ArrayLike, velocity: ArrayLike) -> "Trajectory":
        """Brakes from a pose and a velocity (north, east, down), and then stays."""
        velocities = np.append(velocity, 0.0)[None]
        return cls(np.array([time]), np.array([pose], float), velocities, np.zeros((1, 4)))

    @property
    def start(self) -> float:
        """The time of the first point."""
        return float(self.times[0])

    @property
    def end(self) -> float:
        """The time of the last point."""
        return float(self.times[-1])

    def delayed(self, seconds: float) -> "Trajectory":
        """The same motion, that much later."""
        return replace(self, times=self.times + seconds)

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """The start, duration and coefficients of each polynomial; braking and rest come last."""
        spans = np.diff(self.times)
        scale = spans[:, None, None] ** np.arange(3)[:, None]
        points = np.stack([self.poses, self.velocities, self.accelerations], axis=1)
        ends = np.concatenate([points[:-1] * scale, points[1:] * scale], axis=1)
        velocity = self.velocities[-1] * (1, 1, 1, 0)
        braking = max(float(np.linalg.norm(velocity)) / BRAKING, 1e-3)
        after = np.zeros((2, 6, 4))
        after[0, :3] = self.poses[-1], velocity * braking, -velocity * braking / 2
        after[1, 0] = after[0].sum(axis=0)
        return (
            np.append(self.times, self.end + braking),
            np.append(spans, (braking, 1.0)),
            np.concatenate([_HERMITE @ ends, after]),
        )

    def at(self, times: ArrayLike) -> Array:
        """Pose, velocity and acceleration: (3, 4) at one time, or (3, N, 4) at N times.

        A time before the start gives the first point.
        """
        starts, spans, coefficients = self._pieces
        when: Array = np.maximum(times, starts[0])
        piece = np.maximum(starts.searchsorted(when) - 1, 0)
        span = spans[piece][..., None, None]
        share = (when - starts[piece])[..., None, None] / span
        weights = _FACTORS * share**_EXPONENTS / span ** np.arange(3)[:, None]
        values: Array = weights @ coefficients[piece]
        return values.swapaxes(0, -2)

    def chord_times(self, tolerance: float, start: float, end: float) -> Array:
        """Times between which uniform straight motion is never ``tolerance`` (m) from the truth.

        A chord of duration h errs by at most h² max|a| / 8, and the Bernstein coefficients of
        each piece's acceleration bound max|a|.
        """
        starts, spans, coefficients = self._pieces
        cubic = coefficients[:, 2:, :3] * _FACTORS[2, 2:, None]
        bernstein = np.array([[3, 0, 0, 0], [3, 1, 0, 0], [3, 2, 1, 0], [3, 3, 3, 3]]) / 3 @ cubic
        counts = np.sqrt(np.linalg.norm(bernstein, axis=2).max(axis=1) / (8 * tolerance))
        times = np.concatenate(
            [
                np.linspace(first, first + span, int(count) + 1, endpoint=False)
                for first, span, count in zip(starts, spans, counts, strict=True)
            ]
        )
        return np.concatenate([[start], times[(times > start) & (times < end)], [end]])
