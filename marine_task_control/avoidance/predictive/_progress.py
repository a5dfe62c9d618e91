"""Tells when the voyage has stalled, and which waypoints an evasion has left out."""

import math
from collections import deque

import numpy as np

from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.geometry.paths import WaypointPath

_WAITING = 0.4  # encounter times without progress, after which it says so
_LEAST_WAIT = 10.0  # s
_STALLED = 2.0  # encounter times
_SKIPPED = 2.5  # encounter distances, safe distance + turning radius, by which a waypoint is missed
_STRAIGHT = math.radians(1.0)
_MOST_CHECKED = 64


class Progress:
    """``waited`` is the time (s) since the vehicle last got further along its route."""

    def __init__(self, turning_radius: float) -> None:
        self._radius = turning_radius
        self.waited = 0.0
        self._mark, self._hindered, self._scale = -math.inf, False, 0.0
        self._trail: deque[complex] = deque(maxlen=4096)
        self._passed = 0.0
        self._missed, self._shown = "", 0.0
        self._skipped: list[tuple[int, complex, float]] = []
        self._causes: list[str] = []

    @property
    def stalled(self) -> bool:
        """Whether it has waited for longer than a passing ship would explain."""
        return self.waited > max(_STALLED * self._scale, _LEAST_WAIT)

    def follow(
        self,
        route: PathFrame,
        elapsed: float,
        speed: float,
        made: float,
        evading: bool,
        scale: float,
    ) -> None:
        """``speed`` is what guidance asks for, and ``made`` the part made good on its course."""
        self._hindered |= evading
        self._scale = scale if evading or not self.waited else self._scale
        self._shown -= elapsed
        step = min(self._radius / 10, speed * _LEAST_WAIT / 5)
        # Guidance may have its own reason to lead away from the route, or to stand still.
        obeys = not self._hindered and made >= speed / 10 and route.end >= route.length
        if route.place > self._mark + step or obeys or speed <= 0:
            self._mark, self.waited, self._hindered = route.place, 0.0, False
        else:
            self.waited += elapsed

    def new_lap(self, length: float) -> None:
        """Arc lengths have gone back by a length."""
        self._mark -= length
        self._passed = max(self._passed - length, 0.0)

    def pass_by(
        self, route: PathFrame, position: complex, evading: bool, causes: list[str], reach: float
    ) -> None:
        """Measure the waypoints left behind in an evasion. ``reach`` is its encounter distance."""
        if not (evading or self._trail) or not isinstance(route.path, WaypointPath):
            self._passed = route.place
            return
        self._trail.append(position)
        self._causes = causes or self._causes
        behind = route.place - reach * evading
        arcs = route.path.waypoint_arc_lengths
        first, last = arcs[:-1].searchsorted([self._passed, behind], side="right")
        for index in range(max(first, 1), last, max((last - first) // _MOST_CHECKED, 1)):
            before, after = (route.path.at((arcs[index] + arcs[index + k]) / 2) for k in (-1, 1))
            if math.cos(after.course - before.course) > math.cos(_STRAIGHT):
                continue  # It only marks a long leg, which an evasion has to leave.
            point = complex(*route.path.at(arcs[index])[:2])
            miss = float(np.abs(np.array(self._trail) - point).min())
            if miss > _SKIPPED * reach:
                self._skipped = [*self._skipped[:_MOST_CHECKED], (index + 1, point, miss)]
            elif miss > self._radius:
                self._missed = f"passed waypoint {index + 1} at {miss:.0f} m{self._cause()}"
                self._shown = 2 * self._scale
        self._passed = max(self._passed, behind)
        if not evading:
            self._trail.clear()
            self._causes = []

    def texts(self, short: bool, causes: list[str]) -> dict[str, str]:
        """Warnings by their keys. ``short`` tells that the vehicle has come as far as it may."""
        texts = {"missed": self._missed} if self._shown > 0 else {}
        if self.waited > max(_WAITING * self._scale, _LEAST_WAIT):
            held = f", held up by {listed(causes)}" if causes else ""
            key = "progress" if self.stalled and not short else "waiting"
            texts[key] = f"no progress along the route{held}"
        if self._skipped:
            _, point, miss = self._skipped[0]
            numbers = listed([str(number) for number, _, _ in self._skipped])
            texts["skipped"] = (
                f"skipped waypoint {numbers} in an evasion: {point.real:.0f} m north, "
                f"{point.imag:.0f} m east was missed by {miss:.0f} m"
            )
        return texts

    def _cause(self) -> str:
        return f", to keep clear of {listed(self._causes)}" if self._causes else ""


def listed(names: list[str]) -> str:
    """The first few names."""
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more
