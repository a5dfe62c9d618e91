"""The nodes of a UR5 with --external, on the wall clock, with this test as the maker's driver.

Reaction times are judged with slack for a busy machine; components/test_arm_chain.py pins them.
"""

import math
import os
import signal
import time

import numpy as np
import pytest
from support.robots import ur5

from marine_task_control.geometry.meshes import Points
from marine_task_control.geometry.shapes import Box, Cylinder, Sphere
from marine_task_control.messages.arm import (
    JOINT_STATES,
    ROBOT_DESCRIPTION,
    TOOL_GOAL,
    TOOL_TARGET,
    ToolPose,
)
from marine_task_control.messages.clouds import OBSTACLE_POINTS
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.obstacles import OBSTACLES, ObstacleUpdate
from marine_task_control.messages.ros2_control import PROGRAM_RUNNING, command_topic
from marine_task_control.simulation.recording import Recording

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("_compiled")]

GAZEBO_START = (0, -math.pi / 2, 0, -math.pi / 2, 0, 0)
PERIOD, SPEED = 0.04, 0.5
SLACK = [f"period={PERIOD}", "nodes.safety_gate.timeout=0.9", "nodes.arm_bridge.timeout=0.9"]
IK, GATE, BRIDGE = "/task_priority_ik", "/safety_gate", "/arm_bridge"


class Arm:
    """Is wherever it was last told to be. It reports best-effort, beside a gripper."""

    def __init__(self, probe, start):
        self.probe, self.start = probe, start
        self.commands = probe.listen(command_topic("position"), eager=True)
        probe.publisher(JOINT_STATES, best_effort=True)
        probe.publish(ROBOT_DESCRIPTION, ur5().urdf)
        probe.publish(PROGRAM_RUNNING, True)
        self.driver = probe.every(PERIOD, self.report)

    @property
    def joints(self):
        return np.array(self.commands[-1][1] if self.commands else self.start)

    def state(self, offset=0.0):
        return Joints(ur5().joint_names[::-1], (self.joints + offset)[::-1], (), (math.nan,) * 6)

    def report(self):
        self.probe.publish(JOINT_STATES, Joints(("gripper",), (0.0,)))
        self.probe.publish(JOINT_STATES, self.state())

    def distance(self, point):
        return math.dist(ur5().at(self.joints).position("tool0"), point)

    def ready(self):
        self.probe.heard["/diagnostics"].clear()
        self.probe.until(lambda: self.probe.says(IK, "holding"))
        self.probe.until(lambda: self.probe.says(BRIDGE, "streaming"))

    def drive(self):
        before = self.joints
        assert self.probe.switch("enable", True).success
        self.probe.until(lambda: np.abs(self.joints - before).max() > 0.005)

    def assert_holds(self, within=0.0):
        self.probe.wait(within)
        before = self.joints
        self.probe.wait(0.5)
        assert self.joints == pytest.approx(before, abs=1e-9)

    def assert_never_jumped(self):
        path = np.array([self.start, *(positions for _, positions in self.commands)])
        assert np.abs(np.diff(path, axis=0)).max() < 3.1 * PERIOD * SPEED


def test_enabling_silence_bad_messages_and_parameters(probe, tmp_path):
    arm, goal = Arm(probe, GAZEBO_START), (0.3, -0.3, 0.6)
    solids = Sphere((2, 0, 0), 0.1), Box((0, 2, 0), (1, 1, 1)), Cylinder((0, -2, 0), 0.1, 1)
    probe.publish(OBSTACLES, [ObstacleUpdate("cell", i, (s,)) for i, s in enumerate(solids)])
    probe.publisher(TOOL_GOAL, best_effort=True)
    with probe.external("ur5_goals", tmp_path, *(f"--set={s}" for s in SLACK)):
        arm.ready()
        assert probe.trigger("tasks/position").success
        assert "unknown task list" in probe.set_parameter(IK, "task_list", "x").reason
        assert "greater than 0" in probe.set_parameter(BRIDGE, "max_speed", -1.0).reason
        probe.every(0.3, lambda: probe.publish(TOOL_GOAL, ToolPose(goal)))
        arm.assert_holds(within=0.3)
        assert arm.joints == pytest.approx(GAZEBO_START)
        arm.drive()
        probe.switch("enable", False)
        arm.assert_holds(within=1.0)
        arm.drive()

        arm.driver.cancel()
        arm.assert_holds(within=1.0)
        probe.until(lambda: probe.says(GATE, "joint_states stopped"))
        arm.driver.reset()
        arm.ready()
        arm.assert_holds()
        arm.drive()

        short = Joints(ur5().joint_names, (0.0,) * 5)
        for state, age in ((arm.state(math.nan), 0), (short, 0), (arm.state(), 60)):
            probe.publish(JOINT_STATES, state, time.time() - age)
        probe.publish(JOINT_STATES, arm.state(1.0))
        probe.publish(JOINT_STATES, arm.state(), time.time() - 0.5)
        spoilt = [probe.message(TOOL_GOAL, ToolPose(goal)) for _ in range(3)]
        spoilt[0].pose.position.x, spoilt[1].pose.orientation.w = math.nan, 0.0
        spoilt[2].header.frame_id = "map"
        for message in spoilt:
            probe.publisher(TOOL_GOAL).publish(message)
        for topic, count in (("joint_states", 4), ("goal_pose", 3)):
            key = f"dropped {topic}"
            probe.until(lambda k=key, n=count: int(probe.statuses()[IK].values.get(k, 0)) >= n)

        probe.until(lambda: arm.distance(goal) < 0.01)
        assert 1 < float(probe.statuses()[IK].values["obstacles margin"]) < 1.5
        cloud = Points.of([np.add(goal, (0, 0, 0.3)), goal])  # The second point is the tool.
        probe.every(0.3, lambda: probe.publish(OBSTACLE_POINTS, ObstacleUpdate("", 0, (cloud,))))
        probe.until(lambda: 0.1 < float(probe.statuses()[IK].values["obstacles margin"]) < 0.3)
        assert probe.set_parameter(IK, "task_list", "home").successful
        probe.until(lambda: arm.distance(goal) > 0.03)
    arm.assert_never_jumped()
    assert (tmp_path / "report.html").exists()


def test_a_frozen_or_killed_node_holds_the_arm_and_a_restart_picks_up_the_route(probe, tmp_path):
    from support.ros import node_pids

    arm, last = Arm(probe, (0, -1.2, 1.6, -1.97, -1.57, 0)), (-0.3, 0.5, 0.3)
    route = f"route={{waypoints: [{{position: [-0.6, -0.05, 0.25]}}, {{position: {list(last)}}}]}}"
    settings = (f"--set={s}" for s in (*SLACK, route, "task_lists.pose.3.gain=0.4"))
    targets = probe.listen(TOOL_TARGET)
    with probe.external("ur5_goals", tmp_path, "--respawn", *settings) as process:
        probe.until_recorded(tmp_path, "/joint_states")
        arm.ready()
        pids = node_pids(process)
        arm.drive()
        probe.until(lambda: targets and targets[-1][1].position == last)
        os.kill(pids["recorder"], signal.SIGKILL)
        far = arm.distance(last)
        probe.until(lambda: arm.distance(last) < far - 0.1)

        os.kill(pids["safety_gate"], signal.SIGSTOP)
        try:
            arm.assert_holds(within=1.0)
            probe.until(lambda: probe.says(BRIDGE, "joint_commands stopped"))
        finally:
            os.kill(pids["safety_gate"], signal.SIGCONT)
        arm.ready()
        arm.assert_holds()
        arm.drive()

        os.kill(pids["task_priority_ik"], signal.SIGKILL)
        arm.assert_holds(within=1.0)
        probe.until(lambda: probe.says(GATE, "joint_requests stopped"))
        arm.ready()
        arm.assert_holds()
        arm.drive()
        assert targets[-1][1].position == last
        probe.hang_up(process)
        arm.assert_holds()
    arm.assert_never_jumped()
    assert Recording.from_bag(tmp_path / "bag", [JOINT_STATES]).read(JOINT_STATES)[1]
