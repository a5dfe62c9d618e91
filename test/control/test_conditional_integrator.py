import numpy as np
import pytest

from marine_task_control.components.autopilot.node import AutopilotNode
from marine_task_control.components.graph import NodeSpec
from marine_task_control.control.conditional_integrator import ConditionalIntegrator, TrackingGains
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.geometry.frames import world_to_body
from marine_task_control.geometry.trajectory import Trajectory
from marine_task_control.models.state import VehicleState, Wrench

MODEL = load_vehicle("cybership2").model()
LINE = Trajectory(
    np.array([0.0, 400.0]),
    np.array([[0.0, 0, 0, 0], [560, 0, 0, 0]]),
    np.array([[1.4, 0, 0, 0]] * 2),
    np.zeros((2, 4)),
)


def track(law, state, force, seconds, period=0.2):
    for step in range(round(seconds / period)):
        wrench = law.control(state, LINE.at(step * period), period)
        x, y, _ = world_to_body(state.attitude, force)
        pushed = Wrench(wrench.surge + x, wrench.sway + y, yaw=wrench.yaw)
        state = MODEL.advance(state, pushed, (0, 0, 0), period)
    return np.subtract(state.position, LINE.at(seconds)[0, :3])


def test_with_the_paper_s_gains_it_learns_the_force_at_top_speed():
    law = ConditionalIntegrator(MODEL, (10, 5))
    start = VehicleState((3, -4, 0), (0, 0, 0.3), (1.4, 0, 0))
    assert track(law, start, (0.8, 0.6, 0), 150) == pytest.approx((0, 0, 0), abs=0.01)
    assert law.disturbance == pytest.approx((0.8, 0.6, 0), abs=0.01)


def test_the_estimate_cannot_wind_up():
    law = ConditionalIntegrator(MODEL, (10, 5), gains=TrackingGains(max_force=2))
    assert track(law, VehicleState(velocity=(1.4, 0, 0)), (-3, 0, 0), 100)[0] < -5
    assert law.disturbance == pytest.approx((-2, 0, 0), abs=1e-3)


def test_the_error_loses_energy_to_damping_alone():
    """ν̃ᵀ M dν̃/dt = −ν̃ᵀ D ν̃ holds only if C is skew-symmetric and fits the model."""
    gains, step = TrackingGains(integrator=False), 1e-6
    law = ConditionalIntegrator(MODEL, (10, 5), gains=gains)
    state = VehicleState((3, -4, 0), (0, 0, 0.7), (0.9, 0.4, 0), (0, 0, -0.3))

    def error(state, time):
        wanted = LINE.at(time)[1, :3] - 0.1 * (state.position - LINE.at(time)[0, :3])
        u, v, _ = np.subtract(state.velocity, world_to_body(state.attitude, tuple(wanted)))
        return np.array([u, v, state.rates[2] + 0.025 * state.heading])

    after = MODEL.advance(state, law.control(state, LINE.at(0), step), (0, 0, 0), step)
    now, change = error(state, 0), (error(after, step) - error(state, 0)) / step
    mass, damping = np.array(MODEL.dynamics.mass), np.array(MODEL.dynamics.damping)
    assert now @ mass @ change == pytest.approx(-now @ damping @ now, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "north", "cause"), [(400, 300, "120 m away"), (90, 0, "time went back")]
)
def test_the_autopilot_gives_up_a_trajectory_that_it_cannot_trust(time, north, cause):
    host = NodeSpec.of(
        "autopilot", AutopilotNode, {"vehicle": "cybership2", "mode": "trajectory"}
    ).host()
    ports = {port.topic.name: port for port in host.component.inputs}
    host.receive(ports["trajectory"], LINE.delayed(100), 99)
    for now, place, mode in ((100, 0, "tracking"), (time, north, "holding")):
        host.set_time(now)
        host.receive(ports["odom"], VehicleState((place, 0, 0)), now)
        host.step_on(now)
        assert host.component.mode == mode
    assert cause in host.component.faults["astray"][1]
