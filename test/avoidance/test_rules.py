"""Each rule is kept by one drawn track and broken by another."""

import numpy as np
import pytest

from marine_task_control.avoidance.colregs import Encounter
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
        (FROM_PORT, {520: 90, 900: 0}, Encounter.STAND_ON, {}),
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


def test_giving_way_to_one_ship_excuses_not_standing_on_for_another():
    ships = [FROM_PORT, ship(180, 5, name="ferry")]
    verdict = judge(TIME, columns(own_track({200: 90, 900: 0})), ships, 250.0)[0]
    assert verdict.rules[17] == ""
    assert "ferry" in verdict.remark


def test_a_track_too_short_to_judge_gives_no_verdict():
    assert judge(TIME[:2], np.zeros((2, 2)), [HEAD_ON], 250.0) == []
