"""The swimming manipulator's nodes and bridges with --external."""

import math
import signal

import numpy as np
import pytest
from support.jointed import JointedRig
from support.jointed_fail_safes import FailSafes

from marine_task_control.formats.multibody import load_multibody
from marine_task_control.geometry.shapes import Sphere
from marine_task_control.messages.navigation import PATH
from marine_task_control.messages.obstacles import DELETE_ALL, OBSTACLES, ObstacleUpdate
from marine_task_control.models.state import VehicleState

pytestmark = pytest.mark.ros
BESIDE = VehicleState((10.0, 2.0, 0.0))


class Snake(JointedRig):
    scenario = """
kind: usm
bridge: gazebo
route:
  waypoints: [{north: 0}, {north: 40}, {north: 40, east: 30}, {north: 0, east: 30}]
"""
    vehicle, thruster, home = "usm", "front_lateral", BESIDE
    names, start = load_multibody("usm")[0].robot.joint_names, (0.2,) * 8
    first_node, odom_reader, nodes = "/guidance", "/guidance", 7


class TestSnake(FailSafes):
    kind = Snake

    @pytest.mark.usefixtures("spent")
    def test_a_jump_in_position_or_time_gives_no_step_in_the_commands(self, rig):
        rig.probe.until(lambda: rig.turn_rate() < -0.25)
        rig.state = VehicleState((20.0, -12.0, 0.0), rates=(0, 0, -0.25))
        rig.twists.clear()
        rig.probe.until(lambda: rig.turn_rate() > 0.1)
        assert np.diff([-0.25, *(twist.rates[2] for _, twist in rig.twists)]).max() < 0.1
        rig.lateness = 0.4
        rig.probe.until(lambda: rig.turn_rate() < -0.1)  # It goes on from the measured rate.
        rig.lateness = 0.0

    def test_without_water_velocity_it_goes_on_and_says_so(self, rig):
        rig.log.cancel()
        rig.probe.until(lambda: rig.probe.says("/guidance", "speed over ground"))
        assert rig.thrusting()
        rig.log.reset()

    def test_parameters_are_refused_with_a_reason_or_take_effect(self, rig):
        probe = rig.probe
        refused = probe.set_parameter("/guidance", "gains.curve_factor", 2.0)
        assert not refused.successful
        assert "gains.curve_factor: should be less than or equal to 1" in refused.reason
        assert not probe.set_parameter("/guidance", "avoidance.clearance", 0.1).successful
        assert probe.set_parameter("/guidance", "gains.max_turn_rate_deg", 1.0).successful
        probe.until(lambda: rig.turn_rate() == pytest.approx(-math.radians(1), abs=1e-3))
        assert probe.set_parameter("/guidance", "gains.max_turn_rate_deg", 45.0).successful

    def test_an_obstacle_on_the_topic_is_avoided_until_it_is_deleted(self, rig):
        probe = rig.probe
        probe.publish(OBSTACLES, [ObstacleUpdate("sonar", 0, (Sphere((0.0, 12.5, 0.0), 0.5),))])
        probe.until(lambda: rig.values()["mode"] == "avoiding")
        probe.publish(OBSTACLES, [ObstacleUpdate("", 0, action=DELETE_ALL)])
        probe.until(lambda: "clearance (m)" not in rig.values())
        probe.switch("enable", False)
        probe.until(lambda: rig.values()["mode"] == "following")

    @pytest.mark.usefixtures("spent")
    def test_guidance_that_is_killed_picks_up_the_route_where_the_robot_is(self, rig):
        rig.signal("guidance", signal.SIGKILL)
        rig.assert_stops()
        rig.state = VehicleState((20.0, 30.0, 0.0), (0.0, 0.0, math.pi))
        rig.probe.until(lambda: rig.values().get("arc length (m)") == "90")
        assert not rig.thrusting()

    @pytest.mark.usefixtures("spent")
    def test_leaving_the_geofence_stops_it_or_leads_it_back(self, rig):
        probe, outside = rig.probe, VehicleState((10.0, -55.0, 0.0))
        rig.state = outside
        rig.assert_stops()
        probe.until(lambda: probe.says("/safety_gate", "left its geofence"))
        assert probe.set_parameter("/safety_gate", "geofence.action", "return").successful
        rig.state, paths = BESIDE, probe.listen(PATH)
        rig.drive()
        assert len(probe.until(lambda: paths)[0][1]) == 4  # A late subscriber gets the route.
        rig.state = outside
        probe.until(lambda: paths[-1][1][-1] == pytest.approx(BESIDE.position))
        probe.until(lambda: rig.turn_rate() > 0.5)
        rig.assert_ends_neutral_on_a_hang_up()

    @pytest.mark.usefixtures("spent")
    def test_control_outlives_the_recorder_and_ctrl_c_leaves_neutral(self, rig):
        rig.assert_outlives_the_recorder_and_ends_neutral()
