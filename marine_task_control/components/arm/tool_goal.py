"""The goal of one frame of a robot, from topics or a route, and the tasks that follow it."""

from collections.abc import Callable, Iterable

import numpy as np

from marine_task_control.components.component import AnyComponent
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import (
    placement,
    rotation_from_quaternion,
    rotation_from_vector,
)
from marine_task_control.ik.route import RouteProgress, Target
from marine_task_control.ik.task import Task
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.messages.arm import TOOL_GOAL, TOOL_GOAL_TWIST, ToolPose, ToolTwist
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.robot import Kinematics

_TWIST_TIMEOUT = 0.25  # s
_FARTHEST = 1e4  # m


def followers(tasks: Iterable[Task]) -> dict[str, list[Pose]]:
    """By frame: the position, orientation and pose tasks that declare no target of their own."""
    found: dict[str, list[Pose]] = {}
    for task in dict.fromkeys(tasks):
        keys = ("position", "quaternion", "rpy_deg", "relative_to")
        if isinstance(task, Pose) and not any(getattr(task.settings, key, None) for key in keys):
            found.setdefault(task.settings.frame, []).append(task)
    return found


class ToolGoal:
    """Aims ``tasks`` at the newest goal, or else along the ``route``, or else where they stand.

    It subscribes to ``goal_pose`` and ``goal_twist``, after ``prefix``. ``locate`` gives a frame's
    placement, or raises `MessageError`. A goal on the topic ends the route.
    """

    def __init__(
        self,
        node: AnyComponent,
        tasks: list[Pose],
        locate: Callable[[str], Array],
        prefix: str = "",
        route: RouteProgress | None = None,
    ) -> None:
        self.tasks, self.route, self._locate = tasks, route, locate
        self._goal: Target | None = None
        self._aimed: Target | None = None
        self._poses = node.subscribe(TOOL_GOAL.named(prefix + TOOL_GOAL.name), self._take_pose)
        twists = TOOL_GOAL_TWIST.named(prefix + TOOL_GOAL_TWIST.name)
        self._twists = node.subscribe(twists, self._take_twist)

    def _take_pose(self, goal: ToolPose, _: float) -> None:
        if np.abs(goal.position).max() > _FARTHEST:
            raise MessageError(f"it is over {_FARTHEST:g} m away")
        pose = placement(goal.position, rotation_from_quaternion(goal.orientation))
        pose = self._locate(goal.frame) @ pose
        self._goal, self.route = Target(pose[:3, 3], pose[:3, :3]), None

    def _take_twist(self, twist: ToolTwist, _: float) -> None:
        rotation = self._locate(twist.frame)[:3, :3]
        self._twist = rotation @ twist.velocity, rotation @ twist.angular_velocity

    def rest(self, state: Kinematics) -> None:
        """While the robot may not move: stay where it is, in whatever no goal decides."""
        self._aimed = None
        for task in self.tasks:
            task.hold(state)

    def update(self, measured: Kinematics, period: float, scale: float) -> None:
        """Aim for a step of ``period`` seconds, with the robot's time running at ``scale``."""
        target = self._goal
        if self.route is not None:
            tool = measured.frame(self.tasks[0].settings.frame)[0]
            target = self.route.advance(tool, period * scale)
        elif target is not None and self._twists.age < _TWIST_TIMEOUT:
            (velocity, spin), age = self._twist, min(self._poses.age, _TWIST_TIMEOUT)
            rotation = rotation_from_vector(spin * age) @ np.asarray(target.rotation)
            target = Target(
                target.position + velocity * age, rotation, velocity / scale, spin / scale
            )
        if target is not None and target is not self._aimed:
            self._aimed = target
            for task in self.tasks:
                task.aim(*target)
