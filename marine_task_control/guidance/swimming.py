"""Path following for a snake-like robot: where its base swims, and how its body bends."""

import math
from typing import NamedTuple

import numpy as np

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Array
from marine_task_control.guidance.leg_tracker import LegTracker
from marine_task_control.models.spine import Spine
from marine_task_control.parameters import Parameters, setting

_BRAKING = 0.1  # m/s², toward the last waypoint
_IN_DOCK = 1.0  # m from the end, where it need not be in view any more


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


def _within(direction: Array, axis: Array, angle: float) -> Array:
    """The direction nearest to the given one in the cone of that ``angle`` about ``axis``."""
    axis = axis / (math.hypot(*axis) or 1.0)
    along = direction.dot(axis)
    side = direction - along * axis
    if math.atan2(math.hypot(*side), along) <= angle:
        return direction
    return math.cos(angle) * axis + math.sin(angle) / (math.hypot(*side) or 1.0) * side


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
    The line of sight stays within ``view_angle`` (rad) of the last waypoint.
    The world's z axis is up, and the base's axes are forward-left-up.
    """

    def __init__(self, spine: Spine, gains: SwimmingGains | None = None) -> None:
        self.gains = gains or SwimmingGains()
        self._shape = BodyShape(spine)
        self._max_speed = spine.robot.max_speed
        self.view_angle, self._turning = math.pi, 0.0

    def aim(
        self,
        route: LegTracker,
        pose: Array,
        joints: Array,
        speed: float,
        current: Array,
        caution: float = 0.0,
    ) -> Aim:
        """The velocity for a base at the 4 x 4 ``pose``, to make ``speed`` (m/s) over ground.

        With a ``caution`` of one, the base moves along the line of sight whichever way it points.
        """
        gains, turn, position = self.gains, pose[:3, :3], pose[:3, 3]
        arc_length, across, along = route.follow(position, gains.switch_distance)
        error, left = math.hypot(*across), route.length - arc_length
        sight = across + gains.lookahead * along
        if self.view_angle < math.pi and left > _IN_DOCK:
            sight = _within(sight, route.points[-1] - position, self.view_angle)
        flow = current.dot(turn) if gains.crab else np.zeros(3)
        through_water = speed / math.hypot(*sight) * sight.dot(turn) - flow
        linear = np.add(flow, (min(math.hypot(*through_water), self._max_speed[0]), 0.0, 0.0))
        if caution:
            along_sight = sight.dot(turn) / math.hypot(*sight)
            linear += caution * (speed * max(along_sight[0], 0.4) * along_sight - linear)
        distance = math.hypot(error, left)
        if route.leg == len(route.directions) - 1 or distance < gains.lookahead:
            direct = (across + min(left, gains.lookahead) * along).dot(turn)
            slowed = min(speed, math.sqrt(2 * _BRAKING * distance), gains.position_gain * distance)
            direct *= slowed / (math.hypot(*direct) or 1.0)
            linear += clamp(2.0 - 2 * left / gains.lookahead, 0.0, 1.0) * (direct - linear)
        rotation = turn_onto(through_water, self._turning)
        velocity = np.concatenate([linear, *self._turn(joints, rotation)])
        return Aim(velocity, arc_length, error, distance, math.hypot(*rotation))

    def _turn(self, joints: Array, rotation: Array) -> tuple[Array, Array]:
        """The base's rates and the joints' that turn and bend by a rotation vector."""
        gains = self.gains
        most = math.radians(gains.max_turn_rate_deg) / (math.hypot(*rotation) or 1.0)
        turning = min(gains.turn_gain, most) * rotation
        self._turning = float(turning[2])
        rates = gains.shape_gain * (self._shape.joints(gains.curve_factor * rotation) - joints)
        return turning, rates / np.max(np.abs(rates) / self._max_speed[6:], initial=1.0)
