import math

import pytest
from support.fleets import place, request_of

from marine_task_control.errors import InputError
from marine_task_control.models.state import VehicleState
from marine_task_control.planning.formation.coordinator import Coordinator

REQUEST = request_of([(place(0, 0), place(300, 0)), (place(0, 60), place(300, 60))])


def hear(fleet, now, **places):
    for name, (north, east) in places.items():
        fleet.vehicles[name].observe(VehicleState((north, east, 0), velocity=(0.5, 0, 0)), now)


def under_way():
    fleet = Coordinator(REQUEST)
    hear(fleet, 100, a=(10, 5), b=(0, 70))
    fleet.begin(100)
    orders = fleet.dispatch(100.5)
    for name, order in orders.items():
        fleet.vehicles[name].acknowledged(order, 100.5)
    return fleet, orders


def test_a_plan_begins_where_the_vehicles_will_be():
    _, orders = under_way()
    assert orders["a"].start == orders["b"].start == 102
    assert orders["a"].at(102)[:2, :2].ravel() == pytest.approx((11, 5, 0.5, 0))


def test_no_plan_is_made_without_everybody_s_odometry():
    fleet = Coordinator(REQUEST)
    hear(fleet, 0, b=(0, 60))
    hear(fleet, 100, a=(0, 0))
    with pytest.raises(InputError, match="no odometry from b"):
        fleet.begin(100)


def test_a_plan_that_took_too_long_is_made_again_with_more_lead():
    fleet = Coordinator(REQUEST)
    hear(fleet, 0, a=(0, 0), b=(0, 60))
    fleet.begin(0)
    hear(fleet, 10, a=(5, 0), b=(5, 60))
    assert fleet.dispatch(10) == {}
    assert fleet.dispatch(20)["a"].start == 25


def test_stop_cancels_a_plan_that_has_not_gone_out():
    fleet = Coordinator(REQUEST)
    fleet.begin(0, from_odometry=False)
    assert fleet.stop(0) == {"a": None, "b": None}
    assert fleet.dispatch(0) == {}


def test_an_order_without_an_answer_is_a_lost_link():
    fleet, _ = under_way()
    fleet.stop(200)
    fleet.vehicles["a"].acknowledged(None, 200)
    hear(fleet, 204, a=(0, 0), b=(0, 60))
    assert fleet.out_of_touch(204) == ["b"]


def test_without_any_plan_the_fleet_stops_and_says_why():
    fleet, _ = under_way()
    hear(fleet, 300, a=(80, 20), b=(80, 40))
    assert fleet.watch(300) == {"a": None, "b": None}
    assert "a and b: their starts are 20 m apart" in fleet.failure


def test_a_restarted_planner_takes_up_the_watch():
    before, orders = under_way()
    fleet = Coordinator(REQUEST)
    for name, order in orders.items():
        fleet.vehicles[name].acknowledged(order, 100.5)
    hear(fleet, 400, a=orders["a"].at(400)[0, :2], b=orders["b"].at(300)[0, :2])
    fleet.watch(400)
    assert fleet.arrival == pytest.approx(before.arrival)
    renewed = fleet.dispatch(400.5)["b"]
    assert renewed.end == pytest.approx(before.arrival)
    assert math.dist(renewed.poses[0, :2], orders["b"].at(300)[0, :2]) == pytest.approx(1)
