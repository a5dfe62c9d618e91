"""Files as ground stations, spreadsheets and people write them."""

import resource
import subprocess
import zipfile

import pytest
from formats.route_files import GPX, RTZ, go, plan
from support.runs import MARINECTL, child_environment

from marine_task_control.errors import InputError
from marine_task_control.formats.expression import parse_expression
from marine_task_control.formats.routes import read_route
from marine_task_control.geometry.geodesy import KNOT
from marine_task_control.systems.loading import load_system


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def listing(*rows):
    lines = (f"{n} 0 {f} {c} 0 0 0 0 {41 + n / 1e3} 50 {a} 1" for n, (f, c, a) in enumerate(rows))
    return "QGC WPL 110\n" + "\n".join(lines)


def depths(file):
    return [point.depth for point in read_route(file).waypoints]


@pytest.mark.parametrize("lake", [-28, 372.1])
def test_an_altitude_above_sea_level_is_measured_against_home(saved, lake):
    rows = [(0, 16, lake), (0, 16, lake), (5, 16, lake - 4), (3, 16, -2), (0, 16, 0)]
    assert depths(saved(listing(*rows))) == [0, 4, 2, 0]
    text = plan(go(0, lake, frame=0), go(1, lake - 4, frame=0))
    assert depths(saved(text.replace("179.9,\n   0", f"179.9,\n   {lake}"))) == [0, 4]


def test_item_0_is_home_in_any_frame(saved):
    assert depths(saved(listing((3, 16, 0), (3, 16, -20), (3, 16, -5)))) == [20, 5]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(3, 16, 0), (3, 16, -20), (10, 16, 5)], "line 4: an altitude of 5 m over the seabed"),
        ([(0, 5001, 0)] * 3, "is a fence, not a route"),
        ([(0, 16, 0), (0, 5004, 0)], "is a fence, not a route"),
        ([(3, 5100, 0)] * 2, "is a list of rally points"),
    ],
)
def test_what_cannot_be_sailed_is_refused(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read_route(saved(listing(*rows)))


def test_a_second_route_is_named_and_can_be_chosen(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "both.zip", "w") as archive:
        archive.writestr("__MACOSX/._north.rtz", b"\0")
        archive.writestr("north.rtz", RTZ)
        archive.writestr("south.rtz", RTZ.replace("-16.5", "-17.5"))
    assert "2 'south.rtz' can be chosen" in read_route(file).warnings[0]
    for choice in ("south", "South.rtz", "2"):
        assert read_route(f"{file}#{choice}").waypoints[0].latitude == -17.5
    system = load_system("usv_voyage", [f"route={{file: '{file}#south'}}"])
    assert system.voyage.frame.latitude == -17.5
    with pytest.raises(InputError, match=r"no route 'west'; it has 1 'north\.rtz', 2 'south\.rtz'"):
        read_route(f"{file}#west")


def test_so_is_one_in_a_gpx_file(saved):
    back = '<rte><name>Back</name><rtept lat="1" lon="2"/><rtept lat="1.1" lon="2"/></rte></gpx>'
    file = saved(GPX.replace("</gpx>", back), "trip #1.gpx")
    assert "2 'Back'" in read_route(file).warnings[0]
    assert read_route(f"{file}#back").waypoints[0].latitude == 1


def test_a_unit_may_follow_a_number(saved):
    text = "lat;lon;depth (ft);speed\n1;2;5 m;6 kn\n1,1;2;10;1,5m/s\n1,2;2;20ft;3,6 km/h"
    points = read_route(saved(text)).waypoints
    assert [point.depth for point in points] == pytest.approx([5, 3.048, 6.096])
    assert [point.speed for point in points] == pytest.approx([6 * KNOT, 1.5, 1])
    with pytest.raises(InputError, match="line 2: depth '5 kn' should be a number, or one in m"):
        read_route(saved("lat,lon,depth\n1,2,5 kn"))


def test_empty_keys_and_a_quoted_version(saved):
    text = 'version: "1"\nkind: craft\ndescription:\nvehicle: otter\nchecks:\ncurrent:\nships:\n'
    scenario = load_system(saved(text, "a.yaml")).scenario
    assert (scenario.version, scenario.description, scenario.checks) == (1, "", {})
    for wrong in ('version="2"', "vehicle=", "current.north="):
        with pytest.raises(InputError, match=wrong.partition("=")[0]):
            load_system(saved(text, "a.yaml"), [wrong])


@pytest.mark.parametrize("text", ["-" * 399 + "t", "[" + "-" * 195 + "t]", "(" * 399, "t\0"])
def test_an_expression_too_deep_to_read_is_refused(text):
    with pytest.raises(InputError):
        parse_expression(text)
    assert parse_expression("+".join("t" * 200))(1.0) == 200


def test_a_huge_line_is_refused_within_a_small_memory(saved):
    file = saved('{"type":"LineString","coordinates":[' + "[1,2]," * 20_000_000 + "[1,2]]}")
    result = subprocess.run(
        [*MARINECTL, "route", file],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
        capture_output=True,
        text=True,
        env=child_environment(),
    )
    file.unlink()
    assert result.returncode == 2
    assert "more than the limit of 1,000,000 waypoints" in result.stderr
