"""A topic: its name, its standard ROS type, and how a library value travels in that type.

Encoders return nested dictionaries of the message's fields and decoders read attributes, so the
same pair serves rclpy and bags, and neither needs ROS.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

T = TypeVar("T")
Fields = dict[str, Any]


class MessageError(ValueError):
    """A message that cannot be trusted. It is dropped and counted."""


class Frames(NamedTuple):
    """The names of the fixed frame and of the body frame."""

    fixed: str = "odom"
    body: str = "base_link"


class Context(NamedTuple):
    """The time (s) and the frames of a message that is being encoded."""

    stamp: float
    frames: Frames

    def header(self, frame: str) -> Fields:
        """A std_msgs/Header."""
        return {"stamp": time_fields(self.stamp), "frame_id": frame}


def time_fields(seconds: float) -> Fields:
    """A builtin_interfaces/Time or Duration."""
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return {"sec": sec, "nanosec": nanosec}


def seconds_of(time: Any) -> float:
    """The seconds in a builtin_interfaces/Time or Duration."""
    return float(time.sec + time.nanosec / 1e9)


@dataclass(frozen=True)
class Topic(Generic[T]):
    """A named stream of values.

    ``frame`` is the frame in the header: "fixed", "body", "none" for a header without one, or
    None for a type without a header. ``delivery`` is one of:

    - "stream": reliable, and useless when old, so dropped then.
    - "sensor": the same, but taken from best-effort publishers too.
    - "report": as "sensor", but good at any age.
    - "event": reliable, and good at any age.
    - "latched": an event that late subscribers get as well.

    An Odometry topic with ``transform`` also goes out on /tf. Where a value holds times of its
    own, ``delayed`` makes them that many seconds later.
    """

    name: str
    ros_type: str
    meaning: str
    encode: Callable[[T, Context], Fields]
    decode: Callable[[Any], T]
    frame: Literal["fixed", "body", "none"] | None = "none"
    delivery: Literal["stream", "sensor", "report", "event", "latched"] = "stream"
    transform: bool = False
    delayed: Callable[[Any, float], Any] | None = None

    def named(self, name: str) -> "Topic[T]":
        """The same kind of topic under another name."""
        return replace(self, name=name)

    def to_fields(self, value: T, context: Context) -> Fields:
        """The whole message for a value, header included."""
        fields = self.encode(value, context)
        if self.frame is not None:
            fields["header"] = context.header(getattr(context.frames, self.frame, ""))
        return fields

    def from_message(self, message: Any, frames: Frames | None) -> tuple[float | None, T]:
        """The stamp, if the type has one, and the value. The frame must be ours or blank."""
        if self.frame is None:
            return None, self.decode(message)
        frame, expected = message.header.frame_id.lstrip("/"), getattr(frames, self.frame, "")
        if expected and frame and frame != expected:
            raise MessageError(f"its frame is {frame!r}, not {expected!r}")
        return seconds_of(message.header.stamp), self.decode(message)


def resolve(namespace: str, name: str) -> str:
    """The absolute form of a name in a namespace."""
    parts = (name,) if name.startswith("/") else (namespace, name)
    return "/" + "/".join(part.strip("/") for part in parts if part.strip("/"))
