"""The goal of one frame of a robot, from topics or a route, and the tasks that follow it."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Literal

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

TWIST_TIMEOUT = 0.25
"""The silence (s) after which a commanded velocity is taken as zero."""
_STREAM_GAP = 1.1  # s between goals that belong to one stream
_REPEAT_GAP = 2.0  # s after which the same goal is a new one
_FARTHEST = 1e4  # m
_SLACK = 1e-3  # m or rad by which a goal may lag its frame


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

    ``number`` changes with each new goal or waypoint, and ``kind`` says which it is. The third goal
    in quick succession starts a stream, which is one goal. A twist that comes beside goals is their
    velocity until it pauses, so that it never runs on as a `jog` when their publisher dies.
    """

    def __init__(
        self,
        node: AnyComponent,
        tasks: list[Pose],
        locate: Callable[[str], Array],
        prefix: str = "",
        route: RouteProgress | None = None,
    ) -> None:
        self.tasks, self.route, self._links, self._frames = tasks, route, locate, node.transforms
        self._given: tuple[str, Array] | None = None
        self.number, self.stamp, self._moment = 0, 0.0, node.moment
        self.kind: Literal["none", "pose", "stream", "waypoint", "trajectory"] = "none"
        self._goal: Target | None = None
        self._aimed: Target | None = None
        self._waypoint: Target | None = None
        self._pose = placement()
        self._changed, self._hurried, self._fed = -math.inf, 0, False
        self._poses = node.subscribe(TOOL_GOAL.named(prefix + TOOL_GOAL.name), self._take_pose)
        twists = TOOL_GOAL_TWIST.named(prefix + TOOL_GOAL_TWIST.name)
        self._twists = node.subscribe(twists, self._take_twist)

    def _locate(self, frame: str) -> Array:
        return self._frames.locate(frame, 0.0, self._links)

    def _follow_frame(self) -> None:
        """A goal in a frame such as map stays where it is in that."""
        if self._goal is not None and self._given is not None:
            with suppress(MessageError):
                pose = self._frames.latest(self._given[0]) @ self._given[1]
                if np.abs(pose - self._pose).max() > _SLACK:
                    self._goal, self._pose = Target(pose[:3, 3], pose[:3, :3]), pose

    def _take_pose(self, goal: ToolPose, stamp: float) -> None:
        if np.abs(goal.position).max() > _FARTHEST:
            raise MessageError(f"it is over {_FARTHEST:g} m away")
        pose = placement(goal.position, rotation_from_quaternion(goal.orientation))
        frames, given = self._frames, pose
        pose = frames.locate(goal.frame, frames.stamp, self._links) @ given
        self._given = (goal.frame, given) if frames.is_world(goal.frame) else None
        gap, self._fed = self._poses.age, True
        if self._goal is not None and gap < _REPEAT_GAP and np.abs(pose - self._pose).max() < 1e-9:
            return
        self._hurried = self._hurried + 1 if self._recently_changed else 0
        self._goal, self.route = Target(pose[:3, 3], pose[:3, :3]), None
        self._pose, self._changed = pose, self._moment.now
        if self.kind != "stream" or gap >= _STREAM_GAP:
            self.number, self.stamp = self.number + 1, stamp
            self.kind = "stream" if self._hurried > 1 or self._commanded else "pose"

    def _take_twist(self, twist: ToolTwist, _: float) -> None:
        rotation = self._locate(twist.frame)[:3, :3]
        self._twist = rotation @ twist.velocity, rotation @ twist.angular_velocity
        if not self._commanded:
            self._fed = self._goal is not None and self._poses.age < _STREAM_GAP

    @property
    def _recently_changed(self) -> bool:
        return 0 <= self._moment.now - self._changed < _STREAM_GAP

    @property
    def _commanded(self) -> ToolTwist | None:
        """The twist, if it is fresh and not zero."""
        twist = self._twists.fresh(TWIST_TIMEOUT)
        return twist if twist and (any(twist.velocity) or any(twist.angular_velocity)) else None

    @property
    def jog(self) -> Array | None:
        """The velocity and the angular velocity to jog at, as rows in the fixed frame's axes."""
        if (twist := self._commanded) is None or self._fed:
            return None
        try:
            return np.array(twist[:2]) @ self._locate(twist.frame)[:3, :3].T
        except MessageError:  # Its transform has lapsed, and the next twist is refused for that.
            return None

    @property
    def moving(self) -> bool:
        """Whether the goal is a stream that has not come to rest."""
        return self.kind == "stream" and (self._recently_changed or self._commanded is not None)

    @property
    def turns(self) -> bool:
        """Whether the goal has an orientation."""
        return self._aimed is not None and self._aimed.rotation is not None

    def cancel(self) -> None:
        """End the goal and the route."""
        self.number += self.kind != "none"
        self.kind, self._goal, self.route, self._aimed = "none", None, None, None

    def rest(self, state: Kinematics) -> None:
        """While the robot may not move: stay where it is, in whatever no goal decides."""
        self._aimed = None
        for task in self.tasks:
            task.hold(state)

    def update(self, measured: Kinematics, period: float, scale: float) -> None:
        """Aim for a step of ``period`` seconds, with the robot's time running at ``scale``."""
        if self._commanded and not self._fed:
            self.cancel()
        self._follow_frame()
        target = self._goal
        if self.route is not None:
            tool = measured.frame(self.tasks[0].settings.frame)[0]
            target = self.route.advance(tool, period * scale)
            if not self.route.route.waypoints:
                self.kind = "trajectory"
            elif target is not self._waypoint:
                self.kind, self._waypoint = "waypoint", target
                self.number, self.stamp = self.number + 1, self._moment.stamp
        elif target is not None and self._commanded:
            self.number += self.kind != "stream"
            self.kind = "stream"
            (velocity, spin), age = self._twist, min(self._poses.age, TWIST_TIMEOUT)
            rotation = rotation_from_vector(spin * age) @ np.asarray(target.rotation)
            target = Target(
                target.position + velocity * age, rotation, velocity / scale, spin / scale
            )
        if target is not None and target is not self._aimed:
            self._aimed = target
            for task in self.tasks:
                task.aim(*target)
