"""Control of the body's velocities on any set of axes."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.frames import body_to_world, turned, world_to_body
from marine_task_control.models.craft import CraftModel
from marine_task_control.models.state import Twist, VehicleState, Wrench
from marine_task_control.parameters import Parameters, setting


class VelocityGains(Parameters):
    """Rates of decay, so they suit any mass. Keep each below 1 / (actuator lag + period)."""

    linear_gain: float = setting(2.0, "1/s", "On the error in surge, sway and heave.", gt=0)
    angular_gain: float = setting(3.0, "1/s", "On the error in the three rates.", gt=0)
    observer_gain: float = setting(
        1.0, "1/s", "How fast an unknown force is learnt; 0 turns integral action off.", ge=0
    )
    cancel_righting: bool = setting(
        False, "", "Cancel the righting moment, even where it turns the hull toward its goal."
    )
    make_up_shortfall: bool = setting(
        True, "", "Ask for what slowly turning or ramping thrusters have left out, too."
    )


class VelocityController:
    """Feed-forward from the model, feedback on ``axes``, and an observer for what the model lacks.

        τ = M (a + K (ν_d − ν)) + n(ν_d) − d̂,    d(d̂)/dt = L (M ν̇ + n(ν) − τ_achieved − d̂)

    n is `CraftModel.load`. It is taken at the velocity asked for, so the water's own damping
    helps the feedback. The observer is the integral action: it takes up a current, a tether or a
    wrong model. It is fed the wrench achieved, so it cannot wind up. Its force is kept in the
    world frame, where a current stands still while the vehicle turns.

    Thrusters with rate limits make less than an unsteady wrench asks for, on average, and the
    observer rightly does not count that. With ``rate_limited``, this shortfall is integrated at
    the same rate L and added, up to twice the size of d̂.
    """

    def __init__(
        self,
        model: CraftModel,
        axes: Sequence[str] = Wrench._fields,
        gains: VelocityGains | None = None,
        rate_limited: bool = False,
    ) -> None:
        self.gains = gains or VelocityGains()
        self.axes = tuple(axes)
        self._model, self._rate_limited = model, rate_limited
        self._mask = np.array([float(axis in axes) for axis in Wrench._fields])
        self.reset()

    def reset(self) -> None:
        """Forget the disturbance."""
        self.disturbance, self._shortfall = np.zeros(6), np.zeros(6)
        self._last: tuple[Array, Array, Vector3, Wrench] | None = None

    def control(
        self,
        state: VehicleState,
        wanted: Sequence[float] | Array,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
        acceleration: Sequence[float] | Array | float = 0.0,
        attitude_time: float = 0.0,
    ) -> Wrench:
        """The wrench for six ``wanted`` body velocities over ground, and their ``acceleration``.

        ``water_velocity`` and ``achieved`` are as for `Autopilot.control`. Where the rates lead
        to an attitude, ``attitude_time`` (s) is how long they would take to reach it. The righting
        moment is then met as it will be there, so that it helps until then.
        """
        model, gains, (p, q, r) = self._model, self.gains, state.rates
        velocity = np.array((*state.velocity, p, q, r))
        relative = np.array((*(water_velocity or state.velocity), p, q, r))
        x, y, z = (velocity - relative)[:3].tolist()
        # A steady current turns in the body frame.
        turning = model.mass_matrix[:, :3] @ (q * z - r * y, r * x - p * z, p * y - q * x)
        load = model.load(relative, state.attitude) + turning
        if self._last is not None:
            before, last_load, attitude, asked = self._last
            force = body_to_world(attitude, tuple(self.disturbance[:3].tolist()))
            self.disturbance[:3] = world_to_body(state.attitude, force)
            felt = model.mass_matrix @ (velocity - before) / period + (load + last_load) / 2
            share = -math.expm1(-gains.observer_gain * period)
            self.disturbance += share * (felt - (achieved or asked) - self.disturbance)
            if self._rate_limited:
                self._make_up(np.subtract(asked, achieved or asked), share)
        error = self._mask * (wanted - velocity)
        feedback = error * ((gains.linear_gain,) * 3 + (gains.angular_gain,) * 3)
        wrench = model.mass_matrix @ (self._mask * acceleration + feedback) + turning
        wrench += model.load(relative + error, state.attitude) - self.disturbance + self._shortfall
        if attitude_time and not gains.cancel_righting and self._mask[3:5].any():
            wrench[3:] += self._righting(state.attitude, attitude_time * np.asarray(wanted)[3:])
        asked = Wrench._make((self._mask * wrench).tolist())
        self._last = velocity, load, state.attitude, asked
        return asked

    def _make_up(self, lacking: Array, share: float) -> None:
        self._shortfall += share * (self._mask * lacking - self._shortfall)
        for part in slice(0, 3), slice(3, 6):
            most = 2 * math.hypot(*self.disturbance[part]) * self.gains.make_up_shortfall
            if (size := math.hypot(*self._shortfall[part])) > most:
                self._shortfall[part] *= most / size

    def _righting(self, attitude: Vector3, turn: Array) -> Array | float:
        """How much more moment it takes to hold the hull after a turn, if that is along it."""
        rest, load = np.zeros(6), self._model.load
        more = (load(rest, turned(attitude, tuple(turn.tolist()))) - load(rest, attitude))[3:]
        return more if more @ turn > 0.0 else 0.0


class VelocityRelay(VelocityController):
    """Stands in where another's inner loops do the work: it keeps what is ``wanted`` for them."""

    def reset(self) -> None:
        """Ask for rest."""
        self.wanted = Twist()

    def control(
        self,
        state: VehicleState,
        wanted: Sequence[float] | Array,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
        acceleration: Sequence[float] | Array | float = 0.0,
        attitude_time: float = 0.0,
    ) -> Wrench:
        """No wrench."""
        u, v, w, p, q, r = (self._mask * wanted).tolist()
        self.wanted = Twist((u, v, w), (p, q, r))
        return Wrench()
