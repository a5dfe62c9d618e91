"""The cost of one allocation for three 500 N azimuths, beside the PyPI package quta."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from quta.allocator import MinimizePowerAllocator
from quta.thruster import AzimuthThruster

from marine_task_control.allocation.layout import LayoutAllocator
from marine_task_control.models.actuators import ActuatorSet, Azimuth
from marine_task_control.models.state import Wrench

PLACES = (-20.0, -5.0), (-20.0, 5.0), (20.0, 0.0)
THRUST = 500.0
SIDES = 32  # of the polygon that quta takes for the round limit
COUNT = 500


def seconds_each(calls: Sequence[Callable[[Any], object]], wrenches: list[Wrench]) -> list[float]:
    """For each call, the mean time of an allocation: the median of rounds taken in turn."""
    rounds = []
    for _ in range(7):
        rounds.append([])
        for call in calls:
            began = time.process_time()
            for wrench in wrenches:
                call(wrench)
            rounds[-1].append((time.process_time() - began) / len(wrenches))
    return np.median(rounds, axis=0).tolist()


def measure() -> dict[str, float]:
    """For wrenches made by random commands within the limits, and for ones far out of reach."""
    actuators = ActuatorSet(
        [
            Azimuth(name=f"azimuth{index}", position=(*place, 0.0), max_thrust=THRUST)
            for index, place in enumerate(PLACES)
        ]
    )
    allocator, peer = LayoutAllocator(actuators, ("surge", "sway", "yaw")), MinimizePowerAllocator()
    for place in PLACES:
        peer.add_thruster(AzimuthThruster(place, THRUST, SIDES))

    def ours(wrench: Wrench) -> Wrench:
        return allocator.allocate(wrench, actuators.neutral, 0.1).achieved

    def theirs(wrench: Wrench) -> Any:
        return peer.allocate([wrench.surge, wrench.sway, wrench.yaw], relax=True)[0]

    commands = np.random.default_rng(0).uniform((0, -math.pi), (THRUST, math.pi), (COUNT, 3, 2))
    feasible = [actuators.wrench(command.ravel().tolist()) for command in commands]
    for wrench in feasible:
        if math.dist(ours(wrench), wrench) > 1e-6 * math.hypot(*wrench):
            raise RuntimeError(f"{wrench} was not met")
    sizes = (math.hypot(wrench.surge, wrench.sway, wrench.yaw / 20) for wrench in feasible)
    impossible = [
        Wrench._make(part * 4 * THRUST / size for part in wrench)
        for wrench, size in zip(feasible, sizes, strict=True)
    ]
    figures = {}
    for name, wrenches in ("allocation", feasible), ("allocation_saturated", impossible):
        own, other = seconds_each((ours, theirs), wrenches)
        figures |= {f"{name}_us": own * 1e6, f"{name}_quta_us": other * 1e6}
        figures[f"{name}_vs_quta"] = other / own
    return figures
