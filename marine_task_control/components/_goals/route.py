"""What the guidance nodes share: a route's status and services, and routes from goal_pose."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from marine_task_control.components._frames.placed import Placed, moved, placed
from marine_task_control.components._goals.vehicle import Left, Standing, VehicleGoal
from marine_task_control.components._route_memory import Points, RouteMemory
from marine_task_control.components.component import AnyComponent
from marine_task_control.components.ports import OLDEST
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.messages.motion import RECALL, VEHICLE_GOAL
from marine_task_control.messages.navigation import PATH
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.state import Pose
from marine_task_control.parameters import Parameters, setting

# Not latched: a restarted node would get a goal again that has since been cancelled or replaced.
_GO_TO = replace(VEHICLE_GOAL, delivery="event")
_FARTHEST = 1e6  # m


class GoalParameters(Parameters):
    """What a node takes that leads a vehicle to goals."""

    progress_timeout: float | None = setting(
        None,
        "s",
        "A goal has failed after this long without progress. If unset, the time of four full "
        "turns, and 120 at least.",
        gt=0,
    )
    nav2_actions: bool = setting(
        True, "", "Serve Nav2's actions, where nav2_msgs is installed.", live=False
    )


class RouteGoalParameters(GoalParameters):
    """What a node takes that follows routes."""

    follow_goal_pose: bool = setting(
        True, "", "Take goal_pose, as rviz sends it, as a route to there.", live=False
    )


def timetable(arc_lengths: Sequence[float] | Array, speeds: Sequence[float]) -> tuple[Array, Array]:
    """The arc lengths, and the time (s) from each to the end at the legs' speeds."""
    arcs = np.asarray(arc_lengths, dtype=float)
    times = np.concatenate(([0.0], np.cumsum(np.diff(arcs) / speeds[: len(arcs) - 1])))
    return arcs, times[-1] - times


class RouteGoal(VehicleGoal):
    """A cancel and a goal_pose go out on ``path``, so that every node takes them as routes."""

    def __init__(
        self,
        node: AnyComponent,
        memory: RouteMemory,
        *,
        standing: Callable[[], Standing],
        left: Callable[[], Left | None],
        position: Callable[[], Vector3 | None],
    ) -> None:
        self._position = position
        own = [output for output in node.outputs if output.topic is PATH]
        self._path = own[0] if own else node.advertise(PATH, 0)
        self.recall = node.subscribe(RECALL)
        self._place: tuple[object, int, Points] = None, 0, ()
        topics = [PATH.name]
        if node.parameters.follow_goal_pose:
            topics.append(node.subscribe(_GO_TO, self._go_to).topic.name)
        super().__init__(
            node,
            memory,
            "route",
            topics,
            standing=standing,
            left=left,
            fenced=self._is_fenced,
            clear=lambda: self._send((), node.moment.now),
        )

    def _is_fenced(self) -> bool:
        """The geofence sends a recall with each path, under the same stamp."""
        memory = self._memory
        return bool(memory.order) and abs(self.recall.stamp - memory.own_stamp) < 1e-3

    def _send(self, points: Points, stamp: float) -> None:
        moment = self._node.moment
        self._memory.send(points, stamp)
        if not (moment.live and isinstance(points, Placed)):  # The keepers pass that one on.
            before, moment.stamp = moment.stamp, stamp
            self._path.publish(points)
            moment.stamp = before

    def _go_to(self, goal: Pose, stamp: float) -> None:
        """Straight there from here. A height of exactly zero, as from rviz, keeps the depth."""
        here, (place, order, points) = self._position(), self._place
        if here is None:
            raise MessageError("no odom has come yet")
        if math.dist(here, goal.position) > _FARTHEST:
            raise MessageError(f"it is over {_FARTHEST / 1e3:g} km away")
        frame, by = (goal.frame, goal.placement) if isinstance(goal, Placed) else ("", None)
        north, east, depth = given = getattr(goal, "source", goal).position
        self.update()
        if (frame, given) != place or order != self._memory.order or not self.under_way:
            start = here if by is None else moved((here,), np.linalg.inv(by))[0]
            points = start, (north, east, depth or start[2])
            points = points if by is None else placed(points, frame, by)
        self._send(points, stamp if stamp > 2 * OLDEST else self._node.moment.now)
        self._place = (frame, given), self._memory.order, points
