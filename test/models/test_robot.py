import math

import numpy as np
import pytest
from support.robots import random_configuration, random_robot, ur5

from marine_task_control.errors import InputError
from marine_task_control.geometry.rotations import placement, rotation_from_rpy
from marine_task_control.models.robot import Robot
from marine_task_control.models.robot_settings import RobotSettings

PAIR = """<robot name="pair"><link name="a"/><link name="b"/><link name="c"/>
<joint name="first" type="continuous"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/></joint>
<joint name="second" type="prismatic"><parent link="b"/><child link="c"/>
<limit lower="0" upper="1" velocity="0.2" effort="1"/>
<mimic joint="first" multiplier="-0.5" offset="0.25"/></joint></robot>"""


def test_ur5_matches_the_makers_denavit_hartenberg_table():
    a, d = (0, -0.425, -0.39225, 0, 0, 0), (0.089159, 0, 0, 0.10915, 0.09465, 0.0823)
    twist = np.array([1, 0, 0, 1, -1, 0]) * math.pi / 2
    for joints in np.random.default_rng(0).uniform(-3, 3, (5, 6)):
        tool = np.eye(4)
        for i in range(6):
            tool = tool @ placement((0, 0, d[i]), rotation_from_rpy(0, 0, joints[i]))
            tool = tool @ placement((a[i], 0, 0), rotation_from_rpy(twist[i], 0, 0))
        assert ur5().at(joints).frame("tool0")[0] == pytest.approx(tool)
    assert ur5().at(joints).rotation("base_link") == pytest.approx(np.diag([-1, -1, 1]))


@pytest.mark.parametrize("floating", [False, True])
def test_jacobian_is_the_derivative_along_integrate(floating):
    rng = np.random.default_rng(2)
    robot = random_robot(rng, floating=floating, locked={"j3": 0.2})
    here, velocity = random_configuration(rng, robot), rng.normal(size=robot.size)
    ahead, behind = (robot.at(robot.integrate(here, velocity, t)) for t in (1e-6, -1e-6))
    rate = (ahead.position("tip") - behind.position("tip")) / 2e-6
    assert robot.at(here).jacobian("tip")[:3] @ velocity == pytest.approx(rate, abs=1e-7)
    assert robot.joint_names == ("j1", "j2", "j5", "j6", "j7")


def test_a_mimic_joint_follows_and_limits_its_leader():
    robot = Robot(PAIR)
    assert robot.joint_names == ("first",)
    assert (robot.lower[0], robot.upper[0], robot.max_speed[0]) == (-1.5, 0.5, 0.4)
    expected = (0.75 * math.cos(-1), 0.75 * math.sin(-1), 0)
    assert robot.at([-1.0]).position("c") == pytest.approx(expected)


def test_locking_a_joint_keeps_its_position():
    locked = Robot(ur5().urdf, RobotSettings(locked={"elbow_joint": 1.0}, world_frame="base"))
    whole = ur5().at([0.1, 0.2, 1.0, 0.3, 0.4, 0.5]).frame("tool0")[0]
    assert locked.at([0.1, 0.2, 0.3, 0.4, 0.5]).frame("tool0")[0] == pytest.approx(whole)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</robot>", "", "not valid XML"),
        ('<link name="c"/>', "", "joint second: unknown link 'c'"),
        ('<link name="c"/>', '<link name="c"/><link name="d"/>', "one root link, not 2"),
        ('<child link="c"/>', '<child link="a"/>', "closes a loop"),
        ("continuous", "planar", "type 'planar' is not supported"),
        ('upper="1"', 'upper="0,5"', "limit upper should be a number"),
        ('joint="first"', 'joint="second"', "mimics itself"),
        ('joint="first"', 'joint="frist"', "did you mean 'first'"),
        ('xyz="0 0 1"', 'xyz="0 0 0"', "axis is zero"),
    ],
)
def test_a_bad_urdf_is_refused_with_its_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        Robot(PAIR.replace(old, new))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"world_frame": "b"}, "world_frame: link 'b' moves"),
        ({"unactuated": ["roll"]}, "unknown joint or base axis 'roll'"),
        ({"limits": {"first": {"lower": 2}}}, "leave no range"),
        ({"locked": {"first": 0}}, "no joint that moves"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Robot(PAIR, RobotSettings(**settings))
