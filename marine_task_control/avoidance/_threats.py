"""Closest approaches on present courses and speeds, as a radar plotter gives them."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

from marine_task_control.avoidance.method import Target
from marine_task_control.geometry.arrays import Vector3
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
    own = Target("", state.position, state.ground_velocity)
    (north, east, depth), (v_north, v_east, v_down) = own.position, own.velocity
    found = []
    for target in targets:
        name, there, her, safe_distance = target
        x, y, z = there[0] - north, there[1] - east, there[2] - depth
        u, v, w = her[0] - v_north, her[1] - v_east, her[2] - v_down
        time = max(-(x * u + y * v + z * w) / (u * u + v * v + w * w + 1e-6), 0.0)
        distance = math.hypot(x + u * time, y + v * time, z + w * time)
        near = time < horizon and distance < _CONCERN * safe_distance + target.length
        if near or name in avoided:
            places = own.after(time).position, target.after(time).position
            found.append(Threat(name, distance, time, *places))
    return sorted(found, key=lambda t: (t.name not in avoided, not t.time, t.time))[:_MOST]
