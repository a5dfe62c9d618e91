import numpy as np
import pytest
import shapely
from pymap3d import lox

from marine_task_control.errors import InputError
from marine_task_control.formats.routes import Route, Waypoint, localise
from marine_task_control.geometry.geodesy import LocalFrame


def route(*points, **options):
    return Route("test", tuple(Waypoint(*point, **options) for point in points))


def farthest_from(local, latitude, longitude):
    points = shapely.points(*local.frame.to_local(latitude, longitude))
    return shapely.distance(shapely.LineString(local.points[:, :2]), points).max()


def test_short_legs_keep_their_points_depths_and_speeds():
    local = localise(route((60, 10, 0, 2.0), (60.001, 10, 5, None), (60.001, 10.002, 8, 1.0)))
    expected = [(0, 0, 0), (111.41, 0, 5), (111.41, 111.6, 8)]
    np.testing.assert_allclose(local.points, expected, atol=0.01)
    assert (local.frame, local.speeds, local.warnings) == (LocalFrame(60, 10), (2, None, 1), ())


@pytest.mark.parametrize("start", [(60.0, 10.0), (-70.0, 179.5), (-0.5, -179.9), (85.0, 0.0)])
@pytest.mark.parametrize("course", [45.0, 100.0, 290.0])
def test_a_long_leg_keeps_its_course(start, course):
    line = np.array([lox.loxodrome_direct(*start, run, course) for run in np.linspace(0, 15e4, 77)])
    end = line[-1, 0], (line[-1, 1] + 180) % 360 - 180
    local = localise(route(start, end, speed=3.0))
    assert farthest_from(local, *line.T) < 0.25
    assert local.speeds == (3.0,) * len(local.points)


def test_a_parallel_is_a_rhumb_line_and_the_great_circle_lies_poleward():
    ends = (60.0, 179.0), (60.0, -179.0)
    frame = LocalFrame(59.5, 179.5)
    assert farthest_from(localise(route(*ends), frame), 60.0, np.linspace(179, 181, 50)) < 0.25
    vertex = np.degrees(np.arctan(np.tan(np.radians(60)) / np.cos(np.radians(1))))
    assert farthest_from(localise(route(*ends, great_circle=True), frame), [vertex], [180]) < 0.25


@pytest.mark.parametrize("end", [(0.0, 100.0), (0.0, -170.01), (80.0, 10.0)])
@pytest.mark.parametrize("great_circle", [False, True])
def test_a_first_leg_beyond_the_range_is_cut_within_the_leg(end, great_circle):
    local = localise(route((0.0, 10.0), end, (0.0, 10.1), great_circle=great_circle))
    reach = np.hypot(*local.points[-1, :2])
    assert LocalFrame.RANGE - 30 < reach <= LocalFrame.RANGE
    assert local.points[-1, 0 if end[0] else 1] == pytest.approx(reach)
    assert "200 km range before waypoint 2 of 3" in local.warnings[0]


def test_the_geofence_and_the_warnings_carry_over():
    fence = ((60.0, 10.0), (60.001, 10.0), (60.0, 10.002))
    local = localise(Route("", route((60, 10), (60.001, 10)).waypoints, fence, ("note",)))
    np.testing.assert_allclose(local.geofence, [(0, 0), (111.41, 0), (0, 111.6)], atol=0.01)
    assert local.warnings == ("note",)


def test_routes_that_cannot_be_sailed_are_refused():
    for points in ([], [(60, 10)], [(60, 10), (60, 10)]):
        with pytest.raises(InputError, match="two different waypoints"):
            localise(route(*points))
    with pytest.raises(InputError, match="starts 1112 km from the origin"):
        localise(route((50, 10), (60, 10)), LocalFrame(60, 10))
