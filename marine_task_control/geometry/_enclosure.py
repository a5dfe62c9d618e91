"""A few convex parts that hold a mesh, and stand out little from it.

The part that stands out most is cut in two, by the plane that takes most volume out of its hull,
until all fit. Parts that fit as one are joined again. Every triangle stays whole within the parts.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from marine_task_control.geometry._triangles import area, cover, cut, distance_to
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.meshes import Convex, convex_hull

_TOLERANCE = 0.003  # m by which a hull may stand out, or more on a mesh too large for that grid
_ROUNDING = 0.001  # m that a part may grow for having fewer vertices
_MOST_CUTS = 15
_CELLS = 400_000
_SLIM = 0.25  # m; nothing reaches into the holes and tubes of a mesh that is narrower


class _Solid:
    """Tells how far a hull stands out from a mesh, which need not be closed."""

    def __init__(self, triangles: Array) -> None:
        sides = np.ptp(triangles.reshape(-1, 3), axis=0)
        pitch = max(0.002, sides.max() / 400, (area(triangles) / 1e5) ** 0.5)
        self.pitch = pitch = max(pitch, (sides.prod() / _CELLS) ** (1 / 3))
        self.tolerance = max(_TOLERANCE, pitch / 2)
        self._corner = triangles.min(axis=(0, 1)) - 1.5 * pitch
        dots = cover(triangles, pitch / 2)
        self._tree = cKDTree(dots, balanced_tree=False, compact_nodes=False)
        shell = np.zeros((sides / pitch).astype(int) + 4, dtype=bool)
        shell[self._cells(dots)] = True
        faces = ndimage.generate_binary_structure(3, 1)
        ways = [faces]
        if np.median(sides) < _SLIM:
            ways = [faces & (np.indices(faces.shape)[axis] == 1) for axis in range(3)]
        self._inside = np.zeros_like(shell)
        for way in ways:
            spaces = ndimage.label(~shell, way)[0]
            open_air = np.ones(spaces.max() + 1, dtype=bool)
            open_air[1:] = False
            for axis in range(3):
                open_air[spaces.take(0, axis)] |= way.take(0, axis).any()
            self._inside |= ~open_air[spaces]

    def _cells(self, points: Array) -> tuple[np.ndarray, ...]:
        return tuple(((points - self._corner) / self.pitch).astype(int).T)

    def piece(self, triangles: Array) -> "_Piece":
        hull = convex_hull(triangles.reshape(-1, 3))
        dots = cover(hull.points[hull.simplices], max(2 * self.pitch, (hull.area / 3000) ** 0.5))
        dots = dots[:: len(dots) // 6000 + 1]
        outside = ~self._inside[self._cells(dots)]
        gaps = np.zeros(len(dots))
        gaps[outside] = self._tree.query(dots[outside], eps=0.1)[0]
        return _Piece(triangles, hull.points[hull.vertices], gaps.max(), dots[gaps.argmax()])


class _Piece(NamedTuple):
    triangles: Array
    corners: Array
    excess: float
    worst: Array


def _best_plane(piece: _Piece) -> tuple[Array, float]:
    points = piece.triangles.reshape(-1, 3)
    cells = np.round((points - points.min(axis=0)) / _TOLERANCE) @ (1, 2**17, 2**34)
    _, firsts, numbers = np.unique(cells, return_index=True, return_inverse=True)
    points, numbers = points[firsts], numbers.reshape(-1, 3)
    edges = np.sort(np.stack([numbers, np.roll(numbers, 1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    first, second = np.divmod(np.unique(edges @ (len(points), 1)), len(points))

    def volume(normal: Array, offset: float) -> float:
        heights = points @ normal - offset
        crossing = (heights[first] > 0) != (heights[second] > 0)
        a, b = first[crossing], second[crossing]
        rim = points[a] + (heights[a] / (heights[a] - heights[b]))[:, None] * (
            points[b] - points[a]
        )
        halves = (np.concatenate([points[side], rim]) for side in (heights > 0, heights <= 0))
        return sum(convex_hull(half).volume if len(half) else np.inf for half in halves)

    normals = [*np.eye(3), *np.linalg.eigh(np.cov(piece.corners.T))[1].T]
    found = []
    for k, normal in enumerate(normals):
        low, span = (points @ normal).min(), np.ptp(points @ normal)
        if span > _TOLERANCE and (k < 3 or np.abs(normal).max() < 0.98):
            shares = (
                0.15,
                0.3,
                0.5,
                0.7,
                0.85,
                np.clip((piece.worst @ normal - low) / span, 0.05, 0.95),
            )
            found += [(volume(normal, low + s * span), k, low + s * span, span) for s in shares]
    least, k, offset, span = min(found, default=(0.0, 0, 0.0, 0.0))
    for stride in span * 0.1 / 2 ** np.arange(5):
        tried = [(volume(normals[k], at), at) for at in (offset - stride, offset + stride)]
        least, offset = min((least, offset), *tried)
    return normals[k], offset


def _joined(solid: _Solid, pieces: list[_Piece]) -> list[_Piece]:
    """With those joined whose common hull stands out no more than the worst one does."""
    allowed = max(solid.tolerance, max(piece.excess for piece in pieces))
    kept: list[_Piece] = []
    while pieces:
        piece = pieces.pop()
        for k, other in enumerate(kept):
            (low, high), (least, most) = (
                (p.corners.min(0), p.corners.max(0)) for p in (piece, other)
            )
            if (np.maximum(low, least) <= np.minimum(high, most) + solid.tolerance).all():
                both = solid.piece(np.concatenate([piece.corners, other.corners]))
                if both.excess <= allowed:
                    pieces.append(both)
                    del kept[k]
                    break
        else:
            kept.append(piece)
    return kept


def _simplified(corners: Array) -> Convex:
    """The hull of few of the corners, grown to hold them all."""
    chosen = {*corners.argmin(axis=0), *corners.argmax(axis=0)}
    for attempt in itertools.count():
        hull = convex_hull(corners[sorted(chosen)])
        heights = corners @ hull.equations[:, :3].T + hull.equations[:, 3]
        gaps = heights.max(axis=1)
        if gaps.max() < _ROUNDING:
            gaps[gaps > 1e-9] = distance_to(hull.points[hull.simplices], corners[gaps > 1e-9])
        if gaps.max() < _ROUNDING or attempt > len(corners):
            break
        chosen.add(gaps.argmax())
    return Convex(ZERO, corners[sorted(chosen)], max(gaps.max(), 0.0) + 4e-6)


def enclose(triangles: Array) -> tuple[Convex, ...]:
    """Convex parts, in the mesh's axes, that together hold all of its triangles (N, 3, 3)."""
    solid = _Solid(triangles)
    pieces = [solid.piece(triangles)]
    for _ in range(_MOST_CUTS):
        pieces.sort(key=lambda piece: piece.excess)
        if pieces[-1].excess <= solid.tolerance:
            break
        worst = pieces.pop()
        halves = cut(worst.triangles, *_best_plane(worst))
        pieces += [solid.piece(half) for half in halves if len(half)]
    return tuple(_simplified(piece.corners) for piece in _joined(solid, pieces))
