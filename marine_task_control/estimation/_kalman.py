"""The extended Kalman filter that tells a craft's slow motion from that of the waves."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.estimation._record import Waves
from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.frames import attitude_error, body_to_world, turned, world_to_body
from marine_task_control.models.craft import CraftModel
from marine_task_control.models.state import VehicleState, Wrench

_WAVE_DAMPING = 0.15
_MODEL_ERROR = 0.3  # of an acceleration that the model predicts, for a second
_LINEARISE_EVERY = 0.5  # s
_NUDGE = 1e-3
_LEAST_NOISE = np.repeat((2e-3, 2e-4, 2e-3, 2e-4), 3)


class Wander(NamedTuple):
    """How fast the unknowns change, each as the σ that a random walk reaches in a second.

    ``force`` is the acceleration that the model lacks on each of six axes, and ``current`` in m/s.
    """

    force: Array
    current: float


class SlowMotion:
    """Its states are the pose η, the velocity ν through the water, the current V, an acceleration
    b that the model lacks, and on each axis a wave motion ξ (after Fossen, 2011, ch. 11):

        η̇ = J(η) ν + V,    M ν̇ + n(ν) = τ + M b,    ξ̈ + 2 λ ω ξ̇ + ω² ξ = white noise

    η + ξ and their rates are measured. Angles' errors are rotation vectors in the body, so any
    attitude will do. ``axes`` are those of the six that the craft moves along.
    """

    def __init__(self, model: CraftModel, axes: list[int], wander: Wander, speed: float) -> None:
        self.wander, self._model, self._axes, self._speed = wander, model, axes, speed
        size, self._linear = len(axes), sum(axis < 3 for axis in axes)
        self._pose, self._own, self._bias, self._wave, self._swing = (
            np.arange(size) + part * size for part in range(5)
        )
        self._count = 5 * size + self._linear
        self._mass = model.mass_matrix[:, axes]
        self._inverse = np.linalg.inv(self._mass[axes]) @ np.eye(6)[axes]
        self._rates = np.zeros((self._count, self._count))
        self._rates[self._pose, self._own] = self._rates[self._own, self._bias] = 1.0
        self._rates[self._wave, self._swing] = 1.0
        self._rates[: self._linear, 5 * size :] = np.eye(self._linear)
        self._sees = np.eye(2 * size, self._count) + np.eye(2 * size, self._count, 3 * size)
        self._identity = np.eye(self._count)
        self._waves, self._hiss = np.zeros(size), np.ones(2 * size)
        self._frequency = np.ones(size)
        self.start(VehicleState())

    def start(self, state: VehicleState) -> None:
        """Begin at a measurement, knowing nothing of the current and the forces."""
        size, linear = len(self._axes), self._linear
        self._state, self._x = state, np.zeros(self._count)
        spreads = self._identity * 0.0
        spreads[self._pose, self._pose] = 3 * np.sqrt(self._hiss[:size])
        spreads[self._own, self._own] = 3 * np.sqrt(self._hiss[size:])
        spreads[self._bias, self._bias] = 3 * self.wander.force[self._axes]
        # A current that is not known leaves the velocity over ground as it was measured.
        spreads[5 * size :, 5 * size :] = np.eye(linear) * self._speed / 4
        spreads[size : size + linear, 5 * size :] = -self._rotation().T * self._speed / 4
        self._covariance = spreads @ spreads.T
        self._linearised = math.inf
        self._lag = np.zeros(2 * size)
        self.alarm = np.ones(size)

    def expect(self, noise: Array, waves: Waves) -> None:
        """Give the σ of the twelve measured numbers, and the waves."""
        deviation = np.maximum(noise, _LEAST_NOISE)
        self._hiss = deviation[[*self._axes, *(6 + axis for axis in self._axes)]] ** 2
        variance, frequency = waves.speed**2, waves.frequency.copy()
        # The hull turns, so the sea is taken to be alike from all sides.
        if level := variance[0] + variance[1]:
            frequency[:2], variance[:2] = variance[:2] @ frequency[:2] / level, level / 2
        self._waves, self._frequency = variance[self._axes], frequency[self._axes]
        self._rates[self._swing, self._wave] = -(self._frequency**2)
        self._rates[self._swing, self._swing] = -2 * _WAVE_DAMPING * self._frequency

    def predict(self, wrench: Array, period: float) -> None:
        """Move on under the actuators' mean wrench."""
        size, linear, before = len(self._axes), self._linear, self._state
        self._state = state = self._advanced(before, wrench, period)
        self._linearised += period
        if self._linearised >= _LINEARISE_EVERY:
            self._linearise()
        self._turn = rotation = self._rotation()
        self._slip = self._slip_matrix()
        rates = self._rates
        rates[:linear, linear:size] = rotation @ self._slip
        rates[:linear, size : size + linear] = rotation
        halvings = max(
            math.ceil(math.log2(period * max(self._stiffness, self._frequency.max()))), 0
        )
        step = rates * (period / 2 ** (halvings + 1))
        half = self._identity + step @ (self._identity + step @ (self._identity / 2 + step / 6))
        for _ in range(halvings):
            half = half @ half
        waves = slice(3 * size, 5 * size)
        self._x[waves] = half[waves, waves] @ (half[waves, waves] @ self._x[waves])
        change = np.subtract(state.velocity + state.rates, before.velocity + before.rates)
        growth = np.zeros(self._count)
        growth[:linear] = self._hiss[size : size + linear] * period
        growth[size : 2 * size] = (_MODEL_ERROR / period * change[self._axes]) ** 2
        growth[2 * size : 3 * size] = self.wander.force[self._axes] ** 2 * self.alarm
        growth[4 * size : 5 * size] = 4 * _WAVE_DAMPING * self._frequency * self._waves
        growth[5 * size :] = self.wander.current**2 * self.alarm[:linear].max()
        midway = half @ self._covariance @ half.T
        midway.flat[:: self._count + 1] += growth * period
        self._covariance = half @ midway @ half.T

    def correct(self, measured: VehicleState, period: float) -> None:
        """Take a measurement at the time that was predicted to."""
        size, linear, state, x = len(self._axes), self._linear, self._state, self._x
        sees, back = self._sees, self._turn.T
        sees[size : size + linear, linear:size] = self._slip
        sees[size : size + linear, 4 * size : 4 * size + linear] = back
        sees[size : size + linear, 5 * size :] = back
        seen = *measured.position, *attitude_error(state.attitude, measured.attitude)
        seen += *world_to_body(state.attitude, measured.ground_velocity), *measured.rates
        slow = *state.position, *ZERO, *state.velocity, *state.rates
        residual = np.subtract(seen, slow).reshape(2, 6)[:, self._axes].ravel()
        error = residual - sees @ x
        shared = sees @ self._covariance
        spread = shared @ sees.T
        spread.flat[:: 2 * size + 1] += self._hiss
        gain = np.linalg.solve(spread, shared).T
        covariance = self._covariance - gain @ shared
        self._covariance = (covariance + covariance.T) / 2
        x += gain @ error
        change = np.zeros((2, 6))
        change[:, self._axes] = x[: 2 * size].reshape(2, size)
        x[: 2 * size] = 0.0
        (north, east, down, *turn), (u, v, w, p, q, r) = change.tolist()
        if linear == 2:
            attitude = 0.0, 0.0, wrap(state.heading + turn[2])
        else:
            attitude = turned(state.attitude, (turn[0], turn[1], turn[2]))
        self._state = VehicleState(
            _sum(state.position, (north, east, down)),
            attitude,
            _sum(state.velocity, (u, v, w)),
            _sum(state.rates, (p, q, r)),
        )

    def ahead(self, wrenches: list[tuple[Array, float]]) -> VehicleState:
        """The slow motion over ground, after each of these wrenches has acted for its time."""
        state = self._state
        for wrench, period in wrenches:
            state = self._advanced(state, wrench, period)
        drift = world_to_body(state.attitude, self._current)
        return state._replace(velocity=_sum(state.velocity, drift))

    @property
    def surge(self) -> float:
        """Through the water (m/s)."""
        return self._state.velocity[0]

    @property
    def _current(self) -> Vector3:
        north, east, *down = self._x[5 * len(self._axes) :].tolist()
        return north, east, sum(down, 0.0)

    def _advanced(self, state: VehicleState, wrench: Array, period: float) -> VehicleState:
        whole = Wrench._make((wrench + self._mass @ self._x[self._bias]).tolist())
        state, (north, east, down) = self._model.advance(state, whole, ZERO, period), self._current
        drift = period * north, period * east, period * down
        return state._replace(position=_sum(state.position, drift))

    def _rotation(self) -> Array:
        attitude = self._state.attitude
        if self._linear == 2:
            cos, sin = math.cos(attitude[2]), math.sin(attitude[2])
            return np.array(((cos, -sin), (sin, cos)))
        units = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        return np.array([body_to_world(attitude, unit) for unit in units]).T

    def _slip_matrix(self) -> Array:
        """How a small turn of the body changes the velocity that is seen from the unturned one."""
        u, v, w = self._state.velocity
        if self._linear == 2:
            return np.array(((-v,), (u,)))
        return np.array(((0.0, w, -v), (-w, 0.0, u), (v, -u, 0.0)))

    def _linearise(self) -> None:
        size, state, load = len(self._axes), self._state, self._model.load
        velocity, nudges = np.array(state.velocity + state.rates), np.eye(6) * _NUDGE
        loads = [load(velocity + nudges[axis], state.attitude) for axis in self._axes]
        if self._linear == 3:
            tilts = (turned(state.attitude, tuple(row)) for row in nudges[:3, :3].tolist())
            loads = [load(velocity, attitude) for attitude in tilts] + loads
        slopes = self._inverse @ (load(velocity, state.attitude) - np.array(loads)).T / _NUDGE
        self._rates[size : 2 * size, 2 * size - len(loads) : 2 * size] = slopes
        self._stiffness = float(np.abs(slopes[:, -size:].diagonal()).max())
        self._stiffness += math.sqrt(np.abs(slopes).max())
        self._linearised = 0.0


def _sum(a: Vector3, b: Vector3) -> Vector3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]
