"""Position and velocity of a surface vessel from GNSS fixes and an IMU."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.angles import rotate
from marine_task_control.geometry.arrays import ZERO, Array, Vector2, Vector3
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.models.state import VehicleState

_MEMORY = 30.0  # s over which the noise of the fixes is judged


class Inertial(NamedTuple):
    """An attitude (NED, rad), and body rates (rad/s) and specific force (m/s²) if measured."""

    attitude: Vector3
    rates: Vector3 = ZERO
    specific_force: Vector3 | None = None


class NavigationFilter:
    """Integrates the accelerometers between fixes, and corrects position, velocity and their bias.

    It is a critically damped α-β-γ filter of the given ``bandwidth`` (rad/s), so it is stable at
    any rate of fixes. The bias is kept in the body frame. Without accelerometers the velocity turns
    with the hull, and the bias stands for the rest. ``antenna`` is the fix's place on the vessel
    (m, forward, starboard and down).

    If ``adaptive``, the bandwidth is that for fixes with 0.5 m of noise at 1 Hz. It then goes as
    (σ² T)^(−1/6) for the noise σ and interval T that are seen, as a Kalman filter's does, and
    rises while the fixes keep falling to one side. It stays under 1 rad/s.
    """

    def __init__(self, bandwidth: float, antenna: Vector3 = ZERO, adaptive: bool = False) -> None:
        self.bandwidth = bandwidth
        self.antenna = antenna
        self.adaptive = adaptive
        self.reset()

    def reset(self) -> None:
        """Forget all, until two more fixes have come."""
        self._position, self._velocity, self._bias, self._residual, self._lean = np.zeros((5, 3))
        self._inertial: Inertial | None = None
        self._time = self._fix_time = self._first_fix = -math.inf
        self._fixes = self._refused = 0
        self._unread: list[Array] = []
        self._variance, self._interval, self._accelerometers = 0.0, 1.0, False

    def predict(self, inertial: Inertial, time: float) -> None:
        """Move on to the time (s) of an IMU sample."""
        if not 0.0 <= time - self._time < 1.0:
            self.reset()
        elif self._fixes:
            period, force = time - self._time, inertial.specific_force or ZERO
            north, east, _ = body_to_world(inertial.attitude, tuple((self._bias + force).tolist()))
            change = period * np.array((north, east, 0.0))
            # A driver without accelerometers may send zeros.
            self._accelerometers = any(force)
            if not self._accelerometers:
                north, east, _ = self._velocity.tolist()
                change[:2] += rotate(north, east, inertial.rates[2] * period) - self._velocity[:2]
            self._position += period * (self._velocity + change / 2)
            self._velocity += change
        self._inertial, self._time = inertial, time

    def correct(self, fix: Vector2, time: float) -> None:
        """Take the antenna's north and east (m) at a time (s) near the last IMU sample's."""
        period = time - self._fix_time
        if self._inertial is None or period <= 0.0:
            return
        error = self._error(fix, time)
        self._fixes, self._fix_time = self._fixes + 1, time
        if self._fixes == 1:
            self._position, self._first_fix = error, time
            return
        bandwidth = self._adapted(error, period, time - self._first_fix)
        kept, count = math.exp(-bandwidth * period), self._fixes
        # Until the filter has filled, these are the gains of a straight line through all fixes.
        alpha = max(1 - kept**3, 2 * (2 * count - 1) / (count * (count + 1)))
        beta = max(1.5 * (1 - kept) ** 2 * (1 + kept), 6 / (count * (count + 1)))
        self._position += alpha * error
        self._unread = [fix - alpha * error for fix in (*self._unread[-49:], error)]
        self._velocity += beta / period * error
        if count > 2:
            in_body = world_to_body(self._inertial.attitude, tuple(error.tolist()))
            self._bias += (1 - kept) ** 3 / period**2 * np.array(in_body)

    def _error(self, fix: Vector2, time: float) -> Array:
        assert self._inertial is not None
        arm = body_to_world(self._inertial.attitude, self.antenna)
        measured = np.array((fix[0] - arm[0], fix[1] - arm[1], 0.0))
        error: Array = measured + (self._time - time) * self._velocity - self._position
        return error

    def _adapted(self, error: Array, period: float, elapsed: float) -> float:
        """Learn the fixes' noise from the change in their error, and give the bandwidth."""
        change, self._residual = error - self._residual, error
        share = max(1 / (self._fixes - 1), min(period / _MEMORY, 0.1))
        self._interval += share * (period - self._interval)
        if self._fixes > 4:
            share = max(share, 1 / (self._fixes - 4))
            self._variance += share * (float(change @ change) / 4 - self._variance)
        if not self.adaptive:
            return self.bandwidth
        variance = max(self._variance, 1e-4) if self._fixes > 4 else 0.25
        usual = self.bandwidth * (0.25 / variance / self._interval) ** (1 / 6)
        usual *= 1.0 if self._accelerometers else 1.5
        share = -math.expm1(-2 * usual * period)
        self._lean += share * (error - self._lean)
        surprise = float(self._lean @ self._lean) / (4 * share * variance)
        return min(max(usual * max(surprise, 1.0) ** (1 / 3), 3 / (elapsed + 6.0)), 1.0)

    def doubts(self, fix: Vector2, time: float) -> bool:
        """Whether a fix is too far off for noise or a manoeuvre. The fourth in a row is not."""
        if self._inertial is None or self._fixes < 10:
            return False
        allowed = 6 * math.sqrt(self._variance) + 1.0 + 0.5 * (time - self._fix_time) ** 2
        far = math.hypot(*(self._error(fix, time) - self._residual)) > allowed
        self._refused = self._refused + 1 if far else 0
        return 0 < self._refused <= 3

    def take_fixes(self) -> Vector2 | None:
        """The mean of the fixes since the last call, each moved on with the estimate."""
        fixes, self._unread = self._unread, []
        if not fixes:
            return None
        north, east, _ = (self._position + sum(fixes) / len(fixes)).tolist()
        return north, east

    @property
    def interval(self) -> float:
        """The usual time (s) between fixes; 1 s until that is known."""
        return self._interval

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
