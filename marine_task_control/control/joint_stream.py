"""A stream of joint positions that never jumps, for a controller that goes wherever it is told."""

import math

import numpy as np

from marine_task_control.geometry.arrays import Array

_CATCH_UP = 0.05  # rad/s or m/s at which an offset from the wanted positions is closed
_SETTLING = 0.5  # s that a held arm has to arrive
_MOVED = 5.0  # tolerances; nearer than this, an arm may only be sagging
_PROVEN = 2.0  # s at its new place, after which an arm was moved there and is not sinking


class JointStream:
    """``position`` and ``velocity`` are the next command. It starts at the measured pose."""

    def __init__(self, measured: Array) -> None:
        self.restart(measured)

    def restart(self, measured: Array) -> None:
        """Stand still where the arm is."""
        self.position, self.velocity = measured.copy(), np.zeros(len(measured))
        self._stray = self._braking = self._calm = 0.0
        self._given: Array | None = None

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
        self._given = None

    def brake(self, period: float, stop_time: float) -> None:
        """Slow down along the present direction, to rest ``stop_time`` after the first call."""
        left = stop_time - self._braking
        self._braking += period
        self.velocity = self.velocity * (1 - period / left if left > period else 0.0)
        self.position = self.position + period * self.velocity

    def halt(self) -> None:
        """Stay at the last position."""
        self.velocity = np.zeros(len(self.position))

    def hold(self, measured: Array, period: float, tolerance: float, free: bool = False) -> None:
        """Stand still, and set ``strayed`` while the arm stays beyond ``tolerance``.

        A loaded servo stands a little off its command, so a hold that went to the arm would let
        it sink step by step. It goes there only if the arm has been moved much further than that,
        or is ``free``: not driven by this stream.
        """
        self.halt()
        off = gap(self.position, measured)
        self._stray = self._stray + period if off > tolerance else 0.0
        self._calm = 0.0 if off > tolerance else self._calm + period
        if self._calm > _PROVEN:
            self._given = None
        if self.strayed and free:
            self.restart(measured)
        elif self.strayed and off > _MOVED * tolerance:
            self.give_way(measured)

    @property
    def strayed(self) -> bool:
        """Whether a held arm has had time to arrive, and has not."""
        return self._stray > _SETTLING

    def give_way(self, measured: Array) -> None:
        """Hold where the arm is, unless it has only sunk as it did after the last time."""
        offset, given = measured - self.position, self._given
        if given is not None:
            size, before = np.linalg.norm(offset), np.linalg.norm(given)
            if offset @ given > 0.5 * size * before and size < 1.5 * before:
                return
        self.restart(measured)
        self._given = offset


def nearest_turn(angles: Array, reference: Array) -> Array:
    """The same angles, each within half a turn of its reference."""
    turned: Array = angles - math.tau * np.rint((angles - reference) / math.tau)
    return turned


def gap(first: Array, second: Array) -> float:
    """The largest difference at any joint."""
    return float(np.abs(first - second).max())
