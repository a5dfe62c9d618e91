"""Configurations that meet a goal, from many starts, and the cause if there is none."""

import math
from collections.abc import Generator, Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.planning.reach._space import Rows, Space

_EXACT = 1e-5
_DEEPEST = 0.08  # m in contact, beyond which another start is quicker than pushing out


def descend(
    space: Space, point: Array, tasks: Sequence[Rows], inset: float = 0.0, limited: bool = True
) -> Generator[None, None, tuple[Array, float]]:
    """Where Levenberg-Marquardt steps on the tasks' errors end, and the error left.

    The damping grows with the error. A joint that has about a whole turn of range wraps
    round at its limit if no set is in play; any other is held there.
    """
    free, identity = space.moves * 1.0, np.eye(len(point))
    lower, upper = (space.lower, space.upper) if limited else (point - 1e9, point + 1e9)
    wraps = space.robot.turns & (upper - lower > math.tau - 0.1) & (inset == 0)
    best, least, idle = point, math.inf, 0
    for _ in range(60):
        error, jacobian = space.residual(point, tasks, inset)
        size = math.sqrt(error @ error)
        idle = 0 if size < 0.93 * least else idle + 1
        if size < least:
            best, least = point, size
        if not size >= max(_EXACT, inset / 4) or idle > 3:
            break
        descent = -(error @ jacobian)
        stuck = ~wraps & np.where(descent > 0, point >= upper, point <= lower)
        jacobian = jacobian * np.where(stuck, 0.0, free)
        damping = (0.05 * size * size + 1e-3 * size + 1e-9) * identity
        point = point - np.linalg.solve(jacobian.T @ jacobian + damping, error @ jacobian)
        point += math.tau * wraps * ((point < lower) * 1.0 - (point > upper))
        point = np.minimum(np.maximum(point, lower), upper)
        space.spent += 40
        yield
    return best, least


class Configurations:
    """Draws free configurations within ``tolerance`` of the goal, one start at a time."""

    def __init__(self, space: Space, random: np.random.Generator, tolerance: float) -> None:
        self._space, self._random, self._tolerance = space, random, tolerance
        self._tasks = [*space.held, *space.goal]
        half = np.where(space.robot.turns, math.pi, np.minimum(space.upper - space.lower, 2.0))
        centre = np.minimum(np.maximum(space.start, space.lower + half), space.upper - half)
        narrow = space.upper - space.lower < 2 * half
        self._range = (
            np.where(narrow, space.lower, centre - half),
            np.where(narrow, space.upper, centre + half),
        )
        self._spare = space.moves.sum() > len(space.residual(space.start, self._tasks)[0])
        self._miss = math.inf
        self._obstruction = math.inf, ""
        self.starts = self._blocked = 0

    @property
    def exhausted(self) -> bool:
        """Whether so many starts have been tried that, if none led anywhere, none will."""
        if self._spare and self._blocked:
            return self.starts >= 1200
        return self.starts >= 400 or self._blocked >= 100

    @property
    def obstructed(self) -> str:
        """What is in the way of the best configuration that met the goal and was not free."""
        return self._obstruction[1] and f"at the goal, {self._obstruction[1]}"

    def _seed(self) -> Array:
        """The first start is the arm itself, and the next few are near it."""
        start, anywhere = self._space.start, self._random.uniform(*self._range)
        return start + min(self.starts / 6, 1.0) * (anywhere - start)

    def draw(self) -> Generator[None, None, Array | None]:
        """What one more start leads to."""
        space, seed = self._space, self._seed()
        self.starts += 1
        point, miss = yield from descend(space, seed, self._tasks)
        self._miss = min(self._miss, miss)
        if miss > self._tolerance:
            return None
        if space.is_free(point):
            return point
        obstruction, self._blocked = space.obstruction(point), self._blocked + 1
        self._obstruction = min(self._obstruction, obstruction)
        if not self._spare or (obstruction[0] > _DEEPEST and not space.sets):
            return None
        everything = [*self._tasks, *space.sets, *space.solids]
        point, _ = yield from descend(space, point, everything, 0.004)
        point, miss = yield from descend(space, point, self._tasks)
        if miss <= self._tolerance and space.is_free(point):
            return point
        if miss <= self._tolerance:
            self._obstruction = min(self._obstruction, space.obstruction(point))
        return None

    def turned(self, point: Array, astray: float = 0.0) -> Array:
        """The same pose with each joint in the turn nearest the start.

        With the chance ``astray`` a joint goes the long way round, as an obstacle may demand.
        """
        space = self._space
        gap = (point - space.start + math.pi) % math.tau - math.pi
        other = self._random.random(len(gap)) < astray * (0.3 + np.abs(gap) / math.pi)
        turned = space.start + gap - math.tau * np.sign(gap) * other
        usable = space.robot.turns & (space.lower <= turned) & (turned <= space.upper)
        turned = np.where(usable, turned, point)
        error = space.residual(turned, self._tasks)[0]
        same = math.sqrt(error @ error) <= self._tolerance and space.is_free(turned)
        return turned if same else point

    def cause(self) -> Generator[None, None, str]:
        """Why no start has led to a free configuration."""
        space, miss = self._space, self._miss
        if self.obstructed:
            return self.obstructed
        for _ in range(30 * bool(space.held)):
            if (yield from descend(space, self._seed(), space.goal))[1] <= self._tolerance:
                return f"it conflicts with {', '.join(rows.task.name for rows in space.held)}"
        nearest = math.inf, ""
        for _ in range(30):
            point, left = yield from descend(space, self._seed(), space.goal, limited=False)
            beyond = np.maximum(space.lower - point, point - space.upper)
            for turns in (-2, -1, 1, 2) * (not space.goal[0].task.unit.startswith("rad or")):
                other = point + turns * math.tau * space.robot.turns
                beyond = np.minimum(beyond, np.maximum(space.lower - other, other - space.upper))
            if left <= self._tolerance and beyond.max() > 0:
                nearest = min(nearest, (beyond.max(), space.robot.joint_names[beyond.argmax()]))
        if nearest[1]:
            return f"it is beyond the limit of {nearest[1]}"
        return f"it is out of reach by {miss:.2g} (m and rad)"
