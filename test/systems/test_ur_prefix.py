"""A prefix on a robot's names, and what the maker's launch files are told."""

import pytest
import yaml
from support.arm_cell import HOME, tool
from support.runs import simulate

from marine_task_control.errors import InputError
from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import JOINT_STATES, ToolPose
from marine_task_control.nodes.launching import _ur_driver
from marine_task_control.systems.loading import load_system

LEFT = "robot_settings.prefix=left_"


def test_a_scenario_runs_alike_under_a_prefix():
    plain, left = (simulate("ur5_fov_high", "duration=1", *more)[1] for more in ([], [LEFT]))
    plain, left = (recording.read(JOINT_STATES)[1][-1] for recording in (plain, left))
    assert left.names == tuple(f"left_{name}" for name in plain.names)
    assert left.position == pytest.approx(plain.position, abs=1e-12)


def test_the_nodes_take_a_description_and_goals_that_have_the_prefix():
    narrow = "robot_settings.limits={elbow_joint: {upper: 2}}"
    solver, _, bridge = load_system("ur5_goals", [LEFT, narrow]).graph(simulated=False).nodes
    assert bridge.parameters.joints[0] == "left_shoulder_pan_joint"
    host = solver.host()
    ports = {port.topic.name: port for port in host.component.inputs}
    assert host.receive(ports["robot_description"], read_robot("ur5", {"prefix": "left_"}).urdf, 0)
    assert not host.component.faults
    assert host.component.robot.upper[2] == 2
    assert host.receive(ports["goal_pose"], ToolPose.of(tool(HOME))._replace(frame="left_base"), 0)


def test_names_that_have_the_prefix_keep_it_once(tmp_path):
    (tmp_path / "left.urdf").write_text(read_robot("ur5", {"prefix": "left_"}).urdf)
    robot = read_robot(tmp_path / "left.urdf", {"prefix": "left_", "world_frame": "left_base"})
    assert robot.joint_names[2] == "left_elbow_joint"


@pytest.mark.parametrize(
    ("setting", "controller"),
    [
        ("interface=position", "forward_position_controller"),
        ("interface=velocity", "forward_velocity_controller"),
        ("interface=trajectory", "joint_trajectory_controller"),
        ("nodes.arm_bridge.controller=mine", "mine"),
    ],
)
def test_the_controller_is_the_one_that_the_bridge_commands(setting, controller):
    graph = load_system("ur5_goals", [setting]).graph(simulated=False)
    assert _ur_driver.controller_of(graph) == controller


def test_gazebo_gets_what_its_release_lacks(tmp_path):
    for folder in ("launch", "config"):
        (tmp_path / folder).mkdir()
    joints = "joints: [elbow_joint, $(var tf_prefix)wrist_1_joint]\nlimits: {wrist_3_joint: 1}"
    (tmp_path / "config" / "ur_controllers.yaml").write_text(joints)
    file = tmp_path / "launch" / "ur_sim_control.launch.py"
    file.write_text('LaunchConfiguration("tf_prefix")')
    assert not _ur_driver.bridges_clock(file)
    assert yaml.safe_load(_ur_driver.prefixed_controllers(file, "a_")) == {
        "joints": ["a_elbow_joint", "a_wrist_1_joint"],
        "limits": {"a_wrist_3_joint": 1},
    }
    file.write_text('LaunchConfiguration("prefix"), "/clock@rosgraph_msgs/msg/Clock"')
    assert _ur_driver.bridges_clock(file)
    with pytest.raises(InputError, match="has none"):
        _ur_driver.prefixed_controllers(file, "a_")
