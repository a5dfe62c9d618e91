import math

import numpy as np
import pymap3d
import pytest
from pymap3d import vincenty

from marine_task_control.errors import InputError
from marine_task_control.geometry.geodesy import LocalFrame

ORIGINS = [(58.76, 10.49), (0.0, 0.0), (-45.0, 179.99), (78.2, -180.0), (89.5, 30.0)]


@pytest.mark.parametrize("origin", ORIGINS)
def test_the_inverse_is_true_within_the_range(origin):
    frame = LocalFrame(*origin)
    north, east = np.random.default_rng(1).uniform(-1, 1, (2, 200)) * frame.RANGE
    latitude, longitude = frame.to_geodetic(north, east)
    assert np.abs(longitude).max() <= 180
    np.testing.assert_allclose(frame.to_local(latitude, longitude), (north, east), atol=1e-3)


def test_scalars_give_floats_and_arrays_keep_their_shape():
    frame = LocalFrame(60.0, 10.0)
    local = frame.to_local(60.01, 10.02)
    assert local == pytest.approx(pymap3d.geodetic2ned(60.01, 10.02, 0, 60, 10, 0)[:2])
    assert {type(value) for value in (*local, *frame.to_geodetic(*local))} == {float}
    assert frame.to_geodetic([1.0], [2.0])[0].shape == (1,)


def test_the_stated_error_at_the_range():
    frame = LocalFrame(58.0, 10.0)
    near, far = (frame.to_geodetic(0.0, frame.RANGE - back) for back in (500.0, 0.0))
    assert vincenty.vdist(*near, *far)[0] == pytest.approx(500.25, abs=0.01)
    assert vincenty.vdist(58.0, 10.0, *far)[0] - frame.RANGE == pytest.approx(33, abs=0.5)


def test_distance_tells_the_far_side_of_the_earth_from_the_origin():
    frame = LocalFrame(0.0, 10.0)
    assert frame.to_local(0.0, -170.0) == pytest.approx((0, 0), abs=1e-6)
    assert frame.distance(0.0, -170.0) == pytest.approx(2 * 6378137)


@pytest.mark.parametrize("course", [0.0, 70.0, 200.0])
def test_a_true_course_is_the_direction_of_travel_in_the_frame(course):
    frame = LocalFrame(60.0, 10.0)
    ahead = vincenty.vreckon(60.2, 11.8, 10.0, course)
    north, east = np.subtract(frame.to_local(*ahead), frame.to_local(60.2, 11.8))
    local = frame.to_local_course(60.2, 11.8, math.radians(course))
    assert local == pytest.approx(math.atan2(east, north), abs=1e-5)


@pytest.mark.parametrize("origin", [(91.0, 0.0), (math.nan, 0.0), (0.0, math.inf)])
def test_an_impossible_origin_is_refused(origin):
    with pytest.raises(InputError, match="not a latitude and longitude"):
        LocalFrame(*origin)
