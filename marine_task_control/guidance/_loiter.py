"""Keeps a vessel that cannot move sideways near a place, head to the drift."""

import math

from marine_task_control.geometry.angles import clamp, wrap
from marine_task_control.geometry.arrays import Vector2
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

_STOPPED = 0.1  # of the cruise speed
_SLACK = 0.7  # of the scope: how far it drifts before it takes up the strain
_FAR_ROUND = math.radians(20.0)
_HAULING = 0.06  # of the cruise speed: how fast the anchor is moved


class Loiter:
    """Rides to an imagined anchor: the bow points at it, and the speed keeps it ``scope`` away.

    Whatever pushes the vessel then swings it downstream of the anchor, head to wind and current,
    and neither need be measured. The anchor starts at the ``place``, and is moved slowly upstream
    until the vessel is at the place itself (weather-optimal positioning: Fossen and Strand, 2001).
    First the vessel stops, and drifts without thrust for as long as it stays near. One that
    ``needs_way`` to steer, as with a rudder, goes ahead while it turns.
    """

    def __init__(
        self, place: Vector2, scope: float, cruise_speed: float, turn_rate: float, needs_way: bool
    ) -> None:
        self.place, self._scope, self._speed = place, scope, cruise_speed
        self._least_ahead = 0.5 if needs_way else 0.0
        self._offset = 0.0, 0.0
        self._turn_rate = turn_rate
        self._heading: float | None = None
        self._stopped = self._riding = False

    def update(self, state: VehicleState, period: float) -> Steering | None:
        """The steering for this step, or None to drift."""
        scope, (north, east) = self._scope, self._offset
        way = self.place[0] - state.position[0], self.place[1] - state.position[1]
        miss = math.hypot(*way)
        self._stopped |= state.velocity[0] < _STOPPED * self._speed or miss > 2 * scope
        heading = self._heading = state.heading if self._heading is None else self._heading
        if not self._stopped:
            return Steering(heading, 0.0, 0.0, heading)
        self._riding |= miss > _SLACK * scope
        if not self._riding:
            self._heading = None
            return None
        line = way[0] + north, way[1] + east
        bearing = math.atan2(line[1], line[0])
        # When the drift turns, the anchor comes home before the vessel has swung far round it.
        lost = miss > 1.25 * scope
        aim = (0.0, 0.0) if lost else (scope * math.cos(bearing), scope * math.sin(bearing))
        share = min(period * self._speed / scope * (0.5 if lost else _HAULING), 1.0)
        self._offset = north + share * (aim[0] - north), east + share * (aim[1] - east)
        speed = self._speed * clamp((math.hypot(*line) / scope - 1) / 2, 0.0, 1.0)
        ahead = max(math.cos(bearing - state.heading), self._least_ahead)
        # A hard turn would drive it ahead, since propellers are weaker astern.
        turn, most = wrap(bearing - heading), self._turn_rate * period
        heading = self._heading = wrap(heading + clamp(turn, -most, most))
        rate = math.copysign(self._turn_rate, turn) if abs(turn) > _FAR_ROUND else 0.0
        return Steering(heading, rate, ahead * speed, heading)
