"""A short way through the water, as straight legs that keep a clearance from land.

The land near the two places is grown by the clearance. The corners of what water is left, and a
coarse grid, are joined by their Delaunay edges; the shortest chain of those is then pulled taut.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from marine_task_control.geometry.arrays import Array

Mask = NDArray[np.bool_]

_DETAIL = 0.1  # clearances; finer detail of the coast is left out, and made up for
_GRID = 24  # points along a side of the window
_FEW = 6_000  # corners of the coast with which the first, coarse look is taken
_DIRECT = 1.25  # a way within this of the straight line is not worth a finer look


class Way(NamedTuple):
    """Points (N, 2), and whether the last is the goal and not just the nearest safe water."""

    points: Array
    reaches: bool

    @property
    def length(self) -> float:
        """In metres."""
        return float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum())


class Water:
    """All but the ``land``, and if there is a ``fence``, only what is inside that."""

    def __init__(self, land: shapely.Geometry, fence: shapely.Geometry | None = None) -> None:
        self._land, self._fence = land, fence
        rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(land)))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        self._edges = shapely.linestrings(edges)
        self._tree = shapely.STRtree(self._edges)
        shapely.prepare(land)

    def room(self, points: Array, most: float) -> tuple[Array, Array]:
        """The distance of points from land, up to ``most`` and negative ashore, and the way off."""
        distance, away = np.full(len(points), most), np.zeros(points.shape)
        spots, ashore = shapely.points(points), shapely.intersects_xy(self._land, *points.T)
        for chosen, limit, sign in ((~ashore, most, 1.0), (ashore, None, -1.0)):
            near, edge = self._tree.query_nearest(spots[chosen], limit, all_matches=False)
            near = np.flatnonzero(chosen)[near]
            lines = shapely.shortest_line(self._edges[edge], spots[near])
            steps = np.diff(shapely.get_coordinates(lines).reshape(-1, 2, 2), axis=1)[:, 0]
            size = np.linalg.norm(steps, axis=1)
            distance[near], away[near] = sign * size, sign * steps / (size[:, None] + 1e-12)
        return distance, away

    def within(self, legs: Array, distance: Array | float) -> Mask:
        """Whether each leg, (N, 2, 2), is on land or within that distance of it."""
        lines = shapely.linestrings(legs)
        near: Mask = shapely.intersects_xy(self._land, *legs[:, 0].T)
        near[self._tree.query(lines, "dwithin", distance)[0]] = True
        return near

    def way(self, start: Array, goal: Array, clearance: float, ashore: bool) -> Way | None:
        """From start to goal, or as near as the water leads. None if the start is shut in.

        A goal that is ``ashore`` stands for the nearest safe water.
        """
        direct = float(np.linalg.norm(goal - start))
        margin, best = max(direct / 2, 20 * clearance), None
        south, west, north, east = self._land.bounds
        while True:
            low, high = np.minimum(start, goal) - margin, np.maximum(start, goal) + margin
            best = self._in_window((*low, *high), start, goal, clearance, ashore) or best
            whole = (low + 2 * clearance < (south, west)).all()
            whole = whole and (high - 2 * clearance > (north, east)).all()
            settled = best and (best.reaches or self._is_nearest(best, goal, clearance, ashore))
            if whole or (best and settled and best.length < direct + 2 * margin):
                return best
            margin = 4 * margin if not (best and settled) else 0.51 * best.length

    def _is_nearest(self, way: Way, goal: Array, clearance: float, ashore: bool) -> bool:
        inland = -self.room(goal[None], clearance)[0][0]
        return ashore and np.linalg.norm(way.points[-1] - goal) < 1.1 * inland + 2 * clearance

    def _in_window(
        self, box: tuple[float, ...], start: Array, goal: Array, clearance: float, ashore: bool
    ) -> Way | None:
        window = shapely.box(*box)
        land = shapely.clip_by_rect(self._land, *window.buffer(2 * clearance).bounds)
        if self._fence is not None and self._fence.contains(shapely.Point(goal)):
            window = window.intersection(self._fence.buffer(-clearance))
        details, best = [_DETAIL * clearance], None
        coasts = [_simplified(land, details[0])]
        while shapely.get_num_coordinates(coasts[-1]) > _FEW and details[-1] < 10 * clearance:
            details.append(3 * details[-1])
            coasts.append(_simplified(land, details[-1]))
        for look in dict.fromkeys((len(coasts) - 1, 0)):
            grown = coasts[look].buffer(1.04 * clearance + details[look], quad_segs=3)
            way = self._through(window.difference(grown), start, goal, clearance, ashore)
            if way and (best is None or not best.reaches or way.length < best.length):
                best = way
            if best and best.reaches and best.length < _DIRECT * np.linalg.norm(goal - start):
                break
        return best

    def _through(
        self, free: shapely.Geometry, start: Array, goal: Array, clearance: float, ashore: bool
    ) -> Way | None:
        parts = [part for part in shapely.get_parts(free) if part.area > 0]
        if not parts:
            return None
        pool = parts[int(shapely.distance(parts, shapely.Point(start)).argmin())]
        shapely.prepare(pool)
        first, last = (_afloat(pool, place, clearance / 100) for place in (start, goal))
        stranded = self._land.contains(shapely.Point(start))
        if self._fence is None and not stranded and self._crosses(start, first):
            return None
        points = _taut(pool, _chain(pool, first, last, clearance / 100))
        if len(points) == 0:
            return None
        reaches = not ashore and not self._crosses(last, goal)
        ends = [start] * (first is not start), [goal] * (reaches and last is not goal)
        return Way(np.array([*ends[0], *points, *ends[1]]), reaches)

    def _crosses(self, start: Array, end: Array) -> bool:
        return bool(self._land.intersects(shapely.LineString([start, end + 1e-9])))


def _simplified(land: shapely.Geometry, tolerance: float) -> shapely.Geometry:
    """Within a tolerance of the land. An islet that is smaller than that stays as its outline."""
    parts = shapely.get_parts(shapely.get_parts(land))
    return shapely.GeometryCollection(list(shapely.simplify(parts, tolerance)))


def _afloat(pool: shapely.Polygon, place: Array, inset: float) -> Array:
    """The place itself if it is in the pool, and else the nearest one that is."""
    if shapely.contains_xy(pool, *place):
        return place
    edge = shapely.get_coordinates(shapely.shortest_line(pool, shapely.Point(place)))[0]
    near = pool.intersection(shapely.Point(edge).buffer(inset))
    return np.array(near.point_on_surface().coords[0])


def _chain(pool: shapely.Polygon, start: Array, goal: Array, inset: float) -> Array:
    """The shortest chain of edges between two places in a pool; empty if there is none."""
    # These take 30 MB, and most runs have no leg to mend.
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import Delaunay

    pool = shapely.geometry.polygon.orient(pool)
    shapely.prepare([pool, shore := pool.boundary])
    south, west, north, east = pool.bounds
    grid = np.meshgrid(np.linspace(south, north, _GRID), np.linspace(west, east, _GRID))
    nodes, sides = [np.array([start, goal]), np.stack(grid, axis=-1).reshape(-1, 2)], []
    count = 2 + _GRID**2
    for ring in shapely.get_rings(pool.segmentize(max(north - south, east - west) / _GRID)):
        corners = shapely.get_coordinates(ring)
        along = np.diff(corners, axis=0)
        along /= np.linalg.norm(along, axis=1)[:, None] + 1e-12
        inward = (along + np.roll(along, 1, axis=0))[:, ::-1] * (-1.0, 1.0)
        size = np.linalg.norm(inward, axis=1)[:, None]
        nodes.append(corners[:-1] + inset * inward / (size + 1e-12))
        numbers = count + np.arange(len(along))
        sides.append(np.column_stack([numbers, np.roll(numbers, -1)]))
        count += len(along)
    points = np.vstack(nodes)
    wet = np.flatnonzero(shapely.contains_xy(pool, *points.T))
    if len(wet) < 4 or not shore.intersects(shapely.LineString([start, goal + 1e-9])):
        return points[:2]
    triangles = wet[Delaunay(points[wet] - start).simplices]
    pairs = np.sort(np.vstack([*sides, *(triangles[:, [k, k - 1]] for k in range(3))]), axis=1)
    pairs = np.column_stack(np.divmod(np.unique(pairs[:, 0] * count + pairs[:, 1]), count))
    pairs = pairs[np.isin(pairs, wet).all(axis=1)]
    pairs = pairs[shapely.contains_xy(pool, *points[pairs].mean(axis=1).T)]
    pairs = pairs[~shapely.intersects(shore, shapely.linestrings(points[pairs]))]
    lengths = np.linalg.norm(np.diff(points[pairs], axis=1)[:, 0], axis=1) + 1e-9
    graph = coo_matrix((lengths, pairs.T), shape=(count, count)).tocsr()
    toward_goal = dijkstra(graph, directed=False, indices=1, return_predecessors=True)[1]
    order = [0]
    while order[-1] > 1 or len(order) == 1:
        order.append(toward_goal[order[-1]])
    chain: Array = points[order] if order[-1] == 1 else np.empty((0, 2))
    return chain


def _taut(pool: shapely.Polygon, points: Array) -> Array:
    """From each point go on to the last one in sight; and again from the other end, more finely."""
    shapely.prepare(shore := pool.boundary)
    for _ in range(4 if len(points) > 2 else 0):
        line = shapely.LineString(points)
        points, kept = shapely.get_coordinates(line.segmentize(line.length / 400)), [0]
        while (here := kept[-1]) < len(points) - 1:
            ahead = np.unique(np.geomspace(1, len(points) - 1 - here, 200).round().astype(int))
            legs = np.stack(np.broadcast_arrays(points[here], points[here + ahead]), axis=1)
            seen = ahead[~shapely.intersects(shore, shapely.linestrings(legs))]
            kept.append(here + int(seen.max(initial=1)))
        points = points[kept][::-1]
    return points
