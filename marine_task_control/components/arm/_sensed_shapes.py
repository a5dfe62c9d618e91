"""Where the shapes of a message are: on a link, or in the world less the robot's own points."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from marine_task_control.components.component import AnyComponent
from marine_task_control.errors import InputError
from marine_task_control.formats._meshes import MeshFiles
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.meshes import Points
from marine_task_control.geometry.shapes import Shape
from marine_task_control.ik.collision._own_points import prepare, without_robot
from marine_task_control.messages.clouds import CLOUD, thinned
from marine_task_control.messages.obstacles import ObstacleUpdate
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.robot import Kinematics

_MOST_VERTICES = 300_000
_RECALL = 1.0  # s for which the robot's poses are kept


class SensedShapes:
    """``locate`` gives a frame's placement, and ``state``, if there is one, the robot as it is."""

    def __init__(
        self,
        node: AnyComponent,
        locate: Callable[[str], Array],
        state: Callable[[], Kinematics] | None,
    ) -> None:
        self._node, self._locate, self.state = node, locate, state
        self._meshes = MeshFiles(Path())
        self._poses: deque[tuple[float, Array]] = deque(maxlen=2000)
        if state is not None:
            prepare()
            node.transforms.link_at = self._link_at

    def _link_at(self, frame: str, stamp: float) -> Array | None:
        """Where a moving link was, if that was before the last step and not long ago."""
        link = self._link(frame)
        if not (link and self.state and self._poses and stamp < self._poses[-1][0] - 1e-6):
            return None
        return self.state().robot.at(self._pose_at(stamp, self.state())).frame(link)[0]

    def note_pose(self) -> None:
        """Remember where the robot is, since a cloud shows it as it was."""
        stamp = self._node.moment.stamp
        if self.state is not None and not (self._poses and self._poses[-1][0] == stamp):
            self._poses.append((stamp, self.state().configuration))

    def _link(self, frame: str) -> str:
        """The moving link that a frame names, if it names one."""
        if self.state is None or frame == self._node.parameters.fixed_frame:
            return ""
        robot = self.state().robot
        link = (
            robot.root_link
            if robot.floating and frame == self._node.parameters.body_frame
            else frame
        )
        return link if link in robot.link_names and robot.carrier(link) else ""

    def read(self, update: ObstacleUpdate) -> tuple[tuple[Shape, ...], str]:
        """The shapes, and the link that holds them in its axes, if any. Raises `MessageError`."""
        try:
            shapes = update.solids(self._meshes.triangles)
            if update.group == CLOUD:
                shapes = tuple(thinned(s) if isinstance(s, Points) else s for s in shapes)
            if any(len(getattr(shape, "vertices", ())) > _MOST_VERTICES for shape in shapes):
                raise MessageError(f"it has more than {_MOST_VERTICES} points")
            name, frames = f"{update.group}/{update.number}", self._node.transforms
            frame, offset = frames.anchor(update.frame, 0.0 if update.locked else update.stamp)
            if offset is not None:
                shapes = tuple(shape.transformed(offset) for shape in shapes)
            link = self._link(frame)
            sensed = any(isinstance(shape, Points) for shape in shapes)
            if update.locked and link and not sensed:
                return shapes, link
            placement = frames.locate(frame, update.stamp, self._locate)
            if not sensed or self.state is None:
                return tuple(shape.transformed(placement) for shape in shapes), ""
            stamp = update.stamp and update.stamp - self._node.moment.offset
            robot, then = self.state().robot, self._pose_at(stamp, self.state())
            placed = (replace(shape, name=name).transformed(placement) for shape in shapes)
            kept = (without_robot(robot, then, s) if isinstance(s, Points) else s for s in placed)
            return tuple(filter(None, kept)), ""
        except InputError as error:
            raise MessageError(str(error)) from None

    def _pose_at(self, stamp: float, now: Kinematics) -> Array:
        time, pose = min(self._poses, key=lambda p: abs(p[0] - stamp), default=(0.0, None))
        recent = stamp and abs(time - stamp) < _RECALL
        return pose if recent and pose is not None else now.configuration
