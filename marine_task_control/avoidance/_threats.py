"""Closest approaches on present courses and speeds, as a radar plotter gives them."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

from marine_task_control.avoidance.method import Target
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import body_to_world
from marine_task_control.models.state import VehicleState

_CONCERN = 1.5  # safe distances, with her length added
_MOST = 10


class Threat(NamedTuple):
    """A ship's closest approach (m, centre to centre), the time (s) to it, and both places then."""

    name: str
    distance: float
    time: float
    own_place: Vector3
    her_place: Vector3


def threats(
    state: VehicleState, targets: Sequence[Target], avoided: Container[str], horizon: float
) -> list[Threat]:
    """The ships being avoided, and then the first that would pass near within a time (s)."""
    own = Target("", state.position, body_to_world(state.attitude, state.velocity))
    found = []
    for target in targets:
        sight = [a - b for a, b in zip(target.position, own.position, strict=True)]
        drift = [a - b for a, b in zip(target.velocity, own.velocity, strict=True)]
        closing = -sum(a * b for a, b in zip(sight, drift, strict=True))
        time = max(closing / (math.hypot(*drift) ** 2 + 1e-6), 0.0)
        here, there = own.after(time).position, target.after(time).position
        distance = math.dist(here, there)
        near = time < horizon and distance < _CONCERN * target.safe_distance + target.length
        if near or target.name in avoided:
            found.append(Threat(target.name, distance, time, here, there))
    return sorted(found, key=lambda t: (t.name not in avoided, not t.time, t.time))[:_MOST]
