import numpy as np
import pytest
from support.arm_cell import HOME, POSE, Cell, tool

from marine_task_control.messages.goals import GoalStatus

AWAY = np.add(HOME, 0.6)


def test_an_arm_brakes_for_a_pause_and_goes_on_to_its_goal():
    cell = Cell(POSE)
    assert not cell.call("goal/pause")[0]
    cell.go_to(AWAY)
    cell.run(0.3)
    assert cell.call("goal/pause")[0]
    assert np.ptp(cell.run(4)[50:], axis=0).max() < 1e-6
    told = GoalStatus.from_status(cell.heard["goal_status"][-1][-1])
    miss = np.linalg.norm((cell.tool - tool(AWAY))[:3, 3])
    assert told.distance_to_go == pytest.approx(miss, abs=1e-3)
    assert 0 < told.progress < 1
    assert not cell.says
    assert cell.call("goal/resume")[0]
    assert 0.3 < len(cell.finish()) * cell.period / told.time_to_go < 3
    assert cell.states == ["moving", "paused", "moving", "reached"]
    assert np.abs(np.diff(cell.track, 2, axis=0)).max() < 4.001 * cell.period**2


@pytest.mark.parametrize("task", [POSE, {"type": "posture", "target": AWAY.tolist()}])
def test_a_cancelled_goal_stays_cancelled(task):
    cell = Cell(task)
    if task is POSE:
        cell.go_to(AWAY)
    cell.run(0.2)
    assert cell.call("goal/cancel")[0]
    assert not cell.call("goal/resume")[0]
    assert np.ptp(cell.run(3)[50:], axis=0).max() < 1e-3
    assert np.abs(cell.tool - tool(AWAY)).max() > 0.05
    assert cell.states == ["moving", "cancelled"]


def test_a_goal_waits_for_the_gate_and_a_new_one_ends_a_pause():
    cell = Cell(POSE)
    cell.call("enable", False)
    cell.go_to(AWAY)
    cell.run(0.1)
    assert cell.statuses[-1].message == "waiting: the safety gate is not enabled"
    cell.call("enable", True)
    cell.run(1.2)
    cell.call("goal/pause")
    cell.run(0.1)
    cell.go_to(HOME)
    cell.finish()
    assert cell.states == ["waiting", "moving", "paused", "cancelled", "moving", "reached"]
