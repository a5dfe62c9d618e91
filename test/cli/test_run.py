import pytest
from rosbags.rosbag2 import Reader
from support.runs import summary

from marine_task_control.cli.main import main
from marine_task_control.formats.bundled import bundled

GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><rte>
<rtept lat="63.44" lon="10.40"/><rtept lat="63.44" lon="10.42"/></rte></gpx>"""


def run(folder, *arguments):
    return main(["run", *map(str, arguments), "--offline", "--out", str(folder)])


def test_a_failed_check_exits_1_and_all_is_still_written(tmp_path, capsys):
    assert run(tmp_path, "usv_line", "--set", "duration=10") == 1
    assert "FAIL  cross_track_settled" in capsys.readouterr().out
    assert summary(tmp_path)["passed"] is False
    assert "cross_track_settled" in (tmp_path / "report.html").read_text()
    with Reader(tmp_path / "bag") as bag:
        counts = {connection.topic: connection.msgcount for connection in bag.connections}
        assert bag.start_time == 0
    each_step = ["odom", "water_velocity", "current", "wrench", "actuators", "tf", "clock"]
    assert {counts[f"/{name}"] for name in each_step} == {41}
    assert all(counts[name] for name in ("/path", "/markers", "/diagnostics"))


def test_a_second_run_keeps_the_first(tmp_path):
    for duration in (1, 2):
        run(tmp_path, "usv_line", "--set", f"duration={duration}")
    assert summary(tmp_path)["metrics"]["duration"]["value"] == 2
    assert summary(tmp_path / "earlier" / "1")["metrics"]["duration"]["value"] == 1


def test_a_route_file_is_printed_and_sailed_to_its_end(tmp_path, capsys):
    (route := tmp_path / "r.gpx").write_text(GPX)
    assert main(["route", str(route)]) == 0
    assert capsys.readouterr().out.splitlines()[0] == "latitude,longitude,depth,speed"
    assert run(tmp_path / "out", "usv_voyage", "--route", route) == 0
    sailed = summary(tmp_path / "out")["metrics"]["distance_sailed"]["value"]
    assert sailed == pytest.approx(998 - 90, abs=3)


def test_files_named_in_a_scenario_are_found_beside_it(tmp_path, monkeypatch):
    (tmp_path / "r.gpx").write_text(GPX)
    (tmp_path / "s.yaml").write_text(
        "kind: craft\nvehicle: otter\nroute: {file: r.gpx}\nduration: 1e1"
    )
    monkeypatch.chdir("/")
    assert run(tmp_path / "out", tmp_path / "s.yaml") == 0


def test_list_names_every_scenario(capsys):
    assert main(["list"]) == 0
    assert set(bundled("scenario")) <= set(capsys.readouterr().out.split())
