"""How deep and how shallow a vehicle may go."""

import math
from typing import NamedTuple

from pydantic import model_validator

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Vector2
from marine_task_control.guidance.aiming import course_and_climb, direction, drift_of, pitch_for
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import Parameters, setting


class DepthBand(NamedTuple):
    """The depths (m) to keep between, here and now.

    The lower edge sinks at ``floor_rate`` (m/s) as the seabed passes. An edge is approached no
    faster than ``gain`` (1/s) times the distance to it, so it is reached and not crossed.
    """

    shallowest: float = -math.inf
    deepest: float = math.inf
    floor_rate: float = 0.0
    gain: float = 0.2

    def hold(self, depth: float) -> float:
        """The nearest depth in the band."""
        return clamp(depth, self.shallowest, self.deepest)

    def sinking(self, depth: float) -> Vector2:
        """The least and the most downward speed over ground (m/s) that is allowed at a depth."""
        most = self.gain * (self.deepest - depth) + min(self.floor_rate, 0.0)
        return min(self.gain * (self.shallowest - depth), most), most

    def confine(
        self, steering: Steering, state: VehicleState, max_pitch: float, hovers: bool
    ) -> Steering:
        """The steering itself, or with its vertical part changed as little as the band demands."""
        least, most = self.sinking(state.position[2])
        if hovers:
            north, east, down = direction(steering.course, steering.climb, steering.speed)
            if least <= down <= most:
                return steering
            way = math.hypot(north, east), 0.0, clamp(down, least, most)
            return steering._replace(speed=math.hypot(*way), climb=course_and_climb(way)[1])
        speed = max(steering.speed, 0.1)
        drift, asked = drift_of(state, speed)[2], steering.pitch or 0.0
        pitch = clamp(asked, pitch_for(most, drift, speed), pitch_for(least, drift, speed))
        pitch = clamp(pitch, -max_pitch, max_pitch)
        return steering if pitch == asked else steering._replace(pitch=pitch, pitch_rate=0.0)


class DepthLimits(Parameters):
    """They outrank the path, a goal and avoidance. Where they conflict, the seabed comes first."""

    min_depth: float | None = setting(None, "m", "The shallowest allowed.")
    max_depth: float | None = setting(None, "m", "The deepest allowed.")
    min_altitude: float | None = setting(
        None, "m", "The least height over the seabed, from the altitude topic.", gt=0
    )
    margin: float = setting(0.3, "m", "How far inside each limit the vehicle levels off.", ge=0)
    approach_gain: float = setting(0.2, "1/s", "Vertical speed allowed per metre left.", gt=0)
    max_pitch_deg: float = setting(75.0, "°", "The steepest pitch that is asked for.", gt=0, le=85)

    @model_validator(mode="after")
    def _room_between(self) -> "DepthLimits":
        if None not in (self.min_depth, self.max_depth):
            band = self.band()
            if band.deepest < (self.min_depth or 0.0) + self.margin:
                raise ValueError("max_depth must be at least two margins below min_depth")
        return self

    def band(self, seabed: float = math.inf, seabed_rate: float = 0.0) -> DepthBand:
        """The band over a seabed at that depth (m), which sinks at ``seabed_rate`` (m/s)."""
        deepest = math.inf if self.max_depth is None else self.max_depth - self.margin
        shallowest = -math.inf if self.min_depth is None else self.min_depth + self.margin
        floor = math.inf if self.min_altitude is None else seabed - self.min_altitude - self.margin
        floor = max(floor, 0.0)
        rate = seabed_rate if floor + seabed_rate / self.approach_gain < deepest else 0.0
        deepest = min(deepest, floor)
        return DepthBand(min(shallowest, deepest), deepest, rate, self.approach_gain)
