"""How a route, a pose, a tool's goal or a mission stands."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from marine_task_control.messages.status import DIAGNOSTICS, Level, Status

_ENDS = "reached", "cancelled", "failed", "refused"
_FIGURES = "progress", "distance to go (m)", "time to go (s)"
_LEVELS = {"failed": Level.ERROR, "refused": Level.WARN}

GOAL_STATUS = replace(
    DIAGNOSTICS,
    name="goal_status",
    meaning="The state of the route, goal or mission, its progress, the time to go, and the cause "
    "of a failure.",
    delivery="latched",
)
PAUSE, RESUME, CANCEL = "goal/pause", "goal/resume", "goal/cancel"


class GoalStatus(NamedTuple):
    """One goal's state, its progress from 0 to 1, and the distance (m) and time (s) to go.

    What is not known is NaN. ``stamp`` is that of the message that gave the goal, and ``number``
    counts the node's goals.
    """

    name: str
    state: str
    cause: str = ""
    number: int = 0
    stamp: float = 0.0
    progress: float = math.nan
    distance_to_go: float = math.nan
    time_to_go: float = math.nan
    details: Mapping[str, str] = MappingProxyType({})

    @property
    def done(self) -> bool:
        """Whether it is reached, cancelled, failed or refused."""
        return self.state in _ENDS

    @property
    def reached(self) -> bool:
        """Whether it has ended well."""
        return self.state == "reached"

    def __str__(self) -> str:
        forms = "{:.0%} done", "{:.1f} m to go", "{:.0f} s to go"
        figures = [f.format(v) for f, v in zip(forms, self[5:8], strict=True) if math.isfinite(v)]
        return ", ".join((f"{self.name} {self._words}", *(() if self.done else figures)))

    @property
    def _words(self) -> str:
        return f"{self.state}: {self.cause}" if self.cause else self.state

    def to_status(self) -> Status:
        """As an entry of ``goal_status``."""
        values = {"goal": str(self.number), "stamp": f"{self.stamp:.9f}"}
        values |= {"state": self.state, "cause": self.cause}
        values |= {key: f"{value:.6g}" for key, value in zip(_FIGURES, self[5:8], strict=True)}
        level = _LEVELS.get(self.state, Level.OK)
        return Status(self.name, level, self._words, values | dict(self.details))

    @classmethod
    def from_status(cls, status: Status) -> "GoalStatus":
        """From an entry of ``goal_status``."""
        rest = dict(status.values)
        state, cause, number = (rest.pop(key, "") for key in ("state", "cause", "goal"))
        stamp, progress, distance, time = (_number(rest.pop(k, "")) for k in ("stamp", *_FIGURES))
        count = int(number) if number.isdecimal() else 0
        return cls(status.node, state, cause, count, stamp, progress, distance, time, rest)


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    return math.nan
