"""Choose the few samples of a long record that draw the same picture."""

import numpy as np
from numpy.typing import NDArray

from marine_task_control.geometry.arrays import Array


def keep_peaks(values: Array, most: int) -> NDArray[np.intp]:
    """Indices of both ends, and of the lowest and highest value in each of ``most / 2`` stretches.

    A stretch with a value that is not finite keeps that too, so the curve keeps its gap.
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    width = -(-2 * count // most)
    rows = np.pad(values, (0, -count % width), mode="edge").reshape(-1, width)
    finite = np.isfinite(rows)
    gaps = ~finite.all(axis=1)
    starts = np.arange(len(rows)) * width
    chosen = (
        starts + np.where(finite, rows, np.inf).argmin(axis=1),
        starts + np.where(finite, rows, -np.inf).argmax(axis=1),
        (starts + finite.argmin(axis=1))[gaps],
        [0, count - 1],
    )
    return np.unique(np.minimum(np.concatenate(chosen), count - 1))


def keep_shape(time: Array, points: Array, most: int) -> NDArray[np.intp]:
    """At most ``most`` indices between which (N, k) ``points`` are nearly linear in ``time``.

    Each round adds the worst sample of the worst stretches (Douglas and Peucker 1973, with errors
    taken at equal times), so corners and brief excursions are the first to be kept.
    """
    count = len(points)
    if count <= most:
        return np.arange(count)
    columns = np.ascontiguousarray(points.T)
    negligible = 1e-6 * np.ptp(columns, axis=1).max()
    kept = np.unique(np.linspace(0, count - 1, max(2, most // 8)).astype(np.intp))
    for _ in range(24):
        error = np.zeros(count)
        for column in columns:
            np.maximum(error, np.abs(column - np.interp(time, time[kept], column[kept])), out=error)
        error[kept] = 0.0
        worst = np.maximum.reduceat(error, kept)
        stretch = np.repeat(np.arange(len(kept)), np.diff(kept, append=count))
        peaks = np.flatnonzero((error == worst[stretch]) & (error > negligible))
        peaks = peaks[np.unique(stretch[peaks], return_index=True)[1]]
        added = peaks[np.argsort(-error[peaks])][: min(most - len(kept), most // 6 + 1)]
        if not len(added):
            break
        kept = np.union1d(kept, added)
    return kept
