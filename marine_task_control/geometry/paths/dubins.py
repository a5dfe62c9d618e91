"""The shortest way between two poses for a given turning radius (Dubins, 1957)."""

import math
from collections.abc import Iterator

from marine_task_control.geometry.arrays import Vector2
from marine_task_control.geometry.paths.arcs import Arc
from marine_task_control.geometry.paths.path import PathPoint

_Word = tuple[tuple[float, float], ...]
"""Pieces as (side, length): side is 1 to starboard, -1 to port and 0 straight."""


def shortest_turn(start: PathPoint, end: PathPoint, radius: float) -> list[Arc]:
    """Three arcs from ``start`` to ``end``, none tighter than ``radius``."""
    word = min(_words(start, end, radius), key=lambda pieces: sum(size for _, size in pieces))
    arcs = []
    for side, length in word:
        arcs.append(Arc(start._replace(curvature=side / radius), length))
        start = arcs[-1].at(length)
    return arcs


def _words(start: PathPoint, end: PathPoint, radius: float) -> Iterator[_Word]:
    def turn(side: float, before: float, after: float) -> tuple[float, float]:
        angle = (side * (after - before)) % math.tau
        return side, 0.0 if angle > math.tau - 1e-7 else radius * angle

    for first in (1.0, -1.0):
        for last in (1.0, -1.0):
            (n0, e0), (n1, e1) = _centre(start, first * radius), _centre(end, last * radius)
            gap = math.hypot(n1 - n0, e1 - e0)
            bearing = math.atan2(e1 - e0, n1 - n0) if gap > 1e-9 * radius else start.course
            sidestep = (first - last) * radius
            if gap >= abs(sidestep) * (1 - 1e-12):
                straight = math.sqrt(max(gap**2 - sidestep**2, 0.0))
                course = bearing + math.atan2(sidestep, straight)
                yield (
                    turn(first, start.course, course),
                    (0.0, straight),
                    turn(last, course, end.course),
                )
            if first == last and gap < 4 * radius:
                spread = first * (math.acos(gap / (4 * radius)) + math.pi / 2)
                yield (
                    turn(first, start.course, bearing + spread),
                    turn(-first, bearing + spread, bearing - spread),
                    turn(last, bearing - spread, end.course),
                )


def _centre(pose: PathPoint, to_starboard: float) -> Vector2:
    return (
        pose.north - to_starboard * math.sin(pose.course),
        pose.east + to_starboard * math.cos(pose.course),
    )
