"""The interface of thrust allocation, for any layout."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import Wrench


class Allocation(NamedTuple):
    """A command for each channel, and the wrench that those commands make."""

    command: tuple[float, ...]
    achieved: Wrench


class Allocator(ABC):
    """Shares a wrench out among actuators without passing a range or rate limit."""

    def __init__(self, actuators: ActuatorSet) -> None:
        self.actuators = actuators

    @abstractmethod
    def allocate(self, wrench: Wrench, previous: Sequence[float], period: float) -> Allocation:
        """The command that follows ``previous`` after one period."""
