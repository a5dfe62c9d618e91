"""Opens out the corners of a taut way, until a vessel can round them and still keep off the land.

Each bend becomes a turning circle, and the way runs along the tangents from one to the next. A
circle whose arc or tangents come too near the land is pushed away from it. Places are complex
here, north + i east, so that an angle is a course and a positive turn is to starboard.
"""

import cmath
import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Array
from marine_task_control.planning._routing.water import Water

_SHARPEST = math.radians(90.0)  # for one waypoint; a waypoint path rounds it with one arc
_SLACK = 1.01  # on the radius, so that rounding never makes two arcs overlap
_ROUNDS = 40


@dataclass
class _Bend:
    """A circle whose signed ``radius`` is positive to starboard, and zero at the way's two ends."""

    centre: complex
    radius: float = 0.0
    turn: float = 0.0  # rad along it, positive
    course: float = 0.0  # on which it is left

    def at(self, course: float) -> complex:
        """Where it is sailed on a course."""
        return self.centre - 1j * cmath.rect(self.radius, course)

    def course_at(self, share: float) -> float:
        """The course after a share of its turn."""
        return self.course - math.copysign(1.0, self.radius) * self.turn * (1 - share)


def sailable(points: Array, water: Water, radius: float, clearance: float) -> Array:
    """The same way with corners that each take one arc of ``radius``. The two ends stay.

    Where the water is too narrow for that, it is the best that was found; the caller must check.
    """
    radius *= _SLACK
    bends, least = _bends(points[:, 0] + 1j * points[:, 1], radius), math.inf
    best = bends
    for _ in range(_ROUNDS):
        _join(bends)
        before = [replace(bend) for bend in bends]
        worst = _push(bends, water, radius, clearance)
        if worst < least:
            best, least = before, worst
        if worst <= 0:
            break
    places = np.array([best[0].centre, *_corners(best[1:-1]), best[-1].centre])
    return np.column_stack([places.real, places.imag])


def _bends(places: Array, radius: float) -> list[_Bend]:
    """One circle for each run of corners that is tighter than it, touching the run's middle."""
    steps = np.diff(places)
    courses = np.unwrap(np.angle(steps))
    turns, runs = np.diff(courses), list[list[int]]()
    for corner, turn in enumerate(turns):
        both = turns[corner - 1] + turn
        if runs and turns[corner - 1] * turn > 0 and abs(steps[corner]) < radius * abs(both) / 2:
            runs[-1].append(corner)
        else:
            runs.append([corner])
    bends = [_Bend(places[0])]
    for run in runs:
        turn = float(turns[run].sum())
        middle, signed = courses[run[0]] + turn / 2, math.copysign(radius, turn)
        # In the axes of the middle course: midway along the run, and as far out as it goes.
        local = places[np.add(run, 1)] / cmath.rect(1.0, middle)
        across = local.imag.min() if turn > 0 else local.imag.max()
        centre = complex((local.real.min() + local.real.max()) / 2, across + signed)
        bends.append(_Bend(centre * cmath.rect(1.0, middle), signed, abs(turn)))
    return [*bends, _Bend(places[-1])]


def _join(bends: list[_Bend]) -> None:
    """Find the tangents. Circles that have none are parted, and one that is not touched goes."""
    while True:
        for _ in range(10):
            if not any([_part(first, second) for first, second in pairwise(bends)]):  # noqa: C419
                break
        for first, second in pairwise(bends):
            apart = second.centre - first.centre
            sine = (second.radius - first.radius) / (abs(apart) + 1e-9)
            first.course = cmath.phase(apart) - math.asin(min(max(sine, -1.0), 1.0))
        for before, bend in pairwise(bends[:-1]):
            turn = math.copysign(1.0, bend.radius) * (bend.course - before.course)
            bend.turn += wrap(turn - bend.turn)
        loose = min(range(1, len(bends) - 1), key=lambda index: bends[index].turn, default=0)
        if not loose or bends[loose].turn > 1e-3:
            return
        del bends[loose]


def _part(first: _Bend, second: _Bend) -> bool:
    apart, needed = second.centre - first.centre, abs(second.radius - first.radius)
    if abs(apart) >= 1.001 * needed:
        return False
    free = [(bend, sign) for bend, sign in ((first, -1), (second, 1)) if bend.radius]
    for bend, sign in free:
        bend.centre += sign * cmath.rect(1.01 * needed - abs(apart), cmath.phase(apart)) / len(free)
    return True


def _push(bends: list[_Bend], water: Water, radius: float, clearance: float) -> float:
    """Move the circles off the land, or add one; and tell the most that the way fell short."""
    samples, places = _samples(bends, clearance)
    ends = np.array([bends[0].centre, bends[-1].centre])
    spots = np.concatenate([samples, ends])
    room, away = water.room(np.column_stack([spots.real, spots.imag]), 1.1 * clearance)
    # An end may be nearer to land, and the way then draws away from it gently.
    beside = 0.95 * room[-2:] + 0.2 * np.abs(samples[:, None] - ends)
    short = np.minimum(beside.min(axis=1), clearance) - room[:-2]
    pushes = np.where(short > 0, short + 0.04 * clearance, 0.0) * (away[:-2] @ (1.0, 1j))
    worst = int(short.argmax())
    leg, share = int(places[worst]), places[worst] % 1
    if short[worst] > 0 and share:
        side = math.copysign(radius, -(pushes[worst] / cmath.rect(1.0, bends[leg].course)).imag)
        spot, tangent = samples[worst], bends[leg].course
        if not any(b.radius == side and abs(b.at(tangent) - spot) < radius for b in bends):
            centre = spot + pushes[worst] + 1j * cmath.rect(side, tangent)
            bends.insert(leg + 1, _Bend(centre, side))
            return float(short[worst])
    for index, bend in enumerate(bends[1:-1], 1):
        own = pushes * np.maximum(1 - np.abs(places - index), 0.0)
        # The largest push, and the largest against it: in a narrows they leave it in the middle.
        most = own[np.abs(own).argmax()]
        against = own[(own * most.conjugate()).real.argmin()]
        bend.centre += (most + against) / 2 if (against * most.conjugate()).real < 0 else most
    return float(short[worst])


def _samples(bends: list[_Bend], clearance: float) -> tuple[Array, Array]:
    """Points along the way, and the place of each as a bend's number."""
    legs = [(first.at(first.course), second.at(first.course)) for first, second in pairwise(bends)]
    spacing = max(clearance / 2, sum(abs(end - start) for start, end in legs) / 50_000)
    samples, places = list[Array](), list[Array]()
    for index, (bend, (start, end)) in enumerate(zip(bends, legs, strict=False)):
        shares = np.linspace(0.0, 1.0, 2 + int(abs(bend.radius) * bend.turn / spacing))
        samples.append(np.array([bend.at(bend.course_at(share)) for share in shares]))
        places.append(np.full(len(shares), float(index)))
        shares = np.linspace(0.0, 1.0, 3 + int(abs(end - start) / spacing))[1:-1]
        samples.append(start + shares * (end - start))
        places.append(index + shares)
    return np.concatenate(samples), np.concatenate(places)


def _corners(bends: list[_Bend]) -> list[complex]:
    """Waypoints whose arcs are those of the bends."""
    corners = []
    for bend in bends:
        count = math.ceil(bend.turn / _SHARPEST)
        for piece in range(count):
            outward = bend.at(bend.course_at((piece + 0.5) / count)) - bend.centre
            corners.append(bend.centre + outward / math.cos(bend.turn / count / 2))
    return corners
