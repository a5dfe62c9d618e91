"""The model-based autopilot for a vessel that measures its speed through the water."""

import math

from marine_task_control.control.autopilot import Autopilot, speed_error, wanted_turn_rate
from marine_task_control.control.inverse import SurgeYawInverse, YawCancellation
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.surface import SurfaceModel
from marine_task_control.parameters import Parameters, setting


class LinearisingGains(Parameters):
    """The defaults suit a ship of 80 m with a rudder that moves at 10°/s."""

    speed_gain: float = setting(0.1, "1/s", "Gain on the speed error, k_u.", gt=0)
    heading_gain: float = setting(0.07, "1/s²", "Gain on the heading error, k_ψ.", gt=0)
    rate_gain: float = setting(0.55, "1/s", "Gain on the turn-rate error, k_r.", gt=0)
    max_turn_rate_deg: float = setting(2.5, "°/s", "The fastest turn that is asked for.", gt=0)


class FeedbackLinearising(Autopilot):
    """Cancels the model and imposes linear error dynamics (Moe, 2016, eq. 7.10-7.11).

        τ_u = −F_u(u_d, v, r) − k_u (u − u_d),    τ_r = −F_r(u, v, r_d) − k_ψ ψ̃ − k_r (r − ψ̇_d)

    F is the unforced acceleration at the velocity through the water. Surge damping is taken at
    the speed asked for, so it helps the feedback; for yaw see `YawCancellation`.
    ψ̈_d is left out: a real rudder cannot follow
    it. The errors converge exponentially while no actuator is at a limit.
    """

    def __init__(
        self, model: SurfaceModel, gains: LinearisingGains | None = None, sway_per_yaw: float = 0.0
    ) -> None:
        self.gains = gains or LinearisingGains()
        self._model = model
        self._yaw = YawCancellation(model)
        self._inverse = SurgeYawInverse(model, sway_per_yaw)

    def reset(self) -> None:
        """Forget the sway's history."""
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
        gains, (u, v, _), r = self.gains, water_velocity or state.velocity, state.rates[2]
        too_fast = speed_error(state, steering, water_velocity)
        convergence = gains.heading_gain / gains.rate_gain
        wanted = wanted_turn_rate(
            state, steering, convergence, math.radians(gains.max_turn_rate_deg)
        )
        return self._inverse.wrench(
            -self._model.acceleration(u - too_fast, v, r)[0] - gains.speed_gain * too_fast,
            -self._yaw.update(u, v, wanted, period) - gains.rate_gain * (r - wanted),
        )
