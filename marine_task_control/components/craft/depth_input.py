"""Where a node learns how deep its vehicle may go."""

import math

from marine_task_control.components.component import AnyComponent
from marine_task_control.guidance.depth_limits import DepthBand, DepthLimits
from marine_task_control.messages.motion import ALTITUDE
from marine_task_control.models.state import VehicleState

_SLOPE_TIME = 2.0  # s over which the seabed's rise is averaged


class DepthInput:
    """Turns depth limits and the altimeter into the band of depths for each step.

    While the altimeter is silent, the vehicle goes no deeper than it was.
    """

    def __init__(self, component: AnyComponent) -> None:
        self._component = component
        self._altitude = component.subscribe(ALTITUDE)
        self.reset()

    def reset(self) -> None:
        """Forget the seabed."""
        self._stamp = self._seabed = self._smoothed = self._held = math.nan

    def band(self, limits: DepthLimits, state: VehicleState, period: float) -> DepthBand:
        """The band where the vehicle is."""
        if limits.min_altitude is None:
            self._component.fault("altitude", None)
            return limits.band()
        (roll, pitch, _), depth = state.attitude, state.position[2]
        slant = self._altitude.fresh(self._component.parameters.max_message_age)
        self._component.fault("altitude", "no altitude: going no deeper" if slant is None else None)
        if slant is None:
            if math.isnan(self._held):
                here = depth + limits.min_altitude + limits.margin
                self._held = here if math.isnan(self._seabed) else min(here, self._seabed)
            self._smoothed = math.nan
            return limits.band(self._held)
        if self._altitude.stamp != self._stamp:
            self._stamp, self._held = self._altitude.stamp, math.nan
            self._seabed = depth + slant * max(math.cos(roll) * math.cos(pitch), 0.0)
        if math.isnan(self._smoothed):
            self._smoothed = self._seabed
        rate = (self._seabed - self._smoothed) / (_SLOPE_TIME + period)
        self._smoothed += rate * period
        return limits.band(self._seabed, rate)
