import numpy as np
import pytest
from support.arm_cell import BEYOND, HOME, POSE, WALL, Cell, clear_of, tool

from marine_task_control.errors import InputError
from marine_task_control.geometry.rotations import rotation_from_vector
from marine_task_control.messages.arm import ToolTwist
from marine_task_control.messages.joints import Joints

STILL = (0.0, 0.0, 0.0)
FLOOR = {"type": "workspace", "frame": "tool0", "lower": [None, None, 0.2]}


def twisting(cell, velocity, spin=STILL, frame=""):
    return lambda: cell.send("goal_twist", ToolTwist(velocity, spin, frame))


def jogging(cell, **speeds):
    names = tuple(f"{name}_joint" for name in speeds)
    return lambda: cell.send("joint_jog", Joints(names, velocity=tuple(speeds.values())))


def assert_stops(cell):
    cell.run(0.5)
    assert np.ptp(cell.run(0.5), axis=0).max() < 1e-4


@pytest.mark.parametrize("frame", ["", "tool0", "base_link"])
def test_a_twist_jogs_the_tool_straight_in_any_frame_until_it_stops(frame):
    cell = Cell(POSE)
    start = cell.tool
    axes = {"": np.eye(3), "tool0": start[:3, :3], "base_link": np.diag([-1, -1, 1])}[frame]
    track = cell.run(2, twisting(cell, (0.06, 0.0, -0.08), frame=frame))
    way = (np.array([tool(joints)[:3, 3] for joints in track]) - start[:3, 3]) @ axes
    assert cell.node.mode == "jogging"
    assert np.allclose(way[-1] - way[-51], (0.06, 0, -0.08), atol=2e-4)
    assert np.abs(np.cross(way, (0.6, 0, -0.8))).max() < 3e-4
    assert np.allclose(cell.tool[:3, :3], start[:3, :3], atol=1e-3)
    assert_stops(cell)
    assert np.linalg.norm(cell.tool[:3, 3] - tool(track[-1])[:3, 3]) < 0.1 * 0.35


def test_a_twist_turns_the_tool_about_its_own_origin():
    cell = Cell(POSE)
    cell.run(0.5, each := twisting(cell, STILL, (0.3, 0.0, 0.0), "tool0"))
    before = cell.tool
    cell.run(1, each)
    assert np.allclose(
        cell.tool[:3, :3], before[:3, :3] @ rotation_from_vector((0.3, 0, 0)), atol=2e-3
    )
    assert np.allclose(cell.tool[:3, 3], tool(HOME)[:3, 3], atol=5e-4)


def test_a_jog_keeps_the_sets_and_stores_up_nothing():
    cell = Cell(FLOOR, POSE)
    track = cell.run(3, twisting(cell, (0.0, 0.0, -0.3)))
    assert 0.2 <= min(tool(joints)[2, 3] for joints in track) < 0.201
    cell.run(0.5, twisting(cell, (0.0, 0.0, 0.1)))
    assert cell.tool[2, 3] > 0.24


def test_zeros_leave_a_goal_alone_and_a_jog_ends_it():
    cell = Cell(clear_of(WALL), POSE)
    cell.go_to(BEYOND)
    cell.run(10, lambda: (twisting(cell, STILL)(), jogging(cell, elbow=0.0)()), ("following",))
    cell.run(0.5, twisting(cell, (0.0, 0.0, 0.05)))
    assert cell.states[-2:] == ["following", "cancelled"]
    assert_stops(cell)


def test_a_moving_goal_whose_poses_stop_does_not_run_on_as_a_jog():
    cell = Cell(POSE)
    cell.go_to(HOME)
    cell.run(3, twisting(cell, (0.0, 0.0, 0.05)))
    assert cell.tool[2, 3] - tool(HOME)[2, 3] < 0.03


def test_a_twist_that_no_task_follows_is_reported():
    cell = Cell(POSE | {"type": "position"})
    cell.run(0.1, twisting(cell, STILL, (0.0, 0.0, 0.3)))
    assert "orientation of tool0" in cell.says


def test_joints_are_jogged_by_name_and_then_held_until_a_goal_comes():
    cell = Cell(POSE, {"type": "posture", "target": HOME})
    track = cell.run(1, jogging(cell, wrist_1=-0.2, shoulder_pan=0.4))
    assert np.allclose((track[-1] - track[-2]) / cell.period, (0.4, 0, 0, -0.2, 0, 0), atol=1e-4)
    assert_stops(cell)
    assert cell.track[-1][0] > HOME[0] + 0.4
    cell.go_to(HOME)
    cell.finish()
    assert np.allclose(cell.tool, tool(HOME), atol=5e-3)


def test_a_jogged_joint_stops_at_a_set_and_the_others_stay():
    cell = Cell(FLOOR, POSE)
    track = cell.run(3, jogging(cell, shoulder_lift=0.5))
    assert 0.2 <= min(tool(joints)[2, 3] for joints in track) < 0.201
    assert np.delete(np.ptp(track, axis=0), 1).max() < 2e-3


def test_a_jog_takes_over_from_the_way_home_until_it_is_asked_for_again():
    cell = Cell(task_lists={"home": [{"type": "posture", "target": HOME, "gain": 4}]})
    cell.run(0.5, jogging(cell, elbow=0.5))
    assert_stops(cell)
    cell.call("tasks/home")
    assert np.allclose(cell.finish()[-1], HOME, atol=5e-3)


@pytest.mark.parametrize(
    ("joints", "cause"),
    [
        (Joints(("elbow",), velocity=(1.0,)), "elbow_joint"),
        (Joints(("elbow_joint",), (1.0,)), "no vel"),
    ],
)
def test_a_bad_jog_is_refused(joints, cause):
    cell = Cell(POSE)
    assert not cell.send("joint_jog", joints)
    assert cause in cell.says
    assert_stops(cell)


@pytest.mark.parametrize("jerk", [10, 100])
def test_a_jerk_limit_holds_with_the_sets_through_a_jog_and_a_plan(jerk):
    ball = {"type": "clearance", "name": "ball", "frames": ["tool0"], "sensed": False}
    centre = tool(HOME)[:3, 3] + (0.01, 0, -0.15)
    ball["obstacles"] = [{"shape": "sphere", "centre": centre.tolist(), "radius": 0.05}]
    cell = Cell(ball, clear_of(WALL), POSE, solver={"max_jerk": jerk})
    cell.run(1.5, twisting(cell, (0.0, 0.0, -0.3)))
    cell.run(0.3)
    cell.go_to(BEYOND)
    cell.finish()
    assert cell.states[-2:] == ["following", "reached"]
    track = np.array(cell.track)
    assert 0.5 * jerk < np.abs(np.diff(track, 3, axis=0)).max() / cell.period**3 < jerk * 1.0001
    assert 0.05 <= min(np.linalg.norm(tool(joints)[:3, 3] - centre) for joints in track) < 0.06


def test_a_jerk_limit_needs_the_strict_solver():
    with pytest.raises(InputError, match="max_jerk"):
        Cell(POSE, solver={"method": "moe", "max_jerk": 50})
