"""A route as points of a local frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marine_task_control.errors import InputError
from marine_task_control.formats.routes.route import Route, check_count
from marine_task_control.formats.text import located, quoted
from marine_task_control.geometry.arrays import Array, Vector2
from marine_task_control.geometry.geodesy import LocalFrame, along_great_circle, along_rhumb_line

_TOLERANCE = 0.25
"""How far, in metres, a straight piece may lie from the curve that it stands for."""

_SHORT_LEG = 100.0
"""Below this length in metres a leg is straight enough, even 10 km from a pole."""


@dataclass(frozen=True)
class LocalRoute:
    """A route in ``frame``. ``points`` is (N, 3): north, east and depth in metres.

    ``speeds`` has one entry for each point, for the leg that leaves it. ``geofence`` is corners as
    north and east, or empty, and ``keep_out`` has such corners for each area to stay out of.
    ``warnings`` includes those of the route.
    """

    frame: LocalFrame
    points: Array
    speeds: tuple[float | None, ...]
    geofence: tuple[Vector2, ...] = ()
    warnings: tuple[str, ...] = ()
    keep_out: tuple[tuple[Vector2, ...], ...] = ()


def localise(route: Route, frame: LocalFrame | None = None) -> LocalRoute:
    """Put a route in ``frame``, or else in a frame at its first waypoint.

    Long legs get extra points, so that they keep to their rhumb line or great circle. The route
    ends, with a warning, where it first leaves `LocalFrame.RANGE`.
    """
    with located(place=f"route {quoted(route.name)}"):
        corners = np.array([(w.latitude, w.longitude, w.depth) for w in route.waypoints], float)
        if not len(corners) or (frame is None and (corners == corners[0]).all()):
            raise InputError("needs two different waypoints to be sailed")
        frame = frame or LocalFrame(route.waypoints[0].latitude, route.waypoints[0].longitude)
        legs = _Legs(frame, corners, np.array([w.great_circle for w in route.waypoints]))
        warnings = route.warnings + legs.cut_at_range()
        index, points = legs.subdivided()
        speeds = tuple(route.waypoints[leg].speed for leg in index.tolist())
        keep_out = tuple(_area(area, frame) for area in route.keep_out)
        return LocalRoute(frame, points, speeds, _area(route.geofence, frame), warnings, keep_out)


def _area(corners: tuple[Vector2, ...], frame: LocalFrame) -> tuple[Vector2, ...]:
    if not corners:
        return ()
    latitude, longitude = np.array(corners).T
    if frame.distance(latitude, longitude).max() > 10 * frame.RANGE:
        raise InputError(f"the geofence reaches over {frame.RANGE / 100:g} km from the origin")
    north, east = frame.to_local(latitude, longitude)
    return tuple(zip(north.tolist(), east.tolist(), strict=True))


@dataclass
class _Legs:
    frame: LocalFrame
    corners: Array
    great_circle: NDArray[np.bool_]

    def cut_at_range(self) -> tuple[str, ...]:
        """Move the first corner that is out of range back along its leg, and drop the rest."""
        frame, reach = self.frame, f"{self.frame.RANGE / 1000:g} km"
        distance = frame.distance(*self.corners[:, :2].T)
        if distance.max() <= frame.RANGE:
            return ()
        first = int(np.argmax(distance > frame.RANGE))
        if first == 0:
            cause = f"starts {distance[0] / 1000:.0f} km from the origin, beyond the {reach} range"
            raise InputError(cause)
        inside, outside = 0.0, 1.0
        for _ in range(4):
            fractions = np.linspace(inside, outside, 512)
            points = self._along(np.full(512, first - 1), fractions)
            beyond = frame.distance(*points[:, :2].T) > frame.RANGE
            last = int(np.argmax([*beyond[1:-1], True]))
            inside, outside = fractions[last : last + 2]
        total = len(self.corners)
        self.corners = np.vstack([self.corners[:first], points[last]])
        return (
            f"the route leaves the local frame's {reach} range before waypoint {first + 1} of "
            f"{total}, and is sailed only that far",
        )

    def subdivided(self) -> tuple[NDArray[np.intp], Array]:
        """Local points, and the leg that each is on.

        Bow goes with length squared, so a leg that bows by b needs sqrt(b / tolerance) pieces.
        """
        local = self._local(self.corners)
        chords = np.diff(local[:, :2], axis=0)
        lengths = np.hypot(*chords.T)
        long = np.flatnonzero(lengths > _SHORT_LEG)
        pieces = np.ones(len(local), dtype=np.intp)
        for fraction in (0.1, 0.5, 0.9) if len(long) else ():
            offset = self._local(self._along(long, np.full(len(long), fraction))) - local[long]
            aside = offset[:, 0] * chords[long, 1] - offset[:, 1] * chords[long, 0]
            bow = np.abs(aside) / lengths[long] / (4 * fraction * (1 - fraction))
            # A leg is not equally curved everywhere, so aim at half the tolerance.
            pieces[long] = np.maximum(pieces[long], np.ceil(np.sqrt(2 * bow / _TOLERANCE)))
        check_count(int(pieces.sum()))
        index = np.repeat(np.arange(len(local)), pieces)
        fractions = (np.arange(len(index)) - (np.cumsum(pieces) - pieces)[index]) / pieces[index]
        points, added = local[index], fractions > 0
        if added.any():
            points[added] = self._local(self._along(index[added], fractions[added]))
        return index, points

    def _along(self, legs: NDArray[np.intp], fractions: Array) -> Array:
        start, end = self.corners[legs], self.corners[legs + 1]
        points = start + fractions[:, None] * (end - start)
        circles = self.great_circle[legs]
        for chosen, curve in ((circles, along_great_circle), (~circles, along_rhumb_line)):
            if chosen.any():
                points[chosen, :2] = curve(start[chosen, :2], end[chosen, :2], fractions[chosen])
        return points

    def _local(self, points: Array) -> Array:
        return np.column_stack([*self.frame.to_local(*points[:, :2].T), points[:, 2]])
