"""The messages of a run, as library values, for scoring."""

import pickle
from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.topic import MessageError, T, Topic, resolve

_BATCH = 5000  # values, which are then packed: as objects they take five times the memory


class Recording:
    """Stamped values on some topics. It is the same whether the run was offline or on nodes."""

    def __init__(self, topics: Iterable[Topic[Any]]) -> None:
        self.topics: Mapping[str, Topic[Any]] = {resolve("", t.name): t for t in topics}
        self._stamps: dict[str, array[float]] = {name: array("d") for name in self.topics}
        self._packed: dict[str, list[bytes]] = {name: [] for name in self.topics}
        self._values: dict[str, list[Any]] = {name: [] for name in self.topics}

    def add(self, name: str, stamp: float, value: object) -> None:
        """Keep a value, if its topic (by absolute name) is one of ours."""
        if name in self._stamps:
            self._stamps[name].append(stamp)
            self._values[name].append(value)
            if len(self._values[name]) == _BATCH:
                self._packed[name].append(pickle.dumps(self._values[name]))
                self._values[name] = []

    def read(self, topic: Topic[T]) -> tuple[Array, list[T]]:
        """The stamps (s) and the values on a topic."""
        stamps, values = self.stream(topic)
        return stamps, list(values)

    def stream(self, topic: Topic[T]) -> tuple[Array, Iterator[T]]:
        """As `read`, for one who need not hold all the values at once."""
        name = resolve("", topic.name)
        unpacked = chain.from_iterable(map(pickle.loads, self._packed[name]))
        return np.array(self._stamps[name]), chain(unpacked, self._values[name])

    @classmethod
    def from_bag(cls, folder: Path, topics: Iterable[Topic[Any]]) -> "Recording":
        """What a bag holds on those topics, less the messages that no node would take."""
        # Nodes import this package for their plant, and should not load the bag library.
        from marine_task_control.formats.bags import read_bag

        recording = cls(topics)
        for name, time, message in read_bag(folder, recording.topics):
            with suppress(MessageError):
                recording.add(name, time, recording.topics[name].from_message(message, None)[1])
        return recording
