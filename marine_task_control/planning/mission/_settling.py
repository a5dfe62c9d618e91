"""Whether a task's error is within its tolerance, when the measurement behind it is noisy."""

import math
from collections import deque

import numpy as np

from marine_task_control.geometry.arrays import Array

_WINDOW = 3.0  # s
_STEADY = 0.05  # of the error, from one half of the window to the next
_QUIET = 0.05  # of the tolerance: jitter below it is no noise


class Settling:
    """Judges each clean sample by itself, and noisy ones by their mean over three seconds.

    Noise is told from motion by the median third difference, √20 × 0.6745 times the jitter. The
    mean may exceed the tolerance by its own uncertainty, ``allowance``: three standard errors, with
    the samples' correlation counted, and three times the jitter at most. So a swell or a slow
    approach earns none.

    Behind a filter the jitter is gone, and a small steady error may be left in its place. An error
    that has stopped falling is then allowed the standard error of the raw positions, up to the
    tolerance once more.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._errors: deque[Array] = deque()
        self.allowance = 0.0

    def met(self, error: Array, period: float, scatter: float = 0.0) -> bool:
        """Take the error's vector, and the ``scatter`` (m) of raw positions about filtered ones."""
        errors, size, self.allowance = self._errors, math.hypot(*error), 0.0
        if errors and len(errors[-1]) != len(error):
            errors.clear()
        errors.append(error)
        count = max(round(_WINDOW / period), 8)
        while len(errors) > count:
            errors.popleft()
        if len(errors) < 8:
            return size <= self._tolerance
        rows = np.array(errors)
        jitter = math.hypot(*np.median(np.abs(np.diff(rows, 3, axis=0)), axis=0)) / 3.016
        older, newer = (math.hypot(*half.mean(axis=0)) for half in np.array_split(rows, 2))
        if abs(newer - older) < _STEADY * older:
            self.allowance = min(scatter / math.sqrt(count), self._tolerance)
        if jitter <= _QUIET * self._tolerance:
            return size <= self._tolerance + self.allowance
        spread = float(rows.var(axis=0).sum())
        fresh = min(float(np.square(np.diff(rows, axis=0)).sum(axis=1).mean()) / (2 * spread), 1.0)
        samples = max(len(rows) * fresh / (2 - fresh), 1.0)
        self.allowance = max(self.allowance, 3 * min(jitter, math.sqrt(spread / samples)))
        near = size <= self._tolerance + self.allowance + 10 * jitter
        return near and math.hypot(*rows.mean(axis=0)) <= self._tolerance + self.allowance
