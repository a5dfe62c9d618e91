"""The bias of a compass, where the track shows it."""

import math

import numpy as np

from marine_task_control.estimation._record import ATTITUDE, TIME, VELOCITY, WATER
from marine_task_control.geometry.angles import clamp, rotate, wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.state import VehicleState

_MEMORY = 600.0  # s under way
_SETTLING = 5.0  # s
_LEAST, _MOST = math.radians(0.3), math.radians(20.0)
_PRIOR = math.radians(5.0)
_DRIFT = math.radians(0.01)  # in a second, growing as its root


class CompassBias:
    """Two things show how much a compass reads high.

    A velocity that is measured along the hull, as by a Doppler log, and is turned by the compass,
    leads aside from the track. That shows on any course. A velocity from GNSS agrees with the
    track whatever the compass says. Then it takes a log of the velocity through the water, and a
    turn: the current stays in the world, and the error turns with the hull. A Kalman filter on
    the bias, the log's scale and the current tells them apart.

    ``speed`` is the vehicle's usual one (m/s), and ``wander`` the current's (m/s per √s).
    """

    def __init__(self, length: float, speed: float, wander: float, uses_log: bool) -> None:
        self._length, self._speed, self._wander, self._uses_log = length, speed, wander, uses_log
        self._agreement = 0j
        self._estimate = np.zeros(4)
        self._covariance = np.diag((_PRIOR, 0.05, speed, speed)) ** 2
        self._found = self._applied = 0.0, 0.0

    @property
    def bias(self) -> float:
        """What is taken off the heading now (rad)."""
        return sum(self._applied)

    def learn(self, rows: Array, noise: float, from_fixes: bool) -> None:
        """Take the uncorrected rows since the last call, whose positions have that noise (m).

        ``from_fixes`` tells that their velocity was made from their positions.
        """
        spans, steps = np.diff(rows[:, TIME]), np.diff(rows[:, 0] + 1j * rows[:, 1])
        by_hull, by_log = self._found
        sailed = _level_steps(rows, VELOCITY, spans)
        # A sideways velocity of exactly zero is not a measured one.
        if rows[:, VELOCITY][:, 1].any() and not from_fixes:
            kept = math.exp(-np.abs(sailed).sum() / (self._speed * _MEMORY))
            self._agreement = kept * self._agreement + complex((sailed / spans) @ steps.conj())
            doubt = self._speed * (self._length + 100 * noise)
            by_hull = math.atan2(self._agreement.imag, abs(self._agreement.real) + doubt)
        sideways = rows[:, WATER][:, 1]
        if self._uses_log and sideways.any() and not np.isnan(sideways).any():
            logged = _level_steps(rows, WATER, spans).sum() * np.exp(-1j * by_hull)
            span = float(spans.sum())
            by_log = self._from_log(steps.sum() / span, logged / span, span, noise)
        self._found = _notable(by_hull), _notable(by_log)

    def _from_log(self, ground: complex, water: complex, span: float, noise: float) -> float:
        """ground = water (1 + scale − i bias) + current."""
        covariance = self._covariance
        covariance += span * np.diag((_DRIFT, 1e-4, self._wander, self._wander)) ** 2
        sees = np.array(((water.imag, water.real, 1, 0), (-water.real, water.imag, 0, 1)))
        error = np.array(((ground - water).real, (ground - water).imag)) - sees @ self._estimate
        blur = np.eye(2) * (2 * (noise / span) ** 2 + (0.02 * self._speed) ** 2)
        if error @ np.linalg.solve(sees @ covariance @ sees.T + blur, error) > 12.0:
            covariance[2:, 2:] += np.eye(2) * 10 * (error @ error)  # It is a new current.
        gain = np.linalg.solve(sees @ covariance @ sees.T + blur, sees @ covariance).T
        self._estimate += gain @ error
        covariance -= gain @ sees @ covariance
        bias = float(self._estimate[0])
        return bias * bias**4 / (bias**4 + 16 * float(covariance[0, 0]) ** 2)

    def corrected(self, state: VehicleState, period: float, wanted: bool) -> VehicleState:
        """The state without the bias. That fades in, or out if it is not ``wanted``."""
        found = self._found if wanted else (0.0, 0.0)
        if not any(found) and max(map(abs, self._applied)) < 1e-6:
            return state
        share = period / (_SETTLING + period)
        by_hull, by_log = (a + share * (b - a) for a, b in zip(self._applied, found, strict=True))
        self._applied = by_hull, by_log
        position, (roll, pitch, heading), (u, v, w), rates = state
        attitude = roll, pitch, wrap(heading - by_hull - by_log)
        return VehicleState(position, attitude, (*rotate(u, v, by_log), w), rates)


def _notable(bias: float) -> float:
    return clamp(bias, -_MOST, _MOST) if abs(bias) > _LEAST else 0.0


def _level_steps(rows: Array, columns: slice, spans: Array) -> Array:
    """How far a body-frame velocity leads in each span, as north + i east."""
    (u, v, w), (roll, pitch, heading) = rows[:, columns].T, rows[:, ATTITUDE].T
    across = (v + 1j * w) * np.exp(1j * roll)
    level = (u * np.cos(pitch) + across.imag * np.sin(pitch) + 1j * across.real) * np.exp(
        1j * heading
    )
    steps: Array = (level[1:] + level[:-1]) * spans / 2
    return steps
