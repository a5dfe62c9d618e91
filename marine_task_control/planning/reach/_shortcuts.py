"""Makes a path short and its corners round, with room to spare where there is any."""

import math
from collections.abc import Generator
from itertools import pairwise

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.planning.reach._space import MARGINS, Space
from marine_task_control.planning.reach._trees import advance

_TRIES = 30
_BEND = np.array([[(1 - t) ** 2, 2 * t * (1 - t), t * t] for t in np.linspace(0, 1, 9)])


def straight(
    space: Space, start: Array, end: Array, margin: float
) -> Generator[None, None, list[Array] | None]:
    """The points of the direct way, if it is free. It bends only to keep the held equalities."""
    points = [start]
    while points[-1] is not end:
        point = yield from advance(space, points[-1], end, space.stride, margin)
        if point is None:
            return None
        points.append(point)
    return points if space.held else [start, end]


def _length(points: list[Array]) -> float:
    return sum(math.dist(*pair) for pair in pairwise(points))


def _skip_points(
    space: Space, path: list[Array], margin: float
) -> Generator[None, None, list[Array]]:
    """From each point, go straight to the farthest of a few later ones."""
    kept, index = [path[0]], 0
    while index < len(path) - 1:
        skip, way = len(path) - 1 - index, None
        while skip > 1 and not (
            way := (yield from straight(space, kept[-1], path[index + skip], margin))
        ):
            skip = 2 * skip // 3
        index += skip
        kept += way[1:] if way else [path[index]]
    return kept


def _cut(
    space: Space, path: list[Array], margin: float, random: np.random.Generator
) -> Generator[None, None, list[Array]]:
    """Try a shortcut between two random places, for all joints or for one."""
    marks = np.cumsum([0.0, *(math.dist(*pair) + 1e-12 for pair in pairwise(path))])
    places = np.sort(random.random(2)) * marks[-1]
    first, last = np.searchsorted(marks, places, side="right").tolist()
    space.spent += 60
    if first == last:
        return path
    shares = (places - marks[[first - 1, last - 1]]) / np.diff(marks)[[first - 1, last - 1]]
    start, end = (
        path[i - 1] + share * (path[i] - path[i - 1])
        for i, share in zip((first, last), shares, strict=True)
    )
    old = [start, *path[first:last], end]
    if space.held or random.random() < 0.6:
        worth = _length(old) - math.dist(start, end) > 0.03
        new = (yield from straight(space, start, end, margin)) if worth else None
    else:
        joint, points = random.choice(np.flatnonzero(space.moves)), np.array(old)
        points[1:-1, joint] = np.interp(marks[first:last], places, (start[joint], end[joint]))
        new = list(points) if _length(old) - _length(list(points)) > 0.03 else None
        for pair in pairwise(new or ()):
            if not (yield from straight(space, *pair, margin)):
                return path
    return [*path[:first], *new, *path[last:]] if new else path


def _round(space: Space, path: list[Array]) -> Generator[None, None, list[Array]]:
    """Put the widest free parabola in each corner."""
    rounded = [path[0]]
    for before, corner, after in zip(path, path[1:], path[2:], strict=False):
        lengths = math.dist(before, corner) + 1e-9, math.dist(corner, after) + 1e-9
        bend = [corner]
        for widest in (0.8, 0.3, 0.1):
            back, on = (min(widest / length, 0.5) for length in lengths)
            ends = corner + back * (before - corner), corner + on * (after - corner)
            points = _BEND @ np.array([ends[0], corner, ends[1]])
            space.spent += 30
            yield
            if all(space.edge_is_free(*pair) for pair in pairwise(points[::2])):
                bend = list(points)
                break
        rounded += bend
    return [*rounded, path[-1]]


def shorten(
    space: Space, path: list[Array], random: np.random.Generator
) -> Generator[None, None, list[Array]]:
    """A shorter and smoother path with the same ends."""
    for margin in MARGINS[:0:-1]:
        path = yield from _skip_points(space, path, margin)
        for _ in range(_TRIES * (len(path) > 2)):
            path = yield from _cut(space, path, margin, random)
    path = yield from _skip_points(space, path, MARGINS[1])
    return (yield from _round(space, path))
