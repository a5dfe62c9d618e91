"""Jogging of a tool by ``goal_twist``, and of joints by ``joint_jog``."""

from collections.abc import Mapping

import numpy as np

from marine_task_control.components.arm.tool_goal import TWIST_TIMEOUT, ToolGoal
from marine_task_control.components.component import AnyComponent
from marine_task_control.errors import unknown_name
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import each_task
from marine_task_control.messages.arm import JOINT_JOG
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.robot import Kinematics
from marine_task_control.planning.reach._jog import JointJog, ToolJog
from marine_task_control.planning.reach._roster import Roster


class Jogging:
    """A command that is not zero ends the goal and the route. The arm stops when commands do.

    After joints have been jogged they are held, until a goal, a twist or a task list comes.
    """

    def __init__(self, node: AnyComponent, goals: Mapping[str, ToolGoal]) -> None:
        self._node, self._goals = node, goals
        self._port = node.subscribe(JOINT_JOG, self._take)
        self._roster: Roster | None = None
        self._tools: dict[str, ToolJog] = {}
        self._joints: JointJog | None = None
        self._numbers: list[int] = []

    def adopt(self, roster: Roster) -> None:
        """Take the solver and its tasks."""
        self._roster, self._state = roster, Kinematics(roster.solver.robot)

    def _take(self, joints: Joints, _: float) -> None:
        if self._roster is None:
            raise MessageError("the robot is not known yet")
        if not joints.velocity:
            raise MessageError("it has no velocities")
        names = self._roster.solver.robot.joint_names
        velocity = np.zeros(len(names))
        for name, value in zip(joints.names, joints.velocity, strict=True):
            if name not in names:
                raise MessageError(unknown_name("joint", name, names))
            velocity[names.index(name)] = value
        self._velocity = velocity

    @property
    def holds_joints(self) -> bool:
        """Whether the joints' jog stands in for the task list's equalities."""
        return self._joints is not None

    @property
    def active(self) -> bool:
        """Whether anything is jogged, or has yet to stop."""
        return bool(self._tools) or (self.holds_joints and self.wants_joints)

    @property
    def wants_joints(self) -> bool:
        """Whether a joint is being told to move."""
        return self._port.age < TWIST_TIMEOUT and bool(self._velocity.any())

    def rest(self) -> None:
        """Forget the tools' targets, as the arm may not move."""
        self._tools = {}

    def release(self) -> None:
        """Give the joints back to the task list. The tools stay where they are."""
        if self._joints is not None and self._roster is not None:
            self._joints.close()
            self._joints = None
            for goal in self._goals.values():
                goal.rest(self._roster.solver.state)

    def steer(self, roster: Roster, here: Array) -> None:
        """Aim for a step from ``here``."""
        goals, wanted = self._goals, self.wants_joints
        if wanted:
            self._joints, self._tools = self._joints or JointJog(roster), {}
            for goal in goals.values():
                goal.cancel()
            self._numbers = [goal.number for goal in goals.values()]
        elif self._joints and any(
            goal.number != number or goal.jog is not None
            for goal, number in zip(goals.values(), self._numbers, strict=True)
        ):
            self.release()
        if self._joints:
            self._joints.steer(here, self._velocity * wanted)
        unheeded = [self._steer_tool(roster, frame, here) for frame in goals if not self._joints]
        self._node.fault("jog", next(filter(None, unheeded), None))

    def _steer_tool(self, roster: Roster, frame: str, here: Array) -> str | None:
        """Tells what part of a twist no task follows."""
        goal = self._goals[frame]
        twist = goal.jog
        if twist is None and frame not in self._tools:
            return None
        state = self._state.update(here)
        if twist is None:
            if goal.kind != "none":
                del self._tools[frame]
            elif np.abs(state.jacobian(frame) @ roster.solver.velocity).max() < 2e-3:
                del self._tools[frame]
                goal.rest(state)
            else:
                self._tools[frame].steer(state.frame(frame)[0], np.zeros((2, 3)))
            return None
        if frame not in self._tools:
            self._tools[frame] = ToolJog(goal.tasks, state.frame(frame)[0])
        self._tools[frame].steer(state.frame(frame)[0], twist)
        units = " ".join(task.unit for task in each_task(roster.declared) if task in goal.tasks)
        for part, unit, what in zip(twist, ("m", "rad"), ("position", "orientation"), strict=True):
            if part.any() and unit not in units:
                return f"no task in this list follows the {what} of {frame}, so it is not jogged"
        return None
