"""A way round obstacles for a ball, by flooding ever finer grids."""

import itertools
import math
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from marine_task_control.geometry.arrays import Array, Vector2
from marine_task_control.geometry.shapes import Shape
from marine_task_control.planning.obstacle_field import ObstacleField

_T = TypeVar("_T")
_Work = Generator[int, None, _T]
"""A search that yields its work so far, in cells, so that it can be spread over many steps."""

_MOST_CELLS = 3_000_000
_BATCH = 20_000
_CALL = 300  # the cells that a call of numpy is worth
_BLOCKED, _FREE = -2, -1


class Detour(NamedTuple):
    """Points (N, 3) to the goal, from the start of that number."""

    start: int
    points: Array


class DetourSearch:
    """Finds a way that keeps ``clearance`` (m) from the obstacles, or that there is none.

    It looks within ``reach`` (m) of the starts and the goal, between two ``heights`` on the third
    axis. Coarse grids come first, so a wide way is preferred to a narrow one. The finest finds
    any gap that is two ``resolution`` wider than the ball, but covers less where cells run out.
    """

    def __init__(
        self,
        obstacles: Sequence[Shape],
        starts: Array,
        goal: Array,
        clearance: float,
        reach: float = 15.0,
        resolution: float = 0.1,
        heights: Vector2 = (-math.inf, math.inf),
    ) -> None:
        self.result: Detour | None = None
        self._field, self._starts, self._goal = ObstacleField(obstacles), starts, goal
        self._clearance, self._reach, self._heights = clearance, reach, heights
        self._work = self._search(resolution)

    def advance(self, work: float = math.inf) -> bool:
        """Look at about ``work`` more cells. True when ``result`` is final: None if no way."""
        for done in self._work:
            work -= done
            if work <= 0:
                return False
        return True

    def _search(self, resolution: float) -> _Work[None]:
        for spacing in (8 * resolution, 4 * resolution, 2 * resolution, resolution):
            found = yield from self._flood(spacing)
            if found is not None:
                self.result = Detour(found.start, (yield from self._shorten(found.points)))
                return

    def _window(self, spacing: float) -> tuple[Array, Array] | None:
        """The first cell's centre and the number of cells on each axis."""
        ends = np.array([*self._starts, self._goal])
        room = self._clearance + 3 * spacing
        corners = np.concatenate([ends, self._field.bounds.reshape(-1, 3)])
        for reach in self._reach * 0.8 ** np.arange(12):
            low = np.maximum(ends.min(axis=0) - reach, corners.min(axis=0) - room)
            high = np.minimum(ends.max(axis=0) + reach, corners.max(axis=0) + room)
            low[2], high[2] = max(low[2], self._heights[0]), min(high[2], self._heights[1])
            counts = np.floor((high - low) / spacing + 3)
            if counts.prod() <= _MOST_CELLS:
                return (low + high - (counts - 1) * spacing) / 2, counts.astype(int)
        return None

    def _grid(self, origin: Array, counts: Array, spacing: float) -> _Work[np.ndarray]:
        """Free cells, with a wall around them. The line between two neighbours is clear too."""
        cells = np.full(counts.tolist(), _BLOCKED, dtype=np.int32)
        cells[1:-1, 1:-1, 1:-1] = _FREE
        needed = self._clearance + spacing / 2
        boxes = self._field.bounds + np.array([[-needed], [needed]])
        spans = np.clip(np.ceil((boxes - origin) / spacing), 0, counts).astype(int).tolist()
        for obstacle, ((i, j, k), (last, m, n)) in zip(self._field.shapes, spans, strict=True):
            layers = max(_BATCH // max((m - j) * (n - k), 1), 1)
            for first in range(i, last, layers):
                block = np.s_[first : min(first + layers, last), j:m, k:n]
                centres = origin + spacing * np.moveaxis(np.mgrid[block], 0, -1)
                cells[block][obstacle.distance(centres) < needed] = _BLOCKED
                yield _CALL + centres.size // 3
        return cells

    def _doors(self, point: Array, cells: np.ndarray, origin: Array, spacing: float) -> np.ndarray:
        """The free cells near a point that a straight line reaches, nearest first.

        A point that is too near an obstacle may be left, but by no line that comes nearer.
        """
        here = float(self._field.distance(point[None], self._clearance)[0])
        width = 2 + min(math.ceil((self._clearance - here) / spacing), 4)
        steps = np.array(list(itertools.product(range(-width, width + 1), repeat=3)))
        near = np.round((point - origin) / spacing).astype(int) + steps
        near = near[((near >= 0) & (near < cells.shape)).all(axis=1)]
        near = near[cells[tuple(near.T)] == _FREE]
        lines = origin + spacing * near - point
        order = np.argsort(np.linalg.norm(lines, axis=1), kind="stable")[:40]
        samples = point + np.linspace(0, 1, 24)[:, None, None] * lines[order]
        least = self._field.distance(samples.reshape(-1, 3), self._clearance).reshape(24, -1)
        clear = (least >= max(here - 0.01, 0.0)).all(axis=0)
        return np.ravel_multi_index(tuple(near[order[clear][:8]].T), cells.shape)

    def _flood(self, spacing: float) -> _Work[Detour | None]:
        """Spread from the goal to the nearest start, then walk back down the waves."""
        window = self._window(spacing)
        if window is None:
            return None
        origin, counts = window
        grid = yield from self._grid(origin, counts, spacing)
        front, *doors = (self._doors(p, grid, origin, spacing) for p in (self._goal, *self._starts))
        cells, strides = grid.ravel(), np.array(grid.strides) // grid.itemsize
        moves, wave = np.concatenate([strides, -strides]), 0
        while len(front) and any(map(len, doors)):
            cells[front] = wave
            for number, door in enumerate(doors):
                if len(reached := door[cells[door] >= 0]):
                    way = _descend(cells, int(reached[0]), moves)
                    centres = origin + spacing * np.transpose(np.unravel_index(way, grid.shape))
                    return Detour(number, np.array([self._starts[number], *centres, self._goal]))
            around = (front[:, None] + moves).ravel()
            front, wave = np.unique(around[cells[around] == _FREE]), wave + 1
            yield _CALL + len(front)
        return None

    def _shorten(self, points: Array) -> _Work[Array]:
        """Pull the way taut, twice, but no nearer to obstacles than it was or is roomy."""
        roomy = self._clearance + 0.3
        for _ in range(2):
            room = self._field.distance(points, roomy)
            kept = [0]
            for last in range(2, len(points)):
                first = kept[-1]
                line = _line(points[first], points[last])
                least = room[first : last + 1].min() - 0.01
                if self._field.distance(line, roomy).min() < least:
                    kept.append(last - 1)
                yield (_CALL + len(line)) * (1 + len(self._field.near(line, roomy)))
            corners = points[[*kept, -1]][::-1]
            legs = [_line(a, b, 0.25)[:-1] for a, b in itertools.pairwise(corners)]
            points = np.concatenate([*legs, corners[-1:]])
        return corners


def _line(start: Array, end: Array, spacing: float = 0.05) -> Array:
    return np.linspace(start, end, math.ceil(math.dist(start, end) / spacing) + 1)


def _descend(cells: np.ndarray, cell: int, moves: np.ndarray) -> list[int]:
    """A shortest way to wave zero. It takes the axes in turn, so that it runs diagonally."""
    way, order = [cell], moves.tolist()
    for wave in range(cells[cell] - 1, -1, -1):
        move = next(move for move in order if cells[way[-1] + move] == wave)
        order.append(order.pop(order.index(move)))
        way.append(way[-1] + move)
    return way
