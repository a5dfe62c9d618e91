"""The clearance tasks and the planner's check, against coal and against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support.robots import START, Run, random_configuration, random_robot, random_shapes, ur5

from marine_task_control.errors import InputError
from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.meshes import CORNERS, Convex, Mesh, Points
from marine_task_control.geometry.rotations import placement
from marine_task_control.geometry.shapes import Box, Cylinder, Sphere
from marine_task_control.ik.collision._own_points import without_robot
from marine_task_control.ik.collision._scene import SKIN
from marine_task_control.ik.collision.check import CollisionCheck
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.ik.tasks.pose import Position
from marine_task_control.models._contact import Solid

READY = np.array([0, -1.2, 1.6, -1.97, -1.57, 0])


def on_robot(state, moving=True):
    robot = state.robot
    links = [link for link in robot.link_names if robot.carrier(link) >= moving]
    own = [(link, shape) for link in links for shape in robot.geometry(link)]
    return [shape.transformed(state.frame(link)[0]) for link, shape in (*own, *robot.held)]


def by_coal(shapes, others):
    pairs = itertools.product(map(Solid, shapes), map(Solid, others))
    return min(a.distance(a.offset, b, b.offset) for a, b in pairs)


def by_points(shapes, points):
    return np.min([shape.distance(points) for shape in shapes], axis=0)


def test_distances_to_solids_and_meshes_are_those_of_coal():
    rng, measured = np.random.default_rng(0), 0
    for _ in range(25):
        state, centre = ur5().at(rng.uniform(-3, 3, 6)), rng.uniform(-0.6, 0.6, 3)
        soup = rng.uniform(-0.8, 0.8, (40, 1, 3)) + rng.normal(0, 0.05, (40, 3, 3))
        hull = Convex.of(centre + rng.normal(0, 0.05, (20, 3)), 0.01)
        for shape in (*random_shapes(rng), Mesh.of(soup), hull):
            value = Clearance([shape]).measure(state).value.min()
            true = by_coal(on_robot(state), [shape])
            assert value == pytest.approx(true - SKIN, abs=2e-5) if true > 0 else value < 0
            measured += true > 0
    assert measured > 100


@pytest.mark.parametrize("shift", [0.0, 0.01, 0.05, 0.0999, 0.1, 0.12])
def test_a_point_in_a_box_or_cylinder_is_as_deep_as_the_nearest_face(shift):
    state = ur5().at(START)
    centre = tuple(state.position("tool0") + np.array([0, shift, 0]))
    for shape in (Box(centre, (0.5, 0.2, 0.3)), Cylinder(centre, 0.1, 0.5), Sphere(centre, 0.1)):
        value = Clearance([shape], frames=["tool0"]).measure(state).value
        assert value == pytest.approx([shift - 0.1], abs=1e-6)


@pytest.mark.parametrize("kind", ["points", "voxels", "spheres"])
def test_the_nearest_of_a_crowd_is_found(kind):
    rng = np.random.default_rng(1)
    points = rng.uniform((-1, -1, 0.0), (1, 1, 0.02), (1500, 3)) + np.array([0, 0, -0.3])
    each = {"voxels": lambda p: Box(tuple(p), (0.04,) * 3)}.get(
        kind, lambda p: Sphere(tuple(p), 0.01)
    )
    whole = {"points": [Points.of(points, 0.01)], "voxels": [Points.of(points, size=(0.04,) * 3)]}
    task = Clearance(whole.get(kind) or [*map(each, points)])
    for _ in range(12):
        state = ur5().at(rng.uniform(-3, 3, 6))
        near = points[by_points(on_robot(state), points).argsort()[:8]]
        true, values = by_coal(on_robot(state), [*map(each, near)]), task.measure(state).value
        assert (
            values.min() == pytest.approx(true - SKIN, abs=2e-5) if true > 0 else values.min() < 0
        )
        assert len(values) < 2000


def test_an_arm_slides_into_the_corner_of_a_cloud_and_keeps_its_bound():
    tool, grid = ur5().at(READY).position("tool0"), np.mgrid[-0.3:0.3:0.01, -0.3:0.3:0.01]
    u, v = grid.reshape(2, -1)
    walls = np.vstack([np.c_[u, v + 0.2, 0 * u - 0.05], np.c_[u, 0 * u + 0.4, v]]) + tool
    goal = Position(frame="tool0", position=tuple(tool + np.array([0, 0.7, -0.2])), gain=4)
    run = Run(StrictSolver(ur5(), [Clearance([Points.of(walls)], lower=0.02), goal]), READY, 3)
    gaps = [by_points(on_robot(ur5().at(q)), walls).min() for q in run.configurations[::8]]
    assert 0.02 < min(gaps) < 0.025
    assert run.points[-1, 1] - tool[1] > 0.25


@pytest.mark.parametrize("floating", [False, True])
def test_an_edge_is_free_only_if_all_of_it_is(floating):
    rng, answers = np.random.default_rng(2), []
    robot = random_robot(rng, floating=floating)
    poles = [replace(s, radius=0.002, length=1.5) for s in random_shapes(rng)[2:]]
    tasks = [
        SelfCollision(),
        Clearance([*poles, Points.of(rng.uniform(-1, 1, (200, 3)))], lower=0.005),
    ]
    check = CollisionCheck(robot, tasks)
    while len(answers) < 30:
        start, end = (random_configuration(rng, robot) for _ in range(2))
        end = start + 0.7 * (end - start)
        state = robot.at(start)
        rooms = [(v := t.measure(state).value) - t.bounds(state, len(v))[0] for t in tasks]
        assert check.room(start)[0] == pytest.approx(min(map(min, rooms)), abs=1e-6)
        if check.is_free(start) and check.is_free(end):
            answers.append(check.edge_is_free(start, end))
            least = min(check.room(q)[0] for q in np.linspace(start, end, 120))
            assert least > -1e-3 if answers[-1] else least < 3e-3
    assert 3 < sum(answers) < 27
    with pytest.raises(InputError, match="finite numbers"):
        check.is_free(start * np.nan)


def test_every_pair_is_kept_apart_or_has_a_reason():
    task = SelfCollision(lower=0.03, ignore=[("base_link_inertia", "wrist_3_link")])
    task.measure(ur5().at(READY))
    links = [link for link in ur5().link_names if ur5().geometry(link)]
    never = "they are always close, and cannot touch"
    listed = [*task.pairs, *task.left_out]
    assert sorted(map(sorted, listed)) == sorted(map(sorted, itertools.combinations(links, 2)))
    assert set(task.left_out.values()) == {
        "they are neighbours",
        "it is under ignore",
        never,
    }
    assert task.left_out["wrist_3_link", "wrist_1_link"] == never
    assert 0 < task.lowered["wrist_2_link", "forearm_link"] < 0.01
    assert CollisionCheck(ur5(), [task]).is_free(READY)


def test_a_held_object_keeps_clear_of_obstacles_and_of_the_arm():
    robot = read_robot("ur5")
    tool = robot.at(READY).position("tool0")
    table = Box((0, 0, tool[2] - 0.4), (3, 3, 0.2))
    goal = Position(frame="tool0", position=tuple(tool - (0, 0, 0.3)), gain=3)
    apart = SelfCollision()
    solver = StrictSolver(robot, [apart, Clearance([table], links=["wrist_3_link"]), goal])
    robot.held = (("tool0", Cylinder((0, 0, 0.1), 0.05, 0.2)),)
    run = Run(solver, READY, 1.5)
    gaps = [by_coal(on_robot(robot.at(q))[-1:], [table]) for q in run.configurations[::4]]
    assert 0 < min(gaps) < 0.005
    assert ("what tool0 holds", "upper_arm_link") in apart.pairs
    assert apart.left_out["what tool0 holds", "wrist_3_link"] == "wrist_3_link holds it"
    robot.held = ()
    apart.measure(robot.at(READY))
    assert all("holds" not in name for name, _ in apart.pairs)


@pytest.mark.parametrize("size", [0.0, 0.03])
def test_a_robots_own_points_are_taken_out_and_no_others(size):
    rng, state = np.random.default_rng(3), ur5().at(READY)
    points = rng.uniform((-0.7, -0.3, -0.1), (0.2, 0.2, 0.6), (6000, 3))
    pose = placement((0.1, 0.2, 0.3))
    cloud = Points.of(points - pose[:3, 3], size=(size,) * 3).transformed(pose)
    kept = without_robot(ur5(), READY, cloud)
    shapes, padding = on_robot(state, moving=False), ur5().settings.sensor_padding
    corners = kept.outer_vertices()[:, None] + size * CORNERS
    assert by_points(shapes, corners).min() > padding
    assert (
        (by_points(shapes, points) > padding + SKIN + 0.87 * size).sum()
        <= len(kept.vertices)
        < 5800
    )
