import math

import pytest

from marine_task_control.guidance.steering import Steering
from marine_task_control.messages.arm import TOOL_GOAL, ToolPose
from marine_task_control.messages.commands import ACTUATORS, STEERING
from marine_task_control.messages.joints import Joints
from marine_task_control.replay.comparison import Tolerance, compare
from marine_task_control.replay.traces import Trace

EXACT, LOOSE = Tolerance(1e-6, 1e-6, 1e-6), Tolerance(0.02, 2.5, 4.0)


def first(topic, recorded, replayed, tolerance=EXACT):
    """The first difference between values at 0, 1, 2... s, where ``...`` is no message."""
    traces = Trace(topic), Trace(topic)
    for trace, values in zip(traces, (recorded, replayed), strict=True):
        for time, value in enumerate(values):
            if value is not ...:
                trace.add(value, time)
    return compare("/t", *traces, tolerance, (0, 0, math.inf)).first


def thrusts(*values):
    return [value if value is ... else Joints(("a",), effort=(value,)) for value in values]


@pytest.mark.parametrize(
    ("replayed", "exact", "loose"),
    [
        ((0, 0, 0, 100, 100, 100, 100, 100), None, None),
        ((0, 0, 0, 0, 100, 100, 100, 100), 3, None),
        ((0, 0, 0, 101, 101, 101, 101, 101), 3, None),
        ((0, 0, 0, 103, 103, 103, 103, 103), 3, 3),
        ((0, 0, 0, 100, 100, 150, 100, 100), 5, 5),
        ((0, 0, 0, 100, ..., 100, 100, 100), 4, None),
        ((0, 0, 0, 100, 100, math.nan, 100, 100), 5, 5),
        ((0,), 1, 5),
        ((), 0, 0),
    ],
)
def test_delays_offsets_spikes_and_silence(replayed, exact, loose):
    recorded = thrusts(0, 0, 0, 100, 100, 100, 100, 100)
    found = (first(ACTUATORS, recorded, thrusts(*replayed), limit) for limit in (EXACT, LOOSE))
    assert [difference and difference.time for difference in found] == [exact, loose]


def test_the_same_direction_in_other_numbers_is_the_same():
    def steer(heading):
        return [Steering(heading, 0.0, 1.0, heading)]

    def turn(*quaternion):
        return [ToolPose((0.0, 0.0, 0.0), quaternion)]

    assert first(STEERING, steer(-math.pi / 2 + 1e-9), steer(-math.pi / 2 - 1e-9)) is None
    assert first(TOOL_GOAL, turn(0, 0, 0.6, 0.8), turn(0, 0, -0.6, -0.8)) is None
    assert first(TOOL_GOAL, turn(0, 0, 0.6, 0.8), turn(0, 0, -0.6, 0.8))
    assert "the replay has no such value" in str(first(STEERING, steer(0.0), [None]))
