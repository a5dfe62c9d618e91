"""Seeded moves of four makers' robots, judged on the makers' own meshes.

The judge is Pinocchio's own collision model, with coal. Each move starts in a free pose among three
obstacles, and makes at full speed for a random pose, free or not, with the tasks' default bounds.
It needs the package example-robot-data.

    python benchmark/true_shapes.py [MOVES [ROBOT...]]
"""

import itertools
import sys
import sysconfig
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin

from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import rotation_from_vector
from marine_task_control.geometry.shapes import Box, Cylinder, Shape, Sphere
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.task import Task
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.joints import Posture
from marine_task_control.ik.tasks.pose import Pose
from marine_task_control.models.robot import Robot

SHARE = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share")
ROBOTS = {
    "ur5": ("ur_description/urdf/ur5_robot.urdf", "tool0"),
    "panda": ("panda_description/urdf/panda.urdf", "panda_hand"),
    "kinova": ("kinova_description/robots/kinova.urdf", "j2s6s200_end_effector"),
    "bluevolta": ("bluevolta_description/urdf/bluevolta_bravo7_gripper.urdf", "link7"),
}
PERIOD, STEPS, POSES, SPARE = 0.008, 400, 1000, 0.01


def urdf_of(name: str) -> Path:
    """The maker's file."""
    return SHARE / "example-robot-data/robots" / ROBOTS[name][0]


class Judge:
    """Every pair of links that are not neighbours, but for a Panda's two fingers."""

    def __init__(self, robot: Robot, urdf: Path) -> None:
        self.robot, model = robot, pin.buildModelFromUrdf(str(urdf))
        self.model, self.data = model, model.createData()
        self.shapes = pin.buildGeomFromUrdf(model, str(urdf), pin.COLLISION, None, [str(SHARE)])
        self.objects = list(self.shapes.geometryObjects)
        for (i, a), (j, b) in itertools.combinations(enumerate(self.objects), 2):
            own, other = a.parentJoint, b.parentJoint
            joined = own in (other, model.parents[other]) or other == model.parents[own]
            if not joined and not all(
                f"panda_{s}finger" in a.name + b.name for s in ("left", "right")
            ):
                self.shapes.addCollisionPair(pin.CollisionPair(i, j))
        self.placed = pin.GeometryData(self.shapes)
        self.moving = [(i, o.geometry) for i, o in enumerate(self.objects) if o.parentJoint]

    def touching(self, joints: Array, obstacles: list[Shape], spare: float = 0.0) -> str:
        """What comes within ``spare`` (m), if anything does."""
        full = self.robot.model_configuration(joints)
        configuration = pin.integrate(self.model, pin.neutral(self.model), full)
        pin.updateGeometryPlacements(self.model, self.data, self.shapes, self.placed, configuration)
        poses = [coal.Transform3s(pose.rotation, pose.translation) for pose in self.placed.oMg]
        request = coal.CollisionRequest()
        request.security_margin = spare
        for each in self.placed.collisionRequests:
            each.security_margin = spare
        if pin.computeCollisions(self.shapes, self.placed, True):
            hits = [result.isCollision() for result in self.placed.collisionResults]
            pair = self.shapes.collisionPairs[hits.index(True)]
            return f"{self.objects[pair.first].name} and {self.objects[pair.second].name}"
        for shape in obstacles:
            solid = _solid(shape), coal.Transform3s(shape.rotation, np.array(shape.centre))
            for i, geometry in self.moving:
                if coal.collide(geometry, poses[i], *solid, request, coal.CollisionResult()):
                    return f"{self.objects[i].name} and a {type(shape).__name__}"
        return ""


def _solid(shape: Shape) -> object:
    if isinstance(shape, Box):
        return coal.Box(*shape.size)
    radius = shape.extent[0] / 2
    return (
        coal.Sphere(radius) if isinstance(shape, Sphere) else coal.Cylinder(radius, shape.extent[2])
    )


def random_joints(rng: np.random.Generator, robot: Robot) -> Array:
    """Within the limits, and within a turn."""
    lower = np.where(robot.upper - robot.lower > 7, -np.pi, robot.lower)
    return rng.uniform(lower, np.minimum(robot.upper, lower + 2 * np.pi))


def random_obstacles(rng: np.random.Generator, robot: Robot, tool: str) -> list[Shape]:
    """A sphere, a box and a cylinder, where the tool can go."""
    a, b, c = (tuple(robot.at(random_joints(rng, robot)).position(tool)) for _ in range(3))
    turns = [rotation_from_vector(rng.normal(size=3) * rng.integers(2)) for _ in range(2)]
    return [
        Sphere(a, rng.uniform(0.03, 0.15)),
        Box(b, tuple(rng.uniform(0.02, 0.5, 3)), rotation=turns[0]),
        Cylinder(c, rng.uniform(0.01, 0.1), rng.uniform(0.1, 0.8), rotation=turns[1]),
    ]


def _is_free(robot: Robot, tasks: list[Task], joints: Array) -> bool:
    state = robot.at(joints)
    return all(task.measure(state).value.min() >= 0 for task in tasks)


def campaign(name: str, moves: int, poses: int = POSES) -> dict[str, float]:
    """The moves with a contact, and the share of poses with room that are called colliding."""
    robot, tool, rng = read_robot(urdf_of(name)), ROBOTS[name][1], np.random.default_rng(0)
    judge, clearance = Judge(robot, urdf_of(name)), Clearance()
    sets: list[Task] = [SelfCollision(), clearance]
    spared = refused = missed = contacts = stopped = 0
    for _ in range(poses):
        obstacles = clearance.obstacles = random_obstacles(rng, robot, tool)
        joints = random_joints(rng, robot)
        free = _is_free(robot, sets, joints)
        if judge.touching(joints, obstacles):
            missed += free
        elif not judge.touching(joints, obstacles, SPARE):
            spared, refused = spared + 1, refused + (not free)
    for move in range(moves):
        while True:
            obstacles = clearance.obstacles = random_obstacles(rng, robot, tool)
            if _is_free(robot, sets, joints := random_joints(rng, robot)):
                break
        target = random_joints(rng, robot)
        goal = Pose(frame=tool, gain=3) if move % 2 else Posture(target=tuple(target), gain=3)
        if isinstance(goal, Pose):
            goal.hold(robot.at(target))
        solver, contact, nearest = StrictSolver(robot, [*sets, goal]), "", np.inf
        for step in range(STEPS):
            joints = joints + PERIOD * solver.step(joints, PERIOD)
            if step % 10 == 0:
                nearest = min(nearest, *(task.measure(solver.state).value.min() for task in sets))
            contact = contact or judge.touching(joints, obstacles)
        contacts, stopped = contacts + bool(contact), stopped + (nearest < 0.001)
        if contact:
            print(f"{name}, move {move}: {contact} touch", flush=True)
    return {
        "moves that met a bound": stopped,
        "moves with a contact": contacts,
        "touching poses called free": missed,
        "poses with 10 mm to spare": spared,
        "% of those called colliding": round(100 * refused / max(spared, 1), 2),
    }


def main(moves: str = "200", *names: str) -> bool:
    """Print each robot's figures, and tell whether any failed."""
    failed = False
    for name in names or ROBOTS:
        figures = campaign(name, int(moves), 5 * int(moves))
        print(
            f"{name}: " + ", ".join(f"{key} {value}" for key, value in figures.items()), flush=True
        )
        failed |= bool(figures["moves with a contact"] or figures["touching poses called free"])
        failed |= figures["% of those called colliding"] >= 5
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
