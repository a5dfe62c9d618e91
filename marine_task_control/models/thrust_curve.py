"""Thrust curves: the shaft speed or pulse width that gives a thrust."""

import math
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from marine_task_control.parameters import REQUIRED, Parameters, setting


class QuadraticCurve(Parameters):
    """T = k n |n|, with n in revolutions per minute."""

    type: Literal["quadratic"] = "quadratic"
    unit: Literal["rpm"] = setting("rpm", "", "What the motor is commanded in.")
    ahead: float = setting(REQUIRED, "N/rpm²", "k for positive thrust.", gt=0)
    astern: float = setting(REQUIRED, "N/rpm²", "k for negative thrust.", gt=0)
    dead_band: float = setting(0.0, "rpm", "Below this, the propeller does not turn.", ge=0)

    def signal(self, thrust: float) -> float:
        """The shaft speed for a thrust (N); in the dead band, whichever end is nearer in thrust."""
        speed = math.sqrt(abs(thrust) / (self.ahead if thrust > 0.0 else self.astern))
        if 2 * speed**2 <= self.dead_band**2:
            return 0.0
        return math.copysign(max(speed, self.dead_band), thrust)

    def thrust(self, signal: float) -> float:
        """The thrust (N) at a shaft speed."""
        if abs(signal) < self.dead_band:
            return 0.0
        return (self.ahead if signal > 0.0 else self.astern) * signal * abs(signal)


class TabulatedCurve(Parameters):
    """Measured points joined by straight lines. The points of zero thrust span the dead band."""

    type: Literal["table"] = "table"
    unit: Literal["pwm", "rpm"] = setting(REQUIRED, "", "Microseconds, or revolutions a minute.")
    points: tuple[tuple[float, float], ...] = setting(
        REQUIRED, "", "Pairs of signal and thrust (N).", min_length=2
    )

    @field_validator("points")
    @classmethod
    def _invertible(
        cls, points: tuple[tuple[float, float], ...]
    ) -> tuple[tuple[float, float], ...]:
        points = tuple(sorted(points))
        sense = 1.0 if points[-1][1] > points[0][1] else -1.0
        for (low, before), (high, after) in pairwise(points):
            if low == high or not (sense * (after - before) > 0.0 or before == after == 0.0):
                raise ValueError(f"thrust must rise or fall steadily, and does not at {high:g}")
        if all(thrust for _, thrust in points):
            raise ValueError("needs a point of zero thrust, which is sent as neutral")
        if not any(thrust for _, thrust in points):
            raise ValueError("needs a point with thrust")
        return points

    def signal(self, thrust: float) -> float:
        """The signal for a thrust (N), within the table; for none, the middle of the dead band."""
        if abs(thrust) < 1e-6:
            idle = [signal for signal, value in self.points if value == 0.0]
            return (idle[0] + idle[-1]) / 2
        signals, thrusts = np.array(self.points).T
        order = 1 if thrusts[-1] > thrusts[0] else -1
        return float(np.interp(thrust, thrusts[::order], signals[::order]))

    def thrust(self, signal: float) -> float:
        """The thrust (N) at a signal."""
        signals, thrusts = np.array(self.points).T
        return float(np.interp(signal, signals, thrusts))


ThrustCurve = Annotated[QuadraticCurve | TabulatedCurve, Field(discriminator="type")]
