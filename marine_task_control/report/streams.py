"""Records of any length, thinned as they come so that they keep to a fixed size."""

from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.report.thinning import keep_shape

_BATCH = 1024
_BUCKETS = 1024


class Envelope:
    """The lowest and the highest sample of each column, in each of up to 1,024 equal stretches."""

    def __init__(self, columns: int) -> None:
        self._rows: list[Sequence[float]] = []
        self._count, self._width = 0, 1
        # By stretch, low or high, and column. An extreme's time is at the same place.
        self._values, self._times = np.empty((2, 0, 2, columns))

    def add(self, time: float, values: Sequence[float]) -> None:
        """Take a sample of every column."""
        self._rows.append((time, *values))
        if len(self._rows) >= _BATCH:
            self._merge()

    def _merge(self) -> None:
        if not self._rows:
            return
        rows, self._rows = np.array(self._rows, float), []
        new = np.repeat(rows[:, None, 1:], 2, axis=1)
        new[~np.isfinite(new)] = np.nan
        firsts = np.append(
            np.arange(len(self._values)) * self._width, self._count + np.arange(len(rows))
        )
        values = np.concatenate([self._values, new])
        times = np.concatenate([self._times, np.broadcast_to(rows[:, :1, None], new.shape)])
        self._count += len(rows)
        while self._count > _BUCKETS * self._width:
            self._width *= 2
        stretch = firsts // self._width
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        signs = np.array([[1.0], [-1.0]])
        self._values = np.fmin.reduceat(values * signs, starts) * signs
        chosen = (values == self._values[stretch]) | np.isnan(self._values[stretch])
        self._times = np.minimum.reduceat(np.where(chosen, times, np.inf), starts)

    def curve(self, column: int) -> tuple[Array, Array]:
        """The times and values that draw a column."""
        self._merge()
        pairs = np.stack([self._times[:, :, column].ravel(), self._values[:, :, column].ravel()])
        times, values = np.unique(pairs, axis=1)
        return times, values


class Trail:
    """At most ``most`` samples that keep the shape of a motion, and a batch of new ones."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._rows: list[Sequence[float]] = []
        self._kept = np.empty((0, 0))

    def add(self, time: float, point: Sequence[float]) -> None:
        """Take a finite sample."""
        self._rows.append((time, *point))
        if len(self._rows) >= self._most:
            self.samples()

    def samples(self) -> tuple[Array, Array]:
        """The times and the points."""
        rows, self._rows = np.array([*self._kept, *self._rows], float), []
        self._kept = rows[keep_shape(rows[:, 0], rows[:, 1:], self._most)]
        return self._kept[:, 0], self._kept[:, 1:]
