"""The route or goal in force, as the nodes that keep it tell each other."""

import json
from base64 import b64decode, b64encode
from dataclasses import replace
from typing import Any, NamedTuple

from marine_task_control.messages.status import DIAGNOSTICS, Level, Status
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic

_VERSION = "1"


class Sending(NamedTuple):
    """A route's checksum, and the first and last stamps with which it was sent."""

    checksum: int
    first: float
    last: float

    def includes(self, other: "Sending") -> bool:
        """Whether the other's last message was one of these, or has no stamp to tell by."""
        within = not other.last or self.first <= other.last <= self.last
        return other.checksum == self.checksum and within


class Kept(NamedTuple):
    """``serial`` counts the changes, and ``past`` holds the latest routes that were replaced.

    ``points`` are little-endian doubles, north, east and down in turn. ``preset`` is the
    checksum of the parameter that gave the first route. With a ``frame``, the points are in that.
    """

    keeper: str = ""
    serial: int = 0
    sending: Sending | None = None
    past: tuple[Sending, ...] = ()
    preset: int = 0
    speeds: tuple[float, ...] = ()
    points: bytes = b""
    frame: str = ""
    paused: bool = False


def _encode(kept: Kept, context: Context) -> Fields:
    values = {key: json.dumps(getattr(kept, key)) for key in Kept._fields[1:-3]}
    values |= {"points": b64encode(kept.points).decode(), "version": _VERSION}
    values |= {"frame": kept.frame} if kept.frame else {}
    values |= {"paused": "true"} if kept.paused else {}
    return DIAGNOSTICS.encode((Status(kept.keeper, Level.OK, "", values),), context)


def _sending(checksum: Any, first: Any, last: Any) -> Sending:
    return Sending(int(checksum), float(first), float(last))


def _decode(message: Any) -> Kept:
    try:
        ((keeper, _, _, values),) = DIAGNOSTICS.decode(message)
        serial, sending, past, preset, speeds = (json.loads(values[k]) for k in Kept._fields[1:-3])
        points = b64decode(values["points"])
        if values["version"] == _VERSION and len(points) % 24 == 0:
            held = _sending(*sending) if sending else None
            before = tuple(_sending(*each) for each in past)
            speeds, frame = (*map(float, speeds),), values.get("frame", "")
            kept = Kept(keeper, int(serial), held, before, int(preset), speeds, points, frame)
            return kept._replace(paused=values.get("paused") == "true")
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        pass
    raise MessageError("it is damaged, or from a newer version")


PATH_KEPT: Topic[Kept] = Topic(
    "path_kept",
    DIAGNOSTICS.ros_type,
    "Each keeper's copy of the route in force, for a node that is restarted. Not for others.",
    _encode,
    _decode,
    delivery="latched",
)
GOAL_KEPT = replace(PATH_KEPT, name="goal_kept", meaning="As path_kept, for goal_pose.")
