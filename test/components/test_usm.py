"""The swimming manipulator's components on a clock that the test moves."""

import numpy as np
import pytest
from support.craft import Bench

from marine_task_control.components.safety.jointed_gate import JointedGateNode
from marine_task_control.components.usm.guidance import UsmGuidanceNode
from marine_task_control.formats.multibody import load_multibody
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.geometry.shapes import Sphere
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.obstacles import DELETE_ALL, ObstacleUpdate
from marine_task_control.models.state import VehicleState

NAMES = load_multibody("usm")[0].robot.joint_names
STRAIGHT = Joints(NAMES, (0.0,) * 8)
THRUST = Joints(tuple(one.name for one in load_vehicle("usm").actuators), effort=(99.0,) * 7)
NORTH = "{waypoints: [{north: 0, depth: 20}, {north: 10, depth: 20}]}"


def drive(gate, steps, without=None, skip=0.0, speed=0.1):
    gate.time += skip
    for _ in range(steps):
        gate.wait(0.1)
        commands = gate.sent["joint_commands"]
        inputs = {
            "odom": VehicleState(),
            "joint_states": Joints(NAMES, commands[-1].position) if commands else STRAIGHT,
            "joint_requests": Joints(NAMES, velocity=(speed,) * 8),
            "actuator_commands": THRUST,
        }
        for name in [name for name in inputs if name != without]:
            gate.give(name, inputs[name])
    return max(gate.last("actuators").effort), max(gate.last("joint_commands").velocity)


@pytest.fixture
def gate():
    bench = Bench(JointedGateNode, "usm", robot="usm", zero_states="believe", period=0.1)
    assert drive(bench, 3) == (0, 0)
    bench.node.services[0].handler(True)
    assert drive(bench, 25) == pytest.approx((40, 0.1))
    return bench


@pytest.mark.parametrize("topic", ["odom", "joint_states", "joint_requests", "actuator_commands"])
def test_any_silence_stops_thrusters_and_joints_within_half_a_second(gate, topic):
    assert drive(gate, 4, without=topic)[0] == 40
    assert drive(gate, 1, without=topic) == (0, 0)
    assert f"{topic} stopped" in gate.faults
    assert drive(gate, 5) == (0, 0)


def test_silent_encoders_are_named_even_if_the_tracking_error_shuts_the_gate_first(gate):
    gate.node.reconfigure(gate.node.parameters.model_copy(update={"max_tracking_error": 0.05}))
    assert drive(gate, 3, without="joint_states", speed=0.4) == (0, 0)
    assert gate.faults.startswith("tracking error")
    drive(gate, 2, without="joint_states")
    assert gate.faults.startswith("joint_states stopped, and tracking error")


def test_a_later_silence_is_not_blamed_for_a_jammed_joint(gate):
    gate.wait(0.1)
    gate.give("joint_requests", Joints(NAMES, (1.0,) * 8, (0.0,) * 8))
    gate.give("actuator_commands", THRUST)
    drive(gate, 2)
    drive(gate, 9, without="joint_states")
    assert gate.faults.startswith("tracking error")


def test_a_frozen_autopilot_is_named_before_the_bridge_that_waits_for_the_gate():
    gate = Bench(JointedGateNode, "usm", robot="usm", zero_states="believe", bridged=True)
    gate.node.services[0].handler(True)
    for _ in range(3):
        drive(gate, 1)
        gate.give("speed_scale", 1.0)
    drive(gate, 5, without="actuator_commands")
    assert gate.faults.startswith("actuator_commands stopped")


@pytest.mark.parametrize("skip", [-50.0, 50.0])
def test_a_clock_that_jumps_stops_both(gate, skip):
    held = gate.last("joint_commands").position
    assert drive(gate, 3, skip=skip) == (0, 0)
    assert gate.last("joint_commands").position == pytest.approx(held)


def guide(bench, position=(0.0, 0.0, 20.0), steps=1):
    for _ in range(steps):
        bench.wait(0.1)
        bench.give("joint_states", STRAIGHT)
        bench.give("odom", VehicleState(position))
    return bench.last("cmd_vel_stamped")


def test_charted_obstacles_are_published_and_outlast_a_delete_all():
    chart = "[{shape: sphere, north: 5, depth: 20, radius: 1}]"
    bench = Bench(UsmGuidanceNode, "usm", obstacles=chart)
    bench.node.start()
    assert bench.last("obstacles")[0].shapes[0].centre == (0, 5, -20)
    bench.give("obstacles", bench.last("obstacles"))
    bench.give("obstacles", [ObstacleUpdate("", 0, action=DELETE_ALL)])
    guide(bench)
    assert bench.node.figures()["clearance (m)"] == pytest.approx(4 - 1.7 - 0.085)
    assert {"robot", "obstacles"} <= {marker[0] for marker in bench.node.markers()}


def test_a_blocked_robot_says_so_and_goes_on_when_the_way_clears():
    bench = Bench(UsmGuidanceNode, "usm", route=NORTH, avoidance={"patience": 0.5})
    bench.give("obstacles", [ObstacleUpdate("sonar", 0, (Sphere((0, 10, -20), 1.0),))])
    guide(bench, (6.9, 0.0, 20.0), 12)
    assert "there is no way round" in bench.faults
    bench.give("obstacles", [ObstacleUpdate("sonar", 0, action=DELETE_ALL)])
    assert guide(bench, (6.9, 0.0, 20.0), 115).velocity[0] > 0.3
    assert "no way" not in bench.faults


def test_a_new_path_does_not_brake_and_takes_its_speeds():
    bench = Bench(UsmGuidanceNode, "usm", route=NORTH)
    assert guide(bench, steps=15).velocity[0] == pytest.approx(0.5)
    bench.give("path", ((0.0, 0.0, 20.0), (30.0, 0.0, 20.0)))
    bench.give("path_speeds", (0.8, 0.0))
    assert guide(bench).velocity[0] > 0.5
    assert guide(bench, steps=10).velocity[0] == pytest.approx(0.8)


def test_without_a_route_it_holds_its_place_and_a_jump_moves_that_place():
    bench = Bench(UsmGuidanceNode, "usm")
    guide(bench)
    assert guide(bench, (0.5, 0.0, 20.0), 10).velocity == pytest.approx((-0.2, 0, 0))
    assert np.array(guide(bench, (50.0, 0.0, 20.0), 3)) == pytest.approx(np.zeros((2, 3)))


def test_a_dock_that_no_spiral_reaches_is_reported_and_the_robot_holds():
    bench = Bench(UsmGuidanceNode, "usm", dock="{north: 4, depth: 20, heading_deg: 180}")
    assert np.array(guide(bench, steps=3)) == pytest.approx(np.zeros((2, 3)))
    assert "cannot dock" in bench.faults
