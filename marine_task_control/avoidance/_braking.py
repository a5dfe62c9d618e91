"""Stops a vessel whose route has ended, where she would coast onto something."""

import cmath
import math
from collections.abc import Sequence

import shapely

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.avoidance.method import Target
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.vehicle import Vehicle

_STOPPED = 0.01  # of the cruise speed
_SPREAD = 0.25  # of the way that she carries, for a turn or a wrong model
_SPEEDS, _INSTANT = 16, 0.01  # at which the drag is tried, and for how long (s)
_LONGEST_COAST = 600.0  # s at the first speed, for a hull without drag
_PATIENCE = 4.0  # times as long as that way takes at the first speed


class Brake:
    """Asks for a speed of zero from when the steering ends until she has stopped.

    It acts only if land or a still ship lies in the way that she would carry without thrust.
    """

    def __init__(self, vehicle: Vehicle, keep_out: KeepOut | None) -> None:
        self._vehicle, self._keep_out, self._model = vehicle, keep_out, vehicle.model()
        self.reset()

    def reset(self) -> None:
        """Let go."""
        self._steered, self._heading, self._time_left = False, 0.0, 0.0

    def steer(
        self,
        state: VehicleState,
        steering: Steering | None,
        targets: Sequence[Target],
        period: float,
    ) -> Steering | None:
        """Any steering is passed on as it is."""
        ended, self._steered = self._steered, steering is not None
        surge = state.velocity[0]
        if steering is not None or surge < _STOPPED * self._vehicle.cruise_speed:
            self._time_left = 0.0
        elif ended and self._is_in_danger(state, way := self._way_carried(surge), targets):
            self._heading, self._time_left = state.heading, _PATIENCE * way / surge + period
        if self._time_left <= 0.0:
            return steering
        self._time_left -= period
        return Steering(self._heading, 0.0, 0.0, self._heading)

    def _way_carried(self, surge: float) -> float:
        way, step = 0.0, surge / _SPEEDS
        for count in range(_SPEEDS):
            speed = (count + 0.5) * step
            state = VehicleState(velocity=(speed, 0.0, 0.0))
            after = self._model.advance(state, Wrench(), (0.0, 0.0, 0.0), _INSTANT)
            slowing = (speed - after.velocity[0]) / _INSTANT
            way += speed * step / max(slowing, speed / _LONGEST_COAST)
        return way

    def _is_in_danger(self, state: VehicleState, way: float, targets: Sequence[Target]) -> bool:
        here = complex(*state.position[:2])
        there = here + cmath.rect(way, math.atan2(*state.ground_velocity[1::-1]))
        track = shapely.LineString([(here.real, here.imag), (there.real, there.imag)])
        room = self._vehicle.length / 2 + _SPREAD * way
        if self._keep_out is not None and shapely.dwithin(self._keep_out.shape, track, room):
            return True
        return any(
            track.distance(shapely.Point(ship.position[:2])) < room + ship.length / 2
            for ship in targets
            if not any(ship.velocity)
        )
