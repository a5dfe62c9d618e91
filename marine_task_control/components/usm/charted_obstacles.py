"""Obstacles that are known beforehand, beside those that are sensed."""

from collections.abc import Callable, Sequence

from marine_task_control.components.arm.obstacle_input import ObstacleInput
from marine_task_control.components.component import AnyComponent
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.obstacle_spec import ObstacleSpec
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.shapes import Shape
from marine_task_control.messages.obstacles import OBSTACLES, ObstacleUpdate
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import Parameters, validate

_GROUP = "charted"


class _Chart(Parameters):
    obstacles: tuple[ObstacleSpec, ...]


class ChartedObstacles(ObstacleInput):
    """Adds the ``known`` obstacles of a parameter, which no message can move or delete.

    They are published on obstacles too, so that a bag holds them.
    """

    def __init__(
        self,
        node: AnyComponent,
        locate: Callable[[str], Array],
        ready: Callable[[], bool],
        chart: str,
        state: Callable[[], Kinematics] | None = None,
    ) -> None:
        super().__init__(node, locate, ready, state)
        given = validate(_Chart, {"obstacles": parse_yaml(chart)}).obstacles
        self.known = tuple(obstacle.build() for obstacle in given)
        self._output = node.advertise(OBSTACLES, 0) if self.known else None

    def announce(self) -> None:
        """Publish the known ones."""
        if self._output is not None:
            numbered = enumerate(self.known)
            self._output.publish([ObstacleUpdate(_GROUP, n, (shape,)) for n, shape in numbered])

    def take(self, updates: Sequence[ObstacleUpdate], _: float = 0.0) -> None:
        """Apply a message, but for the echo of the known ones."""
        super().take([u for u in updates if u.group != _GROUP or u.number >= len(self.known)])

    def shapes(self) -> tuple[Shape, ...]:
        """The known ones, then the sensed ones."""
        return self.known + super().shapes()
