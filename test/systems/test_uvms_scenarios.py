"""The bundled missions, with what they must show measured again from the recorded states."""

import math

import numpy as np
import pytest
from support.runs import assert_passed, simulate

from marine_task_control.errors import InputError
from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.mission import PHASE
from marine_task_control.messages.navigation import ODOM
from marine_task_control.models.floating import configuration_of
from marine_task_control.systems.loading import load_system


def step_ends(recording):
    """The state at the end of each step."""
    times, states = recording.read(ODOM)
    return [states[np.searchsorted(times, time - 1e-6)] for time in recording.read(PHASE)[0][2:]]


def test_navigate_keeps_each_altitude_and_the_order_of_priorities():
    outcome, recording = simulate("uvms_navigate")
    assert_passed(outcome)
    seabed, ends = load_system("uvms_navigate").scenario.seabed, step_ends(recording)
    altitudes = [seabed.depth_at(*end.position[:2]) - end.position[2] for end in ends[:3]]
    assert altitudes == pytest.approx([1.3, 5.3, 10.3], abs=0.25)
    assert math.degrees(math.hypot(*ends[3].attitude[:2])) == pytest.approx(5, abs=0.3)
    assert np.degrees(ends[4].attitude[:2]) == pytest.approx([20, 15], abs=0.6)
    assert {"Activations", "Task errors"} <= {plot.title for plot in outcome.plots}
    assert outcome.scene.linkages


def test_a_seabed_too_steep_to_climb_at_full_speed_slows_the_girona():
    steps = "mission.steps=[{action: above_1, vehicle: {north: 8, depth: 40}, until: {place: 0.1}}]"
    settings = "seabed={depth: 38, slope_north: -1}", "start.depth=36.5", "duration=70", steps
    # The arm starts in the slope, and the mission takes the seabed under it as level.
    touches = "checks.contacts={min: 1}"
    outcome, _ = simulate("uvms_navigate", *settings, touches, vehicle="girona500")
    assert_passed(outcome)


@pytest.mark.parametrize("method", ["strict", "icat"])
def test_land_and_reach(method):
    outcome, recording = simulate("uvms_land_and_reach", f"solver.method={method}")
    assert_passed(outcome)
    robot, state = read_robot("intervention_rov"), recording.read(ODOM)[1][-1]
    joints = recording.read(JOINT_STATES)[1][-1].position
    tool = robot.at(configuration_of(robot, state, joints)).position("tool0")
    assert math.dist(tool, (0.5, 1.2, -39.9)) < 0.005
    assert state.position[2] == pytest.approx(39.7, abs=0.01)


def test_without_a_blend_the_commands_jump_at_a_phase_change():
    outcome, _ = simulate("uvms_land_and_reach", "mission.switch_time=0", "duration=30")
    assert outcome.metrics["phase_change_jump"].value > 0.02


def test_floating():
    outcome, recording = simulate("uvms_floating", "mission.steps.1.dwell=24")
    assert_passed(outcome)
    norths = [state.position[0] for state in recording.read(ODOM)[1][-100:]]
    assert np.ptp(norths) > 0.03
    assert outcome.metrics["settled_tool_error"].value < 0.002


@pytest.mark.parametrize("start", [[], ["start.joints=[-2.5, 0, -2, -2, -2]"]])
def test_dual_arm(start):
    outcome, _ = simulate("uvms_dual_arm", *start)
    assert_passed(outcome)
    assert outcome.metrics["follower_effect"].value == 0


def test_valve():
    outcome, _ = simulate("uvms_valve")
    assert_passed(outcome)
    assert len(next(t for t in outcome.tables if t.title == "Strongest poses").rows) == 3


def test_an_arm_that_starts_bent_backward_reaches_the_planned_pose_and_not_its_mirror():
    settings = "start.joints=[1.2, 0, -1, 2]", "checks.plan_strength=null"
    outcome, _ = simulate(
        "uvms_valve", *settings, "mission.steps.0.strongest_pose.planner.starts=4"
    )
    assert_passed(outcome)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("mission.steps.0.action=fly", "mission.steps.0.action: unknown action 'fly'"),
        ("mission.steps.0.until={place: 1}", "mission.steps.0.until: unknown task 'place'"),
        ("mission.steps.0.tool={north: 1}", "steps.0.tool: action navigate needs a task"),
        ("mission.steps.0.follower=reach", "steps.0.follower: needs the mission's follower_joints"),
        ("mission.actions.reach.3.frame=hand2", "actions.reach: pose: unknown frame 'hand2'"),
        ("mission.actions.land.3.equals=null", "land: altitude: needs equals"),
        ("start.joints=[0, 0, 0, 0, 0, 0, 0]", "start.joints: elbow is outside its limits"),
        ("robot=ur5", "robot: should have a floating base"),
        ("vehicle=otter", "vehicle: should have underwater dynamics"),
    ],
)
def test_a_bad_mission_is_refused_with_its_place(setting, message):
    with pytest.raises(InputError, match=message):
        [node.host() for node in load_system("uvms_land_and_reach", [setting]).graph(True).nodes]
