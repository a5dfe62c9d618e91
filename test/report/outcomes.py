"""Outcomes that use every figure, for the tests of the page."""

import numpy as np
from scipy.spatial.transform import Rotation

from marine_task_control.simulation.figures import (
    Link,
    Linkage,
    Outline,
    Plot,
    Scene,
    Series,
    Solid,
    Table,
    Track,
)
from marine_task_control.simulation.outcome import Check, Metric, Outcome


def voyage(samples=3000, name="Bastø VI"):
    time = np.linspace(0, 600, samples)
    zero = np.zeros(samples)
    east = 260 * np.exp(-(((time - 280) / 70) ** 2))
    own = np.column_stack([4 * time, east, zero])
    other = np.column_stack([1150 + zero, 700 - 2.6 * time, zero])
    apart = np.linalg.norm(own - other, axis=1)
    tracks = (
        Track("own ship", time, own, np.arctan2(np.gradient(east, time), 4), 76),
        Track(name, time, other, zero - np.pi / 2, 120, 200),
    )
    outlines = (
        Outline("path", np.array([[0, 0, 0], [2400, 0, 0]])),
        Outline("waypoints", np.array([[0, 0, 0], [2400, 0, 0]]), "points"),
        Outline(name, np.array([[1700, 500, 0], [2100, 700, 0], [1800, 1000, 0]]), "area"),
    )
    current = [
        Series(axis, time, v * (1 - np.exp(-time / 60)))
        for axis, v in (("north", 1), ("east", -0.4))
    ]
    current += [
        Series(f"true {axis}", time, v + zero, True) for axis, v in (("north", 1), ("east", -0.4))
    ]
    noise = np.random.default_rng(0).normal(0, 2e4, samples)
    plots = (
        Plot("Cross-track error", "m", (Series("error", time, east),)),
        Plot("Current", "m/s", tuple(current)),
        Plot(f"Separation from {name}", "m", (Series(name, time, apart),), ((name, 200.0),)),
        Plot("Thrust", "N", (Series("propeller", time, 4e5 + noise),), (("limit", 1.6e6),)),
    )
    metrics = {
        "separation": Metric(apart.min(), "m", f"closest approach to {name}"),
        "final_error": Metric(None, "m", "distance from the path at the end"),
    }
    checks = tuple(Check(key, metric, minimum=200) for key, metric in metrics.items())
    rows = ((Link(name, "runs/a b/report.html"), 261.25, np.True_), (name, None, False))
    table = Table(name, ("ship", "closest (m)", name), rows)
    scene = Scene(
        "map", tracks, outlines, (Solid(name, "cylinder", (500, -500, 0), (200, 200, 5)),)
    )
    return Outcome(name, f"Giving way to {name}.", metrics, checks, scene, plots, (table,), (name,))


def arm(samples=500):
    time = np.linspace(0, 20, samples)
    turn, zero = 0.15 * time, np.zeros(samples)
    reach = [(0, zero), (0, zero + 0.1), (0.2, zero + 0.5), (0.55, 0.4 + 0.1 * np.sin(time))]
    joints = np.stack([np.c_[r * np.cos(turn), r * np.sin(turn), z] for r, z in reach], axis=1)
    tilted = Rotation.from_euler("x", 0.8).as_matrix()
    solids = (
        Solid("ball", "sphere", (0.3, 0.5, 0.15), (0.25, 0.25, 0.25)),
        Solid("crate", "box", (0.4, -0.2, 0.1), (0.3, 0.2, 0.2)),
        Solid("pipe", "cylinder", (-0.4, -0.1, 0.2), (0.1, 0.1, 0.4), tilted),
    )
    tool, body = Track("tool", time, joints[:, -1]), Linkage("arm", time, joints)
    return Outcome("arm", scene=Scene("space", (tool,), (), solids, (body,)))


def dive(samples=500):
    time = np.linspace(0, 900, samples)
    helix = np.column_stack([150 * np.sin(time / 60), 150 - 150 * np.cos(time / 60), time / 30])
    track = Track("vehicle", time + 1.8e9, helix + 8 * np.exp(-time / 50)[:, None], time / 60, 2)
    plot = Plot("Depth", "m", (Series("depth", time + 1.8e9, helix[:, 2]),))
    return Outcome("dive", scene=Scene("water", (track,), (Outline("path", helix),)), plots=(plot,))
