"""Many obstacles, of which only the near ones cost time."""

import math
from collections.abc import Iterable

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.shapes import Shape


class ObstacleField:
    """``shapes``, and ``bounds`` (N, 2, 3): the least and greatest corner of a box about each."""

    def __init__(self, shapes: Iterable[Shape] = ()) -> None:
        self.shapes = tuple(shapes)
        centres = np.reshape([shape.centre for shape in self.shapes], (-1, 3))
        extents = np.reshape([shape.extent for shape in self.shapes], (-1, 1, 3))
        rotations = np.reshape([shape.rotation for shape in self.shapes], (-1, 3, 3))
        half = (np.abs(rotations) * extents).sum(axis=2) / 2
        self.bounds: Array = np.stack([centres - half, centres + half], axis=1)

    def near(self, points: Array, reach: float) -> tuple[Shape, ...]:
        """All that are within ``reach`` (m) of any of the points (N, 3), and perhaps more."""
        low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
        overlap = ((self.bounds[:, 0] <= high) & (self.bounds[:, 1] >= low)).all(axis=1)
        return tuple(self.shapes[index] for index in np.flatnonzero(overlap))

    def distance(self, points: Array, reach: float = math.inf) -> Array:
        """The distance (m) from each point (N, 3) to the nearest obstacle, up to ``reach``."""
        nearest = np.full(len(points), reach)
        for shape in self.near(points, reach) if len(points) else ():
            np.minimum(nearest, shape.distance(points), out=nearest)
        return nearest
