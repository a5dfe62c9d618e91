"""Sets of triangles (N, 3, 3): points on them, cuts through them, and distances to them."""

import numpy as np

from marine_task_control.geometry.arrays import Array


def area(triangles: Array) -> float:
    """That of them all (m²)."""
    sides = triangles[:, 1:] - triangles[:, :1]
    return float(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2)


def cover(triangles: Array, spacing: float) -> Array:
    """Points on the triangles, in rows and columns at most ``spacing`` apart."""
    lengths = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1), axis=2)
    order = (lengths.argmin(axis=1)[:, None] + np.arange(3)) % 3
    tip, left, right = np.take_along_axis(triangles, order[..., None], axis=1).swapaxes(0, 1)
    owner, share = _steps(lengths.max(axis=1), spacing)
    left, right = (tip[owner] + share * (side - tip)[owner] for side in (left, right))
    owner, share = _steps(np.linalg.norm(right - left, axis=1), spacing)
    return left[owner] + share * (right - left)[owner]


def _steps(lengths: Array, spacing: float) -> tuple[np.ndarray, Array]:
    """For points along lines, both ends included: the line of each, and its share of the way."""
    counts = np.ceil(lengths / spacing).astype(int) + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    return owner, (number / np.maximum(counts[owner] - 1, 1))[:, None]


def cut(triangles: Array, normal: Array, offset: float) -> tuple[Array, Array]:
    """What lies below the plane x · ``normal`` = ``offset``, and what lies above it."""
    heights = triangles @ normal - offset
    above = (heights > 0).sum(axis=1)
    sides = [triangles[above == 0]], [triangles[above == 3]]
    for count in (1, 2):
        crossed, height = triangles[above == count], heights[above == count]
        order = (((height > 0) == (count == 1)).argmax(axis=1)[:, None] + np.arange(3)) % 3
        lone, left, right = np.take_along_axis(crossed, order[..., None], axis=1).swapaxes(0, 1)
        own, first, second = np.take_along_axis(height, order, axis=1).T[..., None]
        near = lone + own / (own - first) * (left - lone)
        far = lone + own / (own - second) * (right - lone)
        sides[count == 1].append(np.stack([lone, near, far], axis=1))
        sides[count != 1].extend(np.stack(t, 1) for t in ((near, left, right), (near, right, far)))
    return np.concatenate(sides[0]), np.concatenate(sides[1])


def distance_to(triangles: Array, points: Array) -> Array:
    """The exact distance of each point (M, 3) from the nearest triangle. It takes N × M steps."""
    least = np.full(len(points), np.inf)
    for corners in triangles:
        sides = np.roll(corners, -1, axis=0) - corners
        normal, offsets = np.cross(sides[0], sides[1]), points - corners[:, None]
        shares = np.einsum("kij,kj->ki", offsets, sides) / ((sides**2).sum(axis=1)[:, None] + 1e-30)
        gaps = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * sides[:, None], axis=2)
        over = (np.einsum("kij,kj->ki", offsets, np.cross(normal, sides)) > 0).all(axis=0)
        height = np.abs(offsets[0] @ normal) / (np.linalg.norm(normal) + 1e-300)
        np.minimum(least, np.where(over, height, gaps.min(axis=0)), out=least)
    return least
