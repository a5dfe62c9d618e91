"""Planning and jogging on real node processes."""

from itertools import groupby

import numpy as np
import pytest
import yaml
from support.arm_cell import BEYOND, HOME, POSE, WALL, arm_system, clear_of, tool
from support.robots import ur5
from support.runs import marinectl, simulate, summary, track_gap

from marine_task_control.messages.arm import (
    JOINT_JOG,
    JOINT_STATES,
    TOOL_GOAL_TWIST,
    ToolTwist,
)
from marine_task_control.messages.goals import GOAL_STATUS
from marine_task_control.messages.joints import Joints
from marine_task_control.simulation.recording import Recording

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("_compiled")]


def written(folder, *tasks, **keys):
    scenario = arm_system(*tasks, **keys).scenario.model_dump(mode="json", exclude_unset=True)
    (folder / "cell.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "cell.yaml"


def test_a_plan_on_nodes_is_that_of_the_offline_run(tmp_path):
    route = {"waypoints": [{"position": tool(BEYOND)[:3, 3].tolist()}]}
    file = written(tmp_path, clear_of(WALL), POSE, route=route, duration=8, period=0.04)
    result = marinectl("run", file, "--out", out := tmp_path / "out")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "plans" in str(summary(out))
    told = Recording.from_bag(out / "bag", [GOAL_STATUS]).read(GOAL_STATUS)[1]
    states = [state for state, _ in groupby(each[-1].message for each in told if each)]
    assert states == ["moving", "planning", "following", "reached"]
    assert track_gap(out, simulate(file)[1], JOINT_STATES) < 1e-9


def test_both_jogs_move_a_live_arm_until_they_stop(probe, tmp_path):
    from marine_task_control.messages.ros2_control import command_topic

    commands = probe.listen(command_topic("position"), eager=True)

    def joints():
        return np.array(commands[-1][1] if commands else HOME)

    probe.every(0.04, lambda: probe.publish(JOINT_STATES, Joints(ur5().joint_names, joints())))
    slack = {"safety_gate": {"timeout": 2.0}, "arm_bridge": {"timeout": 2.0}}
    with probe.external(written(tmp_path, POSE, period=0.04, nodes=slack), tmp_path / "out"):
        probe.until(lambda: probe.says("/arm_bridge", "streaming"))
        probe.until(lambda: probe.switch("enable", True).success)
        up = ToolTwist((0.0, 0.0, 0.1), (0.0, 0.0, 0.0))
        stick = probe.every(0.05, lambda: probe.publish(TOOL_GOAL_TWIST, up))
        probe.until(lambda: tool(joints())[2, 3] > tool(HOME)[2, 3] + 0.03)
        stick.cancel()
        roll = Joints(("wrist_3_joint",), velocity=(0.5,))
        stick = probe.every(0.05, lambda: probe.publish(JOINT_JOG, roll))
        probe.until(lambda: joints()[5] > 0.2)
        stick.cancel()
        probe.wait(1.0)
        stopped = joints()
        probe.wait(0.4)
        assert joints() == pytest.approx(stopped, abs=1e-6)
