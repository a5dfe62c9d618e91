"""Robots, tasks and closed loops for the inverse kinematics tests."""

from functools import cache

import numpy as np

from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.rotations import rotation_from_vector
from marine_task_control.geometry.shapes import Box, Capsule, Cylinder, Sphere
from marine_task_control.models.robot import Robot
from marine_task_control.models.robot_settings import RobotSettings

PERIOD = 0.008
START = np.array([1.711, -0.053, 1.53, 1.944, -0.576, 0.0])


@cache
def ur5():
    return read_robot("ur5")


def words(values):
    return " ".join(map(str, np.asarray(values).tolist()))


def random_robot(rng, joints=7, floating=False, **settings):
    """A tree with two tips, `tip` and `other`, and every kind of joint, a mimic one included."""
    parts = ['<robot name="random"><link name="l0"/>']
    for i in range(1, joints + 1):
        kind = rng.choice(["revolute", "revolute", "continuous", "prismatic"])
        reach = 0.3 if kind == "prismatic" else rng.uniform(1, 3)
        parent = i - 1 if i < joints else joints // 2
        mimic = '<mimic joint="j2" multiplier="-0.1" offset="0.01"/>' if i == 4 else ""
        parts.append(
            f"""<link name="l{i}"><collision><origin rpy="{words(rng.normal(size=3))}"/>
              <geometry><cylinder radius="0.02" length="0.1"/></geometry></collision></link>
            <joint name="j{i}" type="{kind}"><parent link="l{parent}"/><child link="l{i}"/>
              <origin xyz="{words(rng.uniform(-0.3, 0.3, 3))}" rpy="{words(rng.normal(size=3))}"/>
              <axis xyz="{words(np.eye(3)[rng.integers(3)])}"/>{mimic}
              <limit lower="{-reach}" upper="{reach}" velocity="{rng.uniform(0.3, 3)}" effort="9"/>
            </joint>"""
        )
    for name, parent in (("tip", joints - 1), ("other", joints)):
        parts.append(
            f"""<link name="{name}"/><joint name="to_{name}" type="fixed">
            <parent link="l{parent}"/><child link="{name}"/><origin xyz="0.1 0 0.1"/></joint>"""
        )
    base = "floating" if floating else "fixed"
    return Robot("".join(parts) + "</robot>", RobotSettings(base=base, **settings))


def random_configuration(rng, robot, spread=1.0):
    lower, upper = (np.clip(x[robot.joints], -3, 3) for x in (robot.lower, robot.upper))
    joints = spread * rng.uniform(lower, upper)
    return robot.configuration(joints, rng.normal(size=3) * 0.2, rng.normal(size=4))


def random_shapes(rng, speed=0.0):
    def where():
        return {
            "centre": tuple(rng.uniform(-0.7, 0.7, 3)),
            "rotation": rotation_from_vector(rng.normal(size=3)),
            "velocity": tuple(speed * rng.normal(size=3)),
            "angular_velocity": tuple(speed * rng.normal(size=3)),
        }

    return [
        Sphere(radius=0.1, **where()),
        Box(size=(0.1, 0.2, 0.3), **where()),
        Cylinder(radius=0.1, length=0.3, **where()),
        Capsule(radius=0.05, length=0.3, **where()),
    ]


class Run:
    """A solver in closed loop with a robot that tracks it exactly. `each(time)` runs first."""

    def __init__(self, solver, start, duration, each=None, frame="tool0", period=PERIOD):
        configuration = np.array(start, dtype=float)
        configurations, velocities, points = [], [solver.velocity], []
        for k in range(round(duration / period)):
            prescribed = each(k * period) if each else None
            velocities.append(solver.step(configuration, period, prescribed))
            configurations.append(configuration)
            points.append(solver.state.position(frame))
            configuration = solver.robot.integrate(configuration, velocities[-1], period)
        self.end = configuration
        self.configurations, self.points = np.array(configurations), np.array(points)
        self.velocities = np.array(velocities[1:])
        self.accelerations = np.diff(velocities, axis=0) / period
        self.status = {task.name: task for task in solver.status()}

    @property
    def reversals(self):
        """Steps in which a joint goes from one hard acceleration to the opposite one."""
        now, before = self.accelerations[1:], self.accelerations[:-1]
        return int((now * before < -1).any(axis=1).sum())
