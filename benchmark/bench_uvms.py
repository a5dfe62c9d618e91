"""The pose planner's two methods on Kampras' three cases, and one coordinated step."""

import time

import numpy as np

from marine_task_control.ik.coordination import Coordinator
from marine_task_control.ik.declarations import build_task_lists
from marine_task_control.ik.task import each_task
from marine_task_control.ik.tasks.pose import Pose as PoseTask
from marine_task_control.models.floating import configuration_of
from marine_task_control.models.state import Pose
from marine_task_control.planning.mission.controller import planned_targets
from marine_task_control.planning.pose.planner import PosePlanner
from marine_task_control.systems.loading import load_system

PERIOD, STEPS, ROUNDS = 0.05, 2000, 3


def followed(method: str) -> tuple[float, float, list[float]]:
    """The mean milliseconds for a pose and for a path's first search, and each pose's strength."""
    system, times, searches, strengths = load_system("uvms_valve"), [], [], []
    obstacles = [obstacle.build() for obstacle in system.mission.obstacles]
    for step in (step for step in system.mission.steps if step.strongest_pose):
        asked, (*targets, valve) = step.strongest_pose, planned_targets(step)
        settings = asked.planner.model_copy(update={"method": method})
        planner = PosePlanner(system.robot, system.vehicle, asked, settings, obstacles)
        began = time.process_time()
        planner.best(valve)
        searched = time.process_time()
        strengths += [planner.follow(target).strength for target in targets[::-1]]
        times.append((time.process_time() - searched) / len(targets))
        searches.append(searched - began)
    return 1e3 * float(np.mean(times)), 1e3 * float(np.mean(searches)), strengths


def coordinated_step() -> float:
    """The median milliseconds of both solves: 13 velocities, six tasks, and a swaying base."""
    system = load_system("uvms_floating")
    robot, tasks = system.robot, build_task_lists(system.mission.actions)["manipulate"]
    here = configuration_of(robot, Pose((0, 0, 20)), system.scenario.start.joints)
    for task in each_task(tasks):
        if isinstance(task, PoseTask):
            task.hold(robot.at(here))
    coordinator, times = Coordinator(robot), []
    coordinator.switch(tasks)
    for step in range(STEPS):
        sway = 0.1 * np.sin(0.4 * np.pi * step * PERIOD)
        measured = sway, sway, 0.0, 0.0, 0.0, 0.0
        began = time.perf_counter()
        velocity = coordinator.step(here, measured, PERIOD)
        times.append(time.perf_counter() - began)
        here = robot.integrate(here, np.concatenate((measured, velocity[6:])), PERIOD)
    return 1e3 * float(np.median(times))


def measure() -> dict[str, float]:
    """Each method's fastest of a few rounds, in processor time."""
    rounds = [(followed("sensitivity"), followed("optimisation")) for _ in range(ROUNDS)]
    updated, solved = (min(runs) for runs in zip(*rounds, strict=True))
    return {
        "pose_sensitivity_ms": updated[0],
        "pose_optimisation_ms": solved[0],
        "pose_sensitivity_vs_optimisation": solved[0] / updated[0],
        "pose_worst_strength_gap_percent": 100 * np.abs(np.divide(updated[2], solved[2]) - 1).max(),
        "pose_first_search_ms": updated[1],
        "uvms_coordinated_step_ms": coordinated_step(),
    }
