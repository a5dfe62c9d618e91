"""marinectl identify, on bags of vehicles that only the simulator knows."""

import re

import numpy as np
import pytest
from support.bags import copy_bag, record
from support.runs import simulate

from marine_task_control._tuning.estimate import Particulars, estimate
from marine_task_control._tuning.identify import identify, pace_of
from marine_task_control._tuning.log import make_log
from marine_task_control._tuning.vehicle_file import as_text
from marine_task_control.cli.main import main
from marine_task_control.errors import InputError
from marine_task_control.formats.bundled import locate
from marine_task_control.formats.documents import read_yaml
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.messages.commands import ACTUATORS, ActuatorLayout
from marine_task_control.messages.navigation import ODOM
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import validate


def otter_guess():
    data = read_yaml(locate("vehicle", "otter"))
    data["dynamics"] = {
        "mass": [[150, 0, 0], [0, 170, 0], [0, 0, 25]],
        "damping": [[45, 0, 0], [0, 300, 0], [0, 0, 80]],
        "quadratic_damping": [0, 0, 250],
    }
    data["actuators"] = [actuator | {"lag": 0.3} for actuator in data["actuators"]]
    return data


def rows(scenario, *settings, vehicle):
    """Odometry and commands, as a bag would give them."""
    recording = simulate(scenario, *settings, vehicle=vehicle)[1]
    layout = ActuatorLayout(ActuatorSet(load_vehicle(vehicle).actuators).channels)
    odometry = [(t, t, *np.ravel(state)) for t, state in zip(*recording.read(ODOM), strict=True)]
    commands = [(t, t, *layout.command(j)) for t, j in zip(*recording.read(ACTUATORS), strict=True)]
    return np.array(odometry), np.array(commands)


def fitted(guess, odometry, commands):
    vehicle = validate(Vehicle, guess)
    return identify(guess, make_log(odometry, commands, vehicle, pace_of(vehicle), []))


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial")
    (guess := folder / "guess.yaml").write_text("# My own note\n" + as_text(otter_guess(), {}))
    settings = (
        "nodes.simulator.vehicle=otter",
        "sea=noise+delay",
        "current={north: -0.1, east: 0.3}",
    )
    return record(folder, "sea_trial", *settings, vehicle=str(guess)), guess


@pytest.fixture(scope="module")
def otter_rows():
    return rows("sea_trial", "sea=noise", vehicle="otter")


def test_a_poor_guess_becomes_the_true_boat(trial, tmp_path, capsys):
    (bag, guess), out = trial, tmp_path / "boat.yaml"
    before = guess.read_text()
    assert main(["identify", str(bag), "--vehicle", str(guess), "--out", str(out)]) == 0
    said, found, true = capsys.readouterr(), load_vehicle(out), load_vehicle("otter")
    assert "warning" not in said.err
    for motion in (1.5, 0, 0, 0, 0, 0), (1.5, -0.15, 0, 0, 0, 0.2):
        ours, right = (vehicle.model().load(motion, (0, 0, 0)) for vehicle in (found, true))
        assert ours == pytest.approx(right, rel=0.05, abs=5.0)
    assert np.diag(found.dynamics.mass) == pytest.approx(np.diag(true.dynamics.mass), rel=0.2)
    assert (found.actuators[0].lag, found.sensor_delay) == pytest.approx((0.1, 0.2), abs=0.04)
    value, error = map(float, re.search(r"current east.* (\S+) +(\S+)\n", said.out).groups())
    assert abs(value - 0.3) < 4 * error < 0.05
    assert out.read_text().startswith("# My own note\n")
    assert "# identified: surge ±" in out.read_text()
    assert "not fitted" in out.with_suffix(".html").read_text()
    for target in guess, out:
        assert main(["identify", str(bag), "--vehicle", str(guess), "--out", str(target)]) == 2
        assert "never overwritten" in capsys.readouterr().err
    assert guess.read_text() == before


def test_a_bag_without_the_right_topics_is_refused(trial, tmp_path, capsys):
    (bag, guess), out = trial, tmp_path / "boat.yaml"
    names = {"/actuators": "/motors"}
    other = copy_bag(bag, tmp_path / "bag", names=names, edit=lambda _, time, __: time < 10)
    for more, cause in (
        ([], "name one of /actuator_commands, /motors with --actuators"),
        (["--actuators=motors"], "it takes 40 s at the least"),
        (["--actuators=motors", "--vehicle=lauv"], "needs a value for each of propeller"),
    ):
        assert main(["identify", str(other), f"--vehicle={guess}", f"--out={out}", *more]) == 2
        assert cause in capsys.readouterr().err
    assert not out.exists()


def test_a_torpedo_that_is_lighter_than_its_file_is_found_in_both_planes():
    guess, true = read_yaml(locate("vehicle", "lauv")), load_vehicle("lauv")
    guess["dynamics"] |= {"mass": 30, "inertia": [0.2, 2, 2], "damping": [4, 12, 40, 0.3, 15, 6]}
    found = fitted(guess, *rows("sea_trial", "sea=noise", vehicle="lauv"))
    assert found.missing == []
    answers = []
    for vehicle in validate(Vehicle, found.data), true:
        model, state = vehicle.model(), VehicleState(velocity=(1.5, 0.0, 0.0))
        push = ActuatorSet(vehicle.actuators).wrench((12, 0.2, 0.2, 0.1, 0.1), 1.5)
        for _ in range(20):
            state = model.advance(state, push, (0.0, 0.0, 0.0), 0.1)
        answers.append((state.velocity[0], *state.attitude[1:]))
    assert answers[0] == pytest.approx(answers[1], rel=0.1)


def test_a_rudder_that_is_far_stronger_than_estimated_is_not_taken_for_a_light_hull(tmp_path):
    figures = Particulars(length=7, beam=2.3, mass=2200, top_speed=4, thrust=2300)
    guess = estimate("rudder", figures)[0] | {"control_period": 0.2}
    propeller, rudder = guess["actuators"]
    rudder = rudder | {"sway_force_per_rad": -1500, "yaw_moment_per_rad": 5000}
    hull = {
        "mass": [[2500, 0, 0], [0, 3900, 300], [0, 300, 11000]],
        "damping": [[90, 0, 0], [0, 1500, -200], [0, -500, 7000]],
        "quadratic_damping": [120, 1800, 15000],
    }
    true = guess | {"dynamics": hull, "actuators": [propeller, rudder]}
    (file := tmp_path / "true.yaml").write_text(as_text(true, {}))
    found = fitted(guess, *rows("sea_trial", "sea=noise", vehicle=str(file))).data
    assert found["actuators"][1]["yaw_moment_per_rad"] == pytest.approx(5000, rel=0.25)
    assert found["dynamics"]["mass"][2][2] == pytest.approx(11000, rel=0.25)


def test_of_a_long_dive_the_lively_part_is_used():
    vehicle, time = load_vehicle("lauv"), np.arange(0.0, 2400.0, 0.1)
    turn = 0.2 * np.sin(time / 3) * (abs(time - 2000) < 200)
    heading, odometry = np.cumsum(turn) / 10, np.zeros((len(time), 14))
    track = np.cumsum(0.15 * np.column_stack((np.cos(heading), np.sin(heading))), axis=0)
    odometry[:, [0, 1, 2, 3, 7, 13]] = np.column_stack((time, time, track, heading, turn))
    odometry[:, 8] = 1.5
    commands = np.column_stack((time, time, np.ones((len(time), 5))))
    log = make_log(odometry, commands, vehicle, 2.0, [])
    assert len(log.time) <= 7000
    assert "only the liveliest" in log.notes[0]
    assert np.count_nonzero(log.states[:, 11]) == np.count_nonzero(turn)


def test_a_straight_run_keeps_the_prior_in_yaw_and_says_what_is_missing():
    route = "[{north: 0, east: 0, speed: 1}, {north: 40, east: 0, speed: 2}, {north: 140, east: 0}]"
    settings = f"route.waypoints={route}", "current.east=0", "sensors={}", "checks={}"
    guess = otter_guess()
    found = fitted(guess, *rows("otter_survey", *settings, vehicle="otter"))
    assert [text.split(",")[0] for text in found.missing] == ["zig-zags", "a turning circle"]
    for key in "mass", "damping":
        assert found.data["dynamics"][key][1:] == guess["dynamics"][key][1:]
    assert found.data["dynamics"]["mass"][0][0] == pytest.approx(85.5, rel=0.15)
    assert "yaw kept" in found.remarks["dynamics.mass"]


def test_late_stamps_gaps_spikes_and_a_missing_twist_do_no_harm(otter_rows):
    odometry, commands = (part.copy() for part in otter_rows)
    odometry[:, :2] += 0.4
    odometry[:, 8:11] = 0.0
    odometry[300::411, 2] += 40.0
    found = fitted(otter_guess(), np.delete(odometry, slice(700, 730), axis=0), commands)
    assert found.data["sensor_delay"] == pytest.approx(0.4, abs=0.08)
    assert found.data["nodes"]["navigation_filter"]["extra_delay"] == pytest.approx(0.4, abs=0.08)
    assert found.data["dynamics"]["mass"][0][0] == pytest.approx(85.5, rel=0.15)
    assert [note.split()[1:3] for note in found.fit.log.notes] == [
        ["wild", "samples"],
        ["odometry's", "linear"],
    ]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda o, c: (o, c * (1, 1, 0, 0)), "all zero"),
        (lambda o, c: (o, c * (1, 1, 0, 0) + (0, 0, 50, 50)), "hardly change"),
        (lambda o, c: (o, c[:, [0, 1, 3, 2]]), "swapped or reversed"),
        (lambda o, c: (o * (np.arange(14) < 2), c), "does not move"),
        (lambda o, c: (o, c + np.array((9e3, 9e3, 0, 0))), "do not overlap"),
        (lambda o, c: (o[::15], c), "comes every 3 s"),
        (lambda o, c: (o, np.column_stack((c[:, :2], np.roll(c[:, 2:], 500, 0)))), "no model"),
    ],
)
def test_a_useless_bag_is_refused_with_the_reason(otter_rows, spoil, cause):
    with pytest.raises(InputError, match=cause):
        fitted(otter_guess(), *spoil(*(part.copy() for part in otter_rows)))
