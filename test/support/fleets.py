"""Formation requests and scenarios for tests."""

import json
import math

import numpy as np

from marine_task_control.parameters import validate
from marine_task_control.planning.formation.request import FormationRequest


def place(north, east, heading_deg=0.0, speed=0.5, depth=0.0):
    return {
        "north": north,
        "east": east,
        "depth": depth,
        "heading_deg": heading_deg,
        "speed": speed,
    }


def request_of(ends, limits=None, **rules):
    """Vehicles a, b, c... with CyberShip II's figures, from pairs of a start and a goal."""
    limits = {"max_speed": 1.4, "max_curvature": 0.1, **(limits or {})}
    vehicles = [
        {"name": chr(97 + n), "start": a, "goal": b, "limits": limits, "mass": 25.8, "drag": 0.9}
        for n, (a, b) in enumerate(ends)
    ]
    defaults = {"clearance": 25, "margin": 3, "arrival": {"earliest": 300, "latest": 900}}
    return validate(FormationRequest, {"vehicles": vehicles, **defaults, **rules})


def scattered(count, seed, depth=0.0):
    """Random starts and headings, 40 m or more apart, and a grid of slots in a random order."""
    random, side, starts = np.random.default_rng(seed), math.ceil(math.sqrt(count)), []
    while len(starts) < count:
        point = random.uniform(-50, 50, 2) * side
        starts += [point] if all(math.dist(point, other) > 40 for other in starts) else []
    return [
        (
            place(*start, random.uniform(0, 360), 0.3, random.uniform(0, depth)),
            place(400 + 50 * (slot // side), 50 * (slot % side), 0, 0.8, random.uniform(0, depth)),
        )
        for start, slot in zip(starts, random.permutation(count), strict=True)
    ]


def fleet_file(folder, ends, **keys):
    """A scenario of CyberShips, from pairs of a start and a goal."""
    scenario = {
        "kind": "fleet",
        "vehicles": [{"start": start, "goal": goal} for start, goal in ends],
        "clearance": 25,
        "arrival": {"latest": 200},
        "simulation_period": 0.5,
        **keys,
    }
    (folder / "fleet.yaml").write_text(json.dumps(scenario))
    return folder / "fleet.yaml"
