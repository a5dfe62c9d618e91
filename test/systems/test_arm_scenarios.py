import numpy as np
import pytest
from support.robots import ur5
from support.runs import assert_passed, simulate

from marine_task_control.errors import InputError
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.systems.arm.scoring import excess_once_inside, joint_history


def figures(outcome):
    return {name: metric.value for name, metric in outcome.metrics.items()}


@pytest.mark.parametrize("name", ["ur5_obstacles", "ur5_fov_high", "ur5_fov_low", "planar_arm"])
def test_the_examples_pass_their_checks(name):
    assert_passed(simulate(name)[0])


def test_example_4_follows_the_part_of_its_trajectory_that_is_in_the_box():
    outcome, recording = simulate("ur5_workspace")
    assert_passed(outcome)
    times, joints = joint_history(recording, JOINT_STATES, ur5())
    tool = np.array([ur5().at(row).position("tool0") for row in joints[::50]])
    sine, cosine = np.sin(0.1 * times[::50]), np.cos(0.1 * times[::50])
    wanted = np.column_stack([sine**2 / 2 + 0.2, cosine / 2 + sine / 4, sine * cosine / 2 + 0.1])
    assert tool[:, 0].max() == pytest.approx(0.6, abs=1e-3)
    assert np.linalg.norm(tool - wanted, axis=1).min() < 0.05


@pytest.mark.parametrize(
    "joints",
    [[0, -1.5708, 0, -1.5708, 0, 0], [0, 0, 0, 0, 0, 0], [-2.6, 2.1, 1.8, -1.6, 2.4, -2.8]],
    ids=["gazebo", "stretched", "behind"],
)
def test_example_2_from_other_starts(joints):
    assert_passed(simulate("ur5_fov_high", f"start.joints={joints}", "duration=45")[0])


def test_the_published_method_fails_the_same_checks():
    outcome = simulate("ur5_obstacles", "solver.method=moe", "duration=8")[0]
    assert figures(outcome)["max_acceleration"] > 10
    assert 1e-5 < figures(outcome)["obstacle_crossing"] < 1e-3
    assert figures(outcome)["waypoints_missed"] == 2


def test_example_2_through_the_bridge_in_mujoco():
    pytest.importorskip("mujoco")
    outcome = simulate("ur5_fov_high", "plant=mujoco", "duration=36")[0]
    assert_passed(outcome)
    assert figures(outcome)["max_tracking_error"] > 1e-5


def test_a_declared_obstacle_moves_and_the_tool_gives_way():
    ball = "{shape: sphere, centre: [-2, 4.2, 0], radius: 0.2, velocity: [0.005, -0.04, 0]}"
    outcome = simulate("planar_arm", f"tasks.0.obstacles=[{ball}]", "period=0.02", "duration=28")[0]
    assert figures(outcome)["obstacle_crossing"] < 1e-5
    assert figures(outcome)["waypoints_missed"] == 0
    assert figures(outcome)["final_error"] > 0.1


def test_excess_counts_only_after_entering():
    assert excess_once_inside(np.array([[-5.0], [0.1], [-0.2], [1.0]])) == 0.2
    assert excess_once_inside(np.array([[-5.0, 1.0], [-1.0, 1.0]])) is None


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("start.joints=[1, 2]", r"start\.joints: needs 6 joint positions"),
        ("tool=hand", "tool: unknown frame 'hand'"),
        ("tasks.1.frame=hand", "task field_of_view: unknown frame 'hand'"),
        ("tasks.2.gian=1", r"tasks\.2\.gian: unknown key 'gian'; did you mean 'gain'"),
        ("tasks.2.position=[0, 0, 0]", "route: needs a position or pose task on tool0"),
        ("robot_settings.base=floating", "world_frame: link 'base' moves"),
        ("nodes.task_priority_ik.task_list=stow", "unknown task list 'stow'"),
    ],
)
def test_bad_input_names_its_place(setting, message):
    with pytest.raises(InputError, match=message):
        simulate("ur5_fov_high", setting)
