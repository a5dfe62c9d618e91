"""The interface of a path-following law."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from marine_task_control.geometry.arrays import Vector2, Vector3
from marine_task_control.geometry.paths import Path, Projection
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import Parameters, setting


class GuidanceGains(Parameters):
    """The defaults suit a ship of 80 m. Scale the look-ahead with the turning radius."""

    lookahead: float = setting(100.0, "m", "Look-ahead distance Δ; shorter steers harder.", gt=0)
    anticipation: float = setting(0.0, "s", "How early the rate of a turn is fed forward.", ge=0)
    sideslip_time: float = setting(
        30.0, "s", "Filter on the rate of side-slip; much under Δ / speed, steering rings.", gt=0
    )
    integral_gain: float = setting(
        0.25, "", "Integral LOS: drift learnt per look-ahead sailed; 0.25 is critical.", ge=0
    )
    leeway_gain: float = setting(
        0.8, "", "Integral LOS: how fast leeway is learnt from the track, per look-ahead.", ge=0
    )


class Fix(NamedTuple):
    """A vehicle on its way along a path. ``current`` is NED, and None where it is unknown.

    ``depth_at`` gives the path's depth (m) and slope (down, per metre) at an arc length.
    """

    state: VehicleState
    path: Path
    projection: Projection
    current: Vector3 | None = None
    depth_at: Callable[[float], Vector2] | None = None


class GuidanceLaw(ABC):
    """Turns the vehicle's place relative to a path into steering."""

    def __init__(self, gains: GuidanceGains | None = None) -> None:
        self.gains = gains or GuidanceGains()
        self.reset()

    @abstractmethod
    def reset(self) -> None:
        """Forget all state: for a new path, or after a jump in position or time."""

    @abstractmethod
    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """The steering for a surge speed above zero (m/s), ``period`` after the last call."""

    def _turn_rate(self, path: Path, arc_length: float, progress: float) -> float:
        """The rate at which the path turns just ahead, for a speed ``progress`` along it."""
        return progress * path.curvature_at(arc_length + progress * self.gains.anticipation)
