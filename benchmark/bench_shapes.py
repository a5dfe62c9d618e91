"""A whole UR5 step with self-collision, alone and beside obstacles.

It is the bundled UR5, and the maker's meshes where example-robot-data is installed. The arm makes
for six poses in closed loop at 125 Hz.
"""

import sysconfig
import time
from pathlib import Path

import numpy as np

from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.meshes import Points
from marine_task_control.geometry.shapes import Shape, Sphere
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.models.robot import Robot

PERIOD, STEPS, ROUNDS = 0.008, 200, 2
START = np.array([0.0, -1.2, 1.6, -1.9, -1.5, 0.0])
MAKERS = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
MAKERS /= "ur_description/urdf/ur5_robot.urdf"


def cell(count: int) -> np.ndarray:
    """Points with 2 mm of noise on a table, a wall and a ball, all within the arm's reach."""
    rng = np.random.default_rng(0)
    table = rng.uniform((-0.9, -0.9, -0.05), (0.9, 0.9, -0.05), (count // 2, 3))
    wall = rng.uniform((-0.9, 0.5, 0.0), (0.9, 0.5, 1.0), (count // 4, 3))
    ball = rng.normal(size=(count // 4, 3))
    ball = 0.12 * ball / np.linalg.norm(ball, axis=1, keepdims=True) + (0.45, -0.3, 0.25)
    return np.vstack([table, wall, ball]) + rng.normal(0, 0.002, (count, 3))


def mean_step(robot: Robot, obstacles: list[Shape]) -> float:
    """The mean processor time (µs) of a step. A run that passes a bound fails."""
    sets = [SelfCollision(lower=0.005), *([Clearance(obstacles, lower=0.02)] if obstacles else [])]
    pose, joints, spent = Pose(frame="tool0", gain=3), START, 0.0
    solver = StrictSolver(robot, [*sets, pose])
    for target in START + np.random.default_rng(1).uniform(-1.3, 1.3, (6, 6)):
        pose.hold(robot.at(target))
        began = time.process_time()
        for _ in range(STEPS):
            joints = joints + PERIOD * solver.step(joints, PERIOD)
        spent += time.process_time() - began
        if (margin := min(task.margin for task in solver.status()[:-1])) < -1e-3:
            raise RuntimeError(f"a bound is passed by {-margin:.4f} m")
    return 1e6 * spent / (6 * STEPS)


def measure() -> dict[str, float]:
    """Times in µs."""
    robots = {"ur5": read_robot("ur5", {"world_frame": "base_link"})}
    if MAKERS.exists():
        robots["ur5_meshes"] = read_robot(MAKERS)
    scenes: dict[str, list[Shape]] = {
        "self_collision": [],
        "20000_points": [Points.of(cell(20_000))],
        "2000_spheres": [Sphere(tuple(centre), 0.01) for centre in cell(2000)],
    }
    return {
        f"{name}_{scene}_step_us": min(mean_step(robot, shapes) for _ in range(ROUNDS))
        for name, robot in robots.items()
        for scene, shapes in scenes.items()
    }
