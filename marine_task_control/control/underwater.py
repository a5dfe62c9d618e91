"""Autopilots that hold steering in three dimensions."""

import math

from marine_task_control.control.autopilot import Autopilot, speed_error
from marine_task_control.control.pose import PoseGains, turn_toward
from marine_task_control.control.velocity import VelocityController
from marine_task_control.geometry.angles import clamp, rotate, wrap
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import world_to_body
from marine_task_control.guidance.aiming import direction
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState, Wrench


class _Cascade(Autopilot):
    def __init__(self, velocity: VelocityController, gains: PoseGains | None = None) -> None:
        self.gains: PoseGains = gains or PoseGains()
        self._velocity = velocity

    def reset(self) -> None:
        """Forget the disturbance."""
        self._velocity.reset()


class Backstepping(_Cascade):
    """Surge, pitch and heading of a vehicle that steers with fins (Moe, 2016, eq. 8.22-8.29).

        (q, r)_d = A⁻¹ (rates asked for − K₁ z₁),    (q̇, ṙ) = d(q, r)_d/dt − c Aᵀ z₁ − K₂ z₂

    z₁ is the error in pitch and heading, z₂ that in the body rates, and A takes body rates to the
    rates of those angles. K₁ is the attitude gain, and c the attitude stiffness (1 in the thesis).
    The `VelocityController` supplies K₂, the surge loop and the model. The rates are bounded, and
    so is A, so the wrench stays so at 90° of pitch.
    """

    def control(
        self,
        state: VehicleState,
        steering: Steering,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
    ) -> Wrench:
        """See the class."""
        (roll, pitch, heading), gain = state.attitude, self.gains.attitude_gain
        level = max(math.cos(pitch), 0.1)
        # Turns about the pitch axis and across it: angles of the nose, alike at any pitch.
        errors = pitch - (steering.pitch or 0.0), level * wrap(heading - steering.heading)
        ahead = steering.pitch_rate, level * steering.heading_rate
        turning = rotate(*state.rates[1:], roll)
        most, rates, pushes = math.radians(self.gains.max_turn_rate_deg), [], []
        for error, asked, measured in zip(errors, ahead, turning, strict=True):
            rate = asked - gain * error
            rates.append(clamp(rate, -most, most))
            push_back = -gain * (measured - asked) - self.gains.attitude_stiffness * error
            pushes.append(push_back if abs(rate) < most else 0.0)
        surge = state.velocity[0] - speed_error(state, steering, water_velocity)
        wanted = surge, 0.0, 0.0, 0.0, *rotate(rates[0], rates[1], -roll)
        push = 0.0, 0.0, 0.0, 0.0, *rotate(pushes[0], pushes[1], -roll)
        return self._velocity.control(state, wanted, period, water_velocity, achieved, push)


class Hovering(_Cascade):
    """Moves a vehicle that has heave thrust along the course and climb, level and on the heading.

    The speed is over ground.
    """

    def control(
        self,
        state: VehicleState,
        steering: Steering,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
    ) -> Wrench:
        """See the class."""
        axes, way = self._velocity.axes, direction(steering.course, steering.climb, steering.speed)
        heading = steering.heading
        if "sway" not in axes:
            heading = steering.course - math.atan2(state.velocity[1], max(steering.speed, 0.1))
        rates = turn_toward(state.attitude, (0.0, 0.0, heading), self.gains, axes)
        wanted = *world_to_body(state.attitude, way), *rates
        time = 1 / self.gains.attitude_gain
        return self._velocity.control(state, wanted, period, water_velocity, achieved, 0.0, time)
