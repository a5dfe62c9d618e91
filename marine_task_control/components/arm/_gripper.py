"""The gripper command of a mission's step or of a route's waypoint."""

import math

from marine_task_control.components.component import AnyComponent
from marine_task_control.messages.ros2_control import GRIPPER_COMMAND

_REPEAT = 1.0  # s


class GripperOutput:
    """Sends each new command at once, and repeats it for a controller that starts late."""

    def __init__(self, node: AnyComponent, topic: str) -> None:
        self._moment, self._output = node.moment, node.advertise(GRIPPER_COMMAND.named(topic), 0)
        self._sent: tuple[float, ...] | None = None
        self._sent_at = -math.inf

    def command(self, positions: float | tuple[float, ...] | None) -> None:
        """Call it in each step in which the robot may move. With None the gripper is left alone."""
        if positions is None:
            return
        positions = positions if isinstance(positions, tuple) else (positions,)
        if positions != self._sent or abs(self._moment.now - self._sent_at) >= _REPEAT:
            self._sent, self._sent_at = positions, self._moment.now
            self._output.publish(positions)
