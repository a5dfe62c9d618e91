"""gnss_adapter on a bad day: restarts, missed and wild fixes, and a noisy receiver."""

import math

import numpy as np
import pytest
from support.craft import Bench

from marine_task_control.components.autopilot.node import AutopilotNode
from marine_task_control.components.bridges.odometry import GnssAdapterNode
from marine_task_control.estimation.navigation import Inertial
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.systems.loading import load_system

FRAME = LocalFrame(60.0, 5.0)
ORIGIN = {"latitude_deg": 60.0, "longitude_deg": 5.0}


def sail(bench, start, end, fix=lambda second: (2.0 * second, 0.0), force=(0, 0, -9.81)):
    """North at 2 m/s, with the IMU at 5 Hz and a fix each second. Gives the faults seen."""
    faults = set()
    for step in range(5 * start, 5 * end):
        bench.wait(0.2)
        bench.give("imu", Inertial((0, 0, 0), (0, 0, 0), force))
        if step % 5 == 0 and (place := fix(step // 5)) is not None:
            bench.give("fix", tuple(map(float, FRAME.to_geodetic(*place))))
        faults.add(bench.faults)
    return faults


def as_launched(name, component):
    graph = load_system("otter_survey", ["odometry=gnss"]).graph(simulated=False)
    values = next(n for n in graph.nodes if n.name == name).parameters.model_dump()
    return Bench(component, **values)


@pytest.mark.parametrize("heard_after", [0, 1, 4])
def test_the_origin_outlasts_a_restart(heard_after):
    first, pilot = (
        as_launched("gnss_adapter", GnssAdapterNode),
        as_launched("autopilot", AutopilotNode),
    )
    sail(first, 0, 30)
    pilot.give("origin", first.last("origin"))
    start = 2.0 * 29.8 - first.last("odom").position[0]
    second = as_launched("gnss_adapter", GnssAdapterNode)
    sail(second, 30, 30 + heard_after)
    if heard_after < 2:
        assert not second.sent["odom"]
    else:
        assert not pilot.give("origin", second.last("origin"))
    second.give("kept_origin", pilot.last("kept_origin"))
    sail(second, 30 + heard_after, 50)
    assert second.last("odom").position[0] == pytest.approx(2.0 * 49.8 - start, abs=0.05)
    assert second.last("origin") == first.last("origin")


@pytest.mark.parametrize("missed", [1, 3])
def test_missed_fixes_are_reckoned_over_with_a_warning(missed):
    bench = Bench(GnssAdapterNode, "otter", origin=ORIGIN)
    sail(bench, 0, 10)
    assert sail(bench, 10, 20) == {""}
    count = len(bench.sent["odom"])
    faults = sail(bench, 20, 30, lambda t: None if t < 20 + missed else (2.0 * t, 0.0))
    assert faults == {"", "a fix is missing: reckoning from the IMU"}
    north = [state.position[0] for state in bench.sent["odom"][count:]]
    assert north == pytest.approx(40 + 0.4 * np.arange(50), abs=0.02)


def test_a_wild_fix_is_dropped_and_a_lasting_shift_is_believed():
    bench = Bench(GnssAdapterNode, "otter", origin=ORIGIN)
    sail(bench, 0, 30, lambda t: (2.0 * t, 80.0 * (t == 20)))
    assert max(abs(state.position[1]) for state in bench.sent["odom"]) < 0.01
    assert bench.node.dropped["fix"] == 1
    sail(bench, 30, 40, lambda t: (2.0 * t, 80.0))
    assert bench.last("odom").position[1] == pytest.approx(80.0, abs=0.1)


@pytest.mark.parametrize("force", [(0.03, -0.03, -9.81), None])
def test_a_ship_gets_a_steady_velocity_from_noisy_fixes(force):
    bench, rng = Bench(GnssAdapterNode, "supply_vessel", origin=ORIGIN), np.random.default_rng(0)
    sail(bench, 0, 250, lambda t: rng.normal((2.0 * t, 0.0), 0.5), force)
    errors = [math.dist(state.velocity, (2, 0, 0)) for state in bench.sent["odom"][500:]]
    assert np.sqrt(np.mean(np.square(errors))) < 0.08
