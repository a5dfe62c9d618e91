"""What a fleet's planner knows of one vehicle, over a link that may fail."""

import math

import numpy as np

from marine_task_control.geometry.angles import clamp, wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.trajectory import Trajectory
from marine_task_control.models.state import VehicleState
from marine_task_control.planning.formation.request import Boundary, Member

_SAME_TIME = 1e-4  # s
_DRIFT_TIME = 600.0  # s for which a drifting vehicle is taken to go straight on


class MemberRecord:
    """``courses`` holds, by the time of sending, each trajectory that the vehicle may be on.

    There are several while newer ones have not been acknowledged. ``sidelined`` is the time at
    which the vehicle was left out of the plan, if it is out. One that is ``recalled``, as by its
    geofence, obeys somebody else.
    """

    def __init__(self) -> None:
        self.state: VehicleState | None = None
        self.stamp = -math.inf
        self.enabled = True
        self.recalled = False
        self.sidelined: float | None = None
        self.courses: dict[float, Trajectory] = {}
        self._unanswered = math.inf

    def observe(self, state: VehicleState, stamp: float) -> None:
        """Take its odometry."""
        self.state, self.stamp = state, stamp

    def sent(self, course: Trajectory, now: float) -> None:
        """Note what it will do if the message of this time reaches it."""
        self.courses[now] = course
        self._unanswered = min(self._unanswered, now)

    def foresee(self, course: Trajectory) -> None:
        """Revise what it will do under the last message, without sending another."""
        self.courses[max(self.courses, default=-math.inf)] = course

    def acknowledged(self, course: Trajectory | None, stamp: float) -> None:
        """It has the message of that time, so it follows no earlier one.

        A message that is newer than all that are known came from elsewhere, or before a restart.
        """
        if any(abs(sent - stamp) < _SAME_TIME for sent in self.courses):
            self.courses = {s: c for s, c in self.courses.items() if s > stamp - _SAME_TIME}
        elif stamp > max(self.courses, default=-math.inf):
            self.courses = {} if course is None else {stamp: course}
            self.sidelined = stamp if course is None else None
        else:
            return
        later = (sent for sent in self.courses if sent > stamp + _SAME_TIME)
        self._unanswered = min(later, default=math.inf)

    def heard(self, now: float, timeout: float) -> bool:
        """Whether its odometry is fresh."""
        return abs(now - self.stamp) <= timeout

    def in_touch(self, now: float, timeout: float) -> bool:
        """Whether the link works in both directions."""
        return self.heard(now, timeout) and now - self._unanswered <= timeout

    def at_rest(self, current: Array, speed: float) -> bool:
        """Whether it is slower than ``speed``, over ground or through the water."""
        velocity = self._foreseen(self.stamp)[2]
        return min(math.hypot(*velocity), math.dist(velocity, current)) < speed

    def _foreseen(self, time: float) -> tuple[VehicleState, Array, Array]:
        assert self.state is not None
        velocity = np.array(self.state.ground_velocity)
        return self.state, self.state.position + velocity * (time - self.stamp), velocity

    def stopping(self, time: float) -> Trajectory:
        """What it does if it is told to stop."""
        state, position, velocity = self._foreseen(time)
        return Trajectory.stopping(time, (*position, state.heading), velocity)

    def drifting(self, time: float) -> Trajectory:
        """What it does if it cannot obey: it goes on as it is going."""
        state, position, velocity = self._foreseen(time)
        times, rate = np.array([0.0, _DRIFT_TIME]), np.append(velocity, 0.0)
        poses = np.append(position, state.heading) + times[:, None] * rate
        return Trajectory(time + times, poses, np.array([rate, rate]), np.zeros((2, 4)))

    def start(self, member: Member, current: Array, time: float) -> Boundary:
        """Where a new trajectory can begin at that time, within the vehicle's limits.

        It leaves along its course, or along its heading if it is too slow or drifts sideways.
        """
        (state, position, velocity), limits = self._foreseen(time), member.limits
        level, course = math.hypot(*velocity[:2]), math.atan2(velocity[1], velocity[0])
        speed, pitch = float(np.linalg.norm(velocity)), math.atan2(-velocity[2], level)
        if level < limits.min_speed or abs(wrap(course - state.heading)) > math.pi / 3:
            speed, course, pitch = max(state.velocity[0], 0.0), state.heading, 0.0
        deepest = (limits.max_depth or math.inf) if member.dives else 0.0
        depth, steepest = clamp(position[2], 0.0, deepest), 0.9 * limits.max_pitch_deg
        # Near the surface or the floor, there is no room to level out.
        room = max(min(depth, deepest - depth) * limits.max_curvature, 0.0)
        steepest = min(steepest, math.degrees(math.sqrt(room)) / 2)
        start = Boundary(
            north=position[0],
            east=position[1],
            depth=depth,
            heading_deg=math.degrees(course),
            pitch_deg=clamp(math.degrees(pitch), -steepest, steepest),
        )
        along, top = float(start.direction @ current), 0.98 * limits.water_speed
        in_water = along + math.sqrt(max(along**2 + top**2 - float(current @ current), 0.0))
        speed = min(speed, 0.98 * limits.max_speed, in_water)
        return start.model_copy(update={"speed": max(speed, 0.0)})
