"""Where guidance gets its route: from its parameter first, then from the path topic."""

import math

from marine_task_control.components._frames.placed import Placed
from marine_task_control.components._route_memory import RouteMemory
from marine_task_control.components.component import AnyComponent
from marine_task_control.errors import InputError
from marine_task_control.formats.route_spec import parse_route_spec
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.passage import Passage
from marine_task_control.messages._detours import DETOUR, Detour, checksum
from marine_task_control.messages.navigation import PATH, PATH_SPEEDS
from marine_task_control.messages.topic import MessageError


class RouteInput:
    """Keeps the latest route of a component.

    The route in the parameter is published on path, so that it is recorded and drawn. A path
    that is sent again unchanged does not restart the route. A detour that the route planner gives
    for the path is sailed in its place. A path follows its frame to within ``slack`` (m).
    """

    def __init__(
        self, component: AnyComponent, route: str, turning_radius: float, slack: float = 0.05
    ) -> None:
        self._component = component
        self._turning_radius = turning_radius
        self._passage: Passage | None = None
        if route:
            self._passage, warnings = parse_route_spec(route).passage(turning_radius)
            component.fault("route", "; ".join(warnings) or None)
            self._path_out = component.advertise(PATH, 0)
            self._speeds_out = component.advertise(PATH_SPEEDS, 0)
        self._preset = self._passage
        self._points = self._passage.points if self._passage else ()
        self._stamp = math.nan
        self._own: tuple[float, tuple[Vector3, ...]] = math.nan, ()
        self._speeds: tuple[float, tuple[float, ...]] = math.nan, ()
        self._memory = RouteMemory(
            component, self._take_path, self._take_speeds, preset=route, slack=slack
        )
        self._detour = component.subscribe(DETOUR)
        self._detoured: tuple[Passage | None, Detour | None, Passage | None] = None, None, None

    def announce(self) -> None:
        """Publish the parameter's route, unless another has replaced it before a restart."""
        self._memory.start(self._begin)

    def _begin(self) -> None:
        if self._preset is not None:
            points, speeds = self._preset.points, self._preset.speeds
            self._memory.announce(points, speeds if any(speeds) else (), self._publish)

    def _publish(self) -> None:
        assert self._preset is not None
        self._own = self._component.moment.stamp, self._preset.points
        self._path_out.publish(self._preset.points)
        if any(self._preset.speeds):
            self._speeds_out.publish(self._preset.speeds)

    def passage(self, position: Vector3) -> Passage | None:
        """The route. One that is a single point leads there from ``position``."""
        if self._memory.waiting():
            return None
        if self._passage is None and self._points and position[:2] != self._points[-1][:2]:
            self._passage = Passage.through((position, self._points[-1]), self._turning_radius)
        given, detour = self._passage, self._detour.value
        if given is None or detour is None:
            return given
        if given is not self._detoured[0] or detour is not self._detoured[1]:
            self._detoured = given, detour, self._round_land(given, detour)
        return self._detoured[2]

    @property
    def end(self) -> Vector3 | None:
        """The last waypoint, as it was given."""
        return self._points[-1] if self._points else None

    @property
    def blocked(self) -> bool:
        """Whether the route planner has found no way."""
        return self._passage is not None and self._detoured[::2] == (self._passage, None)

    def _round_land(self, given: Passage, detour: Detour) -> Passage | None:
        if detour.path != checksum(self._points):
            return given
        speeds = [given.speeds[min(max(leg, 0), len(given.speeds) - 1)] for leg in detour.legs]
        if (sailed := self._detoured[2]) is not None and sailed.points == detour.points:
            return sailed.with_speeds(speeds)
        try:
            passage = Passage.through(detour.points, self._turning_radius, speeds)
        except InputError:  # No way leads on, and the planner says so.
            return None
        follows = isinstance(self._points, Placed) and self._detoured[1] is not None
        if follows and self._detoured[1].path == detour.path:  # type: ignore[union-attr]
            return passage._continuing(sailed, self._turning_radius)
        return passage

    def _take_path(self, points: tuple[Vector3, ...], stamp: float) -> None:
        if math.isclose(stamp, self._own[0], rel_tol=0, abs_tol=1e-6) and points == self._own[1]:
            return
        if points != self._points:
            try:
                self._passage = self._through(points)
            except InputError as error:
                raise MessageError(error.cause) from None
            self._component.fault("route", None)
        self._points, self._stamp = points, stamp
        self._apply_speeds()

    def _through(self, points: tuple[Vector3, ...]) -> Passage | None:
        before = (
            self._passage if isinstance(points, Placed) and points.is_of(self._points) else None
        )
        if len({point[:2] for point in points}) < 2:
            if before is None:
                return None
            points = before.points[0], points[-1]
        passage = Passage.through(points, self._turning_radius, before.speeds if before else ())
        return passage._continuing(before, math.inf)

    def _take_speeds(self, speeds: tuple[float, ...], stamp: float) -> None:
        self._speeds = stamp, speeds
        self._apply_speeds()

    def _apply_speeds(self) -> None:
        stamp, speeds = self._speeds
        if self._passage is not None and stamp == self._stamp:
            try:
                self._passage = self._passage.with_speeds(speeds)
            except InputError as error:
                self._component.fault("route", f"path_speeds ignored: {error}")
