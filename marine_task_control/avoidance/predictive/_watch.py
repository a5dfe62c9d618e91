"""Tells when the world has left its prediction, so that reviews can be rare while it has not."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.avoidance.method import Target
from marine_task_control.avoidance.predictive._manoeuvres import Tracks

_ASTRAY = 0.041  # turning radii; no round figure, which an input might hit exactly
_VEERED = 0.0103  # cruise speeds


class Watch:
    """The own track and the ships of a review, which stands for ``calm`` seconds if they hold."""

    def __init__(self, track: Tracks, targets: Sequence[Target], calm: float) -> None:
        self._times, self._points = track.times[:, 0], track.points[:, 0]
        self._targets, self._calm = tuple(targets), calm

    def holds(
        self, age: float, position: complex, targets: Sequence[Target], size: float, speed: float
    ) -> bool:
        """Whether all is as predicted, for a vehicle of that turning radius and cruise speed."""
        if age >= self._calm or len(targets) != len(self._targets):
            return False
        astray, veered = _ASTRAY * size, _VEERED * speed
        for (_, here, velocity, radius), (_, there, before, old) in zip(
            targets, self._targets, strict=True
        ):
            north, east = here[0] - there[0] - age * before[0], here[1] - there[1] - age * before[1]
            changed = math.dist(velocity, before) > veered or abs(radius - old) > 0.031 * old
            if changed or math.hypot(north, east) > astray:
                return False
        return bool(abs(np.interp(age, self._times, self._points) - position) < astray)
