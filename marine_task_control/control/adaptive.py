"""The adaptive sliding-mode autopilot, which needs only velocities over ground."""

import math
from operator import mul

from marine_task_control.control.autopilot import (
    Autopilot,
    speed_error,
    wanted_turn_rate,
    winds_up,
)
from marine_task_control.control.inverse import SurgeYawInverse, YawCancellation
from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.surface import SurfaceModel
from marine_task_control.parameters import Parameters, setting


class AdaptiveGains(Parameters):
    """The defaults suit a ship of 80 m with a rudder that moves at 10°/s."""

    speed_gain: float = setting(0.1, "1/s", "Gain on the speed error, k_u.", gt=0)
    speed_switching: float = setting(0.01, "m/s²", "Sliding gain in surge, k_e.", ge=0)
    speed_layer: float = setting(0.1, "m/s", "Width of the boundary layer in surge.", gt=0)
    speed_adaptation: float = setting(0.003, "1/s²", "Adaptation gain in surge, γ_u.", ge=0)
    convergence: float = setting(0.08, "1/s", "Slope of the sliding surface, λ.", gt=0)
    rate_gain: float = setting(0.5, "1/s", "Gain on the sliding variable, k_r + λ.", gt=0)
    yaw_switching: float = setting(0.0005, "rad/s²", "Sliding gain in yaw, k_d.", ge=0)
    yaw_layer: float = setting(0.01, "rad/s", "Width of the boundary layer in yaw.", gt=0)
    yaw_adaptation: float = setting(0.008, "1/s²", "Adaptation gain in yaw, γ_r.", ge=0)
    max_current: float = setting(3.0, "m/s", "Bound on the current that is learnt.", gt=0)
    max_turn_rate_deg: float = setting(2.5, "°/s", "The fastest turn that is asked for.", gt=0)


def current_regressors(model: SurfaceModel, state: VehicleState) -> list[list[float]]:
    """φ_u and φ_r: the current adds φ · (V_n, V_e, V_n², V_e², V_n V_e) to u̇ and to ṙ.

    The acceleration over ground is a quadratic in the current, so five differences of the
    matrix model give its coefficients. That is exact for linear damping, and for quadratic
    damping while the flow past the hull keeps its sign.
    """
    (u, v, _), r = state.velocity, state.rates[2]
    h = 0.01
    at = model.acceleration
    still, ahead, astern = at(u, v, r), at(u - h, v, r), at(u + h, v, r)
    right, left, both = at(u, v - h, r), at(u, v + h, r), at(u - h, v - h, r)
    cos, sin = math.cos(state.heading), math.sin(state.heading)
    regressors = []
    # As the body turns, the current's surge part changes at r times its sway part.
    for axis, turning in ((0, r), (2, 0.0)):
        x = (ahead[axis] - astern[axis]) / (2 * h)
        y = (right[axis] - left[axis]) / (2 * h) + turning
        xx = (ahead[axis] + astern[axis] - 2 * still[axis]) / (2 * h * h)
        yy = (right[axis] + left[axis] - 2 * still[axis]) / (2 * h * h)
        xy = (both[axis] - ahead[axis] - right[axis] + still[axis]) / (h * h)
        regressors.append(
            [
                x * cos - y * sin,
                x * sin + y * cos,
                xx * cos * cos + yy * sin * sin - xy * cos * sin,
                xx * sin * sin + yy * cos * cos + xy * cos * sin,
                2 * (xx - yy) * cos * sin + xy * (cos * cos - sin * sin),
            ]
        )
    return regressors


class AdaptiveSlidingMode(Autopilot):
    """Learns the current's effect on surge and yaw (Moe, 2016, eq. 9.14-9.17).

        τ_r = −F_r − φ_r · θ_r − (k_r + λ) s − k_d tanh(s / ε),    dθ_r/dt = γ_r s φ_r / |φ_r|²
        τ_u = −F_u − φ_u · θ_u − k_u ũ − k_e tanh(ũ / ε),          dθ_u/dt = γ_u ũ φ_u / |φ_u|²

    with s = r − ψ̇_d + λ ψ̃. These are her laws with k_ψ = λ², without ψ̈_d, and with the
    adaptation normalised, so that γ acts as an integral gain on any vessel. ``estimates``
    holds θ_u and θ_r; they are bounded, and frozen while an actuator is at its limit. The errors
    converge to the boundary layers ε, while θ need not converge to the true current.
    """

    def __init__(
        self, model: SurfaceModel, gains: AdaptiveGains | None = None, sway_per_yaw: float = 0.0
    ) -> None:
        self.gains = gains or AdaptiveGains()
        self._model = model
        self._yaw = YawCancellation(model)
        self._inverse = SurgeYawInverse(model, sway_per_yaw)
        self.reset()

    def reset(self) -> None:
        """Forget the estimates."""
        self.estimates = [[0.0] * 5, [0.0] * 5]
        self._asked = Wrench()
        self._yaw.reset()

    def control(
        self,
        state: VehicleState,
        steering: Steering,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
    ) -> Wrench:
        """See the class."""
        gains, (u, v, _), r = self.gains, state.velocity, state.rates[2]
        too_fast = speed_error(state, steering, water_velocity)
        wanted = wanted_turn_rate(
            state, steering, gains.convergence, math.radians(gains.max_turn_rate_deg)
        )
        sliding = r - wanted
        in_surge, in_yaw = current_regressors(self._model, state)
        achieved = achieved or self._asked
        if not winds_up(too_fast, self._asked.surge, achieved.surge):
            bounded = clamp(too_fast, -gains.speed_layer, gains.speed_layer)
            self._adapt(0, in_surge, gains.speed_adaptation * bounded * period)
        if not winds_up(sliding, self._asked.yaw, achieved.yaw):
            bounded = clamp(sliding, -gains.yaw_layer, gains.yaw_layer)
            self._adapt(1, in_yaw, gains.yaw_adaptation * bounded * period)
        self._asked = self._inverse.wrench(
            -self._model.acceleration(u - too_fast, v, r)[0]
            - sum(map(mul, in_surge, self.estimates[0]))
            - gains.speed_gain * too_fast
            - gains.speed_switching * math.tanh(too_fast / gains.speed_layer),
            -self._yaw.update(u, v, wanted, period)
            - sum(map(mul, in_yaw, self.estimates[1]))
            - gains.rate_gain * sliding
            - gains.yaw_switching * math.tanh(sliding / gains.yaw_layer),
        )
        return self._asked

    def _adapt(self, axis: int, regressor: list[float], step: float) -> None:
        (a, b, c, d, e), (p, q, r, s, t) = self.estimates[axis], regressor
        step /= math.hypot(p, q, r, s, t) ** 2 + 1e-12
        grown = [a + step * p, b + step * q, c + step * r, d + step * s, e + step * t]
        most = self.gains.max_current
        excess = math.hypot(*grown) / math.hypot(most, most**2)
        self.estimates[axis] = [value / excess for value in grown] if excess > 1.0 else grown
