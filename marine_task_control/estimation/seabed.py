"""The seabed under a vehicle, from its altimeter."""

import math

from marine_task_control.geometry.arrays import Vector2
from marine_task_control.models.state import Pose

_SMOOTHING = 0.5  # s over which rates are averaged
_CREEP = 0.05  # m/s below which the vehicle's travel tells nothing of a slope
_STEEPEST = 3.0


class Seabed:
    """The ``depth`` (m) of the seabed, which is NaN before the first sounding.

    It comes up at ``rise`` (m/s) as the vehicle travels. ``slope`` is that rise for each metre
    north and east. It is seen only along the track, and fades when the vehicle stops.
    """

    def __init__(self) -> None:
        self.depth = math.nan
        self.sounded_at: Vector2 = math.nan, math.nan
        """Where, north and east, the last sounding was taken."""
        self.reset()

    def reset(self) -> None:
        """Forget the rates, as after a jump in position."""
        self.rise = 0.0
        self.slope: Vector2 = 0.0, 0.0
        self._travel = 0j
        self._place: complex | None = None

    def sound(self, pose: Pose, distance: float, period: float) -> None:
        """Take a ``distance`` along the body's downward axis, ``period`` seconds after the last.

        The altitude is its vertical part (Gava and Lagomarsino 2020, (1)).
        """
        (north, east, depth), (roll, pitch, _) = pose
        depth += distance * max(math.cos(roll) * math.cos(pitch), 0.0)
        place = complex(north, east)
        if self._place is not None and period > 0:
            share = -math.expm1(-period / _SMOOTHING)
            self._travel += share * ((place - self._place) / period - self._travel)
            self.rise += share * ((self.depth - depth) / period - self.rise)
            speed = abs(self._travel)
            self.rise = min(max(self.rise, -_STEEPEST * speed), _STEEPEST * speed)
            slope = self.rise * self._travel / (speed**2 + _CREEP**2)
            self.slope = slope.real, slope.imag
        self.depth, self._place, self.sounded_at = depth, place, (north, east)
