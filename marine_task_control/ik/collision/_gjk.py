"""The compiled signed distance between two convex solids (Gilbert, Johnson and Keerthi 1988).

A core is the hull of some rows of ``vertices``: (first, stride, count, rim). With a rim it is the
cylinder of that radius about its first two. All is in the axes of the second solid, in which the
first has the ``pose``. Each row of ``simplex`` is a difference of two points, then the first one.
"""

import math

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._compiled import leaf
from marine_task_control.ik._frames import FIRST, FOURTH, Triple, cross, scalar, step, triple
from marine_task_control.ik.collision._chain import NOTHING, placed, put, unturned

Core = tuple[int, int, int, float]
Contact = tuple[float, Triple, Triple]
"""The distance, the direction in which the first solid gains it, and its nearest point."""

_TOUCHING = 1e-9


@leaf
def vertex(vertices: Array, i: int) -> Triple:
    """One of them."""
    return vertices[i, 0], vertices[i, 1], vertices[i, 2]


@leaf
def unit(a: Triple) -> Triple:
    """a / |a|, or zero."""
    return step(NOTHING, 1 / (math.sqrt(scalar(a, a)) + 1e-300), a)


@leaf
def farthest(vertices: Array, core: Core, direction: Triple) -> int:
    """The number of the vertex that lies farthest along a direction."""
    first, stride, count, _ = core
    best, most = first, -math.inf
    for k in range(count):
        i = np.uint64(first + k * stride)  # Unsigned, so that numba tests for no negative index.
        reach = vertices[i, 0] * direction[0] + vertices[i, 1] * direction[1]
        reach += vertices[i, 2] * direction[2]
        if reach > most:
            best, most = first + k * stride, reach
    return best


@leaf
def support(vertices: Array, core: Core, direction: Triple) -> Triple:
    """The point of a core that lies farthest along a direction."""
    if core[3] == 0:
        return vertex(vertices, farthest(vertices, core, direction))
    start, end = vertex(vertices, core[0]), vertex(vertices, core[0] + 1)
    axis = step(end, -1.0, start)
    radial = unit(cross(axis, cross(direction, axis)))
    return step(end if scalar(axis, direction) > 0 else start, core[3], radial)


@leaf
def _reduce(simplex: Array, count: int) -> tuple[int, Triple, Triple]:
    """Keep the face nearest to the origin, which holds the newest row. Gives its size, its nearest
    point, and that of the first solid. With the origin inside, the size is 4."""
    last = count - 1
    top = nearest = vertex(simplex, last)
    kept, shares, inner = (-1, -1), (0.0, 0.0), 0
    for i in range(last):
        u = step(vertex(simplex, i), -1.0, top)
        share = -scalar(top, u) / scalar(u, u)
        point = step(top, share, u)
        if 0 < share < 1 and scalar(point, point) < scalar(nearest, nearest):
            nearest, kept, shares = point, (i, -1), (share, 0.0)
        for j in range(i + 1, last):
            v = step(vertex(simplex, j), -1.0, top)
            normal = cross(u, v)
            size, height = scalar(normal, normal), scalar(normal, top)
            if size <= 1e-22 * scalar(u, u) * scalar(v, v):
                continue
            if count == 4:
                opposite = scalar(normal, step(vertex(simplex, 3 - i - j), -1.0, top))
                inner += height * opposite <= 0 and opposite * opposite > 1e-24 * size
            s, t = scalar(cross(v, top), normal) / size, scalar(cross(top, u), normal) / size
            point = step(NOTHING, height / size, normal)
            nearer = scalar(point, point) <= scalar(nearest, nearest) * (1 + 1e-14)
            if nearer and s > 0 and t > 0 and s + t < 1:
                nearest, kept, shares = point, (i, j), (s, t)
    own, size = step(NOTHING, 1 - shares[0] - shares[1], triple(simplex[last], FOURTH)), 0
    for k in range(3):
        row = kept[k] if k < 2 else last
        if row >= 0:
            own = step(own, shares[k] if k < 2 else 0.0, triple(simplex[row], FOURTH))
            for column in range(6):
                simplex[size, column] = simplex[row, column]
            size += 1
    return 4 if inner == 3 else size, nearest, own


@leaf
def _apart(
    vertices: Array,
    a: Core,
    b: Core,
    pose: Array,
    shift: Triple,
    guess: Triple,
    enough: float,
    simplex: Array,
) -> Contact:
    """With the first core moved by ``shift``. It is 0 if they overlap, and at least ``enough`` if
    that is all that need be known."""
    gap, own, size, squared = guess, NOTHING, FIRST, math.inf
    for _ in range(64):
        point = placed(pose, support(vertices, a, unturned(pose, step(NOTHING, -1.0, gap))))
        difference = step(step(point, 1.0, shift), -1.0, support(vertices, b, gap))
        least = scalar(difference, gap)
        if least > enough * math.sqrt(scalar(gap, gap)) and least > 0:
            return least / math.sqrt(scalar(gap, gap)), unit(gap), point
        if size and squared - least <= 2e-15 * squared + 2e-16 * math.sqrt(squared):
            break
        put(simplex[size], FIRST, difference)
        put(simplex[size], FOURTH, point)
        size, nearer, witness = _reduce(simplex, size + 1)
        if size == 4 or scalar(nearer, nearer) < _TOUCHING * _TOUCHING:
            return 0.0, unit(gap), witness
        if scalar(nearer, nearer) > squared * (1 + 1e-14):
            break
        gap, own, squared = nearer, witness, scalar(nearer, nearer)
    return math.sqrt(squared), unit(gap), own


@leaf
def _separation(vertices: Array, a: Core, b: Core, pose: Array, normal: Triple) -> float:
    point = placed(pose, support(vertices, a, unturned(pose, step(NOTHING, -1.0, normal))))
    return scalar(normal, step(point, -1.0, support(vertices, b, normal)))


@leaf
def _signed(
    vertices: Array, a: Core, b: Core, pose: Array, guess: Triple, enough: float, simplex: Array
) -> Contact:
    """The signed distance of two cores, given a ``guess`` of its direction.

    Where they overlap, the first is lifted out the shortest of 13 ways, and the direction of the
    gap is taken as a shorter one, until that settles. So a depth is never given too small.
    """
    normal = guess if scalar(guess, guess) > 1e-20 else (0.0, 0.0, 1.0)
    distance, shift, point = 0.0, NOTHING, NOTHING
    for attempt in range(12):
        limit = math.inf if attempt else enough
        gap, direction, point = _apart(vertices, a, b, pose, shift, normal, limit, simplex)
        if attempt:
            settled = gap == 0 or scalar(direction, normal) > 1 - 1e-12
            normal = normal if gap == 0 else direction
            distance = _separation(vertices, a, b, pose, normal)
            if settled:
                break
        elif gap > 0:
            return gap, direction, point
        else:
            distance, start = -math.inf, unit(normal)
            for k in range(13):
                axis = (1.0 * (k % 3 == 0), 1.0 * (k % 3 == 1), 1.0 * (k % 3 == 2))
                axis = axis if k < 6 else triple(pose, 3 * (k % 3))
                way = start if k == 12 else step(NOTHING, 1.0 if k % 6 < 3 else -1.0, axis)
                separation = _separation(vertices, a, b, pose, way)
                if separation > distance:
                    distance, normal = separation, way
        shift = step(NOTHING, 1e-4 - distance, normal)
    return distance, normal, point


@leaf
def contact(
    vertices: Array, a: Core, b: Core, pose: Array, guess: Triple, enough: float, simplex: Array
) -> Contact:
    """As `_signed`, which converges slowly on a cylinder. So its axis is tried first: that gives
    the answer where the nearest point is on its side."""
    rim_a, rim_b = a[3], b[3]
    while True:
        own = (a[0], a[1], FIRST + 2, 0.0) if rim_a else a
        other = (b[0], b[1], FIRST + 2, 0.0) if rim_b else b
        rims = rim_a + rim_b
        gap, normal, point = _signed(vertices, own, other, pose, guess, enough + rims, simplex)
        end_a = rim_a > 0 and (gap <= 0 or _along_axis(vertices, a, unturned(pose, normal)))
        end_b = rim_b > 0 and (gap <= 0 or _along_axis(vertices, b, normal))
        if gap - rims > enough or not (end_a or end_b):
            return gap - rims, normal, step(point, -rim_a, normal)
        rim_a, rim_b, guess = 0.0 if end_a else rim_a, 0.0 if end_b else rim_b, normal


@leaf
def _along_axis(vertices: Array, core: Core, direction: Triple) -> bool:
    axis = step(vertex(vertices, core[0] + 1), -1.0, vertex(vertices, core[0]))
    return abs(scalar(unit(axis), direction)) > 1e-9


@leaf
def between_segments(p: Triple, p_end: Triple, q: Triple, q_end: Triple) -> tuple[float, Triple]:
    """The share along the first segment of its nearest point, and the gap from the second to it."""
    u, v, w = step(p_end, -1.0, p), step(q_end, -1.0, q), step(p, -1.0, q)
    uu, vv = scalar(u, u) + 1e-30, scalar(v, v)
    s = t = 0.0
    uv, uw = scalar(u, v), scalar(u, w)
    if vv > 0:
        vw = scalar(v, w)
        s = min(max((uv * vw - uw * vv) / max(uu * vv - uv * uv, 1e-60), 0.0), 1.0)
        t = min(max((uv * s + vw) / vv, 0.0), 1.0)
    s = min(max((uv * t - uw) / uu, 0.0), 1.0)
    return s, step(step(w, s, u), -t, v)
