"""A stream of joint positions that never jumps, for a controller that goes wherever it is told."""

import numpy as np

from marine_task_control.geometry.arrays import Array

_CATCH_UP = 0.05  # rad/s or m/s at which an offset from the wanted positions is closed
_SETTLING = 0.5  # s that a held arm has to arrive, before the hold moves to where it is


class JointStream:
    """``position`` and ``velocity`` are the next command. It starts at the measured pose."""

    def __init__(self, measured: Array) -> None:
        self.restart(measured)

    def restart(self, measured: Array) -> None:
        """Stand still where the arm is."""
        self.position, self.velocity = measured.copy(), np.zeros(len(measured))
        self._stray = self._braking = 0.0

    def follow(
        self, position: Array, velocity: Array, period: float, max_speed: Array | float
    ) -> None:
        """Go to ``position``, but little faster than its own ``velocity`` says that it moves."""
        pace = 1.5 * np.maximum(np.abs(velocity), np.abs(self.velocity)) + _CATCH_UP
        reach = period * np.minimum(pace, max_speed) + 1e-12
        self.position = np.minimum(
            np.maximum(position, self.position - reach), self.position + reach
        )
        self.velocity = np.minimum(np.maximum(velocity, -max_speed), max_speed)
        self._stray = self._braking = 0.0

    def brake(self, period: float, stop_time: float) -> None:
        """Slow down along the present direction, to rest ``stop_time`` after the first call."""
        left = stop_time - self._braking
        self._braking += period
        self.velocity = self.velocity * (1 - period / left if left > period else 0.0)
        self.position = self.position + period * self.velocity

    def halt(self) -> None:
        """Stay at the last position."""
        self.velocity = np.zeros(len(self.position))

    def hold(self, measured: Array, period: float, tolerance: float) -> None:
        """Stand still. If the arm stays beyond ``tolerance``, it has been moved: stand there.

        Commanding each measurement in turn would instead let a loaded arm sink.
        """
        self.halt()
        self._stray = self._stray + period if gap(self.position, measured) > tolerance else 0.0
        if self._stray > _SETTLING:
            self.restart(measured)


def gap(first: Array, second: Array) -> float:
    """The largest difference at any joint."""
    return float(np.abs(first - second).max())
