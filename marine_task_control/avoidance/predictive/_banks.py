"""How far the water reaches."""

import math
from typing import Any

import numpy as np
import shapely

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.avoidance.predictive._ships import HARBOUR, NARROW, OPEN
from marine_task_control.geometry.arrays import Array

_COMPASS = np.exp(1j * math.tau * (np.arange(16) + 0.13) / 16)  # No ray runs along a chart's edge.
_NARROW = 3.0  # distances: too little to keep one from a ship in mid-channel, and clear the bank
_ENCLOSED = 10.0  # distances
_LEAST_HITS = 11  # of the 16 bearings, with land within that
_MOST_KEPT = 4096


class Banks:
    """Ranges to the keep-out areas along rays."""

    def __init__(self, keep_out: KeepOut, tolerance: float) -> None:
        self.shape = keep_out.shape
        parts = shapely.get_parts(shapely.get_parts(keep_out.shape.simplify(tolerance)))
        corners, ring = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        self._tree = shapely.STRtree(shapely.linestrings(edges))
        self._starts, ends = (edges @ np.array([1, 1j])).T
        self._steps = ends - self._starts
        self._seen: dict[tuple[int, int, int], Array] = {}

    def ranges(self, origins: Any, directions: Any, reach: float) -> Array:
        """How far each ray goes; infinite beyond ``reach``. Directions are of length 1."""
        origins, directions = np.broadcast_arrays(np.atleast_1d(origins), directions)
        ends = np.stack([origins, origins + reach * directions], axis=1)
        ray, edge = self._tree.query(shapely.linestrings(ends.real, ends.imag))
        start = (self._starts[edge] - origins[ray]) / directions[ray]
        step = self._steps[edge] / directions[ray]
        crosses = (start.imag > 0) != ((start + step).imag > 0)
        start, step, ray = start[crosses], step[crosses], ray[crosses]
        along = start.real - start.imag * step.real / step.imag
        found, ahead = np.full(len(origins), math.inf), (along >= 0) & (along <= reach)
        np.minimum.at(found, ray[ahead], along[ahead])
        return found

    def around(self, point: complex, distance: float) -> Array:
        """The ranges all round, as seen from within half of ``distance`` of a point."""
        power = math.ceil(math.log2(distance))
        cell = 2.0**power / 8
        key = power, round(point.real / cell), round(point.imag / cell)
        if key not in self._seen:
            if len(self._seen) > _MOST_KEPT:
                self._seen.clear()
            self._seen[key] = self.ranges(point, _COMPASS, _ENCLOSED * 2.0**power)
        return self._seen[key]

    def ashore(self, point: complex) -> bool:
        """Whether a point is in a keep-out area."""
        return bool(shapely.intersects_xy(self.shape, point.real, point.imag))

    def water(self, point: complex, distance: float) -> int:
        """The kind of water at a point, for a vessel that would keep ``distance`` from others."""
        if self.ashore(point):
            return OPEN
        ranges = self.around(point, distance)
        if (ranges[:8] + ranges[8:]).min() <= _NARROW * distance:
            return NARROW
        return HARBOUR if (ranges <= _ENCLOSED * distance).sum() >= _LEAST_HITS else OPEN
