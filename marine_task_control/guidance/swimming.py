"""Path following for a snake-like robot: where its base swims, and how its body bends."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Array
from marine_task_control.guidance.polyline import Polyline
from marine_task_control.models.spine import Spine
from marine_task_control.parameters import Parameters, setting

_BRAKING = 0.1  # m/s², toward the last waypoint


class SwimmingGains(Parameters):
    """The look-ahead and the curve factor are Hoffmann's (2018, table 5.1)."""

    lookahead: float = setting(3.0, "m", "Δ: how far along the leg it aims.", gt=0)
    switch_distance: float = setting(1.0, "m", "How early the next leg is taken up.", ge=0)
    turn_gain: float = setting(0.5, "1/s", "Turn rate for each radian off the aim.", gt=0)
    max_turn_rate_deg: float = setting(45.0, "°/s", "The fastest turn asked for.", gt=0)
    position_gain: float = setting(0.4, "1/s", "Speed for each metre from the end.", gt=0)
    curve_factor: float = setting(
        0.3, "", "The share of the angle to the aim by which head and tail bend.", ge=0, le=1
    )
    shape_gain: float = setting(1.0, "1/s", "How fast the joints take up that shape.", gt=0)
    crab: bool = setting(
        True, "", "Point into a known current. Otherwise side thrust holds against it."
    )


class Aim(NamedTuple):
    """A velocity for the whole robot, and how it stands on its route (m, m, m, rad)."""

    velocity: Array
    arc_length: float
    cross_track_error: float
    distance_to_go: float
    turn: float


def turn_onto(direction: Array, turning: float = 0.0) -> Array:
    """The rotation vector that takes the x axis toward ``direction``, given in the same axes.

    It is the shortest turn up to 90°. Further round it leans more and more to a turn about z,
    to the side of the yaw rate ``turning`` when in doubt. So dead astern is a direction like any.
    """
    x, y, z = (direction / (math.hypot(*direction) or 1.0)).tolist()
    angle = math.atan2(math.hypot(y, z), x)
    if x < 0.0:
        y += math.copysign(x, y + turning)
    return angle / (math.hypot(y, z) or 1.0) * np.array((0.0, -z, y))


class BodyShape:
    """Joint positions that curve head and tail to one side (after Hoffmann, 2018, §4.1.2).

    The body is fitted to the arc on which the head, seen from the base, is turned by a given
    rotation vector, and the tail by its opposite. The fit is linear, so it has no singularity
    at the straight shape.
    """

    def __init__(self, spine: Spine) -> None:
        robot = spine.robot
        straight = robot.at(robot.configuration(np.zeros(len(robot.joint_names))))
        jacobian = np.concatenate([straight.jacobian(f)[1:3, robot.joints] for f in spine.frames])
        # The base link is a chord of the arc, so its ends stay where they are.
        stations, chord = spine.stations, np.abs(spine.stations[1:-1]).min(initial=math.inf)
        chord = chord if chord < spine.length else 0.0
        reach = np.where(stations > 0, stations[0], -stations[-1])
        offsets = reach * (stations**2 - chord**2) / np.maximum(reach**2 - chord**2, 1e-9)
        sideways = np.array([[0.0, 0.0, 1.0], [0.0, -1.0, 0.0]])
        self._fit = np.linalg.pinv(jacobian, 1e-3) @ np.kron(offsets[:, None], sideways)
        self._lower, self._upper = robot.lower[robot.joints], robot.upper[robot.joints]

    def joints(self, bend: Array) -> Array:
        """The positions for a bend (rad, in the base's axes), within 90% of their limits."""
        return np.clip(self._fit.dot(bend), 0.9 * self._lower, 0.9 * self._upper)


class SwimmingLaw:
    """3D line of sight with current compensation, and a body that curves toward it.

    The velocity wanted over ground is U along the line of sight, and w is that less the current.
    The base turns toward w and swims straight ahead through the water at |w|. As its velocity
    controller works over ground, a wrong or missing current leaves no error, but costs thrust.
    Near the last waypoint the base also moves sideways, and comes to rest on it.
    The world's z axis is up, and the base's axes are forward-left-up.
    """

    def __init__(self, spine: Spine, gains: SwimmingGains | None = None) -> None:
        self.gains = gains or SwimmingGains()
        self._shape = BodyShape(spine)
        self._max_speed = spine.robot.max_speed
        self._turning = 0.0

    def aim(self, route: Polyline, pose: Array, joints: Array, speed: float, current: Array) -> Aim:
        """The velocity for a base at the 4 x 4 ``pose``, to make ``speed`` (m/s) over ground."""
        gains, turn, position = self.gains, pose[:3, :3], pose[:3, 3]
        arc_length, across, along = route.follow(position, gains.switch_distance)
        error, left = math.hypot(*across), route.length - arc_length
        sight = across + gains.lookahead * along
        flow = current.dot(turn) if gains.crab else np.zeros(3)
        through_water = speed / math.hypot(*sight) * sight.dot(turn) - flow
        linear = np.add(flow, (min(math.hypot(*through_water), self._max_speed[0]), 0.0, 0.0))
        distance = math.hypot(error, left)
        if route.leg == len(route.directions) - 1 or distance < gains.lookahead:
            direct = (across + min(left, gains.lookahead) * along).dot(turn)
            slowed = min(speed, math.sqrt(2 * _BRAKING * distance), gains.position_gain * distance)
            direct *= slowed / (math.hypot(*direct) or 1.0)
            linear += clamp(2.0 - 2 * left / gains.lookahead, 0.0, 1.0) * (direct - linear)
        rotation = turn_onto(through_water, self._turning)
        velocity = self.hold(pose, joints, rotation)
        velocity[:3] = linear
        return Aim(velocity, arc_length, error, distance, math.hypot(*rotation))

    def hold(self, pose: Array, joints: Array, rotation: Array) -> Array:
        """The velocity that turns and bends on the spot by a rotation vector, and rolls level."""
        gains, velocity = self.gains, np.zeros(len(self._max_speed))
        most = math.radians(gains.max_turn_rate_deg) / (math.hypot(*rotation) or 1.0)
        velocity[3:6] = min(gains.turn_gain, most) * rotation
        velocity[3] = -gains.turn_gain * pose[2, 1]
        self._turning = float(velocity[5])
        rates = gains.shape_gain * (self._shape.joints(gains.curve_factor * rotation) - joints)
        velocity[6:] = rates / np.max(np.abs(rates) / self._max_speed[6:], initial=1.0)
        return velocity
