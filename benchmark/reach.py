"""Sends goals to the makers' arms through the nodes, and judges the motion on their meshes.

    python benchmark/reach.py [ur5] [panda] [--goals 200] [--seed 0] [--set KEY=VALUE]...
    python benchmark/reach.py panda --problems FOLDER [--urdf FILE --tool LINK] [--goals 10]

Without ``--problems`` each goal is the pose of a random free configuration, among a new sphere, box
and cylinder. FOLDER holds MotionBenchMaker's problems: a folder for each kind, with MoveIt's
scene0001.yaml and request0001.yaml and so on. The robots come from example-robot-data.
The scenes are in the URDF's root frame, so the UR5's need the problems' own URDF, with its stand.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from importlib.metadata import distribution
from itertools import combinations, groupby
from pathlib import Path
from typing import NamedTuple

import coal
import numpy as np
import pinocchio as pin
import yaml

from marine_task_control.geometry.shapes import Box, Cylinder, Shape, Sphere
from marine_task_control.messages.arm import ToolPose
from marine_task_control.messages.obstacles import ObstacleUpdate
from marine_task_control.messages.status import Status
from marine_task_control.simulation.offline import OfflineRun
from marine_task_control.systems.loading import build_system

ROBOTS = {
    "ur5": ("ur_description/urdf/ur5_robot.urdf", "tool0", {"max_speed": 2.0}),
    "panda": (
        "panda_description/urdf/panda.urdf",
        "panda_hand",
        {"locked": {"panda_finger_joint1": 0.04}},
    ),
}
TIME_LIMIT, REACHED = 25.0, (0.001, np.radians(0.5))


class Problem(NamedTuple):
    """A start, obstacles, and a configuration whose pose is the goal."""

    kind: str
    start: np.ndarray
    obstacles: list[Shape]
    goal: np.ndarray


class Judge:
    """The URDF's own collision geometry in coal. It shares no code with the nodes."""

    def __init__(self, urdf: Path, tool: str) -> None:
        model, fingers = pin.buildModelFromUrdf(str(urdf)), []
        folders = [str(folder) for folder in urdf.parents]
        shapes = pin.buildGeomFromUrdf(model, str(urdf), pin.COLLISION, package_dirs=folders)
        fingers = [n for n, name in enumerate(model.names) if "finger" in name]
        opened = np.full(model.nq, 0.04)
        self.model, self._links = pin.buildReducedModel(model, shapes, fingers, opened)
        self.data, self._tool = self.model.createData(), self.model.getFrameId(tool)
        self.lower = np.maximum(self.model.lowerPositionLimit, -np.pi)
        self.upper = np.minimum(self.model.upperPositionLimit, 1.2 * np.pi)
        joints = [shape.parentJoint for shape in self._links.geometryObjects]
        for (i, a), (k, b) in combinations(enumerate(joints), 2):
            if abs(a - b) > 1:
                self._links.addCollisionPair(pin.CollisionPair(i, k))
        self.place([])

    def place(self, obstacles: list[Shape]) -> None:
        """Put the robot among obstacles."""
        self._shapes, count = self._links.copy(), self._links.ngeoms
        for number, shape in enumerate(obstacles):
            if isinstance(shape, Box):
                solid = coal.Box(*shape.size)
            elif isinstance(shape, Cylinder):
                solid = coal.Cylinder(shape.radius, shape.length)
            else:
                solid = coal.Sphere(shape.radius)
            where = pin.SE3(np.array(shape.rotation), np.array(shape.centre))
            added = self._shapes.addGeometryObject(pin.GeometryObject(str(number), 0, where, solid))
            for link in range(count):
                if self._shapes.geometryObjects[link].parentJoint:
                    self._shapes.addCollisionPair(pin.CollisionPair(link, added))
        self._state, self._room = pin.GeometryData(self._shapes), 0.0

    def touches(self, joints: np.ndarray, room: float = 0.0) -> bool:
        """Whether two meshes, or a mesh and an obstacle, are nearer than ``room``."""
        if room != self._room:
            self._room = room
            for request in self._state.collisionRequests:
                request.security_margin = room
        return pin.computeCollisions(self.model, self.data, self._shapes, self._state, joints, True)

    def tool(self, joints: np.ndarray) -> pin.SE3:
        """The tool's pose."""
        pin.framesForwardKinematics(self.model, self.data, joints)
        return self.data.oMf[self._tool].copy()


def random_problems(judge: Judge, count: int, seed: int, room: float) -> Iterator[Problem]:
    """Both ends have ``room`` to spare."""
    random = np.random.default_rng(seed)

    def free() -> np.ndarray:
        for joints in random.uniform(judge.lower, judge.upper, (500, len(judge.lower))):
            if not judge.touches(joints, room):
                return joints
        raise SystemExit(f"no configuration has {room} m to spare")

    def where() -> dict:
        angle, radius, height = random.uniform((0, 0.35, 0.0), (2 * np.pi, 0.7, 0.8))
        rotation = pin.Quaternion(random.normal(size=4)).normalized().matrix()
        centre = radius * np.cos(angle), radius * np.sin(angle), height
        return {"centre": centre, "rotation": rotation}

    for _ in range(count):
        a, b, *size = random.uniform(0.15, 0.35, 6)
        obstacles = [
            Sphere(radius=a / 2, name="sphere", **where()),
            Box(size=tuple(size[:3]), name="box", **where()),
            Cylinder(radius=b / 3, length=1.5 * size[3], name="cylinder", **where()),
        ]
        judge.place(obstacles)
        yield Problem("random", free(), obstacles, free())


def _pose(given: dict) -> pin.SE3:
    turn = pin.Quaternion(np.array(given["orientation"], dtype=float)).normalized()
    return pin.SE3(turn.matrix(), np.array(given["position"], dtype=float))


def _obstacle(entry: dict) -> Shape:
    where = _pose(entry["primitive_poses"][0])
    where = _pose(entry["pose"]) * where if "pose" in entry else where
    place = {"centre": tuple(where.translation), "rotation": where.rotation, "name": entry["id"]}
    kind, size = (entry["primitives"][0][key] for key in ("type", "dimensions"))
    if kind == "cylinder":
        return Cylinder(length=size[0], radius=size[1], **place)
    return Box(size=tuple(size), **place) if kind == "box" else Sphere(radius=size[0], **place)


def published_problems(judge: Judge, folder: Path, count: int, room: float) -> Iterator[Problem]:
    """The first ``count`` of each kind, less those whose ends lack ``room`` on the meshes."""
    names = list(judge.model.names)[1:]
    for kind in sorted(path for path in folder.iterdir() if path.is_dir()):
        for path in sorted(kind.glob("scene*.yaml"))[:count]:
            scene, request = (
                yaml.load(file.read_text(), yaml.CSafeLoader)
                for file in (path, kind / path.name.replace("scene", "request"))
            )
            state = request["start_state"]["joint_state"]
            start = dict(zip(state["name"], state["position"], strict=True))
            wanted = request["goal_constraints"][0]["joint_constraints"]
            goal = {each["joint_name"]: each["position"] for each in wanted}
            ends = [np.array([end[name] for name in names], dtype=float) for end in (start, goal)]
            judge.place(obstacles := list(map(_obstacle, scene["world"]["collision_objects"])))
            if any(judge.touches(end, room) for end in ends):
                print(f"{kind.name}/{path.name} is left out: its start or goal is not free")
            else:
                yield Problem(kind.name, ends[0], obstacles, ends[1])


class Cell:
    """The simulator, the solver and the gate of a scenario, with the arm at a start."""

    def __init__(self, scenario: dict, settings: list[str], start: np.ndarray) -> None:
        data = scenario | {"kind": "arm", "duration": 1, "start": {"joints": start.tolist()}}
        graph = build_system(data, Path("reach.yaml"), settings).graph(simulated=True)
        self.hosts, self.period, self.now = OfflineRun(graph).hosts, graph.period, 0.0
        self.solver, self.statuses, self.steps = self.hosts[1], list[Status](), list[float]()
        self.local = 0.0
        outputs = {port.topic.name: port for port in self.solver.component.outputs}
        outputs["goal_status"].sinks.append(lambda statuses, *_: self.statuses.extend(statuses))
        for host in self.hosts:
            host.component.start()
        self.step(3)

    def send(self, topic: str, value: object) -> None:
        """As a publisher would."""
        port = next(port for port in self.solver.component.inputs if port.topic.name == topic)
        self.solver.deliver(port, value, self.now, self.now)

    def step(self, count: int) -> np.ndarray:
        """Run on, and give the joints. The solver's time is kept for each step of planning."""
        for _ in range(count):
            self.now += self.period
            for host in self.hosts:
                began, before = time.thread_time(), self.state
                host.step(self.now, self.period)
                if host is self.solver and before == "planning":
                    self.steps.append(time.thread_time() - began)
            self.local += self.period * (self.state == "moving")
        return self.solver.component.joints.positions

    @property
    def state(self) -> str:
        """That of the goal."""
        return self.statuses[-1].values["state"] if self.statuses else ""


def attempt(cell: Cell, judge: Judge, problem: Problem) -> dict:
    """How one goal went."""
    goal, began = judge.tool(problem.goal), cell.now
    cell.send("obstacles", [ObstacleUpdate("", n, (s,)) for n, s in enumerate(problem.obstacles)])
    cell.send("goal_pose", ToolPose.of(goal.homogeneous))
    touched = False
    while True:
        joints = cell.step(3)
        touched |= judge.touches(joints)
        if cell.state in ("reached", "failed") or cell.now - began > TIME_LIMIT:
            break
    error = judge.tool(joints).actInv(goal)
    misses = np.linalg.norm(error.translation), np.linalg.norm(pin.log3(error.rotation))
    status = cell.statuses[-1]
    return {
        "kind": problem.kind,
        "reached": bool(np.all(np.less_equal(misses, REACHED))),
        "touched": touched,
        "time": cell.now - began,
        "plans": int(status.values["plans"]),
        "waited": float(status.values["planning time (s)"]),
        "computed": sum(cell.steps),
        "said": status.message,
        "states": " ".join(s for s, _ in groupby(each.values["state"] for each in cell.statuses)),
        "local": cell.local,
    }


def report(name: str, results: list[dict]) -> None:
    """One line of figures."""
    times = [each["time"] for each in results if each["reached"]] or [np.nan]
    plans = [(r["waited"] / r["plans"], r["computed"] / r["plans"]) for r in results if r["plans"]]
    line = (
        f"{name}: {sum(each['reached'] for each in results)} of {len(results)} reached, "
        f"in {np.median(times):.1f} s (median) and at most {max(times):.1f} s; "
        f"{sum(each['touched'] for each in results)} touched; {len(plans)} planned"
    )
    if plans:
        waited, computed = np.transpose(plans)
        line += f", with a median wait of {np.median(waited):.3f} s (at most {waited.max():.2f} s)"
        line += f" and {np.median(computed):.3f} s of processor time"
    print(line, flush=True)


def main() -> int:
    """Fails if under 99 % are reached, if anything touches, or if the median plan takes 0.2 s."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("robots", nargs="*", default=list(ROBOTS), help=" or ".join(ROBOTS))
    parser.add_argument("--goals", type=int, default=200, help="for each robot, or kind of problem")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--room", type=float, default=0.0, help="m to spare at start and goal")
    parser.add_argument("--problems", type=Path)
    parser.add_argument("--urdf", type=Path)
    parser.add_argument("--tool")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given, passed = parser.parse_args(), True
    share = distribution("example-robot-data").locate_file("cmeel.prefix/share/example-robot-data")
    for name in given.robots:
        file, tool, settings = ROBOTS[name]
        urdf, tool = (given.urdf or Path(share, "robots", file)).resolve(), given.tool or tool
        judge, results, steps = Judge(urdf, tool), [], []
        settings = {} if given.urdf and name == "panda" else settings
        tasks = [{"type": "self_collision"}, {"type": "clearance"}, {"type": "pose", "frame": tool}]
        scenario = {"robot": str(urdf), "robot_settings": settings, "tool": tool, "tasks": tasks}
        if given.problems:
            problems = published_problems(judge, given.problems, given.goals, given.room)
        else:
            problems = random_problems(judge, given.goals, given.seed, given.room)
        for number, problem in enumerate(problems):
            cell = Cell(scenario, given.set, problem.start)
            results.append(result := attempt(cell, judge, problem))
            steps += cell.steps
            if result["touched"] or not result["reached"] or result["time"] > 0.6 * TIME_LIMIT:
                print(f"{name} {number}: {result}", flush=True)
        for kind in dict.fromkeys(each["kind"] for each in results) if given.problems else ():
            report(kind, [each for each in results if each["kind"] == kind])
        report(name, results)
        median, most = 1e3 * np.percentile(steps or [np.nan], (50, 99.9))
        print(
            f"{name}: a step while planning takes {median:.1f} ms; 99.9 % take under {most:.1f} ms"
        )
        waits = [each["waited"] / each["plans"] for each in results if each["plans"]]
        passed &= np.mean([each["reached"] for each in results]) >= 0.99
        passed &= not any(each["touched"] for each in results)
        passed &= bool(given.problems) or np.median(waits or [0]) < 0.2
    return not passed


if __name__ == "__main__":
    sys.exit(main())
