import json

import numpy as np
import pytest

from marine_task_control.errors import InputError
from marine_task_control.formats.routes import localise
from marine_task_control.formats.traffic import read_traffic
from marine_task_control.geometry.geodesy import KNOT


def at(latitude, longitude=10.0, **more):
    return {"position": {"lat": latitude, "lon": longitude}, **more}


OWN = {"waypoints": [at(60.0), at(60.1, leg={"sog": 10})], "static": {"name": "Ægir"}}


@pytest.fixture
def read(tmp_path):
    def read(*ships, **data):
        path = tmp_path / "situation.json"
        path.write_text(json.dumps(data or {"ownShip": OWN, "targetShips": ships}))
        return read_traffic(path)

    return read


def knots(route):
    return [round(point.speed / KNOT, 6) for point in route.waypoints]


def test_a_leg_belongs_to_the_waypoint_that_it_ends_at(read):
    last = at(60.3, leg={"sog": 1, "data": {"sog": {"value": 5}}})
    ship = {"waypoints": [at(60.1, leg={"sog": 99}), at(60.2, leg={"sog": 12}), last]}
    traffic = read(ship | {"static": {"dimensions": {"a": 30, "b": 20}}})
    assert (traffic.title, traffic.own.name, knots(traffic.own)) == ("situation", "Ægir", [10, 10])
    assert (knots(traffic.ships[0].route), traffic.ships[0].length) == ([12, 5, 5], 50)


def test_the_first_schema_with_speeds_on_waypoints(read):
    points = [
        {"position": {"latitude": latitude, "longitude": 10}, "data": {"sog": {"value": sog}}}
        for latitude, sog in ((60, 4), (60.1, 6), (60.2, 6))
    ]
    ship = {"waypoints": points, "initial": None, "static": {"length": 80, "mmsi": 257000000}}
    traffic = read(title="Old", own_ship=ship, target_ships=[ship])
    assert (traffic.title, knots(traffic.own)) == ("Old", [4, 6, 6])
    assert (traffic.ships[0].name, traffic.ships[0].length) == ("257000000", 80)


def test_ships_given_by_position_course_and_speed(read):
    moving, anchored = (at(60.1, sog=sog, cog=90, heading=80) for sog in (10, 0))
    traffic = read({"initial": moving}, {"initial": anchored, "waypoints": [at(60.1)]})
    np.testing.assert_allclose(localise(traffic.ships[0].route).points[-1], (0, 9260, 0), atol=0.01)
    assert [knots(ship.route) for ship in traffic.ships] == [[10, 10], [0, 0]]


def test_a_ship_starts_at_its_initial_position(read):
    route = read({"initial": at(60.3, sog=8), "waypoints": [at(60.2), at(60.1)]}).ships[0].route
    assert [point.latitude for point in route.waypoints] == [60.3, 60.2, 60.1]
    assert knots(route) == [8, 8, 8]


def test_names_are_unique(read):
    names = ["A", "A", "A (2)", None]
    traffic = read(*({"initial": at(60.1, sog=1, cog=0), "static": {"name": n}} for n in names))
    assert [ship.name for ship in traffic.ships] == ["A", "A (2)", "A (2) (2)", "ship 4"]


def test_what_is_left_out_is_reported(read):
    late = {"initial": at(60.1, sog=1, cog=0), "static": {"initDelay": 60}}
    traffic = read(late, {"initial": at(50.0, sog=1, cog=0)})
    assert len(traffic.ships) == 1
    assert "initDelay" in traffic.own.warnings[0]
    assert "ship 2 is over 200 km away" in traffic.own.warnings[1]


@pytest.mark.parametrize(
    ("ship", "message"),
    [
        ({}, "neither waypoints nor an initial position"),
        ({"initial": at(60, sog=3)}, "no course"),
        ({"waypoints": [at(60), at(61)]}, "no speed"),
        ({"waypoints": [at(60), at(95)]}, "waypoint 2: latitude 95 is outside"),
        ({"initial": at(60, sog=float("nan"), cog=0)}, "sog should be a finite number"),
        ({"initial": at(60, sog=-1, cog=0)}, "speed -0.51.* is outside"),
    ],
)
def test_a_bad_ship_is_named_with_the_cause(read, ship, message):
    with pytest.raises(InputError, match=rf"situation\.json: targetShips\.0.*{message}"):
        read(ship)


def test_the_current_flows_toward_its_direction(read):
    traffic = read(ownShip=OWN, environment={"currentSpeed": 2, "currentDirection": 120})
    assert traffic.current == pytest.approx((-1, 3**0.5))
    assert read().current is None


def test_a_ship_s_size_status_and_heading_at_rest(read):
    static = {"dimensions": {"a": 90, "b": 30, "c": 8, "d": 12}}
    initial = at(60.05, heading=90, cog=200, navStatus="At anchor")
    (ship,) = read({"static": static, "initial": initial}).ships
    assert (ship.length, ship.beam, ship.status.name) == (120, 20, "AT_ANCHOR")
    assert ship.route.waypoints[1].longitude > 10.001
