"""The rate of change of a sampled angle."""

from marine_task_control.geometry.angles import wrap


class AngleRate:
    """The derivative of an angle through a first-order filter: s / (1 + T s)."""

    def __init__(self, time_constant: float) -> None:
        self.time_constant = time_constant
        self._filtered: float | None = None

    def reset(self) -> None:
        """Forget the past, so that the next rate is zero."""
        self._filtered = None

    def update(self, angle: float, period: float) -> float:
        """The rate (rad/s) after one more sample."""
        before = angle if self._filtered is None else self._filtered
        rate = wrap(angle - before) / (self.time_constant + period)
        self._filtered = before + rate * period
        return rate
