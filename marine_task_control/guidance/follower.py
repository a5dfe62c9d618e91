"""Sails a passage from wherever the vehicle is to its end, with any guidance law."""

import math
from collections.abc import Callable

from marine_task_control.geometry.arrays import Vector2, Vector3
from marine_task_control.geometry.paths import Path, PathPoint, Projection
from marine_task_control.geometry.paths.arcs import Arc, ArcPath
from marine_task_control.geometry.paths.dubins import shortest_turn
from marine_task_control.guidance.law import Fix, GuidanceLaw
from marine_task_control.guidance.passage import Passage
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState


class PathFollower:
    """Keeps the vehicle's place on a passage, picks the leg's speed and sees the arrival.

    The vehicle has ``arrived`` once it is near the end of the path by arc length and within
    ``arrival_radius`` of its last point. One that passes the end further off turns back for it.
    ``losing_ground`` tells that it steers as asked and is still swept away.
    """

    def __init__(
        self,
        passage: Passage,
        law: GuidanceLaw,
        *,
        speed: float,
        turning_radius: float,
        arrival_radius: float,
        max_speed: float = math.inf,
    ) -> None:
        self.passage = passage
        self.law = law
        self.speed = speed
        self.max_speed = max_speed
        self.turning_radius = turning_radius
        self.arrival_radius = arrival_radius
        self.path: Path = passage.path
        self.projection: Projection | None = None
        self.arrived = False
        self._end = passage.path.at(passage.path.length)
        self._swept = 0.0
        self._depth_at: Callable[[float], Vector2] | None = None

    @property
    def losing_ground(self) -> bool:
        """Whether the vehicle has been swept off its course, or sideways, for 10 s."""
        return self._swept > 10.0

    def update(
        self, state: VehicleState, period: float, current: Vector3 | None = None
    ) -> Steering | None:
        """The steering for this step, or None once the vehicle has arrived."""
        if self.arrived:
            return None
        projection = self.projection = self._locate(state)
        remaining = math.inf if self.path.closed else self.path.length - projection.arc_length
        miss = math.dist(state.position[:2], self._end[:2])
        # A route that loops back has its end near long before it has been sailed.
        last_stretch = min(2 * self.arrival_radius, 1.5 * miss + self.turning_radius)
        ending = remaining < last_stretch or self.path is not self.passage.path
        if ending and miss <= self.arrival_radius:
            self.arrived = True
            return None
        if remaining < -self.arrival_radius:
            projection = self.projection = self._turn_back(state)
        place = projection.arc_length if self.path is self.passage.path else math.inf
        speed = min(self.passage.speed_at(place, self.speed), self.max_speed)
        fix = Fix(state, self.path, projection, current, self._depth_at)
        steering = self.law.steer(fix, speed, period)
        self._watch_progress(state, steering, projection.point.course, period)
        return steering

    def resume_from(self, arc_length: float, state: VehicleState) -> None:
        """Take up the branch of the passage that holds an arc length, and skip what is before."""
        self.path = self.passage.path
        self.projection = self.path.project(*state.position[:2], arc_length)

    def _move_to(self, passage: Passage) -> None:
        """Go on along the same passage, where its frame has taken it."""
        if self.projection is not None:
            place = self.projection.arc_length if self.path is self.passage.path else math.inf
            place = place if passage.path.closed else min(place, passage.path.length)
            self.projection = Projection(place, 0.0, passage.path.at(place))
        self.passage, self.path = passage, passage.path
        self._end = passage.path.at(passage.path.length)

    def _locate(self, state: VehicleState) -> Projection:
        north, east, _ = state.position
        if self.projection is None:
            self.law.reset()
            return self.path.join(north, east, state.heading, self.turning_radius / 4)
        # Starting from where the last foot would have slid to saves an iteration.
        arc_length, error, point = self.projection
        slide = point.offset(north, east)[0] / max(1.0 - point.curvature * error, 0.2)
        near = arc_length + slide if abs(slide) < self.turning_radius / 10 else arc_length
        return self.path.project(north, east, near)

    def _turn_back(self, state: VehicleState) -> Projection:
        """Plan the shortest way onto a straight run in to the last point."""
        here = PathPoint(*state.position[:2], state.heading)
        run_in = self._end.advance(-2 * self.turning_radius)
        arcs = shortest_turn(here, run_in, self.turning_radius)
        self.path = ArcPath([*arcs, Arc(run_in, 2 * self.turning_radius)])
        self.law.reset()
        return self.path.project(here.north, here.east, 0.0)

    def _watch_progress(
        self, state: VehicleState, steering: Steering, track: float, period: float
    ) -> None:
        surge, sway, _ = state.velocity
        course = state.heading + math.atan2(sway, surge)
        on_heading = math.cos(steering.heading - state.heading) > 0.9
        wrong_way = math.cos(course - steering.course) < 0.5 and math.cos(course - track) < 0.95
        wrong_way &= math.hypot(surge, sway) > 0.1 * steering.speed  # At rest it has no course.
        swept = (on_heading and wrong_way) or abs(sway) > max(abs(surge), steering.speed)
        self._swept = self._swept + period if swept else 0.0
