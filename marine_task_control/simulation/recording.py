"""The messages of a run, as library values, for scoring."""

import pickle
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from marine_task_control.components._frames.reading import read_as_nodes
from marine_task_control.components.graph import Graph
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages._tf import TF, TF_STATIC
from marine_task_control.messages.topic import MessageError, T, Topic, resolve

_BATCH = 5000  # values, which are then packed: as objects they take five times the memory


class _Values(Sequence[Any]):
    """Packed batches and the values after them. It holds one batch unpacked at a time."""

    def __init__(self, packed: list[bytes], rest: list[Any]) -> None:
        self._packed, self._rest = packed[:], rest[:]
        self._open: tuple[int, list[Any]] = len(packed), self._rest

    def __len__(self) -> int:
        return _BATCH * len(self._packed) + len(self._rest)

    def __iter__(self) -> Iterator[Any]:
        return chain(chain.from_iterable(map(pickle.loads, self._packed)), self._rest)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        batch, place = divmod(range(len(self))[index], _BATCH)
        if batch == len(self._packed):
            return self._rest[place]
        if batch != self._open[0]:
            self._open = batch, pickle.loads(self._packed[batch])
        return self._open[1][place]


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

    def stream(self, topic: Topic[T]) -> tuple[Array, Sequence[T]]:
        """As `read`, for one who need not hold all the values at once."""
        name = resolve("", topic.name)
        return np.array(self._stamps[name]), _Values(self._packed[name], self._values[name])

    @classmethod
    def from_bag(
        cls, folder: Path, topics: Iterable[Topic[Any]], graph: Graph | None = None
    ) -> "Recording":
        """What a bag holds on those topics, less the messages that no node would take.

        With the ``graph`` that ran, all is in its nodes' frames.
        """
        # Nodes import this package for their plant, and should not load the bag library.
        from marine_task_control.formats.bags import read_bag

        recording = cls(topics)
        if graph is not None:
            messages = read_bag(folder, [*recording.topics, TF, TF_STATIC])
            read_as_nodes(graph, recording.topics, messages, recording.add)
            return recording
        for name, time, message in read_bag(folder, recording.topics):
            with suppress(MessageError):
                recording.add(name, time, recording.topics[name].from_message(message, None)[1])
        return recording
