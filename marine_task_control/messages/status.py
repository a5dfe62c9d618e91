"""Topics about the nodes and the run themselves."""

from enum import IntEnum
from typing import Any, NamedTuple

from marine_task_control.messages.topic import Context, Fields, Topic, seconds_of, time_fields


class Level(IntEnum):
    """The levels of diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Status(NamedTuple):
    """A node's health: its faults, or else its mode, and figures by name."""

    node: str
    level: Level
    message: str
    values: dict[str, str]

    def faults(self) -> dict[str, tuple[Level, str]]:
        """Each fault by its key. The values name them ``warn KEY`` or ``error KEY``."""
        found = {}
        for name, text in self.values.items():
            level, _, key = name.partition(" ")
            if key and level in ("warn", "error") and self.level:
                found[key] = Level[level.upper()], text
        # Other people's nodes, and older bags, have only the message.
        return found or ({"": (self.level, self.message)} if self.level else {})


def _encode_status(statuses: tuple[Status, ...], _: Context) -> Fields:
    return {
        "status": [
            {
                "level": int(status.level),
                "name": status.node,
                "message": status.message,
                "hardware_id": "marine_task_control",
                "values": [{"key": key, "value": value} for key, value in status.values.items()],
            }
            for status in statuses
        ]
    }


def _decode_status(message: Any) -> tuple[Status, ...]:
    return tuple(
        Status(
            status.name,
            Level((status.level[0] if isinstance(status.level, bytes) else status.level) & 3),
            status.message,
            {pair.key: pair.value for pair in status.values},
        )
        for status in message.status
    )


DIAGNOSTICS = Topic(
    "/diagnostics",
    "diagnostic_msgs/msg/DiagnosticArray",
    "Each node's mode, faults and timing.",
    _encode_status,
    _decode_status,
    delivery="event",
)
CLOCK: Topic[float] = Topic(
    "/clock",
    "rosgraph_msgs/msg/Clock",
    "Simulated time.",
    lambda now, _: {"clock": time_fields(now)},
    lambda message: seconds_of(message.clock),
    None,
    "event",
)
