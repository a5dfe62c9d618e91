"""A craft's components as a node hosts them on a vehicle, on a clock that the test moves."""

import pytest

from marine_task_control.components.craft.current_observer import CurrentObserverNode
from marine_task_control.components.graph import NodeSpec
from marine_task_control.components.safety.craft_gate import SafetyGateNode
from marine_task_control.messages.joints import Joints
from marine_task_control.models.state import VehicleState

AHEAD = Joints(("rudder", "propeller"), (9.0, 0.0), (), (0.0, 1e6))


class Rig:
    def __init__(self, component):
        self.host = NodeSpec.of("node", component, {"vehicle": "supply_vessel"}).host()
        self.ports = {port.topic.name: port for port in self.host.component.inputs}
        self.sent = []
        self.host.component.outputs[0].sinks.append(lambda value, *_: self.sent.append(value))

    def at(self, now, **messages):
        self.host.set_time(now)
        for name, value in messages.items():
            taken = self.host.receive(self.ports[name], value, now)
            if taken and self.ports[name] is self.host.component.trigger:
                self.host.step_on(now)
        self.host.watch()
        return self.sent[-1]


@pytest.fixture
def gate():
    rig = Rig(SafetyGateNode)
    rig.at(100.0)
    rig.host.component.services[0].handler(True)
    for step in range(1, 26):
        rig.at(100 + step / 5, odom=VehicleState(), actuator_commands=AHEAD)
    return rig


def test_commands_fade_in_by_name_and_within_the_limits(gate):
    assert gate.sent[1].effort == pytest.approx((1e5, 0))
    assert gate.sent[1].position == pytest.approx((0, 0.0349), abs=1e-4)
    assert gate.sent[-1].effort == (1e6, 0)
    assert gate.sent[-1].position == pytest.approx((0, 0.6109), abs=1e-4)


def test_silence_gives_neutral_within_half_a_second(gate):
    assert any(gate.at(105.42).effort)
    assert not any(gate.at(105.48).effort)
    assert "odom stopped" in gate.host.component.faults["tripped"][1]


def test_commands_for_other_actuators_count_as_silence(gate):
    wrong = Joints(("left",), effort=(1.0,))
    for now in (105.2, 105.4, 105.6):
        sent = gate.at(now, odom=VehicleState(), actuator_commands=wrong)
    assert not any(sent.effort)
    assert "actuator_commands stopped" in gate.host.component.faults["tripped"][1]


@pytest.mark.parametrize("queued", [{}, {"odom": VehicleState()}])
def test_a_gate_that_was_frozen_says_so_and_does_not_resume_by_itself(gate, queued):
    assert not any(gate.at(106.0, **queued, actuator_commands=AHEAD).effort)
    assert not any(gate.at(106.2, odom=VehicleState(), actuator_commands=AHEAD).effort)
    assert "the gate itself stopped" in gate.host.component.faults["tripped"][1]


def test_time_that_jumps_back_shuts_the_gate(gate):
    assert not any(gate.at(3.0).effort)
    assert not any(gate.at(3.2, odom=VehicleState(), actuator_commands=AHEAD).effort)


def test_enabling_does_not_lie_in_wait_for_inputs():
    rig = Rig(SafetyGateNode)
    rig.at(1.0)
    assert "odom" in rig.host.component.services[0].handler(True)[1]
    rig.at(6.1)
    assert not any(rig.at(7.0, odom=VehicleState(), actuator_commands=AHEAD).effort)


@pytest.mark.parametrize(("leap", "skip"), [(500.0, 0.0), (0.0, 60.0), (0.0, -60.0)])
def test_a_jump_in_position_or_time_does_not_kick_the_estimate(leap, skip):
    rig = Rig(CurrentObserverNode)
    for step in range(1000):
        after = step > 900
        state = VehicleState((step + after * leap, 0.0, 0.0))
        rig.at(100 + step / 5 + after * skip, water_velocity=(4.0, 0.0, 0.0), odom=state)
    assert [current[0] for current in rig.sent[-150:]] == pytest.approx([1.0] * 150, abs=1e-3)
