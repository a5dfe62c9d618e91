"""What an avoidance method is told of ships whose reports are noisy, late or lost."""

import cmath
import math
import random

import numpy as np
import pytest

from marine_task_control.avoidance.method import Hull, ShipStatus, Target
from marine_task_control.components.craft._target_input import TargetInput
from marine_task_control.components.craft.collision_avoidance import CollisionAvoidanceNode
from marine_task_control.components.graph import NodeSpec
from marine_task_control.models.state import VehicleState


class Lookout:
    """The supply vessel's tracker. She sails north from the origin at 5 m/s."""

    def __init__(self, **values):
        spec = NodeSpec.of("node", CollisionAvoidanceNode, {"vehicle": "supply_vessel"} | values)
        self.node = spec.host().component
        self.input = TargetInput(self.node)
        self.ports = {port.topic.name: port for port in self.node.inputs}

    def at(self, time, place=None, velocity=0j, name="her"):
        """The targets, after a report if there is a place."""
        self.node.moment.now = self.node.moment.stamp = time
        if place is not None:
            vectors = ((vector.real, vector.imag, 0.0) for vector in (place, velocity))
            self.ports["targets"].deliver(Target(name, *vectors), time, time)
        return self.input.targets(VehicleState((5.0 * time, 0.0, 0.0), velocity=(5.0, 0.0, 0.0)))


def sailing(speed, turn):
    """Place and velocity each second. She turns by ``turn`` degrees a second from 400 to 460 s."""
    velocity = speed * np.exp(1j * np.radians(40 + turn * np.clip(np.arange(700) - 400, 0, 60)))
    return 3000 + np.cumsum(velocity) - velocity / 2, velocity


def by_radar(speed, turn, repeats=False):
    """The errors of the position and velocity each second, and the targets."""
    lookout, gauss, targets = Lookout(), random.Random(3).gauss, []
    places, velocities = sailing(speed, turn)
    for time, (place, velocity) in enumerate(zip(places, velocities, strict=True)):
        if time % 3 == 0:
            seen = place + complex(gauss(0, 25), gauss(0, 25))
            motion = cmath.rect(gauss(speed, 0.5), gauss(cmath.phase(velocity), math.radians(6)))
        report = (seen + motion * (time % 3), motion) if repeats or time % 3 == 0 else ()
        targets += lookout.at(time, *report)
    positions, motions = np.array([target[1:3] for target in targets]).transpose(1, 0, 2)
    return abs(positions @ [1, 1j, 0] - places), abs(motions @ [1, 1j, 0] - velocities), targets


@pytest.mark.parametrize("repeats", [False, True])
def test_radar_reports_give_a_steady_track_that_still_follows_a_turn(repeats):
    position, velocity, targets = by_radar(5, 1, repeats)
    assert position[120:].max() < 30
    assert velocity[120:400].max() < 0.2
    assert velocity[400:520].max() < 2
    assert velocity[560:].max() < 0.25
    assert all(510 < target.safe_distance < 530 for target in targets[120:400])


def test_a_ship_at_rest_is_still_on_radar():
    position, _, targets = by_radar(0, 0)
    assert {target.velocity for target in targets[30:]} == {(0, 0, 0)}
    assert position[120:].max() < 15


@pytest.mark.parametrize(("period", "turn"), [(1, 1), (10, -1), (3, 0)])
def test_exact_reports_stay_exact(period, turn):
    lookout, (places, velocities) = Lookout(), sailing(6, turn)
    for time in range(0, 700, period):
        place, velocity = places[time], velocities[time]
        (target,) = lookout.at(time, place, velocity)
        assert target[1:] == ((place.real, place.imag, 0), (velocity.real, velocity.imag, 0), 500)


def test_one_wild_position_is_ignored_and_a_lasting_jump_is_believed():
    lookout = Lookout()
    norths = [9000, 9000, 4000, 9000, 7000, 7000, 7000]
    seen = [lookout.at(time, north + 4j * time, 4j)[0] for time, north in enumerate(norths)]
    assert [target.position[0] for target in seen] == [9000] * 5 + [7000] * 2
    assert {target.safe_distance for target in seen} == {500}


def test_the_margin_from_one_small_jump_does_not_last():
    lookout = Lookout()
    seen = [lookout.at(time, 9000 + 80 * (time > 9) + 4j * time, 4j)[0] for time in range(250)]
    assert seen[11].uncertainty > 40
    assert (seen[-1].position[0], seen[-1].uncertainty) == (9080, 0)


def test_without_tracking_reports_are_taken_as_they_come():
    lookout = Lookout(tracking=False)
    lookout.at(0, 6050 + 0j, -5 + 0j)
    assert lookout.at(0, 6000 + 0j, -0.1 + 0j)[0][1:] == ((6000, 0, 0), (-0.1, 0, 0), 500)
    assert (lookout.at(60)[0].safe_distance, lookout.at(61)) == (500, [])


def test_a_moored_ship_is_not_carried_off_by_dead_reckoning():
    lookout, draw = Lookout(), random.Random(1).uniform
    for time in range(900):
        if time % 180 == 0:
            fix, drift = complex(draw(-3, 3), draw(-3, 3)), cmath.rect(0.15, draw(0, math.tau))
        (target,) = lookout.at(time, 9000 + fix + drift * (time % 180), drift)
        assert target.velocity == (0, 0, 0)
        assert time < 180 or math.dist(target.position, (9000, 0, 0)) < target.uncertainty < 30


def test_the_hull_comes_with_the_target_and_the_margin_grows_with_age():
    lookout = Lookout()
    for hulls in ({"her": Hull(120, 0, ShipStatus.FISHING)}, {"another source's": Hull(9)}):
        lookout.ports["target_hulls"].deliver(hulls, 0, 0)
    (fresh,), (old,) = lookout.at(0, 9000j, 4j), lookout.at(50)
    assert (old.length, old.beam, old.status, old.heading) == (120, 20, 7, math.pi / 2)
    assert (fresh.safe_distance, old.safe_distance, old.uncertainty) == (500, 516, 16)
    assert lookout.at(61) == []
    assert not lookout.node.faults


def test_a_ship_lost_in_an_encounter_is_carried_on_until_she_is_past():
    lookout = Lookout()
    lookout.at(0, 6000 + 0j, -5 + 0j)
    carried = {time: lookout.at(time) for time in range(10, 700, 10)}
    assert carried[600][0].position == (3000, 0, 0)
    assert "lost her" in lookout.node.faults["lost"][1]
    assert [lookout.at(time) for time in range(700, 1400, 10)][-1] == []
    assert not lookout.node.faults


def test_an_evasion_does_not_make_her_past_and_ships_off_the_way_are_let_go():
    lookout = Lookout()
    lookout.at(0, 6000 + 0j, -5 + 0j)
    lookout.at(0, 3000 + 900j, 0j, "moored")
    lookout.at(0, 9000 + 3000j, -5 + 0j, "far")
    for time in range(10, 300, 10):
        lookout.node.moment.stamp = time
        targets = lookout.input.targets(VehicleState((0.0, -3.0 * time, 0.0), velocity=(0, -3, 0)))
    assert [target.name for target in targets] == ["her"]


def test_a_lost_ship_that_is_found_under_another_name_is_one_ship():
    lookout = Lookout()
    lookout.at(0, 6000 + 0j, -5 + 0j)
    assert [target.name for target in lookout.at(100, 5510 + 0j, -5 + 0j, "new")] == ["new"]
