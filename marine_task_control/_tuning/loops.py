"""The control loops as frequency responses, opened at the actuators.

Each function restates a law of `guidance` and `control` for small motions about a straight track
or a station. Gains may be columns of candidates, so that a whole grid is judged at once.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from marine_task_control._tuning.handling import HEAVE, PITCH, SURGE, SWAY, Handling
from marine_task_control.geometry.arrays import Array

Gains = Mapping[str, Any]
"""By the name of a node's parameter, without its group."""

_SLIP_BIAS = 0.03  # rad by which the compass or the measured side-slip may be off
_GAIN_STEPS = 2.0 ** (np.arange(1, 25) / 6)


class Margins(NamedTuple):
    """By what factor the actuators may be stronger or weaker, and how much more delay (s) it bears.

    An unstable loop has factors of zero.
    """

    stronger: float
    weaker: float
    delay: float


@dataclass(frozen=True)
class Loop:
    """L(s) for each candidate, with the poles of its plant.

    ``inner`` is L without the guidance's hold on the track. ``error`` is how far a current and
    the forces of a turn set the vehicle off its track, for comparing candidates.
    """

    s: Any
    gain: Any
    poles: Any
    inner: Any = None
    error: Any = 0.0

    def stable(self, factor: float = 1.0, delay: float = 0.0) -> NDArray[np.bool_]:
        """Nyquist's test. The plant's poles are divided out, so lightly damped ones do no harm."""
        closed = 1 + factor * np.exp(-delay * self.s) * np.atleast_2d(self.gain)
        poles = self.poles[np.abs(self.poles) > 3 * abs(self.s[0]), None]
        closed = closed * np.prod((self.s - poles) / (self.s + np.abs(poles)), axis=0)
        turned = np.angle(closed[:, 1:] * closed[:, :-1].conj()).sum(axis=1)
        slope = np.log(np.abs(closed[:, 0] / closed[:, 1])) / math.log(abs(self.s[1] / self.s[0]))
        return np.asarray(np.abs(turned - np.angle(closed[:, -1]) - slope * math.pi / 2) < 2.0)

    def peak(self) -> Array:
        """The largest sensitivity, 1 / |1 + L|."""
        peak: Array = 1 / np.abs(1 + np.atleast_2d(self.gain)).min(axis=1)
        return peak

    def outer_peak(self) -> Array:
        """The same for the loop that guidance closes round the autopilot."""
        peak: Array = np.abs(np.atleast_2d((1 + self.inner) / (1 + self.gain))).max(axis=1)
        return peak

    def margins(self) -> Margins:
        """Of a single candidate. Factors are looked for up to 16."""
        if not self.stable()[0]:
            return Margins(0.0, 0.0, 0.0)

        def reach(power: int) -> float:
            fails = (n for n, step in enumerate(_GAIN_STEPS) if not self.stable(step**power)[0])
            return float(2.0 ** (next(fails, len(_GAIN_STEPS)) / 6))

        gain, delays = np.ravel(self.gain), [math.inf]
        size = np.log(np.abs(gain) + 1e-300)
        for at in np.flatnonzero(size[:-1] * size[1:] <= 0.0):
            share = size[at] / (size[at] - size[at + 1])
            phase = np.angle(-gain[at]) + share * np.angle(gain[at + 1] / gain[at])
            frequency = abs(self.s[at] * (self.s[at + 1] / self.s[at]) ** share)
            delays.append(float(phase % math.tau / frequency))
        return Margins(reach(1), reach(-1), min(delays))


def _drive(craft: Handling, axis: int, speed: float, slewing: bool) -> tuple[Any, Any]:
    """The frequencies, and the delay and lag from a measurement to the force that answers it."""
    vehicle, (lag, slew) = craft.vehicle, craft.lag(axis, at_rest=not speed)
    slowest, period = 2e-4 * craft.speed / max(vehicle.length, 1.0), vehicle.control_period
    s = 1j * np.geomspace(slowest, 2 * math.pi / period, 130)
    delay = (vehicle.sensor_delay or 0.0) + period / 2
    return s, np.exp(-delay * s) / (1 + (lag + slewing * slew) * s)


def axis_loop(
    craft: Handling, axis: int, speed: float, law: str, gains: Gains, slewing: bool = False
) -> Loop:
    """One axis alone: the speed under a surface law, or any axis under the velocity loop.

    ``law`` is that of the autopilot, or velocity, or pose for that loop inside the pose loop.
    """
    s, drive = _drive(craft, axis, speed, slewing)
    mass, spring = craft.model.mass_matrix[axis, axis], craft.stiffness(axis)
    damping = craft.damping(speed)[axis, axis]
    impedance = mass * s + damping + spring / s
    if law == "pid":
        control = gains["speed_p"] + gains["speed_i"] / s
    elif law == "feedback_linearising":
        control = mass * gains["speed_gain"] + 0 * s
    elif law == "adaptive":
        switching = gains["speed_switching"] / gains["speed_layer"]
        control = mass * (gains["speed_gain"] + switching + gains["speed_adaptation"] / s)
    else:
        inner = gains["linear_gain" if axis < 3 else "angular_gain"]
        outer = gains["position_gain" if axis < 3 else "attitude_gain"] / s * (law == "pose")
        learnt = gains["observer_gain"] / (s + gains["observer_gain"])
        control = mass * inner * (1 + outer) + damping * outer + learnt * impedance
        control = control / (1 - learnt)
    return Loop(s, drive * control / impedance, np.roots((mass, damping, spring)))


class Plane:
    """Sway and yaw at a speed; or heave and pitch, with up in the place of starboard."""

    def __init__(self, craft: Handling, axis: int, speed: float, slewing: bool = False) -> None:
        self.craft, self.axis, self.speed = craft, axis, speed
        pair = np.ix_(*[(HEAVE if axis == PITCH else SWAY, axis)] * 2)
        flip = np.array([[1, -1], [-1, 1]]) if axis == PITCH else 1
        self.mass, self.damping = (
            craft.model.mass_matrix[pair] * flip,
            craft.damping(speed)[pair] * flip,
        )
        self.spring, self.side = craft.stiffness(axis), craft.side_force(axis)
        self.s, self._drive = _drive(craft, axis, speed, slewing)
        self._impedance = self.mass * self.s[:, None, None] + self.damping
        self._impedance[:, 1, 1] += self.spring / self.s
        self._rates = np.linalg.solve(self.mass, np.column_stack((self.damping, (0, self.spring))))
        self.poles = np.linalg.eigvals(np.vstack((-self._rates, (0.0, 1.0, 0.0))))
        self.inertia = 1 / float(np.linalg.solve(self.mass, (self.side, 1.0))[1])

    @property
    def steady_damping(self) -> float:
        """The moment for each rad/s of a gentle, steady turn; negative if unstable on course."""
        (vv, vr), (rv, rr) = self.damping
        slip = vv - self.side * rv
        return float(rr - rv * (vr - self.side * rr) / slip) if slip > 0.0 else float(rr)

    def _motion(self, force: float, moment: float) -> Any:
        push = np.broadcast_to(np.array([[force], [moment]]), (len(self.s), 2, 1))
        return np.linalg.solve(self._impedance, push)[..., 0].T

    def _steering(self, guidance: str, gains: Gains, sway: Any, offset: Any) -> tuple[Any, Any]:
        """The heading that guidance asks for, and its rate."""
        s, aim, slip = self.s, -offset / gains["lookahead"], sway / self.speed
        if guidance == "integral_los":
            pace = self.speed / gains["lookahead"]
            bias, follows = gains["integral_gain"] * pace / s * aim, gains["leeway_gain"] * pace
            leeway = slip * follows**2 / (s**2 + math.sqrt(2) * follows * s + follows**2)
            return aim + bias - leeway, s * aim + pace * (slip - leeway + bias)
        smooth = s / (1 + gains["sideslip_time"] * s)
        return aim - slip, smooth * aim if guidance == "spatial" else s * aim - smooth * slip

    def _moment(self, law: str, gains: Gains, sway: Any, rate: Any, steering: Any) -> Any:
        """What the autopilot asks for."""
        s, (heading, ahead) = self.s, steering
        off = rate / s - heading
        if law == "pid":
            convergence = gains["heading_p"] / gains["heading_d"]
            sliding = rate - ahead + convergence * off
            hull = gains["hull_gain"] * max(self.speed**2 - gains["hull_speed"] ** 2, 0.0)
            hull = min(hull, gains.get("hull_limit") or hull)
            helm = gains["heading_d"] + gains["heading_i"] / convergence / s
            return -helm * sliding - hull * rate / (1 + gains["hull_time"] * s)
        if law == "backstepping":
            convergence, learnt = gains["attitude_gain"], gains["observer_gain"]
            wanted, learnt = ahead - convergence * off, learnt / (s + learnt)
            push = gains["angular_gain"] * (wanted - rate) - convergence * (rate - ahead)
            push = push - gains["attitude_stiffness"] * off
            felt = self._impedance[:, 1, 0] * sway + self._impedance[:, 1, 1] * rate
            known = self.damping[1, 0] * sway + self.damping[1, 1] * wanted + self.spring * rate / s
            return (self.mass[1, 1] * push + known - learnt * felt) / (1 - learnt)
        helm = gains["rate_gain"]
        if law == "adaptive":
            convergence = gains["convergence"]
            helm = helm + gains["yaw_switching"] / gains["yaw_layer"] + gains["yaw_adaptation"] / s
        else:
            convergence = gains["heading_gain"] / helm
        wanted, (by_sway, by_rate, _) = ahead - convergence * off, self._rates[1]
        cancelled = by_sway * sway / (1 + 100.0 * s * (by_sway < 0.0)) + by_rate * wanted
        return self.inertia * (cancelled - helm * (rate - wanted))

    def loop(self, law: str, guidance: str, gains: Gains, radius: float = 0.0) -> Loop:
        """The loop, and with the ``radius`` of the turns to be sailed its error too."""
        s, speed = self.s, self.speed

        def answer(sway: Any, rate: Any, held: bool = True) -> tuple[Any, Any]:
            offset = (speed * rate / s + sway) / s
            steering = self._steering(guidance, gains, sway, offset * held)
            return offset, self._drive * self._moment(law, gains, sway, rate, steering)

        helmed = self._motion(self.side, 1.0)
        offset, moment = answer(*helmed)
        if not radius:
            return Loop(s, -moment, self.poles)
        rate = speed / radius
        turning = rate * (abs(self.steady_damping) + self.mass[1, 1] * rate)
        sliding = rate * speed * self.craft.model.mass_matrix[SURGE, SURGE]
        causes = (
            (0.1 * speed + 0 * s, 0 * s),
            self._motion(0.0, turning),
            self._motion(sliding, 0.0),
        )
        # Each cause changes at the pace of the turns. A law without an integral keeps a bias, too.
        spectrum = (
            np.abs(s) / (np.abs(s) ** 2 + rate**2 / 4) * rate / math.pi * np.log(s[1] / s[0]).real
        )
        variance = (_SLIP_BIAS * np.ravel(gains["lookahead"])) ** 2 * (guidance != "integral_los")
        for cause in causes:
            drift, asked = answer(*cause)
            variance = variance + np.abs(drift + offset * asked / (1 - moment)) ** 2 @ spectrum
        return Loop(
            s, -moment, self.poles, -answer(helmed[0], helmed[1], False)[1], np.sqrt(variance)
        )
