"""Trajectory tracking for a fully actuated vehicle (Burger, Pavlov and Pettersen, 2010)."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.control.pose import attitude_error
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.frames import body_to_world
from marine_task_control.models.craft import CraftModel
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.parameters import Parameters, setting

_UNITS = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


class TrackingGains(Parameters):
    """Rates of decay, so they suit any mass. Keep bandwidth below 1 / (actuator lag + period)."""

    position_gain: float = setting(0.1, "1/s", "Speed asked for per metre of error, E_g.", gt=0)
    heading_gain: float = setting(0.025, "1/s", "Rate asked for per radian of error, E_g.", gt=0)
    damping: float = setting(0.0, "1/s", "Added damping over the mass, K_d / M.", ge=0)
    integrator: bool = setting(True, "", "Whether the conditional integrator acts.")
    max_force: float | None = setting(
        None, "N", "The most that it pushes, F; half of the actuators' if unset.", gt=0
    )
    max_moment: float | None = setting(
        None, "N m", "The most that it turns, F; half of the actuators' if unset.", gt=0
    )
    bandwidth: float = setting(0.6, "1/s", "Its gain below saturation, F / (H M).", gt=0)
    integral_rate: float = setting(0.1, "1/s", "How fast it learns a disturbance, G.", gt=0)


def _cross(a: Sequence[float], b: Sequence[float]) -> Vector3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


class ConditionalIntegrator:
    """A model-based law, with an integrator that cannot wind up.

        ν_c = Jᵀ (η̇_d − E_g η̃),    τ = M ν̇_c + C(ν) ν_c + D ν_c − K_d ν̃ − F z
        z = sat(H⁻¹ (ν̃ + G Jᵀ σ)),    σ̇ = −G σ + J H z

    η̃ = η − η_d and ν̃ = ν − ν_c. It acts as a sliding mode for large errors and as a PI law for
    small ones. It rejects any force below F that is constant in the world, and F G H⁻¹ σ
    estimates that force. ``authority`` is the force (N) and moment (N m) that the actuators have.
    Unlike the source, it holds ν_c within ``max_speed``, and also acts in heave, roll and pitch
    if those are in ``axes``.
    """

    def __init__(
        self,
        model: CraftModel,
        authority: tuple[float, float],
        max_speed: float = math.inf,
        axes: Sequence[str] = ("surge", "sway", "yaw"),
        gains: TrackingGains | None = None,
    ) -> None:
        self.gains = gains or TrackingGains()
        self._model, self._authority, self._max_speed = model, authority, max_speed
        self._mask = np.array([float(axis in axes) for axis in Wrench._fields])
        inertia = np.diag(model.mass_matrix)
        # One mass serves all three directions, since F, G and H must commute with J.
        self._inertia = np.array([*[inertia[:2].min()] * 3, *inertia[3:]])
        self.reset()

    def reset(self) -> None:
        """Forget the disturbance."""
        self._estimate = np.zeros(6)

    @property
    def disturbance(self) -> Vector3:
        """The outside force that is estimated: north, east and down (N)."""
        north, east, down = self._estimate[:3].tolist()
        return north, east, down

    def control(
        self,
        state: VehicleState,
        reference: Array,
        period: float,
        water_velocity: Vector3 | None = None,
    ) -> Wrench:
        """The wrench for a pose, velocity and acceleration as `Trajectory.at` gives them.

        With ``water_velocity`` (in the body) the model allows for the current. Without it the
        current's drag is part of the disturbance.
        """
        to_body = np.array([body_to_world(state.attitude, unit) for unit in _UNITS])
        commanded, change = self._commanded(state, reference, to_body)
        error = self._mask * ((*state.velocity, *state.rates) - commanded)
        commanded = (*(water_velocity or state.velocity), *state.rates) - error
        change[:3] -= _cross(state.rates, commanded[:3].tolist())
        mass = self._model.mass_matrix
        wrench = mass @ (self._mask * change - self.gains.damping * error)
        # The load holds C(ν_c) ν_c, and C is linear in its argument, so C(ν̃) ν_c is left to add.
        wrench += self._coriolis(error, commanded.tolist())
        wrench += self._model.load(commanded, state.attitude)
        if self.gains.integrator:
            wrench -= self._integrate(error, to_body, period)
        else:
            self.reset()
        return Wrench._make((self._mask * wrench).tolist())

    def _coriolis(self, velocity: Array, other: list[float]) -> Array:
        """C(velocity) times ``other``.

        Many skew-symmetric C fit one model, and the law holds for each. In this one the mass that
        all directions share turns with ω alone. Kirchhoff's form feeds sway and yaw back into each
        other in proportion to mass times speed, which a sampled loop cannot bear.
        """
        shared, momentum = self._inertia[0] * velocity[:3], self._model.mass_matrix @ velocity
        linear, angular = (momentum[:3] - shared).tolist(), momentum[3:].tolist()
        turning = _cross((self._inertia[0] * velocity[3:]).tolist(), other[:3])
        first = *_cross(other[3:], linear), *_cross(other[:3], linear)
        return np.add(first, (*turning, *_cross(other[3:], angular)))

    def _commanded(
        self, state: VehicleState, reference: Array, to_body: Array
    ) -> tuple[Array, Array]:
        """ν_c, and its change as seen from the world, in the body's axes."""
        gains, (pose, velocity, acceleration) = self.gains, reference
        offset = (state.position - pose[:3]) * (1.0, 1.0, self._mask[2])
        linear = velocity[:3] - gains.position_gain * offset
        push = acceleration[:3] - gains.position_gain * (state.velocity @ to_body - velocity[:3])
        speed, fastest = math.hypot(*linear), max(self._max_speed, math.hypot(*velocity[:3]))
        if speed > fastest:
            linear, push = linear * fastest / speed, acceleration[:3]
        down, turn = to_body[:, 2], attitude_error(state.attitude, (0.0, 0.0, float(pose[3])))
        angular = down * velocity[3] + np.multiply(gains.heading_gain, turn)
        spin = down * acceleration[3] - gains.heading_gain * (state.rates - down * velocity[3])
        return np.concatenate([to_body @ linear, angular]), np.concatenate([to_body @ push, spin])

    def _integrate(self, error: Array, to_body: Array, period: float) -> Array:
        """F z. The state is the estimate d = F G H⁻¹ σ itself, for which ḋ = G (J F z − d)."""
        gains, estimate = self.gains, self._estimate.copy()
        force = gains.max_force or self._authority[0] / 2
        moment = gains.max_moment or self._authority[1] / 2
        most = np.array((force, force, force, moment, moment, moment))
        estimate[:3] = to_body @ estimate[:3]
        push = np.maximum(
            np.minimum(gains.bandwidth * self._inertia * error + estimate, most), -most
        )
        estimate -= math.expm1(-gains.integral_rate * period) * (push - estimate)
        estimate[:3] = estimate[:3] @ to_body
        self._estimate = estimate
        return push
