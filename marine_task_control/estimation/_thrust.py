"""What the actuators have done of late."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.models.actuators import ActuatorSet


class ThrustHistory:
    """The wrench over time, from the commands and the actuators' lags and limits."""

    def __init__(self, actuators: ActuatorSet) -> None:
        self._actuators = actuators
        self._spans: deque[tuple[float, Array]] = deque()
        self.start(actuators.neutral, 0.0, 0.0)

    def start(self, command: Sequence[float], time: float, speed: float) -> None:
        """Take this command to have always held."""
        self._values = tuple(command)
        self._spans.clear()
        self._spans.append((time, np.array(self._actuators.wrench(command, speed))))

    def extend(self, command: Sequence[float], time: float, speed: float) -> None:
        """The command has held until this time (s), at this speed through the water (m/s)."""
        if (span := time - self._spans[-1][0]) > 0.0:
            midway = self._actuators.respond(self._values, command, span / 2)
            self._values = self._actuators.respond(midway, command, span / 2)
            self._spans.append((time, np.array(self._actuators.wrench(midway, speed))))

    def mean(self, start: float, end: float) -> Array:
        """The mean wrench between two times. The last one lasts."""
        total, reached = np.zeros(6), start
        for until, wrench in self._spans:
            if until > reached:
                total += (min(until, end) - reached) * wrench
                if (reached := until) >= end:
                    return total / (end - start)
        return (total + (end - reached) * self._spans[-1][1]) / (end - start)

    def forget(self, before: float) -> None:
        """Nothing earlier will be asked for."""
        while len(self._spans) > 1 and self._spans[0][0] <= before:
            self._spans.popleft()
