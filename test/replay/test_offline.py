import json
import shutil

import pytest
from rosbags.rosbag2 import StoragePlugin
from support.bags import copy_bag, record

from marine_task_control.cli.main import main
from marine_task_control.errors import InputError
from marine_task_control.formats.bundled import bundled
from marine_task_control.formats.documents import read_yaml
from marine_task_control.replay import assert_replays, replay_bag
from marine_task_control.systems.loading import kinds, load_system

GAIN = "nodes.guidance.gains.lookahead=201"
FOREIGN = {"/odom": "/ekf/odometry", "/water_velocity": "/dvl", "/actuators": "/thrusters"}
BACK = {new: old for old, new in FOREIGN.items()}


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("line"), "usv_line", "duration=20")


def one_of_each_kind():
    names = {read_yaml(path)["kind"]: name for name, path in bundled("scenario").items()}
    return [names[kind] for kind in kinds()]


@pytest.mark.parametrize("scenario", [*one_of_each_kind(), "usv_three_ships", "rov_thruster_fault"])
def test_every_kind_of_system_replays_the_same(scenario, tmp_path):
    period = load_system(scenario).graph(simulated=True).period
    result = replay_bag(record(tmp_path, scenario, f"duration={20 * period}"))
    assert (result.difference, result.timing, result.notes) == (None, "stepped", ())
    relayed = sum(topic.endswith("/targets") for topic in result.topics)  # The other three ships.
    assert result.messages == 21 * (len(result.topics) + 2 * relayed)
    assert any(topic.endswith(("/actuators", "/joint_commands")) for topic in result.topics)


def test_a_solver_that_magnifies_rounding_gets_the_very_same_attitude(tmp_path):
    assert replay_bag(record(tmp_path, "usm_cluttered", "duration=26"), tolerance=1e-9).passed


def test_a_changed_gain_exits_1_with_the_first_difference_and_a_plot(bag, tmp_path, capsys):
    assert main(["replay", str(bag), "--out", str(tmp_path)]) == 0
    assert main(["replay", str(bag), "--out", str(tmp_path), "--set", GAIN]) == 1
    printed = capsys.readouterr()
    assert "FAIL  first difference: /nominal_steering position.yaw at 0.000 s" in printed.out
    assert "nodes.guidance.gains.lookahead" in printed.err
    assert "replayed less recorded" in (tmp_path / "replay.html").read_text()
    difference = json.loads((tmp_path / "replay.json").read_text())["run"]["difference"]
    assert abs(difference["recorded"] - difference["replayed"]) > difference["allowed"]


def test_one_call_in_a_test_sees_an_edit_of_the_users_files(tmp_path, monkeypatch):
    (old := tmp_path / "old").mkdir()
    monkeypatch.chdir(old)
    shutil.copy(bundled("scenario")["usv_line"], "trial.yaml")
    shutil.copy(bundled("vehicle")["supply_vessel"], "boat.yaml")
    record(old / "run", "trial.yaml", "duration=5", vehicle="boat.yaml")
    monkeypatch.chdir(old.rename(tmp_path / "checkout"))
    assert_replays("run/bag")
    text = (file := tmp_path / "checkout" / "trial.yaml").read_text()
    data = read_yaml(file)
    data["nodes"].setdefault("guidance", {})["speed"] = 4.9
    file.write_text(json.dumps(data))
    with pytest.raises(
        AssertionError, match=r"(?s)first difference: /nominal.*plot: .*replay\.html"
    ):
        assert_replays("run/bag", out=tmp_path)
    file.write_text(text)
    shutil.copy(file, "run/trial.yaml")
    monkeypatch.chdir(tmp_path)
    assert_replays("checkout/run/bag")


def test_a_scenario_that_is_gone_is_taken_from_the_bag(tmp_path):
    shutil.copy(bundled("scenario")["usv_line"], file := tmp_path / "trial.yaml")
    bag = record(tmp_path / "run", file, "duration=2")
    file.unlink()
    assert "is gone" in replay_bag(bag).notes[0]
    assert replay_bag(bag).passed
    assert not replay_bag(bag, settings=[GAIN]).passed


@pytest.mark.parametrize(
    ("topic", "told"),
    [("/odom", "/filtered_odom "), ("/actuators", "/actuators effort.")],
)
def test_one_altered_message_is_found(bag, tmp_path, topic, told):
    def alter(name, time, message):
        if (name, time) == ("/odom", 7.0) == (topic, time):
            message.pose.pose.position.x += 0.01
        if (name, time) == ("/actuators", 7.0) == (topic, time):
            message.effort = message.effort * 1.001
        return True

    result = replay_bag(copy_bag(bag, tmp_path / "bag", edit=alter))
    assert result.difference.time == 7.0
    assert str(result.difference).startswith(told)


def test_a_missing_command_is_a_difference(bag, tmp_path):
    copy = copy_bag(bag, tmp_path / "bag", edit=lambda *m: m[:2] != ("/wrench", 3.0))
    assert str(replay_bag(copy).difference) == "/wrench at 3.000 s: the bag has no such message"
    assert replay_bag(copy, skip=4).passed
    assert replay_bag(copy, topics=["actuators"]).passed


def test_a_bag_converted_to_sqlite_still_names_its_scenario(bag, tmp_path):
    copy = copy_bag(bag, tmp_path / "bag", StoragePlugin.SQLITE3, {"/odom": "/ekf"})
    assert replay_bag(copy, remap=["/ekf:=/odom"]).passed
    with pytest.raises(InputError, match=r"has no /odom .* add --remap /ekf:=/odom"):
        replay_bag(copy)


@pytest.mark.parametrize("clock", ["wall", "skewed", "gazebo"])
def test_a_foreign_bag_with_three_topics(bag, tmp_path, clock):
    names = {**FOREIGN, "/clock": "/clock"} if clock == "gazebo" else FOREIGN
    epoch = 1.8e9

    def restamp(name, time, message):
        if name in names:
            stamp = message.clock if name == "/clock" else message.header.stamp
            stamp.sec += int(epoch) if clock == "wall" else 100
        return name in names

    pace = 3.0 if clock == "gazebo" else 1.0
    copy = copy_bag(
        bag, tmp_path / "bag", names=names, edit=restamp, when=lambda t: epoch + pace * t
    )
    with pytest.raises(InputError, match="name it with --scenario"):
        replay_bag(copy)
    result = replay_bag(copy, "usv_line", remap=BACK)
    assert (result.difference, result.timing, result.topics) == (None, "arrival", ("/actuators",))
    changed = ["nodes.guidance.gains.lookahead=2000", "nodes.guidance.speed=1"]
    assert not replay_bag(copy, "usv_line", remap=BACK, settings=changed).passed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--remap", "odom"], "expected RECORDED:=OURS"),
        (["--remap", "/wrench:=/odom"], "/odom: is geometry_msgs/msg/WrenchStamped, not nav_msgs"),
        (["--topic", "wrnech"], "did you mean '/wrench'"),
        (["--skip", "21"], "leaves nothing of the bag's 20.0 s"),
        (["--tolerance", "nan"], "tolerance: should be a finite number"),
        (["--set", "nodes.guidance.gain=1"], "did you mean 'gains'"),
        (["--offline", "--nodes"], "does not go with"),
    ],
)
def test_bad_input_gets_one_line(bag, capsys, arguments, cause):
    assert main(["replay", str(bag), *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
