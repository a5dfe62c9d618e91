"""The tables of a scene, and the compiled search for what is nearest to a solid in it."""

import math
from typing import NamedTuple

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._compiled import leaf
from marine_task_control.ik._frames import FIRST, Triple, scalar, step, triple
from marine_task_control.ik.collision._chain import ORIGIN, placed, put, unturned
from marine_task_control.ik.collision._gjk import Core, between_segments, contact, unit, vertex
from marine_task_control.ik.collision._tree import (
    CORE,
    CORNER_COUNT,
    END,
    RADIUS,
    RIM,
    ROUNDING,
    START,
)

# A body: its row of poses, its solids and boxes, and how far it reaches from its joint's origin
# and axis. A capsule holds it, in the same columns as a solid's.
POSE, SOLIDS, SOLID_COUNT, BOXES, LEAVES, REACH, SWING = 0, 1, 2, 3, 11, 12, 13
# A pair: two bodies, the distance to keep, by how much the second grows, and its rows.
OWN, OTHER, BOUND, GROWTH, ROW, CROWD, ROOM, SPEED, SAFE = range(9)
# What was found: the distance, its direction, the nearest point, the solid, and a plane's offset.
NORMAL, POINT, SOLID, PLANE = 1, 4, 7, 8
VELOCITY, SPIN = 12, 15
SECTORS = 12


class Scene(NamedTuple):
    """``poses`` are the joints', then the obstacles' with their velocities. The rest is scratch."""

    joints: Array
    poses: Array
    vertices: Array
    solids: Array
    boxes: Array
    bodies: Array
    pairs: Array
    found: Array
    simplex: Array
    seen: Array
    stack: Array
    between: Array
    work: Array


@leaf
def core_of(solid: Array) -> Core:
    """What `contact` takes."""
    return int(solid[CORE]), FIRST + 1, int(solid[CORNER_COUNT]), solid[RIM]


@leaf
def relate(own: Array, other: Array, seen: Array) -> None:
    """Write one pose as it is seen from another."""
    for k in range(3):
        put(seen, 3 * k, unturned(other, triple(own, 3 * k)))
    offset = step(triple(own, FIRST + ORIGIN), -1.0, triple(other, FIRST + ORIGIN))
    put(seen, FIRST + ORIGIN, unturned(other, offset))


@leaf
def capsule_gap(start: Triple, end: Triple, radius: float, other: Array) -> float:
    """The distance of a capsule from the one that holds a solid or a body."""
    ends = triple(other, FIRST + START), triple(other, FIRST + END)
    gap = between_segments(start, end, ends[0], ends[1])[1]
    return math.sqrt(scalar(gap, gap)) - radius - other[RADIUS]


@leaf
def _sector(direction: Triple, share: float) -> int:
    x, y, z = abs(direction[0]), abs(direction[1]), abs(direction[2])
    axis = 0 if x >= y and x >= z else 1 if y >= z else 2
    return 4 * axis + 2 * (direction[axis] > 0) + (share > 0.5)


@leaf
def _wanted(
    found: Array, gap: Triple, share: float, size: float, sectors: int, goal: float
) -> tuple[int, float]:
    """The sector of something of that size, or -1, and the distance below which it counts."""
    if sectors > 1 and 4 * size * size > scalar(gap, gap):
        sector, best = -1, -math.inf
        for k in range(sectors):
            best = max(best, found[k, 0])
    else:
        sector = _sector(gap, share) if sectors > 1 else 0
        best = found[sector, 0]
    return sector, min(best, best - 0.1 * (best - goal)) if best < math.inf else best


@leaf
def search(
    scene: Scene, own: Array, body: Array, sectors: int, cap: float, exact: float, goal: float
) -> float:
    """The distance of the solid ``own`` from a body, in whose axes it has the pose ``seen``.

    ``found`` gets the nearest solid in each of the ``sectors``: 1, or the six directions from each
    half. Nothing beyond ``cap`` counts. Beyond ``exact``, capsules stand for the solids. Beyond
    ``goal``, one that is a tenth of that excess farther may stand for the nearest.
    """
    found, stack, pose, boxes = scene.found, scene.stack, scene.seen, scene.boxes
    start, end = placed(pose, triple(own, FIRST + START)), placed(pose, triple(own, FIRST + END))
    radius, span, leaves = own[RADIUS], step(end, -1.0, start), int(body[LEAVES])
    for k in range(sectors):
        found[k, 0], found[k, SOLID], found[k, PLANE] = cap, -1.0, math.nan
    stack[0], depth, least, work = 0.0, 1, cap, 0.1
    while depth:
        depth -= 1
        number, work = int(stack[depth]), work + 0.04
        box = boxes[int(body[BOXES]) + number]
        centre = triple(box, FIRST)
        share, gap = between_segments(start, end, centre, centre)
        sector, limit = _wanted(found, gap, share, box[6], sectors, max(goal, least))
        slab = beyond = 0.0
        near = found[max(sector, 0)]
        for k in range(3):
            slab += abs(near[NORMAL + k]) * box[3 + k]
            beyond += (
                max(abs(start[k] + span[k] / 2 - box[k]) - abs(span[k]) / 2 - box[3 + k], 0.0) ** 2
            )
        bound = max(
            math.sqrt(scalar(gap, gap)) - box[6], math.sqrt(beyond) if beyond else -math.inf
        )
        behind = near[PLANE] - scalar(triple(near, FIRST + NORMAL), centre) - slab
        if bound - radius >= limit or behind >= limit:
            continue
        if number < leaves - 1:
            child = int(body[BOXES]) + 2 * number + 1
            here = step(start, share, span)
            left, right = (
                step(vertex(boxes, child), -1.0, here),
                step(vertex(boxes, child + 1), -1.0, here),
            )
            swap = scalar(right, right) < scalar(left, left)
            stack[depth], stack[depth + 1] = 2 * number + 2 - swap, 2 * number + 1 + swap
            depth += 2
            continue
        total, place = int(body[SOLID_COUNT]), number + 1 - leaves
        first = int(body[SOLIDS]) + place * total // leaves
        count = int(body[SOLIDS]) + (place + 1) * total // leaves - first
        best, lowest = 0, math.inf
        for k in range(count if count > 1 else 0):
            value = capsule_gap(start, end, radius, scene.solids[first + k])
            if value < lowest:
                best, lowest = k, value
        for k in range(count):
            i, work = first + (best + k) % count, work + 0.06
            other = scene.solids[i]
            ends = triple(other, FIRST + START), triple(other, FIRST + END)
            share, gap = between_segments(start, end, ends[0], ends[1])
            distance = math.sqrt(scalar(gap, gap)) - radius - other[RADIUS]
            size = other[RADIUS] - other[ROUNDING]
            sector, limit = _wanted(found, gap, share, size, sectors, max(goal, least))
            near = found[max(sector, 0)]
            normal = triple(near, FIRST + NORMAL)
            behind = near[PLANE] - max(scalar(normal, ends[0]), scalar(normal, ends[1]))
            if distance >= limit or behind - other[RADIUS] >= limit:
                continue
            normal, point, plane = unit(gap), step(start, share, span), math.nan
            round_ones = own[CORNER_COUNT] <= 2 and other[CORNER_COUNT] <= 2
            if (distance < exact and not round_ones) or scalar(gap, gap) < 1e-18:
                grown, work = own[ROUNDING] + other[ROUNDING], work + 1.0
                cores = core_of(own), core_of(other)
                distance, normal, point = contact(
                    scene.vertices, cores[0], cores[1], pose, gap, limit + grown, scene.simplex
                )
                distance, plane = distance - grown, scalar(normal, point) - own[ROUNDING]
            near = found[_sector(normal, share) if sectors > 1 and sector < 0 else max(sector, 0)]
            if distance < min(near[0], limit):
                near[0], near[SOLID], near[PLANE], least = distance, i, plane, min(least, distance)
                put(near, FIRST + NORMAL, normal)
                put(near, FIRST + POINT, point)
    scene.work[0] += work
    return least


@leaf
def pair_distance(scene: Scene, pair: Array, cap: float) -> float:
    """The distance between a pair's bodies, or ``cap`` if that is less."""
    own, other = scene.bodies[int(pair[OWN])], scene.bodies[int(pair[OTHER])]
    pose = scene.seen
    relate(scene.poses[int(own[POSE])], scene.poses[int(other[POSE])], pose)
    start, end = placed(pose, triple(own, FIRST + START)), placed(pose, triple(own, FIRST + END))
    least = cap + pair[GROWTH]
    scene.work[0] += 0.08
    if capsule_gap(start, end, own[RADIUS], other) >= least:
        return cap
    for i in range(int(own[SOLIDS]), int(own[SOLIDS] + own[SOLID_COUNT])):
        least = search(scene, scene.solids[i], other, FIRST + 1, least, math.inf, math.inf)
    return cap if least == cap + pair[GROWTH] else least - pair[GROWTH]
