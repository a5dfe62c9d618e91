"""The pose_planner node."""

from collections.abc import Iterator

import numpy as np

from marine_task_control.components.arm.obstacle_input import ObstacleInput
from marine_task_control.components.arm.robot_markers import link_shapes
from marine_task_control.components.uvms.base import UvmsComponent, UvmsParameters
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.missions import read_obstacles
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.frames import swap_attitude
from marine_task_control.geometry.shapes import Shape
from marine_task_control.messages.arm import ToolPose
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.markers import Marker
from marine_task_control.messages.mission import (
    BASE_NAMES,
    PLANNED_CONFIGURATION,
    PLANNED_POSE,
    PLANNED_WRENCH,
    STRONGEST_GOAL,
)
from marine_task_control.messages.obstacles import shape_marker
from marine_task_control.messages.status import Level
from marine_task_control.models.floating import base_pose
from marine_task_control.models.robot import Kinematics
from marine_task_control.parameters import setting
from marine_task_control.planning.pose.planner import PlannedPose, PosePlanner, UnreachableError
from marine_task_control.planning.pose.settings import PosePlannerSettings, WrenchDirection

_NEAR = 0.25  # m, or about rad, from the last goal, within which its optimum is carried along
_GHOST = 0.2, 0.8, 0.4, 0.35


class PosePlannerParameters(UvmsParameters):
    """The parameters of pose_planner."""

    tool: str = setting("tool0", "", "The link that goals are for.", live=False)
    goal_topic: str = setting("goal_pose", "", "Where goals come.", live=False, min_length=1)
    obstacles: str = setting("[]", "", "A mission's obstacles, as YAML.", live=False)
    direction: WrenchDirection = WrenchDirection()
    planner: PosePlannerSettings = PosePlannerSettings()


class PosePlannerNode(UvmsComponent[PosePlannerParameters]):
    """Answers the newest goal with the strongest pose, or with a diagnostic that refuses it.

    It commands nothing. It needs odom and joint_states only for goals in a moving frame.
    """

    schema = PosePlannerParameters

    def __init__(self, parameters: PosePlannerParameters) -> None:
        super().__init__(parameters)
        self._known = read_obstacles(parse_yaml(parameters.obstacles))
        self._obstacles = ObstacleInput(self, self.locate, state=self._as_it_is)
        self._sensed: tuple[Shape, ...] = ()
        self.subscribe(STRONGEST_GOAL.named(parameters.goal_topic), self._take_goal)
        self._pose_out, self._wrench_out = (
            self.advertise(PLANNED_POSE, 0),
            self.advertise(PLANNED_WRENCH, 0),
        )
        self._configuration_out = self.advertise(PLANNED_CONFIGURATION, 0)
        self._goal: Array | None = None
        self._planned: PlannedPose | None = None
        self.mode = "ready"
        self.configure()

    def configure(self) -> None:
        """Plan afresh from the next goal on."""
        given, obstacles = self.parameters, (*self._known, *self._sensed)
        self._planner = PosePlanner(
            self.robot, self.vehicle, given.direction, given.planner, obstacles, given.tool
        )
        self._last: Array | None = None
        self._held = self.robot.held

    def _as_it_is(self) -> Kinematics:
        self.sense()
        return self.measured

    def _take_goal(self, goal: ToolPose, _: float) -> None:
        self._goal = self.place(goal)

    def step(self, period: float) -> None:
        """Plan for a goal that has come. It waits while an obstacle is refused."""
        if self._obstacles.refusing:
            return
        goal, self._goal = self._goal, None
        if goal is None:
            return
        sensed = self._obstacles.shapes()
        if sensed is not self._sensed or self.robot.held is not self._held:
            self._sensed = sensed
            self.configure()
        near = self._last is not None and np.abs(goal - self._last).max() < _NEAR
        self._last = self._planned = None
        self.faults_changed = True
        try:
            planned = self._planner.follow(goal) if near else self._planner.best(goal)
        except UnreachableError as error:
            self.fault("refused", error.cause, Level.ERROR)
            return
        self.fault("refused", None)
        self._last, self._planned, self.mode = goal, planned, "planned"
        self._publish(planned, goal[:3, :3])

    def _publish(self, planned: PlannedPose, tool_axes: Array) -> None:
        configuration, direction = planned.configuration, self.parameters.direction
        pose = base_pose(configuration)
        values = (
            *configuration[:3].tolist(),
            *swap_attitude(pose.attitude),
            *configuration[7:].tolist(),
        )
        efforts = (0.0,) * 6 + tuple(planned.efforts.tolist())
        wrench = direction.axes * ((planned.force,), (planned.torque,)) @ tool_axes.T
        self._pose_out.publish(pose)
        self._wrench_out.publish(tuple(wrench.ravel().tolist()))
        self._configuration_out.publish(
            Joints(BASE_NAMES + self.robot.joint_names, values, (), efforts)
        )

    def figures(self) -> dict[str, object]:
        """The last plan's wrench."""
        planned = self._planned
        return {"force (N)": planned.force, "torque (N m)": planned.torque} if planned else {}

    def markers(self) -> Iterator[Marker]:
        """The robot in the planned pose."""
        if self._planned is not None:
            state, lifetime = (
                self.robot.at(self._planned.configuration),
                3 * self.parameters.report_period,
            )
            for number, (link, shape) in enumerate(link_shapes(self.robot)):
                yield shape_marker(
                    "plan", number, shape.transformed(state.frame(link)[0]), _GHOST, lifetime
                )
