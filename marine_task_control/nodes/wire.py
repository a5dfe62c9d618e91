"""Fields into rclpy messages, and the QoS of each kind of topic."""

from functools import cache
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from marine_task_control.messages.topic import Fields

# rclpy sends an int or a float32 in a float64 field as garbage, so every number is cast.
_CASTS: dict[str, Any] = {
    "double": float,
    "float": float,
    "boolean": bool,
    "string": str,
    "octet": lambda value: bytes([value]),
}


@cache
def message_class(ros_type: str) -> Any:
    """The class of "package/msg/Name" or "package/Name"."""
    package, *_, name = ros_type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


@cache
def _setters(kind: Any) -> dict[str, Any]:
    """For each field, what makes its value; None for a message that is filled in place."""
    setters: dict[str, Any] = {}
    for name, text in kind.get_fields_and_field_types().items():
        element = text.removeprefix("sequence<").split("[")[0].split(",")[0].rstrip(">")
        if "/" in element:
            make = None if element == text else lambda fields, e=element: to_message(e, fields)
        else:
            make = _CASTS.get(element, int)
        setters[name] = make if element == text else lambda items, m=make: list(map(m, items))
    return setters


def _fill(message: Any, fields: Fields) -> Any:
    setters = _setters(message.__class__)
    for name, value in fields.items():
        if (make := setters[name]) is None:
            _fill(getattr(message, name), value)
        else:
            setattr(message, name, make(value))
    return message


def to_message(ros_type: str, fields: Fields) -> Any:
    """A new message with those fields set."""
    return _fill(message_class(ros_type)(), fields)


def qos(depth: int, *, latched: bool = False, best_effort: bool = False) -> QoSProfile:
    """A profile that keeps the last ``depth`` messages."""
    return QoSProfile(
        depth=depth,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        reliability=ReliabilityPolicy.BEST_EFFORT if best_effort else ReliabilityPolicy.RELIABLE,
    )
