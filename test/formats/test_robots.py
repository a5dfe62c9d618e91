import sysconfig
from pathlib import Path

import numpy as np
import pytest
from support.robots import Run, ur5

from marine_task_control.errors import InputError
from marine_task_control.formats.robots import read_robot
from marine_task_control.formats.tasks import read_task_lists
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.clearance import SelfCollision
from marine_task_control.ik.tasks.pose import Pose

XACRO = """<?xml version="1.0"?>
<robot name="ørn" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="length" default="1"/><xacro:include filename="links.xacro"/>
  <joint name="j" type="continuous"><parent link="a"/><child link="b"/>
    <origin xyz="${2 * $(arg length)} 0 0"/></joint>
</robot>"""
LINKS = """<robot><link name="a"/><link name="b"><collision><geometry>
<mesh filename="package://arm/part.obj" scale="2 2 2"/></geometry></collision></link></robot>"""
EXAMPLES = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xacro_with_arguments_includes_and_meshes(tmp_path, encoding):
    folder = tmp_path / "arm"
    folder.mkdir()
    (folder / "arm.urdf.xacro").write_text(XACRO, encoding=encoding, newline="\r\n")
    (folder / "links.xacro").write_text(LINKS)
    (folder / "arm.yaml").write_text("urdf: arm.urdf.xacro\nxacro_arguments: {length: 3}\n")
    robot = read_robot(folder / "arm.yaml")
    assert (robot.name, robot.at([0.0]).position("b")[0]) == ("ørn", 6)
    with pytest.raises(InputError, match="cannot find package://arm/part"):
        robot.shapes("b")
    (folder / "part.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\nf 1 2 4\n")
    assert robot.shapes("b")[0].distance(2 * np.eye(3)).max() == pytest.approx(0, abs=1e-6)


def test_a_description_replaces_the_files_urdf():
    robot = read_robot("ur5", urdf=ur5().urdf.replace('name="ur5"', 'name="calibrated"'))
    assert (robot.name, robot.world_frame) == ("calibrated", "base")
    assert read_robot("", urdf=ur5().urdf).world_frame == "base_link"


def test_faults_name_the_file():
    with pytest.raises(InputError, match="unknown robot 'ur6'; did you mean 'ur5'"):
        read_robot("ur6")
    with pytest.raises(InputError, match=r"ur5\.yaml: locked: unknown joint 'elbow'"):
        read_robot("ur5", {"locked": {"elbow": 0}})


def test_task_lists_share_tasks_declared_alike(tmp_path):
    path = tmp_path / "tasks.yaml"
    path.write_text(
        "task_lists:\n"
        "  reach: [{type: joint_limits}, [{type: position, frame: tool0}, {type: posture}]]\n"
        "  rest: [{type: joint_limits}, {type: posture, gain: 2}]\n"
    )
    reach, rest = read_task_lists(path).values()
    assert [len(level) for level in reach] == [1, 2]
    assert reach[0][0] is rest[0][0]
    assert reach[1][1] is not rest[1][0]


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        ("{type: postion}", "a.0.type: unknown task type 'postion'; did you mean 'position'"),
        ("{type: pose}", "a.0.frame: is required"),
        ("[{type: posture, gain: 0}]", "a.0.0.gain: should be greater than 0"),
        ("{type: posture}, {type: posture}", "2 tasks are called 'posture'"),
        ("{type: clearance, obstacles: [{shape: box, centre: [0, 0, 0]}]}", "0.size: a box needs"),
        ("pose", "a.0: should be a task"),
    ],
)
def test_a_bad_task_is_refused_with_its_place(tmp_path, tasks, message):
    path = tmp_path / "tasks.yaml"
    path.write_text(f"task_lists: {{a: [{tasks}]}}")
    with pytest.raises(InputError, match=f"tasks.yaml: task_lists.*{message}"):
        read_task_lists(path)


@pytest.mark.skipif(not EXAMPLES.exists(), reason="example-robot-data is not installed")
@pytest.mark.parametrize(
    ("file", "tool", "start"),
    [
        ("ur_description/urdf/ur5_robot.urdf", "tool0", (0, -1.2, 1.5, -1.5, -1.2, 0)),
        ("panda_description/urdf/panda.urdf", "panda_hand", (0, -0.6, 0, -2, 0, 1.6, 0.8, 0.02)),
        ("kinova_description/robots/kinova.urdf", "j2s6s200_end_effector", (1, 3, 1.5, 0, 2, 0)),
    ],
)
def test_other_makers_robots_reach_a_pose(file, tool, start):
    robot = read_robot(EXAMPLES / file)
    pose = Pose(frame=tool, gain=3)
    pose.hold(robot.at(np.add(start, 0.3)))
    run = Run(StrictSolver(robot, [SelfCollision(), pose]), start, 5, frame=tool)
    assert run.status["pose"].error < 1e-4
    assert run.status["self_collision"].margin > 0
