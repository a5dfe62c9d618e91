"""The pose and velocity of a sensed obstacle, from its noisy successive poses."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.rotations import quaternion_from_rotation, rotation_from_vector
from marine_task_control.geometry.shapes import Shape, Sphere

_LONGEST_GAP = 1.0  # s between two poses that still give a velocity, and the longest fit
_FASTEST = 3.0  # m/s; a faster change is a new position, not a motion
_LEAST_JUMP = 0.03  # m; a smaller change may be noise, however quick
_NOISE = 0.003  # m, assumed until enough poses have come to measure it
_ENOUGH = 10
_SIGNIFICANT = 5.0  # standard deviations


class ObstacleMotion:
    """Fits a steady motion to the longest run of recent poses that the noise can explain.

    This is adaptive windowing (Janabi-Sharifi, Hayward and Chen 2000), with the noise measured
    from the poses themselves. So exact poses are followed without lag, and a change that noise
    explains moves nothing. ``shape`` is the estimate, and ``interval`` (s) the last between poses.
    """

    def __init__(self, shape: Shape, stamp: float) -> None:
        self._history: deque[tuple[float, ...]] = deque(maxlen=60)
        self._restart(shape, stamp)

    def _restart(self, shape: Shape, stamp: float) -> None:
        self.shape = self._last = shape
        self.interval = 0.0
        self._history.clear()
        self._history.append((stamp, *shape.centre, *ZERO))

    def update(self, shape: Shape, stamp: float) -> None:
        """Take the obstacle as it was seen at ``stamp`` (s)."""
        last, before = self._last, self._history[-1]
        interval, reach = stamp - before[0], max(*shape.extent, 1e-3) / 2
        turn: tuple[float, ...] = ZERO
        if not isinstance(shape, Sphere) and (shape.rotation != last.rotation).any():
            turn = tuple(2 * reach * quaternion_from_rotation(shape.rotation @ last.rotation.T)[:3])
        change = math.hypot(math.dist(shape.centre, last.centre), *turn)
        if interval <= 1e-3 and shape.same_form(last):  # A latched message comes twice.
            earlier = interval < 0 and any(e[:4] == (stamp, *shape.centre) for e in self._history)
            if earlier or not change:
                return
        if not 1e-3 < interval <= _LONGEST_GAP or change > max(_FASTEST * interval, _LEAST_JUMP):
            self._restart(shape, stamp)
            return
        turned = (a + b for a, b in zip(before[4:], turn, strict=True))
        self._history.append((stamp, *shape.centre, *turned))
        self._last, self.interval = shape, interval
        if self.shape is last and not change:
            self.shape = self._last = last if shape.same_form(last) else shape
        else:
            self.shape = self._estimate(shape, reach)

    def _estimate(self, seen: Shape, reach: float) -> Shape:
        history, old = np.array(self._history), self.shape
        history -= history[-1]
        shift, velocity, doubt = _fit(history[::-1, 0], history[::-1, 1:4])
        twist, spin, twist_doubt = _fit(history[::-1, 0], history[::-1, 4:])
        centre, rotation = shift + seen.centre, rotation_from_vector(twist / reach) @ seen.rotation
        if not (velocity.any() or spin.any()):
            swing = np.abs(rotation - old.rotation).max() * reach * (not isinstance(seen, Sphere))
            if math.dist(centre, old.centre) <= doubt and swing <= twist_doubt:
                if seen.same_form(old) and not (any(old.velocity) or any(old.angular_velocity)):
                    return old
                centre, rotation = np.array(old.centre), old.rotation
        return replace(
            seen,
            centre=tuple(centre),
            rotation=rotation,
            velocity=tuple(velocity),
            angular_velocity=tuple(spin / reach),
        )


def _noise(times: Array, values: Array) -> float:
    """The standard deviation along one axis, from each value's miss of its neighbours' line."""
    count, measured = len(times) - 2, 0.0
    if count > 0:
        share = ((times[1:-1] - times[2:]) / (times[:-2] - times[2:]))[:, None]
        misses = values[1:-1] - share * values[:-2] - (1 - share) * values[2:]
        squares = np.sort((misses**2 / (1 + share**2 + (1 - share) ** 2)).sum(axis=1))
        measured = squares[count // 2] / 2.0  # A little under the median of χ² with 3 degrees.
    assumed = max(1 - count / _ENOUGH, 0.0)
    return math.sqrt(assumed * _NOISE**2 + (1 - assumed) * measured) + 1e-7


def _fit(times: Array, values: Array) -> tuple[Array, Array, float]:
    """The value now, its rate, and the change in it that noise could cause. The newest is first."""
    if not values.any():
        return np.zeros(3), np.zeros(3), 1e-9
    noise, recent = _noise(times, values), max(int((times >= -_LONGEST_GAP).sum()), 2)
    times, values, counts = times[:recent], values[:recent], np.arange(2, recent + 1)
    middles, means = times.cumsum()[1:] / counts, values.cumsum(axis=0)[1:] / counts[:, None]
    spreads = (times**2).cumsum()[1:] - counts * middles**2
    moments = (times[:, None] * values).cumsum(axis=0)[1:] - (counts * middles)[:, None] * means
    left = (values**2).sum(axis=1).cumsum()[1:] - counts * (means**2).sum(axis=1)
    left -= (moments**2).sum(axis=1) / spreads
    freedom = 3 * (counts - 2)
    fits = left <= noise**2 * (freedom + 4 * np.sqrt(2 * freedom) + 8)
    rates = moments / spreads[:, None]
    for newest in (1, min(3, recent)):
        misses = means + (times[:newest].mean() - middles)[:, None] * rates
        misses -= values[:newest].mean(axis=0)
        fits &= (misses**2).sum(axis=1) <= (4 * noise) ** 2 / newest
    k, least = int(np.flatnonzero(fits).max(initial=0)), _SIGNIFICANT * noise
    rate = rates[k] * max(1 - (least**2 / (spreads[k] * (rates[k] @ rates[k]) + 1e-30)) ** 2, 0.0)
    slope = rate if fits[-1] else rates[k]
    return means[k] - middles[k] * slope, rate, least / math.sqrt(counts[k])
