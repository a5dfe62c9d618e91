"""One step of a mission, with its own tasks and what they are aimed at."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.task import Task, TaskList, each_task
from marine_task_control.ik.tasks.altitude import Altitude
from marine_task_control.ik.tasks.joints import Posture, joint_columns
from marine_task_control.ik.tasks.pose import Pose as PoseTask
from marine_task_control.ik.tasks.vehicle import HeadingToward, HoldVehicle, VehiclePose
from marine_task_control.models.floating import PartialPose, base_pose, placement_of, pose_of
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.state import Pose
from marine_task_control.planning.mission._settling import Settling
from marine_task_control.planning.mission.configuration_path import (
    ConfigurationPath,
    Joining,
    pose_in,
)
from marine_task_control.planning.mission.settings import Step
from marine_task_control.planning.tool_line import LineProgress, ToolLine


def tool_placement(goal: PartialPose, here: Array | None = None) -> Array:
    """A tool's goal. With no angle it keeps those of ``here``; with some, the others are zero."""
    rest = Pose() if here is None else pose_of(here)
    turned = any(angle is not None for angle in goal.values[3:])
    return placement_of(goal.filled(Pose(rest.position) if turned else rest))


def _takes_goal(task: Task) -> bool:
    if isinstance(task, PoseTask):
        keys = "position", "quaternion", "rpy_deg"
        return not any(getattr(task.settings, key, None) for key in keys)
    if isinstance(task, Posture):
        return task.settings.target is None
    return isinstance(task, VehiclePose) or (isinstance(task, HeadingToward) and not task.point)


def _own(levels: TaskList) -> list[list[Task]]:
    """With a copy of each task that takes a goal, so that a fading step keeps its own."""
    return [
        [
            type(task)(**task.settings.model_dump(exclude_unset=True))
            if _takes_goal(task)
            else task
            for task in each_task([level])
        ]
        for level in levels
    ]


class Stage:
    """A task that declares no target gets the step's goal, or else holds what it finds."""

    def __init__(
        self, step: Step, robot: Robot, tool: str, tasks: TaskList, follower: TaskList = ()
    ) -> None:
        self.step, self.tasks, self.follower = step, _own(tasks), _own(follower)
        self._robot, self._tool = robot, tool
        every = each_task([*self.tasks, *self.follower])
        self.named = {task.name: task for task in every}
        self.sounds = any(isinstance(task, Altitude) for task in every)
        aimed = [task for task in every if _takes_goal(task)]
        self._holding = [task for task in aimed if isinstance(task, PoseTask | VehiclePose)]
        self._vehicles = [task for task in aimed if type(task) is VehiclePose]
        self._postures = [task for task in aimed if isinstance(task, Posture)]
        self._headings = [task for task in aimed if isinstance(task, HeadingToward)]
        self.tools = [
            task
            for task in aimed
            if isinstance(task, PoseTask)
            and (task.settings.frame, task.settings.relative_to) == (tool, "")
        ]
        self.vehicle_goal: Pose | None = None
        self._plan: ConfigurationPath | None = None
        self._joining: Joining | None = None
        self._joined = True
        self._replanned: Array | None = None
        self._progress: LineProgress | None = None
        self._check(len(every))
        self._forget_errors()

    def _check(self, count: int) -> None:
        step = self.step
        if len(self.named) < count:
            raise InputError("has a task of the same name as one of the action", place="follower")
        for name in step.until:
            if name not in self.named:
                raise InputError(unknown_name("task", name, self.named), place="until")
        postured = {
            joint for t in self._postures for joint in t.settings.joints or self._robot.joint_names
        }
        for key, unheeded, wanted in (
            ("vehicle", step.vehicle and not self._vehicles, "vehicle_pose"),
            ("tool", step.tool and not (self.tools or self._headings), f"pose on {self._tool}"),
            ("joints", step.joints.keys() - postured, f"posture on {', '.join(step.joints)}"),
            ("strongest_pose", step.strongest_pose and not self._postures, "posture"),
            ("strongest_pose", step.strongest_pose and not (self._vehicles or self.tools), "pose"),
        ):
            if unheeded:
                cause = f"action {step.action} needs a task with no target of its own: {wanted}"
                raise InputError(cause, place=key)

    @property
    def unplanned(self) -> bool:
        """Whether it waits for a plan."""
        return self.step.strongest_pose is not None and self._plan is None

    def set_plan(self, configurations: Sequence[Array]) -> None:
        """Take configurations that are evenly spaced along the tool's line, or a single one."""
        self._plan = ConfigurationPath(configurations)

    def go_to(self, configuration: Array) -> None:
        """Aim tool, vehicle and joints at a configuration that was planned elsewhere."""
        self.set_plan([configuration])
        self._progress, self._replanned, self._joined = None, configuration, False
        self._aim_tool(self._robot.at(configuration).frame(self._tool)[0])
        self._aim_plan(1.0, 0.0)

    def begin(self, state: Kinematics, midway: bool = False) -> None:
        """Set the goals. ``midway`` takes a line up where the tool is."""
        step, robot, here = self.step, self._robot, state.frame(self._tool)[0]
        self._forget_errors()
        for task in self._holding:
            task.hold(state)
        if step.vehicle:
            position, (_, _, heading) = base_pose(state.configuration)
            self._aim_vehicle(step.vehicle.filled(Pose(position, (0.0, 0.0, heading))))
        found = zip(robot.joint_names, state.configuration[7:], strict=True)
        joints = np.array([step.joints.get(name, position) for name, position in found])
        self._aim_joints(joints, 0 * joints)
        self._progress, self._waiting = None, bool(step.tool_start) and not midway
        self._joining, self._joined = None, bool(step.speed) and not self._waiting
        self._aim_plan(1.0, 0.0)
        if self._replanned is not None:
            self.go_to(self._replanned)
        elif step.tool:
            known = None if step.strongest_pose else here
            start = tool_placement(step.tool_start, known) if step.tool_start else here.copy()
            end = tool_placement(step.tool, None if step.strongest_pose else start)
            self._aim_tool(end)
            if step.speed:
                self._progress = LineProgress(ToolLine(start, end), step.speed)
                self._progress.share = self._progress.line.nearest(here[:3, 3]) * midway

    def rest(self, state: Kinematics) -> None:
        """Go on from rest, after a stop in which the robot may have drifted."""
        self._forget_errors()
        for task in self._holding:
            if isinstance(task, HoldVehicle):
                task.hold(state)
        if self._progress is not None:
            self._progress.rate = 0.0
        if self._joining is not None:
            self._joining.progress.rate = 0.0

    def retarget(self, goal: Array) -> bool:
        """Aim the tool at a placement, or else the vehicle. False if the action moves neither."""
        self._progress = None if self.tools else self._progress
        if self.tools:
            self._aim_tool(goal)
        else:
            self._aim_vehicle(pose_of(goal))
        return bool(self.tools or self._vehicles)

    def update(self, state: Kinematics, period: float) -> None:
        """Move the targets to the start of the plan, and then along the line, if there is one."""
        if self._join(state, period) or (progress := self._progress) is None:
            return
        line = progress.line
        if self._waiting:
            gap = math.dist(state.position(self._tool), line.start[:3, 3])
            self._waiting = gap > self.step.start_tolerance
        else:
            progress.advance(period)
        self._aim_tool(line.at(progress.share), progress.rate * line.motion)
        self._aim_plan(progress.share, progress.rate)
        if progress.share == 1:
            self._progress = None

    def _join(self, state: Kinematics, period: float) -> bool:
        """Whether the targets are still on their way to a plan that is unlike the present pose."""
        if self._plan is not None and not self._joined:
            self._joined = True
            if self._joining is not None:
                self._joining.lead_to(self._plan)
            elif (new := Joining(self._robot, self._tool, state.configuration, self._plan)).needed:
                self._joining = new
        if (joining := self._joining) is None:
            return False
        joining.progress.advance(period)
        row, rates, placement, twist = joining.targets()
        self._aim_row(row, rates)
        self._aim_tool(placement, twist)
        if joining.progress.share == 1:
            self._joining = None
        return True

    def met(self, state: Kinematics, period: float = 0.1, scatter: float = 0.0) -> bool:
        """Whether the targets have arrived, and each task of ``until`` is within its tolerance.

        Call it once a ``period``, since a noisy error is judged by its recent mean.
        """
        if self._progress or self._joining or self.unplanned:
            return False
        met = True
        for name, settling in self._settling.items():
            value = self.named[name].measure(state).value
            error = value - np.clip(value, *self.named[name].bounds(state, len(value)))
            met &= settling.met(error, period, scatter)
        return met

    def _blurred(self) -> list[str]:
        """The conditions whose tolerance noise has more than doubled."""
        return [
            f"{name} to {tolerance + allowance:.2g}, not {tolerance:g}"
            for name, tolerance in self.step.until.items()
            if (allowance := self._settling[name].allowance) > tolerance
        ]

    def _forget_errors(self) -> None:
        self._settling = {name: Settling(tolerance) for name, tolerance in self.step.until.items()}

    def _aim_tool(self, goal: Array, twist: Array | None = None) -> None:
        for task in self.tools:
            task.aim(goal[:3, 3], goal[:3, :3], *(() if twist is None else twist.reshape(2, 3)))
        for heading in self._headings:
            heading.point = float(goal[1, 3]), float(goal[0, 3])

    def _aim_vehicle(self, pose: Pose, rates: Array | float = 0.0) -> None:
        self.vehicle_goal = pose
        for task in self._vehicles:
            task.aim(pose, rates)

    def _aim_joints(self, positions: Array, rates: Array) -> None:
        for task in self._postures:
            places = np.subtract(joint_columns(self._robot, task.settings.joints), 6)
            task.aim(positions[places], rates[places])

    def _aim_plan(self, share: float, rate: float) -> None:
        if self._plan is not None:
            row, change = self._plan.at(share)
            self._aim_row(row, rate * change)

    def _aim_row(self, row: Array, rates: Array) -> None:
        self._aim_vehicle(pose_in(row), rates[:6])
        self._aim_joints(row[6:], rates[6:])
