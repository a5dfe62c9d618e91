"""What a node expects of an input. It says so in its diagnostics, and marinectl doctor reads it."""

import re
from typing import NamedTuple

_PREFIX = "input "
_FORM = re.compile(r"(\w+/msg/\w+)(?: in (\S+))?(?:, needed at (\d[\d.e+-]*) Hz)?")


class Expectation(NamedTuple):
    """A topic's type and frame, and the rate (Hz) that the node needs: zero if it is optional."""

    topic: str
    ros_type: str
    frame: str
    rate: float

    @property
    def figure(self) -> tuple[str, str]:
        """The key and value in the diagnostics."""
        frame = f" in {self.frame}" if self.frame else ""
        rate = f", needed at {self.rate:g} Hz" if self.rate else ""
        return _PREFIX + self.topic, self.ros_type + frame + rate

    @classmethod
    def from_figures(cls, figures: dict[str, str]) -> list["Expectation"]:
        """The expectations among a node's diagnostic values."""
        return [
            cls(key.removeprefix(_PREFIX), match[1], match[2] or "", float(match[3] or 0))
            for key, value in figures.items()
            if key.startswith(_PREFIX) and (match := _FORM.fullmatch(value))
        ]
