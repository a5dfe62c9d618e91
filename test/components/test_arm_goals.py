from dataclasses import replace

import numpy as np
import pytest
from support.arm_cell import BEYOND, HOME, POSE, WALL, Cell, arm_system, clear_of, tool
from support.robots import ur5

from marine_task_control.geometry.shapes import Sphere
from marine_task_control.messages.arm import ToolPose, ToolTwist
from marine_task_control.simulation.offline import OfflineRun

SELF = {"type": "self_collision"}
WRISTS = ("forearm_link", "wrist_1_link", "wrist_2_link", "wrist_3_link", "tool0")


def origins(track):
    return np.array([[*map(ur5().at(joints).position, WRISTS)] for joints in track])


def from_wall(track):
    beyond = np.abs(origins(track) - WALL["centre"]) - np.divide(WALL["size"], 2)
    return np.linalg.norm(np.maximum(beyond, 0), axis=2).min()


def assert_at(cell, joints):
    assert cell.states[-1] == "reached", cell.statuses[-1]
    assert np.abs(cell.tool - tool(joints)).max() < 5e-3


def test_a_goal_behind_a_wall_is_reached_by_a_plan_and_the_same_way_each_time():
    tracks = []
    for _ in range(2):
        cell = Cell(SELF, clear_of(WALL), POSE)
        cell.go_to(BEYOND)
        tracks.append(cell.finish())
    assert cell.states == ["moving", "planning", "following", "reached"]
    assert_at(cell, BEYOND)
    assert np.array_equal(*tracks)
    assert from_wall(tracks[0]) > 0.02
    assert np.abs(np.diff(tracks[0], 2, axis=0)).max() < 4.001 * cell.period**2
    assert any(marker.group == "path" for drawn in cell.heard["markers"] for marker in drawn)


def test_a_goal_that_the_local_motion_reaches_is_left_to_it():
    tracks = []
    for enabled in (True, False):
        cell = Cell(clear_of(WALL), POSE, planner={"enabled": enabled})
        cell.go_to(np.add(HOME, 0.3))
        tracks.append(cell.finish())
        assert cell.states == ["moving", "reached"]
    assert np.array_equal(*tracks)


NARROW = {"limits": {"shoulder_pan_joint": {"lower": 0, "upper": 1.5}}}


@pytest.mark.parametrize(
    ("tasks", "keys", "goal", "cause"),
    [
        ([POSE], {}, (1.5, 0, 0.3), "out of reach by 0."),
        ([clear_of(WALL), POSE], {}, WALL["centre"], "wall would be"),
        ([clear_of(WALL), POSE], {"planner": {"timeout": 0.1}}, WALL["centre"], "in time; at the"),
        ([POSE], {"robot_settings": NARROW}, BEYOND, "beyond the limit of shoulder_pan_joint"),
        (
            [
                {"type": "workspace", "name": "cell", "frame": "tool0", "lower": [None, 0, None]},
                POSE,
            ],
            {"start": {"joints": BEYOND}},
            HOME,
            "would leave the set cell",
        ),
        (
            [clear_of(WALL | {"size": [5, 0.04, 5]}) | {"frames": ["tool0"]}, POSE],
            {"planner": {"timeout": 0.3}},
            BEYOND,
            "no free path",
        ),
        (
            [clear_of(WALL), POSE],
            {"planner": {"enabled": False}},
            BEYOND,
            "blocked by clearance, and the planner is off",
        ),
    ],
)
def test_a_goal_fails_with_its_true_cause(tasks, keys, goal, cause):
    cell = Cell(*tasks, **keys)
    near = ToolPose.of(tool(HOME))._replace(position=tuple(goal))
    cell.send("goal_pose", near if len(goal) == 3 else ToolPose.of(tool(goal)))
    cell.finish()
    assert cell.states[-1] == "failed"
    assert cause in cell.statuses[-1].message
    assert cause in cell.says


@pytest.mark.parametrize(("checks", "passes"), [({}, False), ({"goals_failed": {"min": 1}}, True)])
def test_a_failed_goal_fails_the_run_unless_it_is_expected(checks, passes):
    route = {"waypoints": [{"position": [-0.3, -0.4, 0.4]}, {"position": [-1.5, -1.5, 0.4]}]}
    system = arm_system(POSE | {"type": "position"}, route=route, checks=checks, duration=8)
    recording = system.recording()
    for batch in OfflineRun(system.graph(simulated=True)):
        for name, _, stamp, value in batch:
            recording.add(name, stamp, value)
    outcome = system.outcome(recording)
    assert outcome.passed == passes
    assert outcome.metrics["goals_reached"].value == outcome.metrics["goals_failed"].value == 1


@pytest.mark.parametrize("how", ["streamed", "with a twist"])
def test_a_goal_that_is_streamed_or_moves_stays_local(how):
    cell = Cell(clear_of(WALL), POSE)

    def stream():
        cell.go_to(np.add(BEYOND, 1e-3 * cell.time * (how == "streamed")))
        if how != "streamed":
            cell.send("goal_twist", ToolTwist((0.0, 0.0, 1e-3), (0.0, 0.0, 0.0)))

    cell.run(4, stream)
    assert cell.states[-1] == "moving"
    assert len(cell.states) < 6
    cell.finish()
    assert "planning" not in cell.states
    assert "streamed" in cell.statuses[-1].values["cause"]


def test_a_goal_that_is_repeated_is_one_goal():
    cell = Cell(clear_of(WALL), POSE)
    cell.finish(lambda: cell.go_to(BEYOND))
    assert_at(cell, BEYOND)
    assert {status.values["goal"] for status in cell.statuses} == {"1"}


def test_an_obstacle_that_comes_onto_the_path_is_avoided():
    free, cell = Cell(clear_of(WALL), POSE), Cell(clear_of(WALL), POSE)
    for each in (free, cell):
        each.go_to(BEYOND)
        each.run(10, until=("following",))
    way = origins(free.finish())[:, -1]
    apart = np.minimum(*(np.linalg.norm(way - end, axis=1) for end in way[[0, -1]]))
    ball, began = Sphere(tuple(way[apart.argmax()]), 0.08), cell.time

    def centre(time):
        return np.add(ball.centre, (0, 0, 0.2 * max(began + 1.5 - time, 0)))

    track = cell.finish(lambda: cell.show(replace(ball, centre=tuple(centre(cell.time)))))
    centres = np.array([centre(began + cell.period * k) for k in range(len(track))])
    assert np.linalg.norm(origins(track) - centres[:, None], axis=2).min() > 0.08 + 0.015
    assert_at(cell, BEYOND)


@pytest.mark.parametrize("moment", ["planning", "following"])
def test_a_new_goal_or_a_shut_gate_ends_a_plan(moment):
    cell = Cell(clear_of(WALL), POSE)
    cell.go_to(BEYOND)
    cell.run(10, until=(moment,))
    cell.call("enable", False)
    cell.run(0.4)
    assert cell.states[-1] == "waiting"
    assert np.ptp(cell.run(0.4), axis=0).max() == 0
    cell.call("enable", True)
    cell.run(10, until=(moment,))
    cell.go_to(HOME)
    cell.finish()
    assert "cancelled" in cell.states
    assert_at(cell, HOME)


def test_the_way_home_is_planned_too():
    home = {"type": "posture", "target": BEYOND, "gain": 4}
    cell = Cell(task_lists={"work": [clear_of(WALL), POSE], "home": [clear_of(WALL), home]})
    cell.call("tasks/home")
    track = cell.finish()
    assert "following" in cell.states
    assert np.abs(track[-1] - BEYOND).max() < 5e-3
    assert from_wall(track) > 0.02


@pytest.mark.parametrize("bound", [{}, {"max_angle_deg": 10}])
def test_a_plan_keeps_a_cup_upright(bound):
    upright = {"type": "field_of_view", "frame": "tool0", "direction": [0, 0, -1], "gain": 4}
    cell = Cell(clear_of(WALL), upright | bound, POSE | {"type": "position"})
    cell.go_to(BEYOND)
    track = cell.finish()
    assert cell.states[-2:] == ["following", "reached"]
    tilts = np.degrees(np.arccos([min(-tool(joints)[2, 2], 1) for joints in track]))
    assert tilts.max() < bound.get("max_angle_deg", 0) + 0.5
