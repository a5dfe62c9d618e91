import json

import numpy as np
import pytest

from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.errors import InputError
from marine_task_control.formats.keep_out import KeepOutSpec


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def collection(*shapes):
    features = [{"type": "Feature", "properties": None, "geometry": shape} for shape in shapes]
    return {"type": "FeatureCollection", "features": features}


ISLAND = ring(10.02, 60.01, 10.06, 60.03)  # 1,114 to 3,342 m north, 1,116 to 3,346 m east


@pytest.fixture
def read(tmp_path):
    def read(data, longitude=10.0, encoding="utf-8"):
        (file := tmp_path / "land.geojson").write_text(json.dumps(data), encoding=encoding)
        return KeepOutSpec(file=str(file), origin={"latitude": 60, "longitude": longitude}).areas()

    return read


@pytest.mark.parametrize(
    "data",
    [
        polygon(ISLAND),
        polygon(ISLAND[::-1]),
        polygon(ISLAND[:-1]),
        polygon([[*corner, 12.0] for corner in ISLAND]),
        collection(polygon(ISLAND)),
        {"type": "MultiPolygon", "coordinates": [[ISLAND], [ring(-170, -60, -160, -50)]]},
        {"type": "GeometryCollection", "geometries": [polygon(ISLAND)]},
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_island_lies_where_it_should(read, data, encoding):
    areas, warnings = read(data, encoding=encoding)
    assert areas.shape.bounds == pytest.approx((1114, 1116, 3343, 3347), abs=3)
    assert warnings == []


def test_a_hole_is_water(read):
    areas, _ = read(polygon(ring(9, 59.5, 11, 60.5), ISLAND))
    assert areas.contains(0, 0)
    assert not areas.contains(2000, 2000)


def test_an_area_may_cross_the_antimeridian(read):
    areas, _ = read(polygon(ring(179.98, 60.01, -179.98, 60.03)), longitude=180)
    assert areas.shape.bounds == pytest.approx((1114, -1116, 3342, 1116), abs=3)


def test_what_is_left_out_is_told(read):
    point = {"type": "Point", "coordinates": [10, 60]}
    assert "shapes left out: 2" in read(collection(polygon(ISLAND), point, None))[1][0]
    assert "swapped" in read(polygon([corner[::-1] for corner in ISLAND]))[1][0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (collection(), "has no polygon"),
        (collection(polygon(ISLAND), polygon(ISLAND[:2])), "features.1"),
        (polygon(ring(10, 60, 11, 95)), "latitude"),
        (polygon([[10, 60]] * 4), "three different corners"),
        ({"type": "Polygn"}, "Polygon"),
        (polygon(ISLAND) | {"crs": {"properties": {"name": "EPSG:32632"}}}, "WGS 84"),
    ],
)
def test_a_bad_file_is_refused_by_name(read, data, words):
    with pytest.raises(InputError, match=f"land.geojson.*{words}"):
        read(data)


def test_clearance_counts_between_samples_and_is_negative_inside():
    areas = KeepOut([[[(0, 0), (100, 0), (100, 100), (0, 100)]]])
    assert areas.clearance(np.array([(-500.0, 130.0), (500.0, 130.0)])) == pytest.approx(30)
    assert areas.clearance(np.array([(-500.0, 50.0), (500.0, 50.0)])) == 0
    assert areas.clearance(np.array([(-500.0, 50.0), (20.0, 50.0)])) == pytest.approx(-20)
