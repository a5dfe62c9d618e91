"""ROS messages to and from their serialised form, without ROS."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from marine_task_control.messages.topic import Fields


@cache
def typestore() -> Any:
    """The standard types. Those that nodes read are the same from Humble on."""
    return get_typestore(Stores.ROS2_JAZZY)


def deserialise(data: bytes, ros_type: str) -> Any:
    """A message from its CDR. Like the middleware, this allows spare bytes at the end."""
    if bytes(data[:2]) not in (b"\0\0", b"\0\1"):
        raise ValueError("not CDR")
    definition = typestore().get_msgdef(ros_type)
    read = definition.deserialize_cdr_le if data[1] else definition.deserialize_cdr_be
    return read(data[4:], 0, definition.cls, typestore())[0]


def build(ros_type: str, fields: Fields) -> Any:
    """A message of the type store, with zeros where ``fields`` is silent."""
    return _builder(ros_type)(fields)


@cache
def _builder(ros_type: str) -> Callable[[Fields], Any]:
    kind, layout = typestore().types[ros_type], typestore().fielddefs[ros_type][1]
    makers = {name: _maker(field) for name, field in layout}
    zeros = {name: zero for name, (_, zero) in makers.items()}
    nested = [(name, make) for name, (make, _) in makers.items() if make]

    def make_message(fields: Fields) -> Any:
        values = zeros | fields
        for name, make in nested:
            if name in fields:
                values[name] = make(fields[name])
        return kind(*values.values())

    return make_message


def _maker(field: tuple[Any, Any]) -> tuple[Callable[[Any], Any] | None, Any]:
    """What turns a plain value into that of a field, if anything must, and the field's zero."""
    node, detail = field
    if node == Nodetype.BASE:
        return None, "" if detail[0] == "string" else 0
    if node == Nodetype.NAME:
        return _builder(detail), _builder(detail)({})
    (element_node, element), length = detail
    if element_node == Nodetype.NAME:
        return lambda items: list(map(_builder(element), items)), []
    if element[0] == "string":
        return list, []
    zero = np.zeros(length if node == Nodetype.ARRAY else 0, element[0])
    return lambda items: np.asarray(items, zero.dtype), zero
