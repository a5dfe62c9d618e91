"""Three numbers that one node looks after for another, in case that one is restarted."""

from collections.abc import Callable
from struct import pack, unpack

from marine_task_control.components.component import AnyComponent
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages._kept import Kept
from marine_task_control.messages.topic import Topic


class Keeper:
    """Repeats the newest value on a latched topic, so that it outlives its owner."""

    def __init__(self, node: AnyComponent, topic: Topic[Kept]) -> None:
        self._node, self._held = node, Kept(type(node).__name__)
        self._output = node.advertise(topic, 0)
        node.subscribe(topic, self._hear)

    def start(self) -> None:
        """Say what is kept, even if that is nothing."""
        if self._node.moment.live:
            self._output.publish(self._held)

    def _hear(self, other: Kept, _: float) -> None:
        if other.serial > self._held.serial:
            self._held = other._replace(keeper=self._held.keeper)
            self.start()


class Keepsake:
    """The owner's part. ``recall`` gets what was kept from before its start, once.

    Nothing is saved until the keeper has been heard, or that would be overwritten.
    """

    def __init__(
        self, node: AnyComponent, topic: Topic[Kept], recall: Callable[[Vector3], None]
    ) -> None:
        self._name, self._recall = type(node).__name__, recall
        self._held: Kept | None = None
        self._output = node.advertise(topic, 0)
        node.subscribe(topic, self._hear)

    def _hear(self, other: Kept, _: float) -> None:
        if self._held is None:
            self._held = other._replace(keeper=self._name)
            if len(other.points) == 24:
                self._recall(unpack("<3d", other.points))
                self._output.publish(self._held)  # The keeper may be restarted next.

    def save(self, value: Vector3) -> None:
        """Have a value kept, if it has changed."""
        held = self._held
        if held is not None and (points := pack("<3d", *value)) != held.points:
            self._held = held._replace(serial=held.serial + 1, points=points)
            self._output.publish(self._held)
