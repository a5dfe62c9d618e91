"""marinectl encounters, and run on a folder of traffic."""

import json
import math
from itertools import combinations

import pytest
from support.runs import summary

from marine_task_control.cli.main import main
from marine_task_control.formats.routes import localise
from marine_task_control.formats.traffic import read_traffic


def generate(folder, *options):
    assert main(["encounters", str(folder), *options]) == 0
    return sorted(folder.iterdir())


def run(traffic, out, *options):
    arguments = "--offline", "--traffic", traffic, "--out", out, "--set", "duration=5", *options
    return main(["run", "usv_voyage", *map(str, arguments)])


def test_a_seed_gives_the_same_encounters_whatever_the_count(tmp_path):
    texts = [
        [file.read_text() for file in generate(tmp_path / name, "--count", count, "--seed", seed)]
        for name, count, seed in (("a", "3", "1"), ("b", "2", "1"), ("c", "2", "2"))
    ]
    assert texts[0][:2] == texts[1]
    assert len({json.dumps(json.loads(text)["targetShips"]) for text in texts[0] + texts[2]}) == 5


def test_encounters_have_one_to_four_ships_far_apart_and_a_current(tmp_path):
    counts, currents = set(), []
    for file in generate(tmp_path, "--count", "40"):
        traffic = read_traffic(file)
        own = localise(traffic.own)
        starts = [own.points[0], *(localise(s.route, own.frame).points[0] for s in traffic.ships)]
        assert min(math.dist(a, b) for a, b in combinations(starts, 2)) > 1499
        counts.add(len(traffic.ships))
        currents.append(math.hypot(*traffic.current))
    assert counts == {1, 2, 3, 4}
    assert 0.9 < max(currents) <= 1.0


def test_the_generator_overwrites_nothing(tmp_path, capsys):
    (file,) = generate(tmp_path, "--count", "1")
    file.write_text("edited")
    assert main(["encounters", str(tmp_path), "--count", "2"]) == 2
    assert file.name in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["edited"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_campaign_writes_a_table_that_links_to_each_report(tmp_path, jobs):
    files, out = generate(tmp_path / "in", "--count", "2"), tmp_path / "out"
    (tmp_path / "in" / "._hidden.json").write_text("not traffic")
    assert run(tmp_path / "in", out, "--jobs", jobs) == 0
    for file, row in zip(files, summary(out)["run"]["campaign"], strict=True):
        assert f"{file.stem}/report.html" in (out / "report.html").read_text()
        assert (out / file.stem / "report.html").exists()
        closest = summary(out / file.stem)["metrics"]["closest_approach"]["value"]
        assert row["metrics"]["closest_approach"] == pytest.approx(closest)
    assert summary(out)["metrics"]["runs_passed"]["value"] == 2


def test_a_failed_run_exits_1_and_is_named(tmp_path, capsys):
    (file,) = generate(tmp_path / "in", "--count", "1")
    assert run(tmp_path / "in", tmp_path, "--set=nodes.collision_avoidance.safe_distance=5e4") == 1
    assert f"FAIL  {file.name}: separation_margin" in capsys.readouterr().out


def test_a_bad_file_gets_a_row_and_stops_no_other(tmp_path, capsys):
    (file,) = generate(tmp_path / "in", "--count", "1")
    (tmp_path / "in" / "broken.json").write_text("{")
    assert run(tmp_path / "in", tmp_path, "--jobs", 1) == 2
    assert "broken.json" in capsys.readouterr().err
    rows = {row["file"]: row["passed"] for row in summary(tmp_path)["run"]["campaign"]}
    assert rows == {"broken.json": False, file.name: True}


def test_what_is_wrong_with_every_run_is_refused_at_once(tmp_path, capsys):
    assert run(tmp_path, tmp_path / "out") == 2
    assert "holds no .json" in capsys.readouterr().err
    generate(tmp_path, "--count", "2")
    assert run(tmp_path, tmp_path / "out", "--set", "curent.east=1") == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_a_geojson_file_is_placed_by_the_traffic_s_origin(tmp_path):
    (file,) = generate(tmp_path / "in", "--count", "1")
    ring = [[2.9, 59.01], [3.1, 59.01], [3.1, 59.02], [2.9, 59.02]]
    (land := tmp_path / "skjær.geojson").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    assert run(file, tmp_path, "--keep-out", land) == 0
    clearance = summary(tmp_path)["metrics"]["keep_out_clearance"]["value"]
    assert clearance == pytest.approx(1114, abs=30)
