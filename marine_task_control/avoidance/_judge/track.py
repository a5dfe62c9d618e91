"""The own ship's courses and speeds, from her positions alone."""

import math
from typing import Any

import numpy as np

from marine_task_control.geometry.arrays import Array

ALTERED = math.radians(10.0)
"""The least change of course that counts."""

_SAMPLES = 3000
_ROUND, _BACK = math.radians(150.0), math.radians(90.0)


def velocity_of(track: Any, step: float, window: float) -> Any:
    """A central difference over a window (s), which hides noise."""
    index, half = np.arange(len(track)), max(1, round(window / step / 2))
    later, earlier = np.minimum(index + half, len(track) - 1), np.maximum(index - half, 0)
    return (track[later] - track[earlier]) / (np.maximum(later - earlier, 1) * step)


class OwnShip:
    """Evenly sampled, as north + i east. ``turned`` leaves out the turns that follow the route."""

    def __init__(self, time: Array, points: Array, radius: float, route: Array | None) -> None:
        self.radius = radius
        track = points[:, 0] + 1j * points[:, 1]
        coarse = np.linspace(time[0], time[-1], 100)
        pace = np.abs(np.diff(np.interp(coarse, time, track))) / (coarse[1] - coarse[0])
        self.usual_speed = max(float(np.median(pace[pace >= pace.max() / 4])), 1e-3)
        self.window = 0.15 * radius / self.usual_speed
        count = max(_SAMPLES, round((time[-1] - time[0]) / self.window))
        self.time = np.linspace(time[0], time[-1], min(count, len(time)))
        self.step = float(self.time[1] - self.time[0])
        self.track = np.interp(self.time, time, track)
        self.velocity = velocity_of(self.track, self.step, self.window)
        self.speed = np.abs(self.velocity)
        # A ship without way on has no course, and keeps its last.
        moving = np.where(self.speed > 0.25 * self.usual_speed, np.arange(len(self.time)), 0)
        self.course = np.unwrap(np.angle(self.velocity))[np.maximum.accumulate(moving)]
        self.course = np.unwrap(self.course)
        turns = np.diff(self.course, prepend=self.course[0])
        if route is not None:
            planned = np.interp(self.time, time, np.unwrap(route))
            bends = np.diff(planned, prepend=planned[0])
            turns -= bends * (np.cos(self.course - planned) > math.cos(2 * ALTERED))
        self.turned = np.cumsum(turns)


def swings(values: Array, least: float) -> int:
    """How many movements larger than ``least`` there are, each against the one before."""
    count, direction, low, high = 0, 0, 0.0, 0.0
    for value in values.tolist():
        low, high = min(low, value), max(high, value)
        if direction <= 0 and value - low > least:
            count, direction, high = count + 1, 1, value
        elif direction >= 0 and high - value > least:
            count, direction, low = count + 1, -1, value
    return count


def round_turns(headings: Array, route_courses: Array) -> int:
    """How often a ship that was bound along her route came to head back along it."""
    off = np.abs(np.angle(np.exp(1j * (headings - route_courses))))
    reversed_ = off[(off > _ROUND) | (off < _BACK)] > _ROUND
    return int((reversed_[1:] & ~reversed_[:-1]).sum())
