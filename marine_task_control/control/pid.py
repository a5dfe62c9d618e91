"""A PID autopilot for a vessel without a model."""

import math

from marine_task_control.control.autopilot import (
    Autopilot,
    speed_error,
    wanted_turn_rate,
    winds_up,
)
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.parameters import Parameters, setting


class PidGains(Parameters):
    """The defaults suit a boat of 2 m and 80 kg. Gains scale with mass and inertia."""

    speed_p: float = setting(150.0, "N s/m", "Proportional gain in surge.", gt=0)
    speed_i: float = setting(80.0, "N/m", "Integral gain in surge.", ge=0)
    heading_p: float = setting(150.0, "N m/rad", "Proportional gain in heading.", gt=0)
    heading_i: float = setting(30.0, "N m/(rad s)", "Integral gain in heading.", ge=0)
    heading_d: float = setting(120.0, "N m s/rad", "Derivative gain in heading.", gt=0)
    hull_gain: float = setting(
        0.0, "kg s", "Counter-helm per turn rate and speed squared, if it weaves at speed.", ge=0
    )
    hull_speed: float = setting(0.0, "m/s", "The speed at which that counter-helm begins.", ge=0)
    hull_limit: float | None = setting(
        None, "N m s/rad", "The most counter-helm per turn rate; too much also weaves.", gt=0
    )
    hull_time: float = setting(1.0, "s", "How long side-slip takes to build in a turn.", gt=0)
    max_turn_rate_deg: float = setting(60.0, "°/s", "The fastest turn that is asked for.", gt=0)


class Pid(Autopilot):
    """PI in speed and PID in heading, with the derivative taken from the measured turn rate.

        X = −K_p ũ − K_i ∫ũ,    N = −K_d s − K_i (K_d / K_p) ∫s,    s = r − ψ̇_d + (K_p / K_d) ψ̃

    An integral stands still while its actuator lacks what it would ask more of.

    The side-slip in a turn tightens it by the Munk moment, which grows as u² r and at some speed
    outgrows K_d. So above a speed u_h, N also has −K_h (u² − u_h²) r̄, with r̄ the turn rate
    delayed as the slip is. For a known hull, K_h = (m₂₂ − m₁₁) m₁₁ / d₂₂ and the delay m₂₂ / d₂₂.
    """

    def __init__(self, gains: PidGains | None = None, sway_per_yaw: float = 0.0) -> None:
        self.gains = gains or PidGains()
        self._sway_per_yaw = sway_per_yaw
        self.reset()

    def reset(self) -> None:
        """Empty the integrals."""
        self.surge_integral = 0.0
        self.yaw_integral = 0.0
        self._slow_rate = 0.0
        self._asked = Wrench()

    def control(
        self,
        state: VehicleState,
        steering: Steering,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
    ) -> Wrench:
        """See the class."""
        gains = self.gains
        too_fast = speed_error(state, steering, water_velocity)
        convergence = gains.heading_p / gains.heading_d
        turning = state.rates[2] - wanted_turn_rate(
            state, steering, convergence, math.radians(gains.max_turn_rate_deg)
        )
        achieved = achieved or self._asked
        if not winds_up(too_fast, self._asked.surge, achieved.surge):
            self.surge_integral -= gains.speed_i * too_fast * period
        if not winds_up(turning, self._asked.yaw, achieved.yaw):
            self.yaw_integral -= gains.heading_i * turning / convergence * period
        yaw = self.yaw_integral - gains.heading_d * turning
        if gains.hull_gain:
            share = period / (gains.hull_time + period)
            self._slow_rate += share * (state.rates[2] - self._slow_rate)
            excess = (water_velocity or state.velocity)[0] ** 2 - gains.hull_speed**2
            helm = min(gains.hull_gain * max(excess, 0.0), gains.hull_limit or math.inf)
            yaw -= helm * self._slow_rate
        surge = self.surge_integral - gains.speed_p * too_fast
        self._asked = Wrench(surge, self._sway_per_yaw * yaw, 0.0, 0.0, 0.0, yaw)
        return self._asked
