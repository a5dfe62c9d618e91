"""The numbers in messages, as named curves."""

import math
from array import array
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from marine_task_control.formats.bag_reader import Bag
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.topic import Context, Frames, MessageError, Topic

Quantity = tuple[str, str]
"""A group whose members share a unit, such as effort or force, and a member's name."""

_CONTEXT = Context(0.0, Frames())


def _axes(x: float, y: float, z: float, w: float) -> dict[str, float]:
    """Where a quaternion turns the x and y axes: unlike its own numbers, the same for q and -q."""
    return {
        "x_axis.x": 1 - 2 * (y * y + z * z),
        "x_axis.y": 2 * (x * y + z * w),
        "x_axis.z": 2 * (x * z - y * w),
        "y_axis.x": 2 * (x * y - z * w),
        "y_axis.y": 1 - 2 * (x * x + z * z),
        "y_axis.z": 2 * (y * z + x * w),
    }


def _numbers(fields: Mapping[str, Any], group: str = "") -> Iterator[tuple[Quantity, float]]:
    names = fields.get("name")
    if "w" in fields:
        fields = _axes(**fields)
    for key, value in fields.items():
        inner = f"{group}.{key}" if group else key
        if isinstance(value, float | int):
            yield (group, key), value
        elif isinstance(value, Mapping):
            yield from _numbers(value, inner) if key != "header" else ()
        elif not isinstance(value, str) and key != "name":
            for index, item in enumerate(value):
                if isinstance(item, Mapping):
                    yield from _numbers(item, f"{inner}.{index}")
                elif not isinstance(item, str):
                    yield (inner, names[index] if names else str(index)), item


class Trace:
    """One topic's values. A quantity that a message lacks is NaN there."""

    def __init__(self, topic: Topic[Any]) -> None:
        self.topic = topic
        self._times = array("d")
        self._columns: dict[Quantity, array[float]] = {}

    def __len__(self) -> int:
        return len(self._times)

    def add(self, value: object, stamp: float, _: float = 0.0) -> None:
        """Keep a value. This can be an output's sink."""
        count = len(self._times)
        for quantity, number in _numbers(self.topic.encode(value, _CONTEXT)):
            if (column := self._columns.get(quantity)) is None:
                column = self._columns[quantity] = array("d")
            if len(column) < count:
                column.extend([math.nan] * (count - len(column)))
            if len(column) == count:
                column.append(number)
        self._times.append(stamp)

    @property
    def quantities(self) -> list[Quantity]:
        """All that has been in a message."""
        return list(self._columns)

    @property
    def times(self) -> Array:
        """The stamps, in rising order."""
        return np.sort(self._times)

    def values(self, quantity: Quantity) -> Array:
        """A quantity at the `times`."""
        values, column = np.full(len(self), np.nan), self._columns.get(quantity, ())
        values[: len(column)] = column
        return values[np.argsort(self._times, kind="stable")]


Traces = dict[str, Trace]


def read_traces(
    bag: Bag,
    topics: Mapping[str, Topic[Any]],
    records: Iterator[tuple[str, float, bytes]] | None = None,
) -> Traces:
    """What a bag holds on those topics, at their stamps or else at the times of ``records``."""
    traces = {name: Trace(topic) for name, topic in topics.items()}
    for name, time, data in records or bag.serialised(topics):
        if (message := bag.decode(name, data)) is not None:
            with suppress(MessageError):
                stamp, value = topics[name].from_message(message, None)
                traces[name].add(value, stamp or time)
    return traces
