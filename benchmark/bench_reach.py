"""The arm's path search beside OMPL's RRT-Connect, from a configuration to a configuration.

Both use the same compiled checks, and both shorten their path. The UR5 goes from one compartment
of a shelf to another. `python benchmark/bench_reach.py URDF FOLDER` takes MotionBenchMaker's
problems instead, as reach.py does. Times are the processor's.
"""

import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from ompl import base, geometric, util

from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.shapes import Box, Cylinder
from marine_task_control.ik.collision.check import CollisionCheck
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.joints import Posture
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.models.robot import Robot
from marine_task_control.planning.reach.search import PathSearch

LIMIT = 4.0  # s
Problem = tuple[list, Array, Array]


def shelf_problems(robot: Robot, count: int) -> Iterator[Problem]:
    """Three boards 0.35 m apart with sides, a back and cans, and the tool well inside."""
    random, own = np.random.default_rng(0), SelfCollision()
    for _ in range(5 * count):
        front, floor = random.uniform((0.42, 0.0), (0.5, 0.15))
        shapes: list = [Box((front + 0.2, 0, floor + 0.35 * k), (0.4, 0.8, 0.02)) for k in range(3)]
        shapes += [Box((front + 0.2, y, floor + 0.35), (0.4, 0.02, 0.7)) for y in (-0.4, 0.4)]
        shapes += [Box((front + 0.4, 0, floor + 0.35), (0.02, 0.8, 0.7))]
        for k, y in enumerate(random.uniform(-0.3, 0.3, 4)):
            shapes += [Cylinder((front + 0.08, y, floor + 0.08 + k % 2 * 0.35), 0.03, 0.14)]
        sets, ends = [own, Clearance(shapes)], []
        for height in (0.175, 0.525):
            place = front + 0.18, random.uniform(-0.25, 0.25), floor + height
            goal = Pose(frame="tool0", position=place, rpy_deg=(0, 90, 0))
            search = PathSearch(robot, [*sets, goal], [goal], [0, -1.57, 0, -1.57, 0, 0])
            search.run(LIMIT / 4)
            ends += [] if search.path is None else [search.path[-1]]
        if len(ends) == 2:
            count -= 1
            yield sets, *ends
        if not count:
            return


def ours(robot: Robot, sets: list, start: Array, end: Array) -> tuple[float, Array | None]:
    """The time until the first path, and the shortened one."""
    goal, began = Posture(target=end.tolist()), time.process_time()
    search = PathSearch(robot, [*sets, goal], [goal], start)
    while search.path is None and not search.run(2e-4) and time.process_time() - began < LIMIT:
        pass
    first = time.process_time() - began
    search.run(LIMIT * (search.path is not None))
    return first, search.path


def ompl(robot: Robot, sets: list, start: Array, end: Array) -> tuple[float, Array | None]:
    """The same of OMPL, with our length of edge."""
    began, size = time.process_time(), robot.size
    check, bounds = CollisionCheck(robot, sets), base.RealVectorBounds(size)
    for j in range(size):
        bounds.setLow(j, max(robot.lower[j], min(start[j], end[j], -np.pi)))
        bounds.setHigh(j, min(robot.upper[j], max(start[j], end[j], np.pi)))

    class Edges(base.MotionValidator):
        def checkMotion(self, first: base.State, second: base.State) -> bool:  # noqa: N802
            return check.edge_is_free(first[0:size], second[0:size])

    space = base.RealVectorStateSpace(size)
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(lambda state: check.is_free(state[0:size]))
    information = setup.getSpaceInformation()
    information.setMotionValidator(Edges(information))
    states = [space.allocState(), space.allocState()]
    states[0][0:size], states[1][0:size] = start.tolist(), end.tolist()
    setup.setStartAndGoalStates(*states)
    planner = geometric.RRTConnect(information)
    planner.setRange(1.0)
    setup.setPlanner(planner)
    setup.solve(base.PlannerTerminationCondition(lambda: time.process_time() - began > LIMIT))
    first, path = time.process_time() - began, None
    if setup.haveExactSolutionPath():
        setup.simplifySolution()
        path = np.array([state[0:size] for state in setup.getSolutionPath().getStates()])
    setup.clear()
    return first, path


def compare(robot: Robot, problems: Iterable[Problem]) -> dict[str, float]:
    """Each planner's share of problems solved, times and median length of path."""
    util.setLogLevel(util.LOG_ERROR)
    rows: dict[str, list] = {"reach": [], "ompl": []}
    for problem in problems:
        for name, planner in (("reach", ours), ("ompl", ompl)):
            began = time.process_time()
            first, path = planner(robot, *problem)
            steps = np.diff(path, axis=0) if path is not None else [[np.nan]]
            length = np.linalg.norm(steps, axis=1).sum()
            rows[name].append((first, time.process_time() - began, length))
    figures = {"reach_problems": float(len(rows["reach"]))}
    for name, results in rows.items():
        first, whole, length = np.transpose(results)
        figures[f"{name}_solved"] = np.isfinite(length).sum()
        figures[f"{name}_first_path_median_ms"] = 1e3 * np.median(first)
        figures[f"{name}_first_path_mean_ms"] = 1e3 * np.mean(first)
        figures[f"{name}_short_path_median_ms"] = 1e3 * np.median(whole)
        figures[f"{name}_length_median_rad"] = np.nanmedian(length)
    ratio = figures["ompl_first_path_mean_ms"] / figures["reach_first_path_mean_ms"]
    return figures | {"reach_vs_ompl": ratio}


def measure() -> dict[str, float]:
    """On ten shelves."""
    robot = read_robot("ur5")
    return compare(robot, shelf_problems(robot, 10))


def _published(urdf: Path, folder: Path) -> dict[str, float]:
    from reach import Judge, published_problems

    robot, own = read_robot(urdf), SelfCollision()
    given = published_problems(Judge(urdf, robot.link_names[-1]), folder, 10, 0.005)
    problems = [([own, Clearance(each.obstacles)], each.start, each.goal) for each in given]
    free = [p for p in problems if all(map(CollisionCheck(robot, p[0]).is_free, p[1:]))]
    return compare(robot, free)


if __name__ == "__main__":
    for key, value in _published(*(Path(name).resolve() for name in sys.argv[1:])).items():
        print(f"{key:<48}{value:>12.4g}")
