"""Convex parts of meshes, their cache, SRDF files, and the makers' own robots."""

import json
import sysconfig
from pathlib import Path
from runpy import run_path

import numpy as np
import pytest
from support.robots import ur5

from marine_task_control.errors import InputError
from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry import _enclosure
from marine_task_control.geometry._triangles import cover
from marine_task_control.geometry.meshes import CORNERS, Mesh, Points, convex_hull
from marine_task_control.geometry.shapes import Box
from marine_task_control.ik.tasks.clearance import SelfCollision

EXAMPLES = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
makers = pytest.mark.skipif(not EXAMPLES.exists(), reason="example-robot-data is not installed")
CUBE = CORNERS[convex_hull(CORNERS).simplices]
FORK = [
    Box((0.02, 0.0, 0.0), (0.04, 0.2, 0.04)),
    *(Box((0.1, y, 0.0), (0.2, 0.04, 0.04)) for y in (-0.08, 0.08)),
]
TRIANGLES = np.concatenate([CUBE * box.size + box.centre for box in FORK])
URDF = """<robot name="fork"><link name="a"><collision><origin xyz="0.01 0 0"/><geometry>
<mesh filename="fork.obj"/></geometry></collision></link><link name="b"/>
<link name="c"><collision><geometry><sphere radius="0.01"/></geometry></collision></link>
<joint name="x" type="prismatic"><parent link="a"/><child link="b"/><limit upper="0.3"/></joint>
<joint name="y" type="prismatic"><parent link="b"/><child link="c"/><axis xyz="0 1 0"/>
<limit lower="-0.2" upper="0.2"/></joint></robot>"""


@pytest.fixture
def fork(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    lines = [f"v {x} {y} {z}" for x, y, z in TRIANGLES.reshape(-1, 3)]
    lines += [f"f {k} {k + 1} {k + 2}" for k in range(1, 3 * len(TRIANGLES), 3)]
    (tmp_path / "fork.obj").write_text("\n".join(lines) + "\n")
    (tmp_path / "fork.urdf").write_text(URDF)
    return tmp_path / "fork.urdf"


def outside(shapes, points):
    return np.min([shape.distance(points) for shape in shapes], axis=0)


@pytest.mark.parametrize(
    "triangles",
    [TRIANGLES[2:], CUBE[:2] * 0.1, 1e-4 * CUBE, 30 * CUBE, np.zeros((1, 3, 3))],
    ids=["open", "flat", "tiny", "huge", "point"],
)
def test_parts_hold_every_triangle(triangles):
    parts = _enclosure.enclose(triangles)
    assert outside(parts, cover(triangles, np.ptp(triangles) / 40 + 1e-9)).max() < 1e-9


def test_a_hollow_is_left_free_and_the_parts_are_worked_out_once(fork, monkeypatch):
    def gap():
        robot = read_robot(fork)
        return SelfCollision().measure(robot.at([0.12, 0.0])).value.min()

    first, enclose = gap(), _enclosure.enclose
    assert 0.045 < first < 0.05
    monkeypatch.setattr(_enclosure, "enclose", None)
    assert gap() == first
    monkeypatch.setattr(_enclosure, "enclose", enclose)
    (file,) = fork.parent.glob("cache/*/parts/*")
    kept = json.loads(file.read_text())
    file.write_text(json.dumps(kept | {"parts": kept["parts"][:1]}))
    assert gap() == first
    assert json.loads(file.read_text()) == kept


def test_distances_of_meshes_points_and_voxels():
    points = np.random.default_rng(0).uniform(-0.3, 0.3, (300, 3))
    true = outside(FORK, points)
    found = Mesh.of(TRIANGLES).distance(points)[true > 0]
    assert (found <= true[true > 0]).all()
    assert found == pytest.approx(true[true > 0], abs=1e-3)
    cubes = [Box(box.centre, (0.05,) * 3) for box in FORK]
    voxels = Points.of([box.centre for box in FORK], size=(0.05,) * 3)
    assert voxels.distance(points) == pytest.approx(outside(cubes, points))
    with pytest.raises(InputError, match="finite"):
        Points.of([(0, 0, 0), (0, np.nan, 0)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_srdf_disables_pairs_with_its_reasons(tmp_path, encoding):
    def left_out(body):
        text = f'<?xml version="1.0"?>\n<!-- på -->\n<robot name="ur5">\n{body}</robot>'
        (tmp_path / "a.srdf").write_text(text, encoding=encoding, newline="\r\n")
        robot = read_robot("ur5", {"srdf": str(tmp_path / "a.srdf")})
        return [row for row in SelfCollision().exceptions(robot) if "SRDF" in row[2]]

    pair = 'collisions link1="wrist_3_link" link2="shoulder_link" reason="Never"/>'
    assert left_out(f"<disable_{pair}") == [
        ("shoulder_link", "wrist_3_link", "the SRDF disables it (Never)")
    ]
    assert not left_out(f"<disable_{pair}<enable_{pair}")
    for body, cause in (
        ("<disable_collisions", "not valid XML"),
        ('<disable_collisions link1="a"/>', "needs link1 and link2"),
        ('<disable_collisions link1="a" link2="b"/>', "names no two links of robot 'ur5'"),
        ('<link name="a"/>', "not an SRDF"),
    ):
        with pytest.raises(InputError, match=rf"a\.srdf.*{cause}"):
            left_out(body)


@makers
def test_the_bundled_ur5_encloses_the_real_one():
    real, joints = read_robot(EXAMPLES / "ur_description/urdf/ur5_robot.urdf"), np.arange(6.0)
    there = real.at(joints)
    here = read_robot("ur5", {"world_frame": "base_link"}).at(joints)
    for link in filter(ur5().geometry, ur5().link_names):
        name = link.removesuffix("_inertia")
        mesh = real.geometry(name)[0].transformed(there.frame(name)[0])
        ours = [shape.transformed(here.frame(link)[0]) for shape in ur5().geometry(link)]
        assert outside(ours, cover(mesh.outer_vertices().reshape(-1, 3, 3), 0.002)).max() < 0


@makers
def test_a_few_moves_of_the_campaign_on_the_makers_meshes():
    script = run_path(str(Path(__file__).parents[2] / "benchmark" / "true_shapes.py"))
    figures = script["campaign"]("bluevolta", 2, 150)
    assert figures["moves with a contact"] == figures["touching poses called free"] == 0
    assert figures["% of those called colliding"] < 5 < figures["poses with 10 mm to spare"]
