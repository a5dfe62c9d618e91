"""Steady tracks from reports of other ships, whose noise is not known beforehand."""

import math

from marine_task_control.avoidance.method import Target
from marine_task_control.geometry.arrays import Vector3

STILL = 0.26
"""The speed (m/s), half a knot, under which a ship is taken to be still."""

_CALM, _TURNING = 2e-5, 2e-2  # m²/s³, the process noise on a steady course and in a manoeuvre
_TREND_TIME = 12.0  # s over which surprises in the velocity are averaged
_MANOEUVRE = 3.5  # of that average's standard errors, each axis
_SETTLING = 15.0  # s for which a manoeuvre is taken to go on
_MEMORY = 40  # reports from which the noise is found
_HORIZON = 30.0  # s over which an error in the velocity counts toward the margin
_FRESH = 10.0  # s for which a report needs no margin for its age
_WANDER = 0.1  # of the distance run since: an error of 6° in the course
_WIDEST = 500.0  # m
_LONGEST_GAP = 600.0  # s
_SLOWEST_SOURCE = (
    200.0  # s without a new measurement, after which a moving ship's noise is forgotten
)
_JUMP, _FASTEST = 150.0, 52.0  # m and m/s, beyond which a position is wild
_SWINGING_ROOM = 50.0  # m by which dead reckoning carries a still ship off between reports


def aged_margin(speed: float, age: float) -> float:
    """How far (m) a ship may have left her dead reckoning, ``age`` seconds after her report."""
    return min(_WANDER * speed * max(age - _FRESH, 0.0), _WIDEST)


class Track:
    """A Kalman filter of one ship's level position and velocity, as north + i east.

    Between two exact reports a ship has moved at a mean of their two velocities, even if she
    turned. What she misses that by is noise, and as long as there is none each report is taken as
    it is. A report that only carries the last one on, or repeats it, is no new measurement.
    """

    def __init__(self, report: Target, stamp: float) -> None:
        self.report, self.stamp = report, stamp
        self._start()

    def _start(self) -> None:
        self._position_noise = self._velocity_noise = 0.0  # variances, each axis
        self._samples, self._patience, self._still = 0, _FRESH, False
        self._trend, self._turning_until = 0j, -math.inf
        self._measured, self._doubted = self.stamp, False
        self._adopt()

    def _adopt(self) -> None:
        self._position, self._velocity = _level(self.report.position), _level(self.report.velocity)
        self._time, self._exact = self.stamp, True
        self._covariance = self._position_noise, 0.0, self._velocity_noise

    def update(self, report: Target, stamp: float) -> None:
        """Take a report. One that a newer has overtaken is ignored, and so is a lone wild one."""
        last, gap = self.report, stamp - self.stamp
        if -_FRESH < gap < 0.0:
            return
        reach = _JUMP + _FASTEST * gap + 10 * math.sqrt(self._position_noise)
        wild = gap >= 0.0 and math.dist(report.position, last.position) > reach
        if wild and not self._doubted:
            self._doubted = True
            return
        self.report, self.stamp, self._doubted = report, stamp, False
        if wild or not 0.0 <= gap <= _LONGEST_GAP:
            self._start()
            return
        position, velocity = _level(report.position), _level(report.velocity)
        moved, change = position - _level(last.position), velocity - _level(last.velocity)
        miss, spread = moved - (velocity - change) * gap, change * gap
        if abs(change) < 1e-6 and min(abs(miss), abs(moved)) < 2e-3:
            self._carried_on(position)
            return
        self._measured = stamp
        share = min(max((miss / spread).real, 0.0), 1.0) if spread else 0.0
        if abs(miss - share * spread) < 2e-3 + 0.1 * abs(spread):
            self._learn(0.0, 0.0)
        else:
            self._learn(abs(miss - spread / 2) ** 2 / 4, abs(change) ** 2 / 4)
        if self._position_noise < 1e-6:
            self._adopt()
        else:
            self._patience = min(max(2 * (stamp - self._time), _FRESH), 3 * _FRESH)
            self._filter(position, velocity)

    def _carried_on(self, position: complex) -> None:
        """The filter's own idea outlasts such reports for a while; a still ship's, for long."""
        age = self.stamp - self._time
        held = abs(position - self._position) < _SWINGING_ROOM
        if self.stamp - self._measured > (_LONGEST_GAP if self._still else _SLOWEST_SOURCE):
            self._start()
        elif self._exact or not (age <= self._patience or (self._still and held)):
            self._adopt()

    def _learn(self, position: float, velocity: float) -> None:
        """Running means, in which one jump or turn cannot count for much."""
        self._samples = count = min(self._samples + 1, _MEMORY)
        if count > 4:
            position = min(position, 9 * self._position_noise + 1.0)
            velocity = min(velocity, 9 * self._velocity_noise + 1e-3)
        self._position_noise += (position - self._position_noise) / count
        self._velocity_noise += (velocity - self._velocity_noise) / count

    def _filter(self, position: complex, velocity: complex) -> None:
        gap, noise_p, noise_v = self.stamp - self._time, self._position_noise, self._velocity_noise
        noise_v = max(noise_v, 1e-4)
        pp, pv, vv = (noise_p, 0.0, noise_v) if self._exact else self._covariance
        if self._still and self._exact:
            self._position -= self._velocity * gap
        predicted, surprise = self._position + self._velocity * gap, velocity - self._velocity
        weight = min(max(gap / _TREND_TIME, 0.01), 1.0)
        self._trend += weight * (surprise - self._trend)
        if abs(self._trend) ** 2 > 2 * _MANOEUVRE**2 * (noise_v * weight / (2 - weight) + vv):
            vv += abs(self._trend) ** 2
            self._trend, self._turning_until = 0j, self.stamp + _SETTLING
        # Over a long gap there is no telling whether she has held her course.
        q = gap * (_TURNING if self.stamp < self._turning_until or gap > 2 * _FRESH else _CALM)
        pp, pv, vv = pp + gap * (2 * pv + gap * (vv + q / 3)), pv + gap * (vv + q / 2), vv + q
        if abs(position - predicted) ** 2 > 50 * (pp + noise_p):
            pp = abs(position - predicted) ** 2  # Doubt means that she is where she is seen.
        total, error = pp + noise_p, position - predicted
        here, motion = predicted + pp / total * error, self._velocity + pv / total * error
        pp, pv, vv = pp * noise_p / total, pv * noise_p / total, vv - pv * pv / total
        total, error = vv + noise_v, velocity - motion
        self._position, self._velocity = here + pv / total * error, motion + vv / total * error
        self._covariance = pp - pv * pv / total, pv * noise_v / total, vv * noise_v / total
        self._time, self._exact = self.stamp, False

    def estimate(self, still: float) -> tuple[Vector3, Vector3, float]:
        """Position, velocity and margin (m) at ``stamp``. Slower than ``still`` she is at rest."""
        (pp, _, vv), report = self._covariance, self.report
        doubt = (1 + 2 * self._still) * math.sqrt(vv)
        self._still = math.hypot(abs(self._velocity), report.velocity[2]) < still + min(doubt, 1.0)
        if self._exact and not pp:
            velocity = (0.0, 0.0, 0.0) if self._still else report.velocity
            return report.position, velocity, report.uncertainty
        margin = 2 * math.sqrt(max(pp, 0.0)) + report.uncertainty
        if self._still:
            here = self._position
            return (here.real, here.imag, report.position[2]), (0.0, 0.0, 0.0), margin
        here, motion = self._position + self._velocity * (self.stamp - self._time), self._velocity
        return (
            (here.real, here.imag, report.position[2]),
            (motion.real, motion.imag, report.velocity[2]),
            margin + 2 * _HORIZON * math.sqrt(vv),
        )


def _level(vector: Vector3) -> complex:
    return complex(vector[0], vector[1])
