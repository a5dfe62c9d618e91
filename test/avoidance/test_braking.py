"""What the supply vessel does after her route's end. Without thrust she carries on for 380 m."""

import pytest
from support.traffic import Sailed, through

from marine_task_control.avoidance._braking import Brake
from marine_task_control.avoidance.keep_out import KeepOut
from marine_task_control.avoidance.method import Target
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

AHEAD = Steering(0.0, 0.0, 5.0, 0.0)


def shore(north):
    return [(north, -4000), (north + 900, -4000), (north + 900, 4000), (north, 4000)]


@pytest.mark.parametrize("goal", [850, 1300], ids=["off the quay", "ashore"])
def test_she_does_not_coast_onto_the_land_behind_her_goal(goal):
    land = {"polygons": [[{"north": north, "east": east} for north, east in shore(1000)]]}
    ship = {"north": -9000, "east": 9000}
    guidance = {"guidance": {"ends_simulation": False}}
    run = Sailed(
        [ship], route=through((0, 0), (goal, 0)), keep_out=land, nodes=guidance, duration=400
    )
    assert 750 < run.track.real.max() < 1000 - 82.45 / 2 - 50
    assert abs(run.track[-1] - run.track[-11]) < 0.5


@pytest.mark.parametrize(
    ("land", "ship", "brakes"),
    [
        (400, None, True),
        (600, None, False),
        (-1100, None, False),
        (9000, Target("moored", (350, 30, 0), (0, 0, 0)), True),
        (9000, Target("abeam", (0, 300, 0), (0, 0, 0)), False),
    ],
)
def test_she_brakes_only_for_what_is_in_her_way_and_then_drifts(land, ship, brakes):
    brake = Brake(load_vehicle("supply_vessel"), KeepOut([[shore(land)]]))

    def asked(speed, steering=None):
        state = VehicleState(velocity=(speed, 0.0, 0.0))
        return brake.steer(state, steering, [ship] if ship else [], 1.0)

    assert asked(5.0) is None
    assert asked(5.0, AHEAD) is AHEAD
    assert [asked(5.0), asked(1.0)] == [AHEAD._replace(speed=0.0) if brakes else None] * 2
    assert [asked(0.01), asked(1.0)] == [None, None]
