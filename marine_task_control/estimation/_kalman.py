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

K = {"force": 0.02, "current": 0.03, "hover": 1.0, "ang": 2.0, "model": 0.0, "zeta": 0.15, "tb": 10.0, "log": 0.02, "nolog": 0.5, "sway": 2.0, "waves": 1.0, "wang": 1.0, "pole": 1.0, "par": 0.25, "pw": 0.05, "hp": 0.1, "hf": 0.5, "fa": 5.0, "sm": 0.6}
_LINEARISE_EVERY = 0.5  # s
_SURPRISE = 6.0  # σ
_NUDGE = 1e-3
_LEAST_NOISE = np.repeat((2e-3, 2e-4, 3e-4, 2e-4), 3)
# The covariance of those shares. A wrong mass is in all four, and a wrong thrust or damping in two.
_DOUBT = 0.15**2 * (1 + np.kron(np.eye(2), np.ones((2, 2)))) + 0.06**2 * np.eye(4)
_SCALES = -0.6, 1.0  # the least and most by which forces can exceed the model's, as shares


class Wander(NamedTuple):
    """How fast the unknowns change, each as the σ that a random walk reaches in a second.

    ``force`` is the acceleration that the model lacks on each of six axes, and fades over
    ``memory`` (s). ``current`` is in m/s.
    """

    force: Array
    current: float
    memory: float


class SlowMotion:
    """Its states are the pose η, the velocity ν through the water, the current V, an acceleration
    b that the model lacks, the shares α and δ by which the model's thrust and damping are off,
    and on each axis a wave motion ξ (after Fossen, 2011, ch. 11):

        η̇ = J(η) ν + V,    M ν̇ + n(ν) + δ D(ν) ν = (1 + α) τ + M b
        ξ = s / ((s + ω)(s² + 2 λ ω s + ω²)) × white noise

    η + ξ and their rates are measured. α and δ are each one number for moving and one for turning.
    Angles' errors are rotation vectors in the body, so any attitude will do. ``axes`` are those of
    the six that the craft moves along, and ``speed`` is its usual one.
    """

    def __init__(self, model: CraftModel, axes: list[int], wander: Wander, speed: float) -> None:
        self.wander, self._model, self._axes, self._speed = wander, model, axes, speed
        size, linear = len(axes), sum(axis < 3 for axis in axes)
        self._size, self._linear, count = size, linear, 6 * size + linear + 4
        self._pose, self._own, self._bias, self._sum, self._wave, self._swing = (
            np.arange(size) + part * size for part in range(6)
        )
        self._flow, self._scales = slice(6 * size, -4), slice(-4, None)
        self._channels = [*axes, *(6 + axis for axis in axes)]
        self._mass = model.mass_matrix[:, axes]
        self._inverse = np.linalg.inv(self._mass[axes]) @ np.eye(6)[axes]
        self._halves = np.repeat(np.eye(2), 3, axis=0)
        self._identity, self._rates = np.eye(count), np.zeros((count, count))
        self._rates[self._pose, self._own] = self._rates[self._own, self._bias] = 1.0
        self._rates[self._sum, self._wave] = self._rates[self._wave, self._swing] = 1.0
        self._rates[self._bias, self._bias] = -1 / wander.memory
        self._rates[:linear, self._flow] = np.eye(linear)
        motion = np.eye(2 * size, count) + np.eye(2 * size, count, 4 * size)
        self._sees = np.vstack((motion, np.eye(linear, count, 6 * size)))
        self._x, self.smoothing = np.zeros(count), 0.0
        self.learns = self.has_log = False
        self.expect(np.zeros(12), Waves(np.zeros(6), np.ones(6)))
        self.start(VehicleState())

    def start(self, state: VehicleState, current: Vector3 = ZERO) -> None:
        """Begin at a measurement, knowing nothing of the current and the forces."""
        size, linear = self._size, self._linear
        self._x[:-4], self._x[self._flow] = 0.0, current[:linear]
        x, y, z = world_to_body(state.attitude, self.current)
        self._state = state._replace(velocity=_added(state.velocity, (-x, -y, -z)))
        self._pending = np.zeros(len(self._x))
        self._linearised, self._learning = math.inf, False
        spreads = np.zeros(len(self._x))
        spreads[: 2 * size] = 3 * np.sqrt(self._hiss)
        spreads[self._bias] = self.wander.force[self._axes] * math.sqrt(self.wander.memory)
        spreads[self._flow] = self._speed / 3
        root = np.diag(spreads)
        # A current that is not known leaves the velocity over ground as it was measured.
        root[size : size + linear, self._flow] = -self._rotation().T * self._speed / 3
        self._covariance = root @ root.T

    def expect(self, noise: Array, waves: Waves) -> None:
        """Give the σ of the twelve measured numbers, and the waves."""
        self._hiss = np.maximum(noise, _LEAST_NOISE)[self._channels] ** 2
        variance, frequencies = K["waves"] * waves.speed**2, waves.frequency.copy()
        variance[3:] *= K["wang"]
        # The hull turns, so the sea is taken to be alike from all sides.
        if level := variance[0] + variance[1]:
            frequencies[:2], variance[:2] = variance[:2] @ frequencies[:2] / level, level / 2
        frequency = frequencies[self._axes]
        self._ripple = np.concatenate(
            (
                K["hp"] * variance[self._axes] / frequency**3,
                K["hf"] * variance[self._axes] / frequency,
            )
        )
        pole, width = K["pole"] * frequency, 2 * K["zeta"] * frequency
        a0, a1, a2 = pole * frequency**2, frequency**2 + width * pole, width + pole
        for states, coefficient in (self._sum, a0), (self._wave, a1), (self._swing, a2):
            self._rates[self._swing, states] = -coefficient
        self._stirring = 2 * (a2 - a0 / a1) * variance[self._axes]
        self._fastest_wave = float(a2.max())

    def predict(self, wrench: Array, period: float) -> None:
        """Move on under the actuators' mean wrench."""
        size, linear, before, rates = self._size, self._linear, self._state, self._rates
        self._linearised += period
        if self._linearised >= _LINEARISE_EVERY:
            self._linearise()
        self._state = state = self._advanced(before, wrench, period)
        forces = (wrench[:, None] * self._halves, -self._drag(before)[:, None] * self._halves)
        rates[size : 2 * size, self._scales] = self._inverse @ np.hstack(forces)
        self._turn, self._slip = self._rotation(), self._slip_matrix()
        rates[:linear, linear:size] = self._turn @ self._slip
        rates[:linear, size : size + linear] = self._turn
        half = self._transition(period / 2)
        fading = slice(2 * size, 6 * size)
        self._x[fading] = half[fading, fading] @ (half[fading, fading] @ self._x[fading])
        change = np.subtract(state.velocity + state.rates, before.velocity + before.rates)
        growth = np.zeros(len(self._x))
        growth[:linear] = (
            np.minimum(self._hiss[size : size + linear], 1e-3 * self._speed**2) * period
        )
        growth[self._own] = (K["model"] / period * change[self._axes]) ** 2
        growth[self._bias] = self.wander.force[self._axes] ** 2
        growth[self._swing] = self._stirring
        growth[self._flow] = self.wander.current**2
        midway = half @ self._covariance @ half.T
        if self.learns and midway[-4:, -4:].trace() < _DOUBT.trace():
            midway[-4:, -4:] += _DOUBT * (period * K["pw"] / self.wander.memory if self._learning else 1.0)
            self._learning = True
        midway.flat[:: len(growth) + 1] += growth * period
        self._covariance = half @ midway @ half.T

    def _transition(self, period: float) -> Array:
        """The exponential of the linearised rates, by scaling and squaring."""
        fastest, one = max(self._stiffness, self._fastest_wave), self._identity
        halvings = max(math.ceil(math.log2(2 * period * fastest)), 0)
        step = self._rates * (period / 2**halvings)
        transition: Array = one + step @ (one + step @ (one / 2 + step / 6))
        for _ in range(halvings):
            transition = transition @ transition
        return transition

    def correct(
        self, measured: VehicleState, unknown: Array, water: Vector3 | None, period: float
    ) -> None:
        """Take a measurement at the time that was predicted to.

        ``unknown`` is a huge variance for those of its twelve numbers that are not measured.
        The current is drawn gently toward ``flow``, or toward none. Without that, it and b can
        drift off together, as each hides the other on a steady course.
        """
        size, linear, state, x, sees = self._size, self._linear, self._state, self._x, self._sees
        speeds = sees[size : size + linear]
        speeds[:, linear:size] = self._slip
        speeds[:, 5 * size : 5 * size + linear] = speeds[:, self._flow] = self._turn.T
        seen = *measured.position, *attitude_error(state.attitude, measured.attitude)
        seen += *world_to_body(state.attitude, measured.ground_velocity), *measured.rates
        slow = *state.position, *ZERO, *state.velocity, *state.rates
        residual = np.subtract(seen, slow)[self._channels]
        own = np.array(state.velocity[:linear])
        anchor, logged = np.zeros(linear), np.array((water or ZERO)[:linear])
        # A log that reads exactly zero on an axis does not measure it.
        known = (logged != 0.0) | (water is None)
        sees[2 * size :] = self._identity[self._flow if water is None else slice(size, size + linear)]
        if water is not None:
            anchor = logged - own
        error = np.concatenate((residual, anchor)) - sees @ x
        if water is None:
            doubt = (K["nolog"] * self._speed) ** 2 * self.wander.memory / K["tb"] * (1e6 if self.has_log else 1.0)
        else:
            doubt = (K["log"] * self._speed) ** 2 * self.wander.memory / K["tb"] / 5
        noise = self._hiss + self._ripple / period + unknown[self._channels]
        hiss = np.diag(np.concatenate((noise, np.where(known, doubt / period, 1e9))))
        shared = sees @ self._covariance
        spread = shared @ sees.T + hiss
        # What is far beyond belief moves the pose or velocity itself, and teaches little.
        excess = (error**2 - _SURPRISE**2 * spread.diagonal())[: 2 * size]
        if excess.max() > 0.0:
            self._covariance[: 2 * size, : 2 * size] += np.diag(excess.clip(0.0) / _SURPRISE)
            shared = sees @ self._covariance
            spread = shared @ sees.T + hiss
        gain = np.linalg.solve(spread, shared).T
        covariance = self._covariance - gain @ shared
        self._covariance = (covariance + covariance.T) / 2
        step = gain @ error
        x += step
        self._pending = (self._pending + step) * (self.smoothing / (self.smoothing + period))
        x[self._scales] = np.minimum(np.maximum(x[self._scales], _SCALES[0]), _SCALES[1])
        self._state, x[: 2 * size] = self._moved(state, x), 0.0

    def _moved(self, state: VehicleState, by: Array) -> VehicleState:
        change = np.zeros(12)
        change[self._channels] = by[: 2 * self._size]
        north, east, down, roll, pitch, yaw, u, v, w, p, q, r = change.tolist()
        if self._linear == 2:
            attitude = 0.0, 0.0, wrap(state.heading + yaw)
        else:
            attitude = turned(state.attitude, (roll, pitch, yaw))
        return VehicleState(
            _added(state.position, (north, east, down)),
            attitude,
            _added(state.velocity, (u, v, w)),
            _added(state.rates, (p, q, r)),
        )

    def ahead(self, wrenches: list[tuple[Array, float]]) -> tuple[VehicleState, Vector3]:
        """The slow motion over ground and the current, after each wrench has acted for its time.

        Corrections fade in over ``smoothing`` (s), so that the actuators do not jump at each.
        """
        state = self._moved(self._state, -self._pending)
        for wrench, period in wrenches:
            state = self._advanced(state, wrench, period)
        north, east, *down = (self._x - self._pending)[self._flow].tolist()
        current = north, east, sum(down, 0.0)
        drift = world_to_body(state.attitude, current)
        return state._replace(velocity=_added(state.velocity, drift)), current

    @property
    def lost(self) -> bool:
        """Whether the estimate has left all that is plausible."""
        return not math.hypot(*self.current) + math.hypot(*self._state.velocity) < 20 * self._speed

    @property
    def surge(self) -> float:
        """Through the water (m/s)."""
        return self._state.velocity[0]

    @property
    def current(self) -> Vector3:
        north, east, *down = self._x[self._flow].tolist()
        return north, east, sum(down, 0.0)

    def _drag(self, state: VehicleState) -> Array:
        """D(ν) ν: the part of the load that changes sign with the velocity."""
        velocity, load = np.array(state.velocity + state.rates), self._model.load
        return (load(velocity, state.attitude) - load(-velocity, state.attitude)) / 2

    def _advanced(self, state: VehicleState, wrench: Array, period: float) -> VehicleState:
        thrust, damping = self._x[self._scales].reshape(2, 2) @ self._halves.T
        whole = (
            (1 + thrust) * wrench - damping * self._drag(state) + self._mass @ self._x[self._bias]
        )
        state = self._model.advance(state, Wrench._make(whole.tolist()), ZERO, period)
        north, east, down = self.current
        drift = period * north, period * east, period * down
        return state._replace(position=_added(state.position, drift))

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
        size, state = self._size, self._state
        more = self._halves @ self._x[-2:] / 2

        def load(velocity: Array, attitude: Vector3) -> Array:
            ahead, astern = (self._model.load(v, attitude) for v in (velocity, -velocity))
            return ahead + more * (ahead - astern)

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


def _added(a: Vector3, b: Vector3) -> Vector3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]
