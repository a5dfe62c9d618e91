"""One seed of a few runs at sea. benchmark/sea.py has all rows and seeds."""

import pytest
from support.runs import assert_passed, simulate


@pytest.mark.parametrize(
    ("scenario", "settings", "error", "travel"),
    [
        ("sea_otter", ["sea.seed=1"], 0.7, 12),  # She weaves most in this one.
        ("sea_otter", ["sea=waves"], 0.4, 5),
        ("sea_ship", ["sea=gnss_1hz", "duration=600"], 1.0, 1.5),
        ("sea_rov", ["sea=calm", "sea.delay=0.3", "duration=45"], 0.05, 2),
    ],
)
def test_the_track_is_held_without_wearing_the_actuators(scenario, settings, error, travel):
    limits = f"checks.tracking_error_rms.max={error}", f"checks.actuator_travel.max={travel}"
    assert_passed(simulate(scenario, *settings, *limits)[0])
