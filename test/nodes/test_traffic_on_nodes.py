"""Avoidance on real node processes decides as it does offline."""

import pytest
import yaml
from support.runs import marinectl, simulate, summary, track_gap
from support.traffic import quick_vessel, through

from marine_task_control.messages.navigation import ODOM

pytestmark = pytest.mark.ros


def test_two_vessels_avoid_each_other_and_the_land_as_offline(tmp_path):
    scenario = {
        "kind": "meeting",
        "vehicle": quick_vessel(),
        "duration": 120,
        "vessels": [
            {"name": "a", "route": through((0, 0), (4000, 0))},
            {"name": "b", "route": through((2500, 0), (-1500, 0))},
        ],
        "keep_out": {"polygons": [through((0, 600), (900, 600), (900, 2000))["waypoints"]]},
    }
    (file := tmp_path / "meeting.yaml").write_text(yaml.safe_dump(scenario))
    result = marinectl("run", file, "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    outcome, recording = simulate(file)
    for name, side in (("a", 1), ("b", -1)):
        odom = ODOM.named(f"{name}/odom")
        assert track_gap(tmp_path, recording, odom) < 1e-3
        assert side * recording.read(odom)[1][-1].position[1] > 100
    closest = summary(tmp_path)["metrics"]["closest_approach"]["value"]
    assert closest == pytest.approx(outcome.metrics["closest_approach"].value, abs=1e-3)
