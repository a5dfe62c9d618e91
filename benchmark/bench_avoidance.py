"""What a step of the collision_avoidance node costs among 100 and 1,000 ships."""

import gc
import math
import random
import statistics
import time

from marine_task_control.avoidance.method import Target
from marine_task_control.components.craft.collision_avoidance import CollisionAvoidanceNode
from marine_task_control.components.graph import NodeSpec
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

PERIOD, SPEED, STEPS, SEEDS = 0.25, 5.0, 60, 9
REACH = 10_000.0


def traffic(count: int, seed: int) -> list[Target]:
    """Ships all over a square of 20 km, and one on a collision course to force a search."""
    draw, ships = random.Random(seed).uniform, [Target("ahead", (3000, 0, 0), (-5, 0, 0))]
    while len(ships) < count:
        north, east = draw(-REACH, REACH), draw(-REACH, REACH)
        course, speed = draw(0, math.tau), draw(0, 9)
        velocity = speed * math.cos(course), speed * math.sin(course), 0.0
        if math.hypot(north, east) > 600:
            ships.append(Target(str(len(ships)), (north, east, 0.0), velocity))
    return ships


def step_times(count: int, seed: int) -> list[float]:
    """CPU seconds for each step, taking in a new report of every ship included."""
    values = {"vehicle": "supply_vessel", "period": PERIOD}
    node = NodeSpec.of("collision_avoidance", CollisionAvoidanceNode, values).host().component
    ports, ships, times = {port.topic.name: port for port in node.inputs}, traffic(count, seed), []
    ports["path"].deliver(((0.0, 0.0, 0.0), (REACH, 0.0, 0.0)), 0.0, 0.0)
    gc.freeze()  # As a node does.
    for step in range(STEPS):
        now = node.moment.now = node.moment.stamp = step * PERIOD
        reports = [ship.after(now) for ship in ships if step]  # The first step takes in the path.
        state = VehicleState((SPEED * now, 0.0, 0.0), velocity=(SPEED, 0.0, 0.0))
        began = time.process_time()
        for report in reports:
            ports["targets"].deliver(report, now, now)
        ports["odom"].deliver(state, now, now)
        ports["nominal_steering"].deliver(Steering(0.0, 0.0, SPEED, 0.0), now, now)
        node.step(PERIOD)
        times.append(time.process_time() - began)
    del times[0]
    if node.mode != "avoiding":
        raise RuntimeError("the ship ahead was not avoided")
    return times


def measure() -> dict[str, float]:
    """The mean step, and the slowest of a run (a whole search) in the median over the runs."""
    figures = {}
    for count in (100, 1000):
        runs = [step_times(count, seed) for seed in range(SEEDS)]
        figures[f"avoidance_{count}_mean_step_ms"] = 1e3 * statistics.mean(
            map(statistics.mean, runs)
        )
        figures[f"avoidance_{count}_slowest_step_ms"] = 1e3 * statistics.median(map(max, runs))
    for kind in ("mean", "slowest"):
        many, few = (figures[f"avoidance_{count}_{kind}_step_ms"] for count in (1000, 100))
        figures[f"avoidance_1000_vs_100_{kind}"] = many / few
    return figures
