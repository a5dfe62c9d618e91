"""What a host lets through to a component, and what it drops."""

import math
from random import Random

import pytest
from support.craft import Bench

from marine_task_control.avoidance.method import Target
from marine_task_control.components.bridges.odometry import GnssAdapterNode, OdometryAdapterNode
from marine_task_control.components.craft.collision_avoidance import CollisionAvoidanceNode
from marine_task_control.components.craft.current_observer import CurrentObserverNode
from marine_task_control.estimation.navigation import Inertial
from marine_task_control.models.state import VehicleState


def sailing(time):
    return VehicleState((1.5 * time, 0.0, 0.0), velocity=(1.5, 0.0, 0.0))


def adapted(states, period=0.2, vehicle="otter"):
    bench = Bench(OdometryAdapterNode, vehicle)
    for state in states:
        bench.wait(period)
        bench.give("odometry", state)
    return bench


@pytest.mark.parametrize(
    ("wild", "cause"),
    [
        ({"rates": (0.0, 0.0, 300.0)}, "a turn rate of 300 rad/s"),
        ({"velocity": (-80.0, 0.0, 0.0)}, "a speed of 80 m/s"),
        ({"position": (9.0, 40.0, 0.0)}, "the position jumps by 40 m"),
        ({"position": (9.0, 1e300, 0.0)}, "not on the Earth"),
        ({"attitude": (0.0, 0.0, math.pi)}, "the attitude jumps by 180°"),
    ],
)
def test_a_wild_sample_is_counted_and_leaves_no_gap(wild, cause):
    states = [sailing(step / 5) for step in range(33)]
    bench = adapted([*states[:30], states[30]._replace(**wild), *states[31:]])
    assert bench.node.dropped == {"odometry": 1}
    assert cause in bench.faults
    assert sum(bench.sent["odom"][30], ()) == pytest.approx(sum(states[30], ()), abs=0.01)
    assert len(bench.sent["odom"]) == 33


def test_a_jump_that_lasts_is_believed_at_the_third_sample():
    bench = adapted([VehicleState()] * 5 + [VehicleState((500.0, 0.0, 0.0))] * 4)
    assert [state.position[0] for state in bench.sent["odom"][4:]] == [0, 0, 0, 500, 500]


@pytest.mark.parametrize("wild", [{"rates": (300.0, 0.0, 0.0)}, {"position": (0.0, 0.0, 1e9)}])
def test_impossible_values_that_last_become_silence(wild):
    bench = adapted([VehicleState()] * 5 + [VehicleState(**wild)] * 50)
    assert 5 < len(bench.sent["odom"]) <= 10


@pytest.mark.parametrize(("rate", "noise"), [(1, 0.5), (5, 0.5), (50, 0.5), (5, 1.0)])
def test_a_fast_boat_in_steep_waves_with_a_noisy_receiver_loses_no_sample(rate, noise):
    gauss, states = Random(rate).gauss, []
    for time in (step / rate for step in range(1500)):
        wave, slope, turn = math.sin(2.5 * time), math.cos(2.5 * time), 0.6 * time
        north, east = 5 * math.sin(turn) + wave + 2 * time, 5 - 5 * math.cos(turn)
        position = gauss(north, noise), gauss(east, noise), gauss(wave, 3 * noise)
        attitude = 0.5 * wave, 0.3 * wave, math.remainder(gauss(turn, 0.03), math.tau)
        velocity, rates = (
            (5 + 2.5 * slope, 2 * wave, 2.5 * slope),
            (1.25 * slope, 0.75 * slope, 0.6),
        )
        states.append(VehicleState(position, attitude, velocity, rates))
    assert not adapted(states, 1 / rate).node.dropped


def test_a_vehicle_that_pitches_through_the_vertical_loses_no_sample():
    attitudes = (0.0, 1.5, 0.0), (math.pi, 1.5, math.pi), (math.pi, 1.4, math.pi)
    assert not adapted([VehicleState(attitude=a) for a in attitudes], 0.1, "lauv").node.dropped


LEVEL, SHIP = Inertial((0.0, 0.0, 0.0)), Target("ship", (90.0, 0.0, 0.0), (5.0, 0.0, 0.0))


@pytest.mark.parametrize(
    ("node", "topic", "good", "wild"),
    [
        (CurrentObserverNode, "water_velocity", (1.0, 0.0, 0.0), (327.67, 0.0, 0.0)),
        (GnssAdapterNode, "imu", LEVEL, LEVEL._replace(rates=(0.0, 0.0, -300.0))),
        (GnssAdapterNode, "imu", LEVEL, LEVEL._replace(specific_force=(1e4, 0.0, 0.0))),
        (GnssAdapterNode, "fix", (60.0, 10.0), (60.0, 10.01)),
        (CollisionAvoidanceNode, "targets", SHIP, SHIP._replace(velocity=(900.0, 0.0, 0.0))),
    ],
)
def test_other_sensors_are_screened_too(node, topic, good, wild):
    bench = Bench(node, "otter")
    port = next(port for port in bench.node.inputs if port.topic.name == topic)
    for value in (good, good, wild):
        bench.wait(0.2)
        bench.give(topic, value)
    assert port.value == good
    assert bench.node.dropped == {topic: 1}


def test_a_ships_late_stamp_is_believed_and_a_repeated_report_ages():
    bench = Bench(CollisionAvoidanceNode, "otter")
    port = next(port for port in bench.node.inputs if port.topic.name == "targets")
    for _ in range(3):
        bench.host.receive(port, SHIP, 92.0)
        assert port.stamp == 92.0
        bench.wait(40.0)
    assert "stamps" not in bench.faults
