"""Takes a snake-like robot along a route: in open water, past obstacles and out of dead ends."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import ZERO, Array, Vector2
from marine_task_control.geometry.shapes import Shape, Sphere
from marine_task_control.guidance.leg_tracker import LegTracker
from marine_task_control.guidance.swimming import Aim, SwimmingGains, SwimmingLaw
from marine_task_control.ik.whole_body import WholeBodyAvoidance
from marine_task_control.models.robot import Kinematics
from marine_task_control.models.spine import Spine
from marine_task_control.parameters import Parameters, setting
from marine_task_control.planning.detour import DetourSearch
from marine_task_control.planning.obstacle_field import ObstacleField

_NEAR = 3.0  # m of margin below which obstacles count
_TOUCHING = 0.1  # m of margin below which they may be what holds the robot up
_PROGRESS = 0.15  # m that count as getting on
_SAMPLING = 0.1  # m between the points at which a route is checked
_TIP_LOOKAHEAD = 0.5  # m
_SEARCH_RATE = 1_500_000  # cells for each second of the robot's time
_MOST_TRIES = 4  # ways that the body fails to follow, or returns to one place, before it gives up
_RETRY_TIME = 10.0  # s between searches while obstacles change


class AvoidanceSettings(Parameters):
    """How obstacles are passed."""

    clearance: float = setting(0.3, "m", "The distance to keep from them.", gt=0, live=False)
    points: tuple[str, ...] = setting(
        (), "", "Links whose origins alone keep clear. Empty for the whole body.", live=False
    )
    speed: float = setting(0.25, "m/s", "The most while passing them.", gt=0)
    patience: float = setting(5.0, "s", "The time without progress that means locked.", gt=0)
    search_range: float = setting(15.0, "m", "How far aside a way round is sought.", gt=0)
    resolution: float = setting(0.1, "m", "The finest grid of that search.", ge=0.01)
    min_depth: float = setting(0.5, "m", "The shallowest that it goes to pass them.")
    max_depth: float | None = setting(None, "m", "The deepest that it goes to pass them.")


class BodyGuidance:
    """Gives the whole robot's velocity, in a world whose z axis is up from the surface.

    ``mode`` is one of:

    - holding: it has no route or is halted, and stays where it is.
    - following, then arrived: `SwimmingLaw`, kept clear of obstacles.
    - avoiding: the route is obstructed, so the head makes for a place beyond, and the body trails.
    - searching: that has locked. It waits for a `DetourSearch` from both of its ends.
    - escaping: the nearer end leads along the way that was found.
    - blocked: there is no way. It holds, and looks again if the obstacles change.
    """

    def __init__(
        self,
        spine: Spine,
        speed: float,
        gains: SwimmingGains | None = None,
        settings: AvoidanceSettings | None = None,
        arrival_radius: float = 0.02,
    ) -> None:
        self.speed, self.arrival_radius = speed, arrival_radius
        self.settings = settings or AvoidanceSettings()
        self.law = SwimmingLaw(spine, gains)
        self.state = Kinematics(spine.robot)
        self.margin = math.inf
        self.searches = 0
        self._spine = spine
        self._body = WholeBodyAvoidance(spine, self.settings.clearance, self.settings.points)
        self._needed = self.settings.clearance + (0.0 if self.settings.points else spine.radius)
        self._field, self._changed = ObstacleField(), False
        self._halted = False
        self.follow(None)
        self.reset()

    def follow(self, route: LegTracker | None) -> None:
        """Take up a route at its present leg, or with None stop."""
        self.route = route
        self.aim: Aim | None = None
        self._restart()

    def halt(self, halted: bool) -> None:
        """Hold, or go on again, at the same place on the route."""
        if halted != self._halted:
            self._halted = halted
            self._restart()

    def reset(self, twist: ArrayLike = 0.0) -> None:
        """Start from where the robot is and its base's ``twist``, after a pause or a jump."""
        self._velocity = np.zeros(self._spine.robot.size)
        self._velocity[:6] = twist
        self._solving = False
        self._restart()

    def _restart(self) -> None:
        self.detour: LegTracker | None = None
        self._failures: list[Shape] = []
        self._rejoin, self._returns = -math.inf, 0
        self._enter("following" if self.route and not self._halted else "holding")

    def set_obstacles(self, obstacles: Sequence[Shape]) -> None:
        """Give the obstacles as they are now."""
        if tuple(obstacles) != self._field.shapes:
            before, self._field = self._field, ObstacleField(obstacles)
            self._changed |= not np.array_equal(before.bounds, self._field.bounds)

    def _enter(self, mode: str) -> None:
        self.mode: str = mode
        self._station: Array | None = None
        self._best, self._waited = math.inf, 0.0

    def step(self, configuration: ArrayLike, period: float, current: ArrayLike = ZERO) -> Array:
        """The velocity for the next ``period`` seconds, over ground, in a ``current`` (m/s)."""
        state = self.state.update(configuration)
        pose = state.frame(self._spine.robot.root_link)[0]
        near = self._field.near(self._spine.points(state), self._needed + _NEAR)
        if near != self._body.obstacles:
            self._body.obstacles = near
        self.margin = self._body.margin(state) if near else math.inf
        if not self._solving:
            self._body.reset(self._velocity)
        self._solving = True
        if self.mode in ("following", "arrived"):
            self._velocity = self._follow(pose, np.asarray(current, dtype=float), period)
        elif self.mode in ("avoiding", "escaping"):
            self._velocity = self._lead(period)
        else:
            self._velocity = self._hold(pose, period)
            self._think(period)
        self._velocity[3] = -self.law.gains.turn_gain * pose[2, 1]
        return self._velocity

    def _filtered(self, wanted: Array, period: float) -> Array:
        self._solving = self.margin < _NEAR
        if not self._solving:
            change = period * self._spine.robot.max_acceleration
            return np.clip(wanted, self._velocity - change, self._velocity + change)
        return self._body.filter(self.state, wanted, (-math.inf, math.inf), period)

    def _follow(self, pose: Array, current: Array, period: float) -> Array:
        route, joints = self.route, self.state.configuration[7:]
        assert route is not None
        speed = self._speed(self.margin)
        aim = self.aim = self.law.aim(
            route, pose, joints, speed, current, clamp(2.0 - self.margin, 0.0, 1.0)
        )
        velocity = self._filtered(aim.velocity, period)
        locked = self._locked(aim.distance_to_go + aim.cross_track_error, period)
        if aim.distance_to_go < self.arrival_radius and (aim.turn < 0.02 or locked):
            self.mode = "arrived"
        elif self.mode == "arrived":
            if aim.distance_to_go > self.arrival_radius + 2 * _PROGRESS:
                self._restart()
        elif self.margin < _NEAR:
            ahead = aim.arc_length + np.arange(0.0, self._spine.stations[0] + 1.0, _SAMPLING)
            ahead = ahead[np.minimum(ahead, route.length) > self._rejoin]  # The head is past these.
            if locked or self._obstructed(route.at(ahead)).any():
                self._pass(route, aim.arc_length if locked else ahead[0], locked)
        return velocity

    def _speed(self, margin: float = 0.0) -> float:
        """The present leg's, or less near obstacles."""
        leg = self.route.speeds[self.route.leg] if self.route else 0.0
        careful = self.settings.speed + 0.3 * max(margin - 0.5, 0.0)
        return float(min(leg or self.speed, self._spine.robot.max_speed[0], careful))

    def _obstructed(self, points: Array) -> np.ndarray:
        return self._field.distance(points, self._needed) < self._needed

    def _places_from(self, arc_length: float) -> Array:
        return max(arc_length, 0.0) + np.arange(0.0, 4 * self.settings.search_range, _SAMPLING)

    def _pass(self, route: LegTracker, arc_length: float, locked: bool) -> None:
        """Make for where the route has been clear for the body's length, or else for its end."""
        run = math.ceil(self._spine.length / _SAMPLING)
        places = self._places_from(arc_length)
        closed = self._obstructed(route.at(places))
        closed[: 1 if locked else closed.argmax()] = True
        clear = np.convolve(closed, np.ones(run), "valid") == 0
        rejoin = min(places[clear.argmax() + run - 1 if clear.any() else -1], route.length)
        self._returns = self._returns + 1 if rejoin < self._rejoin + 2 * _PROGRESS else 0
        self._rejoin, self._target = rejoin, route.at(rejoin)
        self._tip, self.detour = 0, None
        self._enter("avoiding")
        if locked:
            self._search()

    def _locked(self, distance: float, period: float) -> bool:
        if distance < self._best - min(_PROGRESS, self._speed() * self.settings.patience / 4):
            self._best, self._waited = distance, 0.0
        elif self.margin < _TOUCHING or self.mode != "following":
            self._waited += period
        return self._waited > self.settings.patience

    def _heights(self) -> Vector2:
        """The depth limits as heights, widened to hold the route."""
        assert self.route is not None
        assert self.aim is not None
        ends = self.route.at([self.aim.arc_length, self._rejoin])[:, 2]
        deepest = math.inf if self.settings.max_depth is None else self.settings.max_depth
        return min(-deepest, ends.min() - 0.1), max(-self.settings.min_depth, ends.max() + 0.1)

    def _lead(self, period: float) -> Array:
        tip = self.state.position(self._spine.frames[self._tip])
        sight = self._target - tip
        left = math.hypot(*sight)
        if self.detour is not None:
            arc_length, across, along = self.detour.follow(tip, _TIP_LOOKAHEAD / 2)
            left = math.hypot(self.detour.length - arc_length, *across)
            sight = across + min(_TIP_LOOKAHEAD, self.detour.length - arc_length) * along
        wanted = self._speed() / (math.hypot(*sight) or 1.0) * sight
        velocity = self._body.lead(self.state, self._tip, wanted, self._heights(), period)
        if left < 2 * _PROGRESS:
            self._resume()
        elif self._locked(left, period):
            if self.detour is not None:  # The ball passes here but the body does not.
                x, y, z = tip + 2 * self._needed * wanted / math.hypot(*wanted)
                self._failures.append(Sphere((x, y, z), self._needed / 2))
            self._search()
        return velocity

    def _resume(self) -> None:
        """Go back to the route, unless the base is still round a corner and the tip can go on."""
        route, self.detour, self._failures = self.route, None, []
        assert route is not None
        leg, place = int(route.leg_at(self._rejoin)), route.at(self._rejoin)
        way = np.linspace(self.state.configuration[:3], place, 20)
        onward = self._target + 2 * _PROGRESS * route.directions[leg]
        hidden = self._field.distance(way, self._needed).min() < 0.9 * self._needed
        within = math.dist(onward, place) < self._spine.length / 2
        if hidden and within and not self._obstructed(onward[None]).any():
            self._target = onward
            self._enter("avoiding")
        else:
            route.leg = max(route.leg, leg)
            self._enter("following")

    def _search(self) -> None:
        settings, self._changed, self.detour = self.settings, False, None
        route = self.route
        assert route is not None
        end_taken = self._rejoin == route.length and self._obstructed(route.points[-1:]).any()
        if end_taken or max(len(self._failures), self._returns) >= _MOST_TRIES:
            self._enter("blocked")
            return
        self.searches += 1
        self._finder = DetourSearch(
            [*self._field.shapes, *self._failures],
            self._spine.points(self.state)[[0, -1]],
            self._target,
            self._needed,
            settings.search_range,
            settings.resolution,
            self._heights(),
        )
        self._enter("searching")

    def _think(self, period: float) -> None:
        self._waited += period
        if self.mode == "searching" and self._finder.advance(_SEARCH_RATE * period):
            route, found = self.route, self._finder.result
            assert route is not None
            beyond = self._places_from(self._rejoin)
            if found is not None:
                self._tip, self.detour = -found.start, LegTracker(found.points)
                self._enter("escaping")
            elif self._rejoin < route.length and self._obstructed(route.at(beyond)).any():
                self._pass(route, self._rejoin, locked=False)  # The place may be walled in.
                self._search()
            else:
                self._enter("blocked")
        elif self.mode == "blocked" and self._changed and self._waited > _RETRY_TIME:
            self._restart()

    def _hold(self, pose: Array, period: float) -> Array:
        """Stay in place and in shape."""
        if self._station is None:
            self._station = pose.copy()
        turn, gains = pose[:3, :3], self.law.gains
        ahead = self._station[:3, 0].dot(turn)
        wanted = np.zeros(self._spine.robot.size)
        wanted[:3] = gains.position_gain * (self._station[:3, 3] - pose[:3, 3]).dot(turn)
        wanted[:3] /= max(1.0, math.hypot(*wanted[:3]) / self.speed)
        wanted[4:6] = -gains.turn_gain * ahead[2], gains.turn_gain * ahead[1]
        return self._filtered(wanted, period)
