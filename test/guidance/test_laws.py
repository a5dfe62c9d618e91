import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from marine_task_control.geometry.angles import rotate, wrap
from marine_task_control.geometry.paths import Circle, Line
from marine_task_control.guidance.follower import PathFollower
from marine_task_control.guidance.law import Fix, GuidanceGains
from marine_task_control.guidance.line_of_sight import IntegralLineOfSight, LineOfSight
from marine_task_control.guidance.passage import Passage
from marine_task_control.guidance.serret_frenet import SerretFrenet, drift_offset
from marine_task_control.models.state import VehicleState

GAINS = GuidanceGains(lookahead=20)


def sail(law, passage, start, current=(0.0, 0.0), steps=1500):
    """A boat that turns within a second. Gives its follower, last state and steerings."""
    follower = PathFollower(passage, law, speed=2, turning_radius=10, arrival_radius=2)
    (north, east), heading, steerings = start, 0.0, []
    for _ in range(steps):
        along, across = rotate(*current, -heading)
        state = VehicleState((north, east, 0), (0, 0, heading), (2 + along, across, 0))
        if (steering := follower.update(state, 0.2, (*current, 0))) is None:
            break
        heading += 0.2 * steering.heading_rate + 0.3 * wrap(steering.heading - heading)
        north += 0.2 * (2 * math.cos(heading) + current[0])
        east += 0.2 * (2 * math.sin(heading) + current[1])
        steerings.append(steering)
    return follower, state, steerings


@given(st.floats(-500, 500), st.floats(1, 200), st.floats(-0.94, 0.94))
def test_the_drift_offset_cancels_the_flow(error, lookahead, share):
    offset = drift_offset(error, lookahead, 3 * share, 3)
    assert offset / math.hypot(lookahead, error + offset) == pytest.approx(share, abs=1e-9)


def test_line_of_sight_is_the_published_formula():
    line, state = Line((0, 0), 0.5, 100), VehicleState((10, 30, 0), velocity=(3, 0.6, 0))
    error = 30 * math.cos(0.5) - 10 * math.sin(0.5)
    steering = LineOfSight(GAINS).steer(Fix(state, line, line.project(10, 30)), 3, 0.2)
    assert steering.heading == pytest.approx(0.5 - math.atan(0.2) - math.atan(error / 20))


@pytest.mark.parametrize("law", [LineOfSight, IntegralLineOfSight, SerretFrenet])
@pytest.mark.parametrize("course", [0.0, math.pi, -2.0])
def test_each_law_finds_a_line_across_a_current(law, course):
    current = rotate(0.0, 0.6, course)
    follower, _, _ = sail(law(GAINS), Passage.along(Line((0, 0), course, 9e3)), (30, 40), current)
    assert abs(follower.projection.cross_track_error) < 0.02


def test_serret_frenet_finds_a_circle_from_its_centre():
    follower, _, _ = sail(SerretFrenet(GAINS), Passage.along(Circle((0, 0), 80)), (0, 0), (0.5, 0))
    assert abs(follower.projection.cross_track_error) < 0.1


@pytest.mark.parametrize("law", [LineOfSight, IntegralLineOfSight, SerretFrenet])
def test_a_current_faster_than_the_boat_gives_bounded_steering_and_is_noticed(law):
    follower, _, steerings = sail(law(GAINS), Passage.along(Line((0, 0), 0, 900)), (0, 0), (-3, 2))
    assert all(abs(s.heading) <= math.pi and abs(s.heading_rate) < 1 for s in steerings)
    assert follower.losing_ground


def test_each_leg_has_its_speed_and_a_round_trip_is_sailed_whole():
    points = [(0, 0, 0), (100, 0, 0), (100, 100, 0), (0, 0, 0)]
    passage = Passage.through(points, 10, [1.0, 0.0, 3.0, 9.0])
    follower, state, steerings = sail(LineOfSight(GuidanceGains(lookahead=5)), passage, (0, 0))
    assert list(dict.fromkeys(s.speed for s in steerings)) == [1, 2, 3]
    assert follower.arrived
    assert math.hypot(*state.position) <= 2


def test_a_boat_that_misses_the_end_turns_back_for_it():
    passage = Passage.through([(0, 0, 0), (30, 0, 0)], 10)
    follower, state, _ = sail(LineOfSight(GuidanceGains(lookahead=5)), passage, (60, 40))
    assert follower.arrived
    assert math.dist(state.position, (30, 0, 0)) <= 2


def test_integral_los_steers_the_same_whatever_the_sway_is_said_to_be():
    line, laws = Line((0, 0), 0.0, 1000), [IntegralLineOfSight(GAINS) for _ in range(2)]
    for step in range(50):
        place = 0.4 * step, 3 + 0.05 * step
        first, second = (
            law.steer(
                Fix(VehicleState((*place, 0), (0, 0, 0.1), (2, v, 0)), line, line.project(*place)),
                2,
                0.2,
            )
            for law, v in zip(laws, (0.0, 0.7), strict=True)
        )
        assert first == second
