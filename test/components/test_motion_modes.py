"""The autopilot's velocity and pose modes and the allocator, around the BlueROV2's model."""

import math

import pytest
from support.craft import Bench

from marine_task_control.components.autopilot.node import AutopilotNode
from marine_task_control.components.craft.thrust_allocator import ThrustAllocatorNode
from marine_task_control.errors import InputError
from marine_task_control.models.state import Pose, Twist, VehicleState, Wrench

ROV, PERIOD = "bluerov2_heavy", 0.05
AHEAD = Twist((0.3, 0.0, 0.0))


class Rov:
    def __init__(self, **parameters):
        self.pilot = Bench(AutopilotNode, ROV, mode="pose", period=PERIOD, **parameters)
        self.allocator = Bench(ThrustAllocatorNode, ROV, period=PERIOD)
        self.model, self.state = self.pilot.node.vehicle.model(), VehicleState((0.0, 0.0, 5.0))
        self.current = 0.1, -0.2, 0.0

    def run(self, seconds, command=None, topic="cmd_vel"):
        for _ in range(round(seconds / PERIOD)):
            self.pilot.wait(PERIOD)
            self.allocator.wait(PERIOD)
            if command is not None:
                self.pilot.give(topic, command)
            self.pilot.give("odom", self.state)
            self.allocator.give("wrench", self.pilot.last("wrench"))
            achieved = self.allocator.last("achieved_wrench")
            self.pilot.give("achieved_wrench", achieved)
            self.state = self.model.advance(self.state, achieved, self.current, PERIOD)
        return self.state


@pytest.mark.parametrize("topic", ["cmd_vel", "cmd_vel_stamped"])
def test_a_velocity_is_held_over_ground_and_silence_holds_station(topic):
    rov = Rov()
    state = rov.run(8, Twist((0.2, -0.1, 0.1), (0.0, 0.0, 0.1)), topic)
    assert (*state.velocity, *state.rates) == pytest.approx((0.2, -0.1, 0.1, 0, 0, 0.1), abs=0.02)
    stopped = rov.run(8).position
    assert math.dist(stopped, state.position) < 0.4
    assert rov.run(4).position == pytest.approx(stopped, abs=0.03)


def test_a_command_cancels_the_goal_and_a_goal_the_command():
    rov = Rov(goal="{north: -9, depth: 5}")
    rov.run(2, AHEAD)
    assert rov.run(5).position[0] > 0.3
    rov.run(0.1, AHEAD)
    rov.pilot.give("goal_pose", Pose((0.0, 1.0, 4.0), (0.0, 0.0, 3.0)))
    state = rov.run(15)
    assert (*state.position, state.heading) == pytest.approx((0, 1, 4, 3), abs=0.02)


def test_the_depth_limit_outranks_a_command_and_a_goal():
    rov = Rov(depth_limits={"max_depth": 6, "approach_gain": 1})
    assert 5.6 < rov.run(8, Twist((0.0, 0.0, 0.5))).position[2] < 6
    rov.pilot.give("goal_pose", Pose((0.0, 0.0, 20.0)))
    assert rov.run(4).position[2] < 6
    assert "outside the depth limits" in rov.pilot.faults


def test_nothing_winds_up_while_the_thrusters_are_too_weak():
    rov = Rov()
    rov.allocator.give("actuator_health", {f"thruster{n}": 0.03 for n in (1, 2, 3, 4)})
    assert math.hypot(*rov.run(15).position[:2]) > 0.5
    rov.allocator.give("actuator_health", {f"thruster{n}": 1.0 for n in (1, 2, 3, 4)})
    assert max(rov.run(0.5).position[1] for _ in range(30)) < 0.2
    assert rov.state.position == pytest.approx((0, 0, 5), abs=0.05)


def test_a_jump_in_position_is_not_chased():
    rov = Rov()
    before = rov.run(8)
    rov.state = before._replace(position=(50.0, 0.0, 5.0))
    rov.run(4)
    assert rov.state.position == pytest.approx((50, 0, 5), abs=0.1)
    assert max(math.hypot(*wrench[:3]) for wrench in rov.pilot.sent["wrench"][160:]) < 20


def test_a_recall_outranks_the_stick_until_it_is_let_go():
    rov = Rov()
    rov.run(3, AHEAD)
    rov.pilot.give("recall", (0.0, 0.0, 5.0))
    assert rov.run(9, AHEAD).position == pytest.approx((0, 0, 5), abs=0.05)
    rov.run(0.2, Twist())
    assert "held by the geofence" in rov.pilot.faults
    assert rov.run(3, AHEAD).position[0] > 0.6
    assert "geofence" not in rov.pilot.faults


def test_pose_mode_is_refused_for_a_vehicle_that_cannot_hover():
    with pytest.raises(InputError, match="needs a fully actuated vehicle"):
        Bench(AutopilotNode, "lauv", mode="pose")


def test_health_takes_effect_in_the_next_step():
    bench, wrench = Bench(ThrustAllocatorNode, ROV), Wrench(surge=4, yaw=0.2)
    assert not bench.give("actuator_health", {"thruster9": 0.0})
    bench.give("actuator_health", {"thruster2": 0.0, "thruster3": 0.1})
    bench.give("wrench", wrench)
    thrust = bench.last("actuator_commands").effort
    assert thrust[1] == 0
    assert abs(thrust[2]) <= 5.15
    assert bench.last("achieved_wrench") == pytest.approx(wrench, abs=1e-6)
    bench.give("actuator_health", {"thruster1": 0.0})
    assert "no control of" in bench.faults
