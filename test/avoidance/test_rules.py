"""Each rule is kept by one drawn track and broken by another."""

import numpy as np
import pytest
import shapely

from marine_task_control.avoidance._judge.track import round_turns
from marine_task_control.avoidance.colregs import Encounter
from marine_task_control.avoidance.method import Hull, ShipStatus
from marine_task_control.avoidance.rules import Sighting, judge

TIME = np.arange(1600.0)


def columns(track):
    return np.column_stack([track.real, track.imag])


def own_track(orders):
    """North at 5 m/s, and from each order's time on its course (°), reached within 20 s."""
    course = np.zeros(len(TIME))
    for time, degrees in orders.items():
        course[time:] = np.radians(degrees)
    course = np.convolve(course, np.ones(20) / 20)[: len(TIME)]
    return np.cumsum(5 * np.exp(1j * course))


def ship(course_deg, speed, east=0, name="her"):
    """She would be met after 800 s."""
    track = 4000 + 1j * east + (TIME - 800) * speed * np.exp(1j * np.radians(course_deg))
    return Sighting(name, TIME, columns(track), 500.0)


HEAD_ON, FROM_STARBOARD, FROM_PORT, SLOW = ship(180, 5), ship(270, 5), ship(90, 5), ship(0, 2)
WEAVING = {100: 50, 200: 10, 260: 50, 360: 10, 420: 50, 520: 0}


@pytest.mark.parametrize(
    ("other", "orders", "encounter", "faults"),
    [
        (HEAD_ON, {200: 40, 450: 0}, Encounter.HEAD_ON, {}),
        (HEAD_ON, {200: -40, 450: 0}, Encounter.HEAD_ON, {14: "turned to port"}),
        (HEAD_ON, {50: 14, 750: 0}, Encounter.HEAD_ON, {8: "too small to see"}),
        (HEAD_ON, WEAVING, Encounter.HEAD_ON, {8: "dithered"}),
        (HEAD_ON, {600: 70, 780: 0}, Encounter.HEAD_ON, {16: "acted late"}),
        (FROM_STARBOARD, {200: 45, 480: 0}, Encounter.GIVE_WAY, {}),
        (ship(270, 2), {200: -45, 520: 0}, Encounter.GIVE_WAY, {15: "crossed ahead"}),
        (SLOW, {150: -35, 400: 0}, Encounter.OVERTAKING, {}),
        (SLOW, {}, Encounter.OVERTAKING, {13: "came within 500 m", 16: "acted late"}),
        (FROM_PORT, {520: 90}, Encounter.STAND_ON, {}),
        (FROM_PORT, {520: 90, 900: 0}, Encounter.STAND_ON, {17: "came within 500 m"}),
        (FROM_PORT, {100: 90, 900: 0}, Encounter.STAND_ON, {17: "did not hold on"}),
        (FROM_PORT, {520: -80}, Encounter.STAND_ON, {17: "turned to port for a ship to port"}),
        (FROM_PORT, {}, Encounter.STAND_ON, {17: "did not act"}),
        (ship(180, 5, east=-900), {}, None, {}),
    ],
)
@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_the_verdict(other, orders, encounter, faults, noise):
    own = columns(own_track(orders))
    measured = own + np.random.default_rng(0).normal(0, noise / 3, own.shape)
    (verdict,) = judge(TIME, measured, [other], 250.0)
    assert verdict.encounter == encounter
    assert {rule: verdict.rules[rule] for rule in verdict.broken} == faults
    assert verdict.closest == pytest.approx(np.hypot(*(own - other.points).T).min(), abs=2)


def test_a_head_on_ship_passed_to_starboard_breaks_rule_14():
    own = columns(own_track({200: 35, 230: 0}))
    (verdict,) = judge(TIME, own, [ship(180, 5, east=450)], 250.0)
    assert (verdict.side, verdict.rules[14]) == ("starboard", "passed starboard to starboard")
    (unfinished,) = judge(TIME[:400], own[:400], [ship(180, 5, east=450)], 250.0)
    assert (unfinished.side, unfinished.rules[14]) == ("starboard", "")


def test_giving_way_to_one_ship_excuses_not_standing_on_for_another():
    ships = [FROM_PORT, ship(180, 5, name="ferry")]
    verdict = judge(TIME, columns(own_track({200: 90})), ships, 250.0)[0]
    assert verdict.rules[17] == ""
    assert "ferry" in verdict.remark


def verdict_on(other, orders, **more):
    return judge(TIME, columns(own_track(orders)), [other], 250.0, **more)[0]


def faults_of(verdict):
    return {rule: verdict.rules[rule] for rule in verdict.broken}


@pytest.mark.parametrize(("turn", "faults"), [(-40, {14: "turned to port"}), (40, {})])
def test_a_turn_long_before_the_risk_is_near_is_judged(turn, faults):
    far = Sighting("her", TIME, columns(14_000 - 5 * TIME + 0j), 500.0)
    verdict = verdict_on(far, {60: turn, 300: 0})
    assert (verdict.encounter, faults_of(verdict)) == (Encounter.HEAD_ON, faults)


@pytest.mark.parametrize("course", [0, 20, 90, 180, 270])
@pytest.mark.parametrize("speed", [0, 2, 9])
def test_a_collision_fails_every_role(course, speed):
    other = ship(course, speed)._replace(hull=Hull(100, 20), headings=TIME * 0 + np.radians(course))
    verdict = verdict_on(other, {785: 60}, hull=Hull(80, 18))
    assert any("came within" in fault for fault in verdict.rules.values())
    assert verdict.margin < 0
    assert (verdict.gap, verdict.safety) == (0, 0)


def test_the_distance_is_to_her_hull():
    """The middles are 160 m apart when she is abeam, but her bow was 10 m off."""
    moored = ship(0, 0, east=160)._replace(safe_distance=150.0, hull=Hull(300, 40))
    across, along = (verdict_on(moored._replace(headings=TIME * 0 + h), {}) for h in (np.pi / 2, 0))
    assert (across.gap, along.gap) == pytest.approx((10, 140), abs=0.01)
    assert faults_of(across) == {8: "came within 15 m of her hull"}
    assert (along.rules, along.closest_moving) == ({}, np.inf)
    assert verdict_on(moored._replace(safe_distance=200.0, strict=True), {}).broken == [8]


def test_safety_falls_with_range_and_is_less_ahead_of_her():
    abeam = [verdict_on(ship(180, 5, east=-east), {}).safety for east in (600, 400, 250, 100)]
    assert abeam == pytest.approx([1, 0.7, 0.25, 0.1], abs=0.01)
    astern, ahead = (verdict_on(ship(270, 5, east=east), {}) for east in (-570, 560))
    assert ahead.closest == pytest.approx(astern.closest, abs=5)
    assert ahead.safety < astern.safety - 0.1


def channel(west, east):
    return shapely.box(-9e3, -5e3, 2e4, west).union(shapely.box(-9e3, east, 2e4, 5e3))


def test_a_channel_allows_less_distance_and_asks_for_its_starboard_side():
    other = ship(180, 5, east=-200)._replace(hull=Hull(90, 15))
    assert verdict_on(other, {}, land=channel(-400, 200)).rules == {9: ""}
    assert verdict_on(other, {}, land=channel(-280, 320)).broken == [9]
    assert 16 in verdict_on(other, {}, land=channel(-4000, 200)).broken
    assert verdict_on(ship(180, 5, east=-60), {}, land=channel(-400, 200)).margin < 0


def test_a_fishing_vessel_to_port_is_given_way_to():
    fishing = FROM_PORT._replace(hull=Hull(status=ShipStatus.FISHING))
    assert verdict_on(fishing, {100: 90}).rules == {8: "", 18: ""}
    assert faults_of(verdict_on(fishing, {600: 90})) == {18: "acted late"}


@pytest.mark.parametrize(
    ("headings", "count"),
    [([0, 120, -120, 0], 0), ([0, 360], 1), ([0, 170, 0, -170, 0], 2), ([180, 0], 0)],
)
def test_round_turns(headings, count):
    swept = np.interp(np.linspace(0, len(headings) - 1, 200), range(len(headings)), headings)
    assert round_turns(np.radians(swept + 70), np.radians(70)) == count


def test_a_track_too_short_to_judge_gives_no_verdict():
    assert judge(TIME[:2], np.zeros((2, 2)), [HEAD_ON], 250.0) == []
