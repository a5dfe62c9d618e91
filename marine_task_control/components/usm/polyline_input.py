"""Where a swimming manipulator gets its route: from its parameters, then from the path topic."""

import math

import numpy as np

from marine_task_control.components._frames.placed import Placed
from marine_task_control.components._route_memory import RouteMemory
from marine_task_control.components.component import AnyComponent
from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.route_spec import parse_route_spec
from marine_task_control.formats.usm_spec import DockSpec, route_points
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import swap_world
from marine_task_control.guidance.leg_tracker import LegTracker
from marine_task_control.messages.navigation import PATH, PATH_SPEEDS
from marine_task_control.messages.status import Level
from marine_task_control.parameters import validate


class PolylineInput:
    """Keeps the latest route as straight legs, which unlike a craft's may be vertical.

    What comes from the parameters is published on path. A path that is sent again unchanged does
    not restart the route. ``dock`` is set for as long as the route is the way into it.
    """

    def __init__(self, node: AnyComponent, route: str, dock: str, turning_radius: float) -> None:
        if route and dock:
            raise InputError("goes without a route", place="dock")
        self._node, self._turning_radius = node, turning_radius
        self.dock = validate(DockSpec, parse_yaml(dock), prefix="dock") if dock else None
        self._points: tuple[Vector3, ...] = ()
        self._speeds: tuple[float, tuple[float, ...]] = math.nan, ()
        self._stamp = self._own_stamp = math.nan
        self._built: LegTracker | None = None
        self._from_robot = False
        if route:
            given = route_points(parse_route_spec(route), turning_radius)
            self._points, self._speeds = given.points, (math.nan, given.speeds)
            node.fault("route", "; ".join(given.warnings) or None)
        if route or dock:
            self._outputs = node.advertise(PATH, 0), node.advertise(PATH_SPEEDS, 0)
        self._memory = RouteMemory(
            node, self._take_path, self._take_speeds, preset=route + dock, slack=0.05
        )
        self._preset = bool(route)

    def announce(self) -> None:
        """Publish the route of the parameters, unless another has replaced it before a restart."""
        self._memory.start(lambda: self._begin() if self._preset else None)

    def _begin(self) -> None:
        self._stamp = self._own_stamp = self._node.moment.stamp
        self._own, self._speeds = self._points, (self._stamp, self._speeds[1] * self._preset)
        self._memory.announce(self._points, self._speeds[1], self._publish)

    def _publish(self) -> None:
        self._outputs[0].publish(self._points)
        if any(self._speeds[1]):
            self._outputs[1].publish(self._speeds[1])

    def route(self, position: Vector3, afresh: bool = False) -> LegTracker | None:
        """The route, in east-north-up: the same object until it changes.

        One to a single point or to a dock starts at ``position``, and does so again if it is
        asked for ``afresh`` when the robot has drifted off it.
        """
        if self._memory.waiting():
            return None
        if afresh and self._built is not None and self._from_robot:
            off = self._built.distances(np.array(swap_world(position))).min()
            self._built = None if off > self._turning_radius else self._built
        if self._built is None and self.dock is not None:
            self._plan(self.dock, position)
        if self._built is None and self._points:
            single = len(set(self._points)) == 1
            points = (position, self._points[0]) if single else self._points
            self._from_robot = single or self.dock is not None
            if points[0] != points[-1] or len(points) > 2:
                self._built = LegTracker(list(map(swap_world, points)), self._leg_speeds(points))
        return self._built

    def _plan(self, dock: DockSpec, position: Vector3) -> None:
        try:
            self._points = dock.approach(position, self._turning_radius)
        except InputError as error:
            self._points = ()
            self._node.fault("route", f"cannot dock: {error.cause}", Level.ERROR)
        else:
            self._node.fault("route", None)
            self._begin()

    def _leg_speeds(self, points: tuple[Vector3, ...]) -> tuple[float, ...]:
        stamp, speeds = self._speeds
        if not speeds or not math.isclose(stamp, self._stamp, rel_tol=0, abs_tol=1e-6):
            return ()
        if len(speeds) != len(self._points):
            counts = f"{len(self._points)} waypoints have {len(speeds)} speeds"
            self._node.fault("route", f"path_speeds ignored: {counts}")
            return ()
        return speeds if points is self._points else (speeds[0],) * 2

    def _take_path(self, points: tuple[Vector3, ...], stamp: float) -> None:
        if math.isclose(stamp, self._own_stamp, rel_tol=0, abs_tol=1e-6) and points == self._own:
            return
        self._stamp = stamp
        same = isinstance(points, Placed) and points.is_of(self._points)
        if same and self._built is not None and not self._from_robot:
            self._points = points
            self._built._move_to(list(map(swap_world, points)))
        elif points != self._points or (self.dock is not None and not points):
            self._points, self._built, self.dock = points, None, None
            self._node.fault("route", None)
        self._take_speeds(self._speeds[1], self._speeds[0])

    def _take_speeds(self, speeds: tuple[float, ...], stamp: float) -> None:
        self._speeds = stamp, speeds
        if self._built is not None and (wanted := self._leg_speeds(self._points)):
            self._built.set_speeds(wanted)
