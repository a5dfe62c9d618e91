"""Position and velocity of a surface vessel from GNSS fixes and an IMU."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.arrays import ZERO, Vector2, Vector3
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.models.state import VehicleState


class Inertial(NamedTuple):
    """An attitude (NED, rad), and body rates (rad/s) and specific force (m/s²) if measured."""

    attitude: Vector3
    rates: Vector3 = ZERO
    specific_force: Vector3 | None = None


class NavigationFilter:
    """Integrates the accelerometers between fixes, and corrects position, velocity and their bias.

    It is a critically damped α-β-γ filter of the given ``bandwidth`` (rad/s), so it is stable at
    any rate of fixes. The bias is kept in the body frame. Without accelerometers it stands for
    the whole acceleration, which is steady there in a steady turn. ``antenna`` is the fix's place
    on the vessel (m, forward, starboard and down).
    """

    def __init__(self, bandwidth: float, antenna: Vector3 = ZERO) -> None:
        self.bandwidth = bandwidth
        self.antenna = antenna
        self.reset()

    def reset(self) -> None:
        """Forget all, until two more fixes have come."""
        self._position, self._velocity, self._bias = np.zeros((3, 3))
        self._inertial: Inertial | None = None
        self._time = self._fix_time = -math.inf
        self._fixes = 0

    def predict(self, inertial: Inertial, time: float) -> None:
        """Move on to the time (s) of an IMU sample."""
        if not 0.0 <= time - self._time < 1.0:
            self.reset()
        elif self._fixes:
            period, force = time - self._time, inertial.specific_force or ZERO
            north, east, _ = body_to_world(inertial.attitude, tuple((self._bias + force).tolist()))
            change = period * np.array((north, east, 0.0))
            self._position += period * (self._velocity + change / 2)
            self._velocity += change
        self._inertial, self._time = inertial, time

    def correct(self, fix: Vector2, time: float) -> None:
        """Take the antenna's north and east (m) at a time (s) near the last IMU sample's."""
        period = time - self._fix_time
        if self._inertial is None or period <= 0.0:
            return
        attitude, lead = self._inertial.attitude, self._time - time
        arm = body_to_world(attitude, self.antenna)
        measured = np.array((fix[0] - arm[0], fix[1] - arm[1], 0.0))
        error = measured + lead * self._velocity - self._position
        self._fixes, self._fix_time = self._fixes + 1, time
        if self._fixes == 1:
            self._position = measured
            return
        kept, count = math.exp(-self.bandwidth * period), self._fixes
        # Until the filter has filled, these are the gains of a straight line through all fixes.
        alpha = max(1 - kept**3, 2 * (2 * count - 1) / (count * (count + 1)))
        beta = max(1.5 * (1 - kept) ** 2 * (1 + kept), 6 / (count * (count + 1)))
        self._position += alpha * error
        self._velocity += beta / period * error
        if count > 2:
            in_body = world_to_body(attitude, tuple(error.tolist()))
            self._bias += (1 - kept) ** 3 / period**2 * np.array(in_body)

    def miss(self, fix: Vector2) -> float:
        """How far (m) a fix is from the estimate; zero while there is none."""
        return math.dist(fix, self._position[:2]) if self._fixes > 1 else 0.0

    @property
    def state(self) -> VehicleState | None:
        """The estimate at the last IMU sample, once there is one."""
        if self._inertial is None or self._fixes < 2:
            return None
        (attitude, rates, _), (north, east, _) = self._inertial, self._position.tolist()
        velocity = world_to_body(attitude, tuple(self._velocity.tolist()))
        return VehicleState((north, east, 0.0), attitude, velocity, rates)
