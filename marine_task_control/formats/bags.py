"""rosbag2 bags, written and read without ROS."""

from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import Any

import numpy as np
from rosbags.interfaces import (
    Nodetype,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from marine_task_control.messages.navigation import transform_fields
from marine_task_control.messages.topic import Fields

_TRANSFORMS = "tf2_msgs/msg/TFMessage"
_METADATA_VERSION = 8


@cache
def _typestore() -> Any:
    return get_typestore(Stores.ROS2_JAZZY)


def _build(ros_type: str, fields: Fields) -> Any:
    """A message of the type store, with zeros where ``fields`` is silent."""
    store = _typestore()
    layout = store.fielddefs[ros_type][1]
    return store.types[ros_type](*[_value(kind, fields.get(name)) for name, kind in layout])


def _value(kind: tuple[Any, Any], value: Any) -> Any:
    node, detail = kind
    if node == Nodetype.BASE:
        return value if value is not None else "" if detail[0] == "string" else 0
    if node == Nodetype.NAME:
        return _build(detail, value or {})
    element, length = detail
    if element[0] == Nodetype.NAME or element[1][0] == "string":
        return [_value(element, item) for item in value or ()]
    if value is None:
        return np.zeros(length if node == Nodetype.ARRAY else 0, element[1][0])
    return np.asarray(value, element[1][0])


class BagWriter:
    """Writes one MCAP bag. Times are in seconds."""

    def __init__(self, folder: Path) -> None:
        self._writer = Writer(folder, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._connections: dict[str, Any] = {}
        self._with_transform: set[str] = set()

    def __enter__(self) -> "BagWriter":
        self._writer.open()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._writer.close()

    def add_topic(
        self, name: str, ros_type: str, latched: bool = False, transform: bool = False
    ) -> None:
        """Declare a topic. Odometry with ``transform`` is written to /tf as well."""
        unset = QosTime(0, 0)
        durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
        qos = Qos(
            *(QosHistory.KEEP_LAST, 10, QosReliability.RELIABLE, durability, unset, unset),
            *(QosLiveliness.AUTOMATIC, unset, False),
        )
        self._connections[name] = self._writer.add_connection(
            name, ros_type, typestore=_typestore(), offered_qos_profiles=[qos]
        )
        if transform:
            self._with_transform.add(name)
            if "/tf" not in self._connections:
                self.add_topic("/tf", _TRANSFORMS)

    def write(self, name: str, time: float, fields: Fields) -> None:
        """Write a message given by its fields."""
        ros_type = self._connections[name].msgtype
        message = _build(ros_type, fields)
        self._put(name, time, _typestore().serialize_cdr(message, ros_type))
        if name in self._with_transform:
            self.write("/tf", time, transform_fields(message))

    def write_serialised(self, name: str, time: float, data: bytes) -> None:
        """Write a message as it came off the wire."""
        self._put(name, time, data)
        if name in self._with_transform:
            message = _typestore().deserialize_cdr(data, self._connections[name].msgtype)
            self.write("/tf", time, transform_fields(message))

    def _put(self, name: str, time: float, data: bytes) -> None:
        self._writer.write(self._connections[name], round(time * 1e9), data)


def read_bag(folder: Path, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
    """The topic, time (s) and message of everything recorded on those topics, in order."""
    with Reader(folder) as reader:
        wanted = [connection for connection in reader.connections if connection.topic in topics]
        for connection, time, data in reader.messages(wanted) if wanted else ():
            message = _typestore().deserialize_cdr(data, connection.msgtype)
            yield connection.topic, time / 1e9, message
