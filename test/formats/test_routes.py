import io
import json
import zipfile

import numpy as np
import pytest
import shapely
from formats.route_files import CSV, FILES, GPX, KML, POSITIONS, RTZ, SURVEY, go, item, plan

from marine_task_control.errors import InputError
from marine_task_control.formats.routes import localise, read_route, write_csv
from marine_task_control.geometry.geodesy import KNOT, LocalFrame


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "reef.txt"
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return read_route(path)

    return read


def column(route, name):
    return [getattr(point, name) for point in route.waypoints]


def positions(route):
    return [(round(point.latitude, 9), round(point.longitude, 9)) for point in route.waypoints]


SPEEDS = {
    "gpx": [6 * KNOT, 4 * KNOT, 4 * KNOT],
    "rtz": [6 * KNOT, 4 * KNOT, 4 * KNOT],
    "kml": [None] * 3,
    "geojson": [2, 2, 2],
    "csv": [3, 2, None],
    "waypoints": [3, 2, 2],
    "plan": [3, 2, 2],
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_route_however_it_is_saved(read, kind):
    route = read(FILES[kind])
    assert (positions(route), column(route, "speed")) == (POSITIONS, SPEEDS[kind])
    assert column(route, "depth") == [0, 0 if kind == "rtz" else 12.5, 0]
    assert len(route.geofence) == (3 if kind in ("kml", "plan") else 0)
    assert route.warnings == ()
    assert np.abs(localise(route).points).max() < 3500
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert read(f"\n{FILES[kind]}\n".replace("\n", "\r\n"), encoding) == route


@pytest.mark.parametrize("kind", FILES)
def test_the_printed_route_reads_back(read, kind):
    route, stream = read(FILES[kind]), io.StringIO()
    write_csv(route, stream)
    assert stream.getvalue().startswith("latitude,longitude,depth,speed\n-16.5,179.99,0,")
    again = read(stream.getvalue())
    assert positions(again) == POSITIONS
    assert column(again, "speed") == pytest.approx(column(route, "speed"))


def test_gpx_prefers_a_route_to_a_track_to_waypoints(read):
    assert (read(GPX).name, column(read(GPX), "name")) == ("Récif & passe", ["Départ", "", ""])
    marks = '<wpt lat="1" lon="2"/><wpt lat="3" lon="4"/>'
    track = '<trk><trkseg><trkpt lat="5" lon="6"/></trkseg><trkseg><trkpt lat="7" lon="8"/></trkseg></trk>'  # noqa: E501
    assert positions(read(f"<gpx>{marks}</gpx>")) == [(1, 2), (3, 4)]
    assert positions(read(f"<gpx>{marks}{track}</gpx>")) == [(5, 6), (7, 8)]
    assert "only the first route" in read(GPX.replace("<rte>", track + "<rte>")).warnings[0]


def test_an_rtz_leg_ends_at_its_waypoint(read):
    assert column(read(RTZ), "great_circle") == [True, False, False]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('id="3"', 'id="7"', "id '7' is repeated"),
        ('id="3"', "", "without an id"),
        ('revision="0"', 'revision="-1"', "revision of waypoint 1, 2, 3"),
        ('"reef"', '"other"', "not the file's name"),
        ('waypointId="5"', 'waypointId="9"', "unknown or repeated waypoint ids ('9')"),
    ],
)
def test_an_invalid_rtz_with_a_clear_track_loads_with_a_warning(read, old, new, warning):
    route = read(RTZ.replace(old, new))
    assert positions(route) == POSITIONS
    assert warning in route.warnings[0]


def test_a_kmz_is_unpacked(read):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", KML)
    assert read(stream.getvalue()) == read(KML)


def test_a_geojson_line_split_at_180_degrees_is_one_line(read):
    parts = [[[179, 1], [180, 1]], [[-180, 1], [-179, 1]]]
    route = read(json.dumps({"type": "MultiLineString", "coordinates": parts}))
    assert (column(route, "longitude"), route.warnings) == ([179, 180, -179], ())


@pytest.mark.parametrize(
    "text",
    [
        "LAT;LON;Depth (m);Speed (m/s)\n58,5;-10,25;1,5;2",
        'Latitude,Longitude,depth,speed\n"58,5","-10,25","1,5",2',
        "sep=;\nSurvey 3, day 2;;\n;;\nlng; lat; speed_kmh; alt\n\n-10.25; 58.5; 7.2; -1.5\n;;;\n",
        "Lat Lon of the marks\nlat\tlon\tdepth\tspeed\n58°30.0'N\t010°15,000' W\t1.5\t2",
        "# lat,lon,depth,speed\n# first leg\nN58 30,W 10 15 00,1.5,2",
        "lat  lon  depth  speed\n5830.000N  01015.000W  1.5  2",
        "name,lat,lon,depth,speed\n#1,58°30'00\",\N{MINUS SIGN}10°15′,1.5,2,,",
        "name,lat,lon,depth,speed\n-,deg,deg,m,km/h\nA,58.5,-10.25,1.5,7.2\nTotal,1,1,1,1",
        "lat|lon|depth|speed\nlat|lon|depth|speed\n58.5°|349.75|1.5|2",
    ],
)
def test_csv_as_people_save_it(read, text):
    [point] = read(text).waypoints
    values = point.latitude, point.longitude, point.depth, point.speed
    assert values == pytest.approx((58.5, -10.25, 1.5, 2))


def test_csv_units_and_assumptions(read):
    route = read("lat,lon,Depth [ft],SOG (knots),remark\n1,2,10,5,x\n-0°30',2")
    assert (column(route, "depth"), column(route, "speed")) == ([3.048, 0], [5 * KNOT, None])
    assert (positions(route)[1], route.warnings) == ((-0.5, 2), ("columns not used: 'remark'",))
    assert column(read("lat;lon;depth\n1;2;1 200,5"), "depth") == [1200.5]
    bare = read("1.5,2\n3,4")
    assert positions(bare) == [(1.5, 2), (3, 4)]
    assert "no header" in bare.warnings[0]


def test_unsupported_mission_items_are_reported(read):
    pattern = {"type": "ComplexItem", "complexItemType": "fwLandingPattern"}
    route = read(plan(go(0), item(183), item(31010), pattern, go(1, 50), item(20), go(2)))
    assert positions(route) == [*POSITIONS[:2], (-16.4, 179.9)]
    assert sorted(route.warnings) == [
        "item 2: command 183 (DO_SET_SERVO) is not supported, and is left out",
        "item 3: command 31010 is not supported, and is left out",
        "item 4: the pattern 'fwLandingPattern' is not supported, and is left out",
        "item 5: an altitude above the surface is read as depth 0",
        "item 7: never reached, and left out",
    ]


def test_a_jump_repeats_legs(read):
    def laps(count):
        route = read(plan(go(0, doJumpId=9), go(1), item(177, 9, count), go(2)))
        return [POSITIONS.index(point) for point in positions(route)], len(route.warnings)

    assert laps(2) == ([0, 1, 0, 1, 0, 1, 2], 0)
    assert laps(-1) == ([0, 1, 0, 1], 2)


def test_a_circular_fence_and_an_area_to_keep_out_of(read):
    circles = [
        {"inclusion": inside, "circle": {"center": POSITIONS[0], "radius": 500}}
        for inside in (False, True)
    ]
    local = localise(read(plan(go(0), go(1), geoFence={"circles": circles})))
    np.testing.assert_allclose(np.hypot(*np.transpose(local.geofence)), 500, atol=0.01)
    zone = shapely.Polygon(local.keep_out[0]).exterior
    assert zone.distance(shapely.Point(0, 0)) == pytest.approx(500, abs=0.01)
    assert local.warnings == ()


@pytest.mark.parametrize("order", [1, -1])
def test_a_structure_scan_keeps_its_distance(read, order):
    frame, corners = LocalFrame(60, 10), [(0, 0), (100, 0), (80, 60), (0, 50)][::order]
    scan = SURVEY | {
        "complexItemType": "StructureScan",
        "version": 3,
        "polygon": [frame.to_geodetic(*corner) for corner in corners],
        "CameraCalc": {"DistanceToSurface": 20},
    }
    circuit = shapely.LineString(localise(read(plan(scan)), frame).points[:, :2])
    assert circuit.is_closed
    assert circuit.distance(shapely.Polygon(corners)) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ("<html/>", "is XML with a root of 'html'"),
        ("[1]", "neither GeoJSON nor"),
        ("<gpx/>", "has no route, track or waypoints"),
        (GPX.replace('lat="-16.51"', 'lat="NaN"'), "route point 2: latitude should be in degrees"),
        (GPX.replace('lon="179.99"', ""), "route point 1: longitude is missing"),
        (RTZ.replace("Loxodrome", "Arc"), "waypoint 3: geometryType 'Arc'"),
        (KML.replace("179.99,-16.5,3", "-16.5,179.99"), "placemark 2, position 1: latitude 179.99"),
        ('{"type": "Point", "crs": {"properties": {"name": "EPSG:32632"}}}', "export it as WGS 84"),
        (CSV.replace("12.5", "deep"), "line 3: depth should be a finite number, not 'deep'"),
        (CSV.replace(",3", ",-3"), "line 2: speed -3 m/s is outside"),
        ("lat,lon\n58,5,10,25", "line 2: has 4 values under 2 columns; decimal commas"),
        ("lat;lon;depth\n58.5;10.2;1,200", "line 2: depth '1,200' could be 1200 or 1.200"),
        ("lat;lon;depth\n58,5;10,2;1.200", "line 2: depth '1.200' could be 1200 or 1.200"),
        ("lat,lon,speed (cm/s)\n1,2,3", "line 1: column 'speed .cm/s.' needs a known unit"),
        ("lat,lon,sog\n1,2,3", "column 'sog' needs a known unit"),
        ("lat,lon,latitude\n1,2,3", "two columns give the latitude"),
        ('lat,lon,name\n1,2,"a\n3,4,b\n5,6,c', "line 2: a quotation mark is not closed"),
        ("lat,lon\n10°30'E,58°30'N", "line 2: latitude should be in degrees"),
        ("lat,lon\n58°61'N,1", "latitude should be in degrees"),
        ("lat,lon\n-58.5 S,1", "latitude should be in degrees"),
        ("lat,lon\n58.5-,1", "latitude should be in degrees"),
        ("lat,lon\n1,2\n#DIV/0!,1", "line 3: latitude should be in degrees"),
        ("x,y\n1,2", "needs a header with latitude and longitude"),
        ("1,2,3\n4,5,6", "needs a header with latitude and longitude"),
        ("QGC WPL 110\n0 1 3 16 0 0", "line 2: should have 12 columns, not 6"),
        (plan(go(0), version=3), "plan version 3 is not supported"),
        (plan(SURVEY | {"version": 9}), "item 1: survey version 9"),
        (plan(SURVEY | {"TransectStyleComplexItem": {}}), "list of Items is missing"),
        (plan(go(0, frame=1)), "item 1: frame 1 does not give latitude and longitude"),
        (plan(go(0), item(177, 5, 1)), "item 2: DO_JUMP leads to item 5"),
        (plan(go(0, doJumpId=1), item(177, 1, 1e9)), "repeats to more than the limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_route_is_refused_with_file_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"reef\.txt: .*{message}"):
        read(text)


def test_a_hundred_thousand_waypoints(read):
    rows = (f"{60 + n * 1e-6:.6f},{10 + n % 2 * 0.01}" for n in range(100_000))
    assert localise(read("lat,lon\n" + "\n".join(rows))).points.shape == (100_000, 3)
