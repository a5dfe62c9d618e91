"""The swimming manipulator's nodes and bridges with --external, with this test as the robot.

They are started once. Reaction times are judged with slack for a busy machine, and
components/test_usm.py pins them.
"""

import math
import os
import signal
import time

import numpy as np
import pytest

from marine_task_control.formats.gazebo.model import thrust_topic
from marine_task_control.formats.multibody import load_multibody
from marine_task_control.geometry.shapes import Sphere
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.commands import ACTUATORS
from marine_task_control.messages.craft_drivers import ACTUATOR_SIGNAL
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.motion import CMD_VEL_STAMPED
from marine_task_control.messages.navigation import ODOM, PATH, WATER_VELOCITY
from marine_task_control.messages.obstacles import DELETE_ALL, OBSTACLES, ObstacleUpdate
from marine_task_control.messages.ros2_control import command_topic
from marine_task_control.models.state import VehicleState
from marine_task_control.nodes.isolation import private_domain
from marine_task_control.simulation.recording import Recording

pytestmark = pytest.mark.ros

SCENARIO = """
kind: usm
bridge: gazebo
route:
  waypoints: [{north: 0}, {north: 40}, {north: 40, east: 30}, {north: 0, east: 30}]
nodes:
  safety_gate:
    timeout: 0.8
    geofence: {corners: [-50, -50, 90, -50, 90, 90, -50, 90]}
  arm_bridge: {timeout: 0.9}
  actuator_bridge: {timeout: 0.9}
"""
BESIDE = VehicleState((10.0, 2.0, 0.0))


class Snake:
    """Its base keeps the state that it is given, and its joints obey. It sends best-effort."""

    def __init__(self, probe, process, folder):
        self.probe, self.process, self.folder = probe, process, folder
        self.names = load_multibody("usm")[0].robot.joint_names
        self.state, self.lateness, self.jammed = BESIDE, 0.0, None
        lateral = thrust_topic("usm").replace("{name}", "front_lateral")
        self.thrust = probe.listen(ACTUATOR_SIGNAL.named(lateral))
        self.targets = probe.listen(command_topic("position", ""))
        self.actuators, self.twists = probe.listen(ACTUATORS), probe.listen(CMD_VEL_STAMPED)
        for topic in (ODOM, JOINT_STATES):
            probe.publisher(topic, best_effort=True)
        self.log = probe.every(0.1, lambda: probe.publish(WATER_VELOCITY, self.state.velocity))
        self.encoders = probe.every(0.1, lambda: probe.publish(JOINT_STATES, self.joints()))
        self.odometry = probe.every(
            0.1, lambda: probe.publish(ODOM, self.state, time.time() - self.lateness)
        )

    def joints(self):
        positions = self.jammed or (self.targets[-1][1] if self.targets else (0.2,) * 8)
        return Joints(self.names[::-1], tuple(positions)[::-1])

    def flowing(self):
        statuses = [s for name, s in self.probe.statuses().items() if name != "/recorder"]
        return len(statuses) == 7 and not any("waiting" in s.message for s in statuses)

    def thrusting(self):
        return bool(self.thrust and self.thrust[-1][1])

    def drive(self):
        """Enable, again if a node that has just come back shuts the gate once more."""
        self.thrust.clear()
        for _ in range(30):
            self.probe.until(self.flowing)
            assert self.probe.switch("enable", True).success
            self.probe.wait(0.5)
            if self.thrusting():
                return
        pytest.fail(f"no thrust; diagnostics: {self.probe.statuses()}")

    def assert_stops(self, within=2.5):
        began = time.time()
        self.probe.until(lambda: not self.thrusting())
        assert self.thrust[-1][0] - began < within
        self.probe.wait(0.5)
        self.assert_at_rest()

    def assert_at_rest(self):
        thrusts, targets = len(self.thrust), len(self.targets)
        self.probe.until(lambda: len(self.thrust) > thrusts + 4 and len(self.targets) > targets + 2)
        assert not any(value for _, value in self.thrust[thrusts:])
        assert np.ptp([value for _, value in self.targets[targets:]], axis=0).max() < 0.011

    def turn_rate(self):
        return self.twists[-1][1].rates[2] if self.twists else math.nan

    def signal(self, node, number):
        from support.ros import node_pids

        os.kill(node_pids(self.process)[node], number)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    from support.ros import Probe

    folder = tmp_path_factory.mktemp("usm")
    (folder / "snake.yaml").write_text(SCENARIO)
    with private_domain() as environment:
        probe = Probe(environment)
        with probe.external(folder / "snake.yaml", folder, "--respawn") as process:
            snake = Snake(probe, process, folder)
            probe.until(lambda: snake.thrust and snake.targets and snake.flowing(), timeout=400)
            yield snake
        probe.close()


@pytest.fixture
def snake(running):
    running.state = BESIDE
    running.drive()
    return running


def test_nothing_moves_until_enabled_and_enabling_causes_no_jump(running):
    running.assert_at_rest()
    assert running.targets[-1][1] == pytest.approx((0.2,) * 8)
    for _ in range(2):
        running.actuators.clear()
        running.drive()
        first = next(joints.effort for _, joints in running.actuators if any(joints.effort))
        assert max(map(abs, first)) < 10
        running.probe.switch("enable", False)
        running.assert_stops()
    steps = np.abs(np.diff([value for _, value in running.targets], axis=0))
    assert 0.005 < steps.max() <= 0.5 * 0.3 + 1e-6


@pytest.mark.parametrize(("timer", "topic"), [("odometry", "odom"), ("encoders", "joint_states")])
def test_a_silent_sensor_stops_everything_until_enable(snake, timer, topic):
    getattr(snake, timer).cancel()
    snake.assert_stops()
    snake.probe.until(lambda: snake.probe.says("/safety_gate", f"{topic} stopped"))
    getattr(snake, timer).reset()
    snake.probe.until(snake.flowing)
    snake.assert_at_rest()


def test_a_jammed_joint_stops_the_thrusters_too(snake):
    snake.jammed = tuple(np.add(snake.targets[-1][1], 0.4))
    snake.probe.until(lambda: snake.probe.says("/safety_gate", "tracking error"))
    snake.probe.until(lambda: not snake.thrusting())
    snake.probe.until(lambda: np.allclose(snake.targets[-1][1], snake.jammed, atol=0.02))
    snake.jammed = None


def test_bad_messages_are_dropped_and_counted(snake):
    probe = snake.probe
    before = probe.statuses()["/guidance"].values
    odom = [probe.message(ODOM, snake.state) for _ in range(3)]
    odom[0].twist.twist.linear.x = math.nan
    odom[1].pose.pose.orientation.z = odom[1].pose.pose.orientation.w = 0.0
    odom[2].header.frame_id = "map"
    joints = [probe.message(JOINT_STATES, snake.joints()) for _ in range(2)]
    joints[0].position[3] = math.nan
    joints[1].position.pop()
    lost = [ObstacleUpdate("sonar", 0, (Sphere((2.0, 14.0, 0.0), 1.0),), frame="nowhere")]
    spoilt = {
        ODOM: [*odom, probe.message(ODOM, snake.state, time.time() - 60)],
        JOINT_STATES: joints,
        OBSTACLES: [probe.message(OBSTACLES, lost)],
    }
    for topic, messages in spoilt.items():
        for message in messages:
            probe.publisher(topic).publish(message)
            probe.wait(0.1)
        key = f"dropped {topic.name}"
        count = int(before.get(key, 0)) + len(messages)
        probe.until(lambda k=key, n=count: int(probe.statuses()["/guidance"].values.get(k, 0)) >= n)
    assert all(math.isfinite(value) for _, value in snake.thrust)
    assert np.isfinite([value for _, value in snake.targets]).all()


def test_a_jump_in_position_or_time_gives_no_step_in_the_commands(snake):
    snake.probe.until(lambda: snake.turn_rate() < -0.25)
    snake.state = VehicleState((20.0, -12.0, 0.0), rates=(0, 0, -0.25))
    snake.twists.clear()
    snake.probe.until(lambda: snake.turn_rate() > 0.1)
    assert np.diff([-0.25, *(twist.rates[2] for _, twist in snake.twists)]).max() < 0.1
    snake.lateness = 0.4
    snake.probe.until(lambda: snake.turn_rate() < -0.1)  # It goes on from the measured rate.
    snake.lateness = 0.0


def test_without_water_velocity_it_goes_on_and_says_so(snake):
    snake.log.cancel()
    snake.probe.until(lambda: snake.probe.says("/guidance", "speed over ground"))
    assert snake.thrusting()
    snake.log.reset()


def test_parameters_are_refused_with_a_reason_or_take_effect(snake):
    probe = snake.probe
    refused = probe.set_parameter("/guidance", "gains.curve_factor", 2.0)
    assert not refused.successful
    assert "gains.curve_factor: should be less than or equal to 1" in refused.reason
    assert not probe.set_parameter("/guidance", "avoidance.clearance", 0.1).successful
    assert probe.set_parameter("/guidance", "gains.max_turn_rate_deg", 1.0).successful
    probe.until(lambda: snake.turn_rate() == pytest.approx(-math.radians(1), abs=1e-3))
    assert probe.set_parameter("/guidance", "gains.max_turn_rate_deg", 45.0).successful


def test_an_obstacle_on_the_topic_is_avoided_until_it_is_deleted(snake):
    probe = snake.probe
    probe.publish(OBSTACLES, [ObstacleUpdate("sonar", 0, (Sphere((0.0, 12.5, 0.0), 0.5),))])
    probe.until(lambda: probe.statuses()["/guidance"].values["mode"] == "avoiding")
    probe.publish(OBSTACLES, [ObstacleUpdate("", 0, action=DELETE_ALL)])
    probe.until(lambda: "clearance (m)" not in probe.statuses()["/guidance"].values)
    probe.switch("enable", False)
    probe.until(lambda: probe.statuses()["/guidance"].values["mode"] == "following")


@pytest.mark.parametrize("node", ["autopilot", "safety_gate"])
def test_a_frozen_node_stops_the_robot(snake, node):
    snake.signal(node, signal.SIGSTOP)
    try:
        snake.assert_stops()
    finally:
        snake.signal(node, signal.SIGCONT)
    snake.probe.until(lambda: snake.probe.says("/safety_gate", "stopped"))
    snake.assert_at_rest()


def test_guidance_that_is_killed_picks_up_the_route_where_the_robot_is(snake):
    snake.signal("guidance", signal.SIGKILL)
    snake.assert_stops()
    snake.state = VehicleState((20.0, 30.0, 0.0), (0.0, 0.0, math.pi))
    values = lambda: snake.probe.statuses()["/guidance"].values  # noqa: E731
    snake.probe.until(lambda: values().get("arc length (m)") == "90")
    assert not snake.thrusting()


def test_leaving_the_geofence_stops_it_or_leads_it_back(snake):
    probe, outside = snake.probe, VehicleState((10.0, -55.0, 0.0))
    snake.state = outside
    snake.assert_stops()
    probe.until(lambda: probe.says("/safety_gate", "left its geofence"))
    assert probe.set_parameter("/safety_gate", "geofence.action", "return").successful
    snake.state, paths = BESIDE, probe.listen(PATH)
    snake.drive()
    assert len(probe.until(lambda: paths)[0][1]) == 4  # A late subscriber gets the route.
    snake.state = outside
    probe.until(lambda: paths[-1][1][-1] == pytest.approx(BESIDE.position))
    probe.until(lambda: snake.turn_rate() > 0.5)
    assert snake.thrusting()


def test_control_outlives_the_recorder_and_ctrl_c_leaves_neutral(snake):
    killed = time.time()
    snake.signal("recorder", signal.SIGKILL)
    snake.probe.wait(1.0)
    assert snake.thrusting()
    snake.process.send_signal(signal.SIGINT)
    snake.probe.until(lambda: not snake.thrusting())
    assert snake.process.wait(90) == 0
    assert Recording.from_bag(snake.folder / "bag", [ODOM]).read(ODOM)[0][-1] > killed - 3
