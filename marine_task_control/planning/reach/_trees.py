"""RRT-Connect (Kuffner and LaValle 2000), from a start to any of a growing number of goals."""

import math
from collections.abc import Generator

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.planning.reach._configurations import descend
from marine_task_control.planning.reach._space import Space

_HEMMED_IN = 60  # blocked edges in a row


class Tree:
    """Points with their parents. It may have several roots."""

    def __init__(self, size: int) -> None:
        self.points, self._halves = np.empty((256, size)), np.empty(256)
        self.parents: list[int] = []
        self.failures = 0
        """The samples since one last added a point."""

    def __len__(self) -> int:
        return len(self.parents)

    def add(self, point: Array, parent: int = -1) -> int:
        """Add a point, and give its number."""
        number = len(self.parents)
        if number == len(self.points):
            self.points = np.concatenate([self.points, self.points])
            self._halves = np.concatenate([self._halves, self._halves])
        self.points[number], self._halves[number] = point, point @ point / 2
        self.parents.append(parent)
        return number

    def nearest(self, point: Array) -> int:
        """The number of the nearest point."""
        count = len(self.parents)
        return int((self._halves[:count] - self.points[:count] @ point).argmin())

    def to_root(self, number: int) -> list[Array]:
        """The points from one back to its root."""
        points = []
        while number >= 0:
            points.append(self.points[number].copy())
            number = self.parents[number]
        return points


def advance(
    space: Space, start: Array, target: Array, stride: float, margin: float = 0.0
) -> Generator[None, None, Array | None]:
    """The end of one free edge toward ``target``, or the target itself if that is near enough."""
    distance = math.dist(start, target)
    end = target if distance <= stride else start + stride / distance * (target - start)
    if space.held:
        kept, miss = yield from descend(space, end, space.held)
        if end is not target or math.dist(kept, target) > 0.02:
            nearer = math.dist(kept, target) < distance - 0.1 * min(stride, distance)
            if miss > 1e-3 or not nearer or math.dist(kept, start) > 2 * stride:
                return None
            end = kept
    yield
    return end if space.edge_is_free(start, end, margin) else None


class Trees:
    """One tree from the start, and one from the goals. The smaller one grows next.

    Samples are uniform. A tree that is so hemmed in that it stops growing gets them round one of
    its own points instead, at a random scale. Doing so more often is slower in cages.
    """

    def __init__(self, space: Space, random: np.random.Generator) -> None:
        self._space, self._random = space, random
        self.start, self.goals = Tree(len(space.start)), Tree(len(space.start))
        self._least, self._most = space.start, space.start
        self._turn = 0

    def add_goal(self, point: Array) -> None:
        """Add a root, and widen the samples' range to hold it."""
        space = self._space
        if (
            len(self.goals)
            and math.dist(self.goals.points[self.goals.nearest(point)], point) < 0.01
        ):
            return
        self.goals.add(point)
        self._least, self._most = np.minimum(self._least, point), np.maximum(self._most, point)
        spare = np.maximum(math.pi - (self._most - self._least) / 2, 1.0)
        whole = space.upper - space.lower <= math.tau
        self._lower = np.where(whole, space.lower, np.maximum(self._least - spare, space.lower))
        self._upper = np.where(whole, space.upper, np.minimum(self._most + spare, space.upper))

    def _sample(self, tree: Tree) -> Array:
        tree.failures += 1
        if tree.failures < _HEMMED_IN:
            spread = self._random.random(len(self._lower))
            return self._lower + spread * (self._upper - self._lower)
        which, scale = self._random.random(2).tolist()
        centre = tree.points[int(math.sqrt(which) * len(tree))]
        point = centre + 0.04 * 12**scale * self._random.standard_normal(len(centre))
        return np.minimum(np.maximum(point, self._space.lower), self._space.upper)

    def grow(self) -> Generator[None, None, list[Array] | None]:
        """Try one edge, and then to join the other tree to it. Gives the path if that works."""
        space, self._turn = self._space, self._turn + 1
        forward = (len(self.start) <= len(self.goals)) != (self._turn % 5 == 0)
        tree, other = (self.start, self.goals) if forward else (self.goals, self.start)
        sample = self._sample(tree)
        parent = tree.nearest(sample)
        space.spent += 25 + len(tree) // 150
        point = yield from advance(space, tree.points[parent], sample, space.stride)
        if point is None:
            return None
        own, last, tree.failures = tree.add(point, parent), other.nearest(point), 0
        space.spent += 15 + len(other) // 150
        while (
            end := (yield from advance(space, other.points[last], point, space.stride))
        ) is not None:
            if end is point:
                path = tree.to_root(own)[::-1] + other.to_root(last)
                return path if forward else path[::-1]
            last = other.add(end, last)
            space.spent += 10
        return None
