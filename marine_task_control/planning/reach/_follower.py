"""Turns a path into the target and the velocity of a posture task."""

import math

import numpy as np

from marine_task_control.geometry.arrays import Array

GAIN = 6.0
"""How fast (1/s) the arm is drawn back to the path, and to its end."""

_SPACING = 0.02  # rad
_WINDOW = 15  # points ahead among which the arm's place is sought
_ASTRAY = 0.012  # rad off the path at which the speed has fallen to 1/e


class Follower:
    """Aims at the path's nearest point, and feeds forward the fastest safe speed along it.

    It has no clock: an arm that the sets hold up or push aside goes on from where it is. The speed
    keeps each joint's limit, and leaves half of its acceleration for bends and half for braking.
    A set slows only the motion toward an obstacle, which takes the arm off the path and would hook
    it on an edge that the path clears. So it all but waits until it is back on the path.
    """

    def __init__(self, path: Array, max_speed: Array, max_acceleration: Array) -> None:
        marks = np.cumsum([0.0, *np.linalg.norm(np.diff(path, axis=0), axis=1)])
        self.length = float(marks[-1])
        even = np.linspace(0.0, self.length, math.ceil(self.length / _SPACING) + 2)
        self.points = np.column_stack([np.interp(even, marks, column) for column in path.T])
        self._spacing = max(float(even[1]), 1e-12)
        self._tangents = tangents = np.diff(self.points, axis=0) / self._spacing
        slopes = np.abs(tangents) + 1e-9
        padded = np.pad(tangents, ((2, 2), (0, 0)), mode="edge")
        bends = np.abs(padded[4:] - padded[:-4]) / (4 * self._spacing) + 1e-9
        squares = np.minimum((0.95 * max_speed / slopes) ** 2, 0.5 * max_acceleration / bends)
        gained = self._spacing * (max_acceleration / slopes).min(axis=1)
        braking = np.cumsum([0.0, *gained])
        reserve = np.append(squares.min(axis=1), 0.0) + braking
        self._squares = np.minimum.accumulate(reserve[::-1])[::-1] - braking
        self._index = 0
        self.done = 0.0
        """How far along the path the arm is."""

    def aim(self, here: Array) -> tuple[Array, Array]:
        """The target and its velocity, for an arm that is ``here``."""
        first = max(self._index - 1, 0)
        offsets = here - self.points[first : min(first + _WINDOW, len(self._tangents))]
        tangents = self._tangents[first : first + len(offsets)]
        along = np.minimum(np.maximum((offsets * tangents).sum(axis=1), 0.0), self._spacing)
        misses = offsets - along[:, None] * tangents
        squares = (misses * misses).sum(axis=1)
        best = len(squares) - 1 - int(squares[::-1].argmin())
        self._index = index = first + best
        share = float(along[best]) / self._spacing
        self.done = (index + share) * self._spacing
        square = (1 - share) * self._squares[index] + share * self._squares[index + 1]
        speed = min(math.sqrt(max(square, 0.0)), GAIN * (self.length - self.done))
        speed *= math.exp(-squares[best] / _ASTRAY**2)
        ahead = self._tangents[index : index + 3].mean(axis=0)
        return here - misses[best], speed * ahead
