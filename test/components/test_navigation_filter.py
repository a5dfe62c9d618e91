"""The navigation filter's node, and its place in the graph."""

import pytest
from support.craft import Bench

from marine_task_control.components.craft.navigation_filter import NavigationFilterNode
from marine_task_control.models.state import VehicleState
from marine_task_control.systems.loading import load_system


def readers(topic, *settings, scenario="usv_circle"):
    nodes = load_system(scenario, settings).graph(simulated=False).nodes
    return {n.name for n in nodes if any(p.topic.name == topic for p in n.host().component.inputs)}


def test_the_controllers_read_the_filter_and_the_gate_reads_the_sensor():
    steering = {"current_observer", "guidance", "collision_avoidance", "autopilot"}
    assert readers("filtered_odom") >= steering
    assert "safety_gate" not in readers("filtered_odom")
    assert readers("odom") >= {"navigation_filter", "safety_gate"}
    assert not readers("filtered_odom", "nodes.navigation_filter.enabled=false")
    assert readers("odom", "nodes.navigation_filter.enabled=false") >= steering
    assert not readers("filtered_odom", "bridge=mavros", scenario="otter_survey")


def test_a_silent_log_is_reckoned_over_with_a_warning_and_then_given_up():
    bench = Bench(NavigationFilterNode, "otter")

    def sail(seconds, log):
        count = len(bench.sent["filtered_water_velocity"])
        for _ in range(5 * seconds):
            bench.wait(0.2)
            if log:
                bench.give("water_velocity", (1.0, -0.2, 0.0))
            bench.give("odom", VehicleState((1.5 * bench.time, 0, 0), velocity=(1.5, 0, 0)))
        return bench.sent["filtered_water_velocity"][count:]

    assert len(sail(2, log=True)) == 10
    assert not bench.faults
    assert sail(5, log=False) == [pytest.approx((1.0, -0.2, 0.0))] * 25
    assert "no water_velocity" in bench.faults
    sail(7, log=False)
    assert not sail(1, log=False)
