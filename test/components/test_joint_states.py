"""Drivers that sag, wrap their angles or send zeros, behind the gate and the bridge."""

import math

import numpy as np
import pytest

from marine_task_control.components.bridges.arm import ArmBridgeNode
from marine_task_control.components.graph import NodeSpec
from marine_task_control.components.safety.arm_gate import ArmGateNode
from marine_task_control.messages.joints import Joints

NAMES, PERIOD, POSE = ("a", "b"), 0.01, np.array([2.0, -1.0])
URDF = """<robot name="r"><link name="l0"/><link name="l1"/><link name="l2"/>
<joint name="a" type="continuous"><parent link="l0"/><child link="l1"/><axis xyz="0 0 1"/>
<limit effort="1" velocity="3"/></joint>
<joint name="b" type="revolute"><parent link="l1"/><child link="l2"/><axis xyz="0 1 0"/>
<limit effort="1" velocity="3" lower="-2" upper="2"/></joint></robot>"""


class Chain:
    """A gate and perhaps a bridge, between a solver and a driver of the test's own."""

    def __init__(self, folder, bridged, **gate):
        (file := folder / "r.urdf").write_text(URDF)
        gate |= {"robot": str(file), "bridged": bridged, "use_robot_description": False}
        bridge = {"joints": NAMES, "period": PERIOD}
        self.specs = [NodeSpec.of("safety_gate", ArmGateNode, gate | {"period": PERIOD})]
        self.specs += [NodeSpec.of("arm_bridge", ArmBridgeNode, bridge)] * bridged
        self.hosts, self.sent, self.queue, self.time = [None] * len(self.specs), [], [], 1.0
        for index in range(len(self.specs)):
            self.start(index)

    def start(self, index):
        host = self.hosts[index] = self.specs[index].host()
        for output in host.component.outputs:
            name = output.topic.name
            output.sinks.append(lambda value, *_, name=name: self.queue.append((name, value)))
        host.set_time(self.time)
        host.component.start()

    def enable(self):
        self.hosts[0].component.services[0].handler(True)

    def step(self, measured, asked=None, speed=(0.0, 0.0)):
        self.time += PERIOD
        request = Joints(NAMES, tuple(measured if asked is None else asked), tuple(speed))
        self.queue += [
            ("joint_states", Joints(NAMES, tuple(measured))),
            ("joint_requests", request),
        ]
        last = "forward_position_controller/commands" if self.hosts[1:] else "joint_commands"
        for host in self.hosts:
            host.set_time(self.time)
        while self.queue:
            topic, value = self.queue.pop(0)
            if topic == last:
                self.sent.append(np.array(getattr(value, "position", value)))
            for host in self.hosts:
                for port in (p for p in host.component.inputs if p.topic.name == topic):
                    if host.receive(port, value, self.time) and port is host.component.trigger:
                        host.step_on(self.time)
        for host in self.hosts:
            host.watch()

    @property
    def says(self):
        return "; ".join(text for h in self.hosts for _, text in h.component.faults.values())


@pytest.fixture(params=[False, True], ids=["gate", "gate and bridge"])
def chain(request, tmp_path):
    return Chain(tmp_path, request.param)


@pytest.mark.parametrize("lag", [0.05, 1.0])
@pytest.mark.parametrize(("sag", "sinks"), [(0.012, 0.0), (0.04, 0.0), (0.08, 0.17)])
def test_a_hold_does_not_follow_a_sagging_servo(chain, sag, sinks, lag):
    arm = POSE.copy()
    for _ in range(1500):
        chain.step(arm)
        arm = arm + (chain.sent[-1] - (0.0, sag) - arm) * PERIOD / lag
    assert np.abs(np.array(chain.sent) - POSE).max() <= sinks
    assert np.ptp(chain.sent[-700:], axis=0).max() == 0
    assert f"b is {sag:.3f} off its hold" in chain.says


def test_enabling_without_a_goal_does_not_let_it_sink_either(chain):
    arm = POSE.copy()
    for count in range(800):
        if count % 100 == 0:
            asked = arm.copy()
            chain.hosts[0].component.services[0].handler(count % 200 == 100)
        chain.step(arm, asked)
        arm = chain.sent[-1] - (0.0, 0.012)
    assert np.abs(np.array(chain.sent) - POSE).max() == 0


def test_a_hold_goes_to_an_arm_that_was_moved_by_hand(chain):
    arm = POSE.copy()
    for _ in range(2):
        for count in range(400):
            arm[1] += 0.01 * (count < 20)
            chain.step(arm)
        np.testing.assert_allclose(chain.sent[-1], arm)
    assert chain.says == ""


def wrapped(position):
    return np.array([math.remainder(position[0], math.tau), position[1]])


def test_a_wrapped_joint_turns_on_without_a_step(chain):
    chain.step(POSE)
    chain.enable()
    for count in range(600):
        # As after a restart, the solver comes to count the turns from another start.
        asked = POSE[0] + 2 * PERIOD * count - math.tau * (count > 300), POSE[1]
        chain.step(wrapped(chain.sent[-1]), asked, (2.0, 0.0))
    assert np.abs(np.diff(chain.sent, axis=0)).max() < 3.1 * PERIOD
    assert chain.sent[-1][0] == pytest.approx(14.0, abs=0.05)
    assert chain.says == ""


@pytest.mark.parametrize("enabled", [False, True])
def test_zeros_from_a_driver_that_is_not_connected_are_never_commanded(chain, enabled):
    if enabled:
        chain.enable()
    for _ in range(100):
        chain.step(np.zeros(2))
    assert chain.sent == []
    assert "exactly zero" in chain.says
    for measured in (POSE, np.zeros(2), POSE):
        for _ in range(100):
            chain.step(measured, POSE)
    assert len(chain.sent) > 150
    assert np.abs(np.array(chain.sent) - POSE).max() == 0
    assert chain.hosts[0].component.mode == "disabled"


@pytest.mark.parametrize("bridged", [False, True])
def test_a_robot_that_starts_at_zero_moves_once_enabled(tmp_path, bridged):
    chain = Chain(tmp_path, bridged, zero_states="when_enabled")
    for _ in range(10):
        chain.step(np.zeros(2))
    assert chain.sent == []
    chain.enable()
    for count in range(100):
        chain.step(chain.sent[-1] if chain.sent else (0, 0), (0, 0.001 * count), (0, 0.1))
    assert chain.sent[-1][1] == pytest.approx(0.1, abs=0.01)
