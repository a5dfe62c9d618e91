"""What a design is to achieve."""

from dataclasses import dataclass

import numpy as np

from marine_task_control._tuning.loops import Loop
from marine_task_control.geometry.arrays import Array

_SPARE = 1.13  # One step of the search by which margins are stated.


@dataclass(frozen=True)
class Aim:
    """``tightness`` runs from 0 to 1. At cruise speed every loop is to stay stable with actuators
    ``model_error`` times stronger or weaker than the model's, or ``delay`` (s) later."""

    tightness: float = 0.5
    model_error: float = 2.0
    delay: float = 0.25

    def between(self, loose: float, tight: float) -> float:
        """The value for this tightness, on a logarithmic scale."""
        return float(loose * (tight / loose) ** self.tightness)

    def shortfall(self, loop: Loop) -> Array:
        """For each candidate, zero if it has the margins and does not ring; else how far it is."""
        error = _SPARE * self.model_error
        trials = (error, 0.0), (1 / error, 0.0), (1.0, _SPARE * self.delay)
        lacking = np.sum([~loop.stable(*trial) for trial in trials], axis=0)
        ringing = np.log(loop.peak() / self.between(1.35, 2.3)).clip(0.0, 3.0)
        short: Array = 10.0 * ~loop.stable() + lacking + ringing
        return short
