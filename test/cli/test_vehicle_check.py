import re

import pytest

from marine_task_control.cli.vehicle_check import describe_vehicle
from marine_task_control.formats.bundled import locate


def row(text, name):
    return re.search(rf"^ +{name} +(.*)", text, re.MULTILINE)[1].split()


def test_the_rov_s_forces_and_what_a_failure_costs():
    text = describe_vehicle(locate("vehicle", "bluerov2_heavy"))
    surge = 2 * (51.5 + 40.2) * 0.5**0.5
    assert list(map(float, row(text, "surge")[:2])) == pytest.approx([-surge, surge], abs=0.1)
    assert row(text, "heave") == ["-160.8", "206", "N"]
    assert "Cannot be controlled: none" in text
    assert row(text, "thruster5")[:6] == ["100%"] * 4 + ["50%"] * 2


def test_the_lauv_lacks_three_axes_and_needs_its_propeller():
    text = describe_vehicle(locate("vehicle", "lauv"))
    assert "Cannot be controlled: sway, heave, roll" in text
    assert row(text, "propeller")[0] == "lost"
