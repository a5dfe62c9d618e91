"""An arm's nodes as real processes. components/test_arm_chain.py pins their reaction times."""

import math
import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from support.robots import ur5
from support.runs import ROOT, child_environment, marinectl, simulate, summary, track_gap

from marine_task_control.geometry.shapes import Box, Cylinder, Sphere
from marine_task_control.messages.arm import JOINT_STATES, ROBOT_DESCRIPTION, TOOL_GOAL, ToolPose
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.obstacles import OBSTACLES, ObstacleUpdate
from marine_task_control.messages.ros2_control import PROGRAM_RUNNING, command_topic
from marine_task_control.nodes.isolation import private_domain

pytestmark = pytest.mark.ros


def positions(joints):
    return [position for _, position in sorted(zip(joints.names, joints.position, strict=True))]


def test_mujoco_on_nodes_matches_offline(tmp_path):
    pytest.importorskip("mujoco")
    settings = ["plant=mujoco", "duration=2"]
    offline = simulate("ur5_fov_high", *settings)[1]
    result = marinectl("run", "ur5_fov_high", "--out", tmp_path, *(f"--set={s}" for s in settings))
    assert result.returncode == 1, result.stderr
    assert "run_completed" not in str(summary(tmp_path))
    assert track_gap(tmp_path, offline, JOINT_STATES, positions) < 1e-9
    assert len({joints.names for joints in offline.read(JOINT_STATES)[1]}) > 20


def test_an_outside_arm_from_gazebos_singular_start(probe, tmp_path):
    from support.ros import node_pids

    names, start = ur5().joint_names, (0, -math.pi / 2, 0, -math.pi / 2, 0, 0)
    commands = probe.listen(command_topic("position"))

    def joints():
        return commands[-1][1] if commands else start

    def report():
        probe.publish(JOINT_STATES, Joints(("gripper",), (0.0,)))
        probe.publish(JOINT_STATES, Joints(names[::-1], joints()[::-1], (), (math.nan,) * 6))

    def error():
        return np.linalg.norm(ur5().at(joints()).position("tool0") - (0.3, -0.3, 0.6))

    probe.publisher(JOINT_STATES, best_effort=True)
    probe.publish(ROBOT_DESCRIPTION, ur5().urdf)
    probe.publish(PROGRAM_RUNNING, True)
    solids = Sphere((2, 0, 0), 0.1), Box((0, 2, 0), (1, 1, 1)), Cylinder((0, -2, 0), 0.1, 1)
    probe.publish(OBSTACLES, [ObstacleUpdate("cell", i, (s,)) for i, s in enumerate(solids)])
    driver = probe.every(0.02, report)
    settings = ["period=0.02", "nodes.safety_gate.timeout=1", "nodes.arm_bridge.timeout=1"]
    with probe.external("ur5_goals", tmp_path, *(f"--set={s}" for s in settings)) as process:
        probe.until(lambda: probe.says("/arm_bridge", "streaming") and len(commands) > 20)
        probe.until(lambda: probe.says("/task_priority_ik", "holding"))
        assert probe.trigger("tasks/position").success
        assert (
            "unknown task list" in probe.set_parameter("task_priority_ik", "task_list", "x").reason
        )
        goals = probe.every(0.2, lambda: probe.publish(TOOL_GOAL, ToolPose((0.3, -0.3, 0.6))))
        probe.wait(0.6)
        assert joints() == pytest.approx(start)
        probe.switch("enable", True)
        probe.until(lambda: error() < 0.005)
        goals.cancel()
        assert 1 < float(probe.statuses()["/task_priority_ik"].values["obstacles margin"]) < 1.5
        assert np.abs(np.diff([value for _, value in commands], axis=0)).max() < 0.031

        driver.cancel()
        probe.until(lambda: probe.says("/safety_gate", "joint_states stopped"))
        driver.reset()
        probe.until(lambda: probe.says("/arm_bridge", "streaming"))
        gate = node_pids(process)["safety_gate"]
        os.kill(gate, signal.SIGSTOP)
        try:
            probe.until(lambda: probe.says("/arm_bridge", "joint_commands stopped"))
        finally:
            os.kill(gate, signal.SIGCONT)
    assert (tmp_path / "report.html").exists()


@pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch is not installed")
def test_ros2_launch_simulates_an_arm(tmp_path):
    arguments = ["realtime:=false", "set:=duration=1", f"bag:={tmp_path / 'bag'}"]
    with private_domain() as environment:
        command = ["ros2", "launch", ROOT / "launch" / "arm.launch.py", *arguments]
        subprocess.run(command, env=child_environment(environment), timeout=200, check=True)
    offline = simulate("ur5_fov_high", "duration=1")[1]
    assert track_gap(tmp_path, offline, JOINT_STATES, positions) < 1e-9
