"""A mission's nodes and bridges with --external."""

import signal

import numpy as np
import pytest
from support.jointed import JointedRig
from support.jointed_fail_safes import FailSafes

from marine_task_control.formats.robots import read_robot
from marine_task_control.messages.arm import ToolPose
from marine_task_control.messages.mission import PHASE, PLANNED_WRENCH, STRONGEST_GOAL
from marine_task_control.messages.motion import ALTITUDE
from marine_task_control.models.state import VehicleState

pytestmark = pytest.mark.ros
HOME = VehicleState((10.0, 0.0, 20.0))


class Girona(JointedRig):
    scenario = """
kind: uvms
vehicle: girona500
robot: girona500
bridge: gazebo
interface: position
mission:
  actions:
    go: [{type: minimum_altitude, lower: 1}, {type: vehicle_pose}, {type: posture, gain: 0.1}]
    push: [{type: pose, frame: tool0}, {type: posture}, {type: vehicle_pose}]
  steps:
    - {name: out, action: go, vehicle: {north: 40, east: 0, depth: 20}, joints: {slew: 1.2}}
    - {name: back, action: go, vehicle: {north: -40, east: 0, depth: 20}}
    - {action: push, strongest_pose: {planner: {starts: 4}}}
  abort: {name: climb, action: go, vehicle: {depth: 2}}
"""
    vehicle, thruster, home = "girona500", "surge_port", HOME
    names, start = read_robot("girona500").joint_names, (0.2,) * 4
    first_node, odom_reader, nodes = "/task_priority_ik", "/navigation_filter", 8

    def __init__(self, probe, *arguments):
        super().__init__(probe, *arguments)
        self.altimeter = probe.every(0.1, lambda: probe.publish(ALTITUDE, 9.0))
        self.phases = probe.listen(PHASE)

    def prepare(self):
        assert self.order("start") == "running 1/3: out"

    def order(self, command):
        """Call a mission's service, and give the phase that is then published."""
        answer = self.probe.trigger(f"mission/{command}")
        assert answer.success, answer.message
        self.probe.until(lambda: self.phases and answer.message.startswith(self.phases[-1][1].text))
        return self.phases[-1][1].text

    def until_asked(self, surge, heave=0.0):
        """Wait for the vehicle's velocity command to have these signs."""
        self.probe.until(
            lambda: (
                self.twists
                and np.sign(np.round(self.twists[-1][1].velocity, 1))[::2].tolist()
                == [surge, heave]
            )
        )

    def restart(self):
        """Skip the abort step, and start again."""
        self.order("skip")
        self.prepare()


class TestMission(FailSafes):
    kind = Girona

    def test_services_steer_the_mission(self, rig):
        rig.until_asked(1)
        assert not rig.probe.trigger("mission/start").success
        assert rig.order("pause") == "paused, running 1/3: out"
        rig.until_asked(0)
        rig.order("resume")
        rig.until_asked(1)
        assert rig.order("skip") == "running 2/3: back"
        rig.until_asked(-1)
        assert rig.order("abort") == "aborting: climb"
        rig.until_asked(0, -1)
        rig.restart()

    def test_without_the_altimeter_it_holds_and_says_so(self, rig):
        rig.until_asked(1)
        rig.altimeter.cancel()
        rig.probe.until(lambda: rig.probe.says(rig.first_node, "no altitude"))
        rig.until_asked(0)
        rig.altimeter.reset()

    def test_a_jump_in_position_gives_no_step_in_the_commands(self, rig):
        rig.until_asked(1)
        rig.twists.clear()
        rig.state = VehicleState((70.0, 0.0, 20.0))
        rig.until_asked(-1)
        assert np.abs(np.diff([twist.velocity for _, twist in rig.twists], axis=0)).max() < 0.061

    def test_parameters_are_refused_with_a_reason_or_take_effect(self, rig):
        refused = rig.probe.set_parameter(rig.first_node, "altitude_timeout", -1.0)
        assert "altitude_timeout: should be greater than 0" in refused.reason
        assert rig.probe.set_parameter(rig.first_node, "altitude_timeout", 1e-6).successful
        rig.probe.until(lambda: rig.probe.says(rig.first_node, "no altitude"))
        assert rig.probe.set_parameter(rig.first_node, "altitude_timeout", 1.0).successful

    @pytest.mark.usefixtures("spent")
    def test_a_killed_mission_goes_on_from_its_step(self, rig):
        rig.order("skip")
        rig.probe.wait(0.3)
        rig.signal("task_priority_ik", signal.SIGKILL)
        rig.assert_stops()
        rig.phases.clear()
        rig.probe.until(lambda: rig.phases and rig.phases[-1][1].text == "running 2/3: back")
        assert not rig.thrusting()
        rig.drive()
        rig.until_asked(-1)
        rig.assert_ends_neutral_on_a_hang_up()

    @pytest.mark.usefixtures("spent")
    def test_the_planner_node_refuses_a_pose_or_leads_the_step_to_it(self, rig):
        probe, wrenches = rig.probe, rig.probe.listen(PLANNED_WRENCH)
        rig.order("skip")
        assert rig.order("skip") == "running 3/3: push"
        probe.until(lambda: probe.says(rig.first_node, "holding for planned_configuration"))
        probe.until(probe.publisher(STRONGEST_GOAL).get_subscription_count)
        north = 0.0, 0.0, 0.5**0.5, 0.5**0.5
        probe.publish(STRONGEST_GOAL, ToolPose((0.0, 15.0, 5.0), north))
        probe.until(lambda: probe.says("/pose_planner", "min_depth"))
        probe.publish(STRONGEST_GOAL, ToolPose((0.0, 15.0, -25.0), north))
        assert probe.until(lambda: wrenches)[0][1] == pytest.approx((0, 260, 0, 0, 0, 0), abs=0.1)
        rig.until_asked(1, 1)

    @pytest.mark.usefixtures("spent")
    def test_leaving_the_geofence_stops_it_or_leads_it_back(self, rig):
        probe, outside = rig.probe, VehicleState((-55.0, 0.0, 20.0))
        rig.order("skip")
        rig.state = outside
        rig.assert_stops()
        probe.until(lambda: probe.says("/safety_gate", "left its geofence"))
        assert probe.set_parameter("/safety_gate", "geofence.action", "return").successful
        rig.state = HOME
        rig.drive()
        rig.state = outside
        probe.until(lambda: probe.says(rig.first_node, "recalled by the geofence"))
        probe.until(lambda: rig.phases[-1][1].phase.paused)
        rig.until_asked(1)
        assert rig.order("abort").startswith("aborting")
        rig.restart()

    @pytest.mark.usefixtures("spent")
    def test_control_outlives_the_recorder_and_ctrl_c_leaves_neutral(self, rig):
        rig.until_asked(1)
        rig.assert_outlives_the_recorder_and_ends_neutral()
