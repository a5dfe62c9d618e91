"""Each condition at sea, measured on what the simulator publishes."""

import math

import numpy as np
import pymap3d
import pytest
from scipy.signal import welch
from support.runs import simulate

from marine_task_control.components.graph import NodeSpec
from marine_task_control.errors import InputError
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.navigation import GROUND_TRUTH
from marine_task_control.simulation._water import Waves
from marine_task_control.simulation.craft import SimulatorNode
from marine_task_control.simulation.sea import Conditions, SeaSpec
from marine_task_control.systems import _effort
from marine_task_control.systems.loading import load_system


def plant(vehicle, sea, seconds, command=None, period=0.2, **more):
    """The simulator alone: by topic, each message's (time sent, stamp, value)."""
    values = {"vehicle": vehicle, "sea": sea, "period": period, **more}
    host = NodeSpec.of("simulator", SimulatorNode, values).host()
    sent = {output.topic.name: [] for output in host.component.outputs}
    for output in host.component.outputs:
        rows = sent[output.topic.name]
        output.sinks.append(lambda value, stamp, now, rows=rows: rows.append((now, stamp, value)))
    names = tuple(actuator.name for actuator in host.component.vehicle.actuators)
    for step in range(round(seconds / period) + 1):
        if command is not None:
            each = tuple(np.broadcast_to(command(step * period), len(names)).tolist())
            host.component.inputs[0].deliver(Joints(names, each, (), each), 0.0, step * period)
        host.step(step * period, period)
    return sent


def states(rows):
    return np.array([np.ravel(value) for _, _, value in rows])


def conditions(vehicle, sea):
    return SeaSpec.model_validate(sea).conditions(vehicle, 300.0)


@pytest.mark.parametrize(
    ("name", "height", "period", "wind", "compass", "gnss"),
    [
        ("otter", 0.5, 3.5, 10, 0.5, 5),
        ("wamv", 0.5, 3.5, 10, 0.5, 5),
        ("supply_vessel", 2.5, 8.5, 15, 0.1, 5),
        ("lauv", 1.0, 6.0, 0, 0.5, 0),
        ("bluerov2_heavy", 1.0, 6.0, 0, 0.5, 0),
    ],
)
def test_all_suits_the_vehicle(name, height, period, wind, compass, gnss):
    vehicle = load_vehicle(name)
    sea = conditions(vehicle, "all")
    assert (sea.waves.height, sea.waves.period, sea.wind.speed) == (height, period, wind)
    assert (sea.noise.heading_deg, sea.noise.position, sea.gnss.rate) == (compass, 0.02, gnss)
    assert (sea.delay, sea.compass_bias_deg, sea.dropouts.length) == (0.2, 4, 5)
    assert (sea.tide.period, sea.tide.eddy_spacing) == (100, 20 * vehicle.turning_radius)
    assert sea.wrong_model.buoyancy == 0.01 * vehicle.submerged


def test_presets_grow_with_a_vessel_and_yield_to_keys():
    ship = load_vehicle("supply_vessel")
    sized = [ship.model_copy(update={"length": length}) for length in (1, 3, 20, 200)]
    heights = [conditions(vessel, "waves").waves.height for vessel in sized]
    assert heights == pytest.approx([0.25, 0.5, math.sqrt(0.5 * 2.5), 2.5], abs=1e-3)
    settings = "sea=waves+delay", "sea.seed=3", "sea.waves.height=1"
    sea = load_system("usv_line", settings).graph(True).nodes[0].parameters.sea
    assert (sea.waves.height, sea.waves.period, sea.delay, sea.seed) == (1, 8.5, 0.2, 3)


@pytest.mark.parametrize(
    ("scenario", "setting", "words"),
    [
        ("sea_otter", "sea=wavs", "did you mean 'waves'"),
        ("sea_otter", "sea.delay=-1", "sea.delay"),
        ("sea_otter", "sea=5", "sea"),
        ("sea_otter", "sea=[{a: 1}]", "unknown preset"),
        ("sea_rov", "sea.gnss.rate=1", "under water"),
    ],
)
def test_a_bad_sea_is_refused(scenario, setting, words):
    with pytest.raises(InputError, match=words):
        load_system(scenario, [setting])


def test_the_waves_have_their_height_and_period():
    waves = Waves(Conditions(waves={"height": 2.0, "period": 8.0}))
    surface = [waves.elevation(0.0, 0.0, time) for time in np.arange(0.0, 3000.0, 0.5)]
    frequency, density = welch(np.array(surface), 2.0, nperseg=256)
    assert 4 * np.std(surface) == pytest.approx(2.0, rel=0.05)
    assert 1 / frequency[density.argmax()] == pytest.approx(8.0, rel=0.07)


def test_a_hull_gets_the_line_that_fits_the_orbital_motion():
    waves, heading, length = Waves(Conditions(waves={"height": 2.0, "period": 6.0})), 0.7, 40.0
    along, axis = np.linspace(-19.9, 19.9, 200), np.array((math.cos(0.7), math.sin(0.7), 0.0))
    points = np.array([waves.motion(s * axis + (0, 0, 2), 0.0, 1e-3, 9.0)[0] for s in along])
    velocity, pitching, turning = waves.motion((0.0, 0.0, 2.0), heading, length, 9.0)
    np.testing.assert_allclose(velocity, points.mean(axis=0), atol=1e-4)
    assert turning == pytest.approx(np.polyfit(along, points @ (-axis[1], axis[0], 0), 1)[0], 1e-2)
    assert pitching == pytest.approx(-np.polyfit(along, points[:, 2], 1)[0], 1e-2)
    rise = (waves.elevation(3.0, 4.0, 9.001) - waves.elevation(3.0, 4.0, 8.999)) / 0.002
    assert waves.motion((3.0, 4.0, 0.0), 0.0, 1e-3, 9.0)[0][2] == pytest.approx(-rise, abs=1e-4)


def test_an_idle_boat_rides_the_waves_and_its_sensors_say_so():
    waves = {"height": 0.5, "period": 6.0, "from_deg": 180, "spread_deg": 0}
    sent = plant("otter", {"waves": waves}, 400)
    track = states(sent["odom"])
    time = 0.2 * np.arange(len(track))
    drift = np.polyfit(time, track[:, 0], 1)
    assert np.std(track[:, 0] - np.polyval(drift, time)) == pytest.approx(0.125, rel=0.2)
    assert 0.0 < drift[0] < 0.02  # Stokes' drift
    assert np.abs(np.gradient(track[:, 0], 0.2) - track[:, 6])[1:-1].max() < 0.03
    assert np.abs(states(sent["water_velocity"])).max() < 1e-9


def test_wind_blows_a_boat_broadside_and_away():
    sent = plant("otter", {"wind": {"speed": 10, "from_deg": 40}}, 200)
    end = sent["odom"][-1][2]
    assert math.degrees(end.heading) == pytest.approx(-50, abs=2)
    speed = math.hypot(*end.velocity)
    assert 162.5 * speed == pytest.approx(0.5 * 1.225 * 0.9 * 0.6 * (10 - speed) ** 2, rel=0.01)
    assert math.atan2(*end.ground_velocity[1::-1]) == pytest.approx(math.radians(-140), abs=0.03)


def test_the_tide_swells_and_eddies_carry_a_boat_round():
    sent = plant("otter", {"tide": {"swing": 0.5, "period": 40}}, 40, current={"north": 0.4})
    speeds = states(sent["odom"])[:, 6] - states(sent["water_velocity"])[:, 0]
    np.testing.assert_allclose(speeds[[0, 50, 100, 150]], (0.4, 0.6, 0.4, 0.2), atol=1e-6)
    track = states(plant("otter", {"tide": {"eddy_speed": 0.3, "eddy_spacing": 20}}, 300)["odom"])
    assert 0.05 < np.hypot(track[:, 6], track[:, 7]).max() <= 0.3
    assert np.ptp(track[:, :2], axis=0).max() < 10.0


@pytest.mark.parametrize("delay", [0.07, 0.2, 0.5])
def test_a_late_measurement_is_of_the_time_on_its_stamp(delay):
    sent = plant("otter", {"delay": delay}, 10, lambda _: (60.0, 50.0))
    now, stamps = np.array([row[:2] for row in sent["odom"]]).T
    np.testing.assert_allclose(now - stamps, delay, atol=1e-9)
    truth = states(sent["ground_truth"])
    for column in 0, 5, 6:
        true = np.interp(stamps, 0.2 * np.arange(len(truth)), truth[:, column])
        np.testing.assert_allclose(states(sent["odom"])[:, column], true, atol=1e-8)


def test_noise_bias_and_dropouts():
    sea = conditions(load_vehicle("lauv"), "noise+bias+dropouts").model_dump()
    sent = plant("lauv", sea, 90, lambda _: 0.0, start={"depth": 5})
    errors = states(sent["odom"]) - states(sent["ground_truth"])[1:]
    errors[:, [3, 4, 5, 9, 10, 11]] *= 180 / math.pi
    expected = (0.02,) * 3 + (0, 0, 0.5) + (0.02,) * 3 + (0.2,) * 3
    np.testing.assert_allclose(errors.std(axis=0), expected, rtol=0.15, atol=1e-6)
    assert errors[:, 5].mean() == pytest.approx(4.0, abs=0.1)
    gaps = np.diff([now for now, _, _ in sent["water_velocity"]])
    assert gaps[gaps > 0.3] == pytest.approx([5.2] * 3)


def test_fixes_are_of_the_antenna_at_their_own_rate():
    receiver = {"latitude_deg": -33.0, "longitude_deg": 179.999, "antenna": (1.0, 0.0, 0.0)}
    gnss = {"rate": 1, "noise": 0.0, "missed": 1}
    start = {"heading_deg": 90, "speed": 1.0}
    sent = plant("otter", {"gnss": gnss}, 130, lambda _: 60.0, receiver=receiver, start=start)
    assert "odom" not in sent
    stamps = [round(stamp) for _, stamp, _ in sent["fix"]]
    assert set(range(1, 131)) - set(stamps) == {60, 120}
    places = pymap3d.geodetic2ned(*states(sent["fix"]).T, 0.0, -33.0, 179.999, 0.0)[:2]
    true = states(sent["ground_truth"])[5 * np.array(stamps), :2] + (0.0, 1.0)
    np.testing.assert_allclose(np.transpose(places), true, atol=2e-3)
    noisy = plant("otter", {"gnss": {"rate": 5}}, 100)["fix"]
    north = pymap3d.geodetic2ned(*states(noisy).T, 0.0, 63.44, 10.4, 0.0)[0]
    assert (len(noisy), north.std()) == (500, pytest.approx(0.5, rel=0.1))


def test_small_commands_are_lost_in_the_dead_band():
    def end(vehicle, command):
        sea = {"dead_band": {"thrust": 0.02, "backlash_deg": 0.5}}
        return plant(vehicle, sea, 20, lambda time: command)["odom"][-1][2]

    assert end("otter", 2.3).velocity[0] == 0.0
    assert end("otter", 2.5).velocity[0] == pytest.approx(5 / 77.55, rel=1e-3)
    assert end("supply_vessel", (0.0, math.radians(0.24))).heading == 0.0
    assert end("supply_vessel", (0.0, math.radians(0.3))).heading > 0.0


def test_the_wrong_model_is_heavier_sleeker_weaker_and_buoyant():
    wrong = {"mass": 1.25, "damping": 0.75, "actuators": 0.8}
    speeds = states(plant("otter", {"wrong_model": wrong}, 30, lambda _: 50.0)["odom"])[:, 6]
    assert speeds[-1] == pytest.approx(80 / (0.75 * 77.55), rel=1e-4)
    decay = (speeds[-1] - speeds[15]) / (speeds[-1] - speeds[10])
    assert decay == pytest.approx(math.exp(-0.75 * 77.55 / (1.25 * 85.5)), rel=1e-3)
    sea = {"wrong_model": {"mass": 1.25, "buoyancy": 0.01}}
    rise = -plant("intervention_rov", sea, 40, start={"depth": 50})["odom"][-1][2].ground_velocity[
        2
    ]
    lift = 1.25 * 9.81 * (0.1477 * 1025 - 150 + 1.5)
    assert 40 * rise + 320 * rise**2 == pytest.approx(lift, rel=0.15)


def test_a_seed_repeats_and_another_does_not():
    def track(seed):
        recording = simulate("sea_otter", "duration=4", f"sea.seed={seed}")[1]
        return recording.read(GROUND_TRUTH)[1]

    assert track(1) == track(1) != track(2)


@pytest.mark.parametrize("scenario", ["fleet_formation", "uvms_navigate", "usm_waypoints"])
def test_every_kind_takes_a_sea(scenario):
    calm, rough = (simulate(scenario, "duration=4", f"sea={sea}")[0] for sea in ("calm", "all"))
    assert {"The sea", "Actuators"} <= {table.title for table in rough.tables}
    assert "The sea" not in {table.title for table in calm.tables}
    assert rough.metrics["gate_stops"].value == 0
    assert rough.metrics["actuator_travel"].value > calm.metrics["actuator_travel"].value


def test_travel_time_at_a_limit_and_energy():
    time = np.arange(0.0, 180.01, 0.25)
    # The rudder sweeps ±20° at its top rate of 10°/s; the propeller is at its most for a quarter.
    rudder = np.radians(np.abs((10 * time) % 80 - 40) - 20)
    thrust = np.where(time < 45, 1.6e6, 0.0)
    names = "propeller", "rudder"
    commands = [Joints(names, (0.0, a), (), (t, 0.0)) for a, t in zip(rudder, thrust, strict=True)]
    score = _effort.score(("", load_vehicle("supply_vessel"), time, commands))
    assert score.values["actuator_travel"] == pytest.approx(600 / 70)
    assert score.values["time_at_limit"] == pytest.approx(100)
    assert score.tables[0].rows[0][2] == pytest.approx(25)
    # An ideal propeller's power is its thrust times half its jet's speed.
    assert score.values["thrust_energy"] == pytest.approx(1.6e6 * 3 * 45 / 3600)
