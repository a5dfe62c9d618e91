"""Avoidance among real hulls and between banks. CONFINED_VARIANTS draws more of each case."""

import cmath
import math
import os
import random

import numpy as np
import pytest
import shapely
from support.confined import Confined, banks, ship

from marine_task_control.messages.status import Level

SHIP, BOAT = "supply_vessel", "otter"


@pytest.fixture(params=range(int(os.environ.get("CONFINED_VARIANTS", 1))))
def draw(request):
    return random.Random(request.node.name).uniform


def channel(width):
    return banks([-2500, 8000], width)


def either(draw):
    return math.copysign(1, draw(-1, 1))


def test_a_ship_met_in_a_channel_is_passed_slowly_and_port_to_port(draw):
    width = draw(350, 1100)
    her = ship(5000 + 1j * draw(-0.15, 0.04) * width, 180, draw(3, 7), draw(40, 160))
    run = Confined(SHIP, [0, 5000], [her], channel(width), draw(0, 360))
    step, sight = run.closest()
    assert run.arrived
    assert sight.imag < 0
    assert run.own.places.imag.min() > -20
    assert run.own.speeds[step] < 3.5 or abs(sight) > 480
    assert run.own.speeds.max() < 5.1
    assert run.gap() > max(50, min(width / 2 - 160, 400))
    assert run.clearance > 30
    assert run.own.swings <= 3
    assert max(status.level for _, status in run.statuses) <= Level.WARN


def test_two_vessels_that_meet_in_a_channel_keep_to_their_sides(draw):
    width = draw(400, 1000)
    side = 1j * draw(0, 0.25) * width
    ways = {"route": [side, 4000 + side], "other": [4000 - side, -side]}
    run = Confined(SHIP, land=channel(width), bearing=draw(0, 360), **ways)
    a, b = run.tracks
    assert run.arrived
    assert abs(b.places[-1] + side) < 100
    assert a.places.imag.min() > -20
    assert b.places.imag.max() < 20
    assert shapely.distance(a.hulls, b.hulls).min() > min(width - 280, 400)
    assert run.clearance > 30


def test_a_ship_is_met_to_port_in_a_bend(draw):
    width, turn = draw(500, 800), cmath.rect(1, either(draw) * math.radians(draw(30, 60)))
    bend = draw(1700, 2600)
    land = banks([-2000, bend, bend + 5000 * turn], width)
    her = ship([bend + 2300 * turn, bend - 20j, -6000], speed=5, length=90)
    run = Confined(SHIP, [0, bend, bend + 2500 * turn], [her], land, draw(0, 360))
    assert run.arrived
    assert run.closest()[1].imag < 0
    assert run.gap() > 80
    assert run.clearance > 30


def test_a_slow_ship_is_not_waited_behind_in_a_channel(draw):
    width = draw(600, 1000)
    her = ship(1200 + 0.25j * width, 0, draw(0.8, 2), 80)
    run = Confined(SHIP, [0, 5000], [her], channel(width), draw(0, 360))
    assert run.arrived
    assert run.gap() > 150
    assert run.clearance > 30


def test_a_ship_moored_in_a_channel_is_passed(draw):
    width, length = draw(400, 900), draw(40, 200)
    her = ship(2500 + 1j * either(draw) * draw(0, width / 2 - 20), length=length)
    run = Confined(SHIP, [0, 4500], [her], channel(width), draw(0, 360))
    assert run.arrived
    assert run.gap() > 60
    assert run.clearance > 30
    assert run.own.speeds.min() > 2
    assert run.own.speeds.max() < 5.1
    assert run.own.swings <= 3


@pytest.mark.parametrize("walls", [True, False])
def test_a_fairway_between_moored_yachts_is_sailed_slowly(draw, walls):
    half, length, lie = draw(9, 17), draw(7, 12), 90 * (draw(0, 1) < 0.5)
    half += length / 2 * bool(lie) * (half < 12)
    berths = [north + side * half for north in range(70, 160, 13) for side in (1j, -1j)]
    land = [
        [60 + s * (half + 7), 200 + s * (half + 7), 200 + s * 99, 60 + s * 99] for s in (1j, -1j)
    ]
    yachts = [ship(berth, lie, length=length) for berth in berths]
    run = Confined(BOAT, [0, draw(130, 165)], yachts, land * walls, draw(0, 360))
    assert run.arrived
    assert np.abs(run.own.places.imag).max() < 3
    assert run.own.speeds[np.abs(run.own.places.real - 109) < 39].max() < 1.0
    assert run.said("confined water")
    assert not run.said("inside the safe distance")


def test_a_vessel_comes_near_to_a_ship_on_its_goal_and_says_why_it_is_short(draw):
    her = ship(80 + cmath.rect(draw(0, 14), draw(0, math.tau)))
    run = Confined(BOAT, [0, 80], [her], bearing=draw(0, 360), duration=130)
    assert 20 <= abs(run.closest()[1]) <= abs(her["place"] - run.own.places[-1]) + 0.5 < 25
    assert run.said("the route ends too near ship 1")[-1] == run.statuses[-1][0]
    assert not any("current" in fault for fault in map(str, run.outcome.faults))


def test_a_buoy_on_a_corner_is_rounded_closely_and_the_waypoint_named(draw):
    turn = cmath.rect(1, either(draw) * math.radians(draw(45, 120)))
    buoy = ship(100 + cmath.rect(draw(0, 4), draw(0, math.tau)))
    run = Confined(BOAT, [0, 100, 100 + 100 * turn], [buoy], bearing=draw(0, 360))
    assert run.arrived
    assert 20 <= abs(run.closest()[1]) <= 40
    assert run.said("passed waypoint 2 at")
    assert not run.said("skipped")


def test_a_moored_boat_is_passed_in_one_sweep(draw):
    her = ship(90 + 1j * draw(-12, 12), draw(0, 180), length=draw(0, 30))
    run = Confined(BOAT, [0, 180], [her], bearing=draw(0, 360))
    assert run.arrived
    assert 20 <= abs(run.closest()[1]) < 45
    assert run.gap() > 8
    assert run.own.swings <= 3


def test_a_small_boat_keeps_far_from_a_large_hull(draw):
    course, speed, length = either(draw) * draw(20, 180), draw(5, 12), draw(200, 400)
    her = ship(300 - cmath.rect(speed * 200, math.radians(course)), course, speed, length)
    run = Confined(BOAT, [0, 700], [her], bearing=draw(0, 360))
    assert run.arrived
    assert run.gap() >= 100


def crossing_from_port(**more):
    """The time of the first action, as a share of that to the collision, and the run."""
    run = Confined(SHIP, [0, 6000], [ship(4000 - 4000j, 90, 5, 30, **more)])
    acts = (np.abs(run.own.headings) > 0.1) | (run.own.speeds < 4)
    return run.own.time[acts][0] / 800, run


def test_a_fishing_vessel_to_port_is_given_way_to_and_passed_astern():
    early, run = crossing_from_port(status="fishing")
    assert early < 0.3 < 0.5 < crossing_from_port()[0]
    abeam = np.argmax(run.own.places.real > 4000)
    assert run.her()[0][abeam].imag > run.own.places[abeam].imag + 500
    assert any("rule 18" in str(status.values) for _, status in run.statuses)


def test_a_small_boat_keeps_out_of_the_way_of_a_ship_bound_to_the_channel():
    her = ship(250 - 700j, 90, 4, 120)
    land = [[c * 1j + 250 for c in bank] for bank in channel(560)]
    run = Confined(BOAT, [0, 480], [her], land)
    abeam = np.argmax(run.own.places.real > 250)
    assert run.arrived
    assert run.her()[0][abeam].imag > run.own.places[abeam].imag + 100
    assert any("rule 9" in str(status.values) for _, status in run.statuses)


def test_a_blocked_channel_is_reported_for_as_long_as_it_lasts():
    run = Confined(SHIP, [0, 4000], [ship(2500, 90, length=260)], channel(300), duration=1800)
    stopped = run.own.time[np.argmax(run.own.places.real > run.own.places.real.max() - 30)]
    later = [status for time, status in run.statuses if time > stopped + 150]
    assert len(later) > 20
    assert all("no progress along the route" in status.message for status in later)
    assert "ship 1" in later[-1].message
    assert later[-1].level == Level.ERROR
    assert run.gap() > 40
    assert run.clearance > 20
    assert not run.outcome.passed


def test_a_boat_between_two_survey_lines_costs_neither():
    run = Confined(BOAT, [0, 130, 130 + 20j, 20j], [ship(60 + 10j)])
    assert run.arrived
    assert abs(run.closest()[1]) >= 20
    assert np.abs(run.own.places - (130 + 10j)).min() < 5


def test_waypoints_in_an_anchorage_are_left_out_by_name_and_fail_the_run():
    moorings = [ship(north + 1j * east) for north in range(90, 230, 30) for east in (0, 30)]
    run = Confined(BOAT, [0, 200, 200 + 30j, 30j], moorings)
    assert run.arrived
    assert min(abs(run.closest(index)[1]) for index in range(len(moorings))) >= 20
    assert run.said("skipped waypoint 2, 3")[-1] == run.statuses[-1][0]
    assert not run.outcome.passed


def test_a_safe_distance_given_for_one_ship_holds_in_a_channel_too():
    her = ship(2000 + 200j, length=90, safe_distance=330)
    assert abs(Confined(SHIP, [0, 4000], [her], channel(700)).closest()[1]) >= 330


def test_a_threat_is_shown_with_its_closest_approach_and_the_time_to_it():
    run = Confined(SHIP, [0, 9000], [ship(8000 + 600j, 180, 5)], duration=60)
    time, status = run.statuses[-1]
    values = dict(status.values)
    assert float(values["closest approach to ship 1 (m)"]) == pytest.approx(600, abs=2)
    wait = float(values["time to closest approach to ship 1 (s)"])
    assert wait == pytest.approx(800 - time, abs=2)
    assert f"ship 1: 600 m in {wait:.0f} s" in [marker.text for marker in run.markers]
