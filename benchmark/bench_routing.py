"""A route through 500 islands with 100,000 vertices, from the polygons to the waypoints."""

import time

import numpy as np

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.planning._routing.planner import RoutePlanner


def island(random: np.random.Generator, corners: int = 200) -> list[list[list[float]]]:
    """A rough outline, with detail at every scale."""
    orders = np.arange(1, corners // 2 + 1)
    spectrum = random.normal(size=(len(orders), 2)) @ (1, 1j) / orders**1.3
    rough = np.fft.irfft(np.r_[0, spectrum], corners)
    radii = random.uniform(100, 900) * (1 + 0.6 * rough / np.abs(rough).max())
    rim = radii * np.exp(2j * np.pi * np.arange(corners) / corners)
    return [(np.column_stack([rim.real, rim.imag]) + random.uniform(0, 30_000, 2)).tolist()]


def measure() -> dict[str, float]:
    """Seconds of processor time for each vehicle, corner to corner."""
    random, figures = np.random.default_rng(0), {}
    coast = [island(random) for _ in range(500)]
    for name in ("supply_vessel", "otter"):
        began = time.process_time()
        planner = RoutePlanner(KeepOut(coast), load_vehicle(name))
        plan = planner.plan([(-1000.0, -1000.0, 0.0), (31_000.0, 31_000.0, 0.0)])
        figures[f"route_planning_{name}_s"] = time.process_time() - began
        assert not plan.shortfalls
    return figures
