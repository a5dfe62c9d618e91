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


def test_reports_that_come_now_and_then_keep_step_and_replay(tmp_path):
    timed = [{"north": 900, "east": 2000, "time": 20}, {"north": 900, "east": 1800, "time": 60}]
    scenario = {
        "kind": "craft",
        "vehicle": quick_vessel(),
        "duration": 100,
        "route": through((0, 0), (4000, 0)),
        "ships": [
            {"name": "a", "north": 2500, "course_deg": 180, "speed": 5, "length": 200},
            {"name": "b", "waypoints": timed},
        ],
        "reports": {"period": 3, "position_noise": 25, "course_noise_deg": 6},
    }
    (file := tmp_path / "radar.yaml").write_text(yaml.safe_dump(scenario))
    result = marinectl("run", file, "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    recording = simulate(file)[1]
    assert track_gap(tmp_path, recording, ODOM) < 1e-3
    assert recording.read(ODOM)[1][-1].position[1] > 50
    assert marinectl("replay", tmp_path / "bag", "--out", tmp_path).returncode == 0
