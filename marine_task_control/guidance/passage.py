"""A path with the speeds to sail it at."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.paths import Path, WaypointPath
from marine_task_control.geometry.paths.depth import DepthProfile


class Passage:
    """A path, the points that it was made from, and the speed on the leg that leaves each.

    A speed of zero stands for the default speed of whoever sails it.
    """

    def __init__(
        self,
        path: Path,
        points: Sequence[Vector3],
        arc_lengths: Sequence[float],
        speeds: Sequence[float] = (),
    ) -> None:
        if speeds and len(speeds) != len(points):
            raise InputError(f"{len(points)} waypoints have {len(speeds)} speeds")
        self.path = path
        self.points = tuple(points)
        self.speeds = tuple(speeds) or (0.0,) * len(points)
        self._arc_lengths = list(arc_lengths)
        self._way: object = path  # It stays the same when the speeds change, or the frame moves.

    @classmethod
    def along(cls, path: Path, depths: Sequence[float] = ()) -> "Passage":
        """The whole of a path at the default speed, with a depth for each of its knots if given."""
        rows = path.polyline.tolist()
        depths = depths or [0.0] * len(rows)
        points = [
            (north, east, depth) for (_, north, east), depth in zip(rows, depths, strict=True)
        ]
        return cls(path, points, [row[0] for row in rows])

    @classmethod
    def through(
        cls, points: Sequence[Vector3], turning_radius: float, speeds: Sequence[float] = ()
    ) -> "Passage":
        """Waypoints (north, east, depth) joined within a turning radius."""
        path = WaypointPath(points, turning_radius)
        return cls(path, points, path.waypoint_arc_lengths.tolist(), speeds)

    @property
    def arc_lengths(self) -> Sequence[float]:
        """Where along the path each point is passed."""
        return self._arc_lengths

    def with_speeds(self, speeds: Sequence[float]) -> "Passage":
        """The same way at other speeds."""
        passage = Passage(self.path, self.points, self._arc_lengths, speeds)
        passage._way = self._way
        return passage

    def _continuing(self, before: "Passage | None", slack: float) -> "Passage":
        """Mark this as an earlier passage in a new place, if its length is within ``slack``."""
        if before is not None and abs(before.path.length - self.path.length) <= slack:
            self._way = before._way
        return self

    def depth_profile(self, turning_radius: float) -> DepthProfile:
        """The points' depths, with corners rounded over one turning radius."""
        depths = [point[2] for point in self.points]
        return DepthProfile(self._arc_lengths, depths, turning_radius, self.path.closed)

    def speed_at(self, arc_length: float, default: float) -> float:
        """The speed (m/s) of the leg that holds an arc length."""
        leg = bisect_right(self._arc_lengths, arc_length, 1, len(self.speeds) - 1) - 1
        return self.speeds[leg] or default

    def duration(self, default: float, max_speed: float) -> float:
        """The time (s) that it takes at its speeds."""
        return sum(
            (end - start) / min(speed or default, max_speed)
            for (start, end), speed in zip(pairwise(self._arc_lengths), self.speeds, strict=False)
        )
