import math
import tracemalloc

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from support.bags import record

from marine_task_control.cli.main import main
from marine_task_control.formats.cdr import build, typestore
from marine_task_control.replay.survey import survey_bag
from marine_task_control.report.streams import Envelope, Trail

ODOMETRY, JOINTS = "nav_msgs/msg/Odometry", "sensor_msgs/msg/JointState"


def write(folder, messages, storage=StoragePlugin.SQLITE3):
    with Writer(folder, version=9, storage_plugin=storage) as writer:
        channels = {}
        for count, (name, kind, fields) in enumerate(messages):
            if name not in channels:
                channels[name] = writer.add_connection(name, kind, typestore=typestore())
            data = typestore().serialize_cdr(build(kind, fields), kind) if fields else b"\0\1\0\0?"
            writer.write(channels[name], int(1.8e18) + count * 10**8, data)
    return folder


def place(x, y=0.0, z=0.0, w=1.0):
    return {"pose": {"pose": {"position": {"x": x, "y": y, "z": z}, "orientation": {"w": w}}}}


def test_a_run_of_ours_keeps_its_own_report(tmp_path):
    record(tmp_path, "usv_three_ships", "duration=5")
    before = (tmp_path / "report.html").read_bytes()
    assert main(["report", str(tmp_path / "bag"), "--out", str(tmp_path)]) == 0
    assert (tmp_path / "report.html").read_bytes() == before
    assert "/actuators effort" in (tmp_path / "bag.html").read_text()
    outcome = survey_bag(tmp_path)
    assert (outcome.scene.view, len(outcome.scene.tracks), len(outcome.scene.outlines)) == (
        "map",
        5,  # odom, filtered_odom and three ships
        1,
    )
    assert not any(plot.title.startswith("/targets") for plot in outcome.plots)


def test_foreign_odometry_with_bad_messages(tmp_path):
    good = [("/nav", ODOMETRY, place(n, 2.0 * n, -n, w=float(n != 3))) for n in range(10)]
    bad = [("/nav", ODOMETRY, place(math.nan)), ("/nav", ODOMETRY, None)]
    outcome = survey_bag(write(tmp_path / "bag", good + bad))
    (track,) = outcome.scene.tracks
    assert outcome.scene.view == "water"
    assert track.points[-1].tolist() == [18.0, 9.0, 9.0]
    assert track.heading == pytest.approx(math.pi / 2)
    assert track.time[-1] == pytest.approx(0.9, abs=1e-6)
    assert outcome.tables[0].rows[0][2:] == pytest.approx((12, 10.0, 0.1, 1), abs=1e-4)
    assert "damaged messages on /nav" in outcome.notes[0]


def test_joints_go_by_name_whoever_publishes_them(tmp_path):
    states = [
        {"name": ["a", "<b>"], "position": [1.0, 2.0], "effort": [math.nan] * 2},
        {"name": ["finger"], "position": [0.5]},
        {"name": ["<b>", "a"], "position": [4.0, 3.0]},
        {"name": ["a"], "position": [7.0, 7.0]},
    ]
    bag = write(tmp_path / "bag", [("/arm", JOINTS, s) for s in states], StoragePlugin.MCAP)
    (plot,) = survey_bag(bag).plots
    curves = {series.name: series.values.tolist() for series in plot.series}
    assert curves == {"a": [1.0, 3.0], "<b>": [2.0, 4.0], "finger": [0.5]}
    assert main(["report", str(bag), "--out", str(tmp_path / "page.html")]) == 0
    assert "<b>" not in (tmp_path / "page.html").read_text()


def test_a_bag_with_nothing_to_draw_is_refused(tmp_path, capsys):
    bag = write(tmp_path / "bag", [("/chat", "std_msgs/msg/String", {"data": "hello"})])
    assert main(["report", str(bag)]) == 2
    assert "neither Odometry nor JointState; it has std_msgs/msg/String" in capsys.readouterr().err


def test_streams_keep_spikes_and_corners_in_constant_memory():
    envelope, trail, sizes = Envelope(2), Trail(200), []
    tracemalloc.start()
    for count in range(32_768):
        envelope.add(count, (9.0 if count == 1234 else math.sin(count), -count))
        if count % 4 == 0:
            trail.add(count, (min(count, 1000), 50.0 * (count == 20_000)))
        if count + 1 in (4096, 32_768):
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] < sizes[0] + 100_000
    times, values = envelope.curve(0)
    assert (times[values.argmax()], values.max(), len(times) <= 2048) == (1234, 9.0, True)
    assert np.diff(times).max() <= 64
    np.testing.assert_array_equal(envelope.curve(1)[0], -envelope.curve(1)[1])
    times, points = trail.samples()
    assert np.interp([1000, 20_000], times, points.sum(axis=1)) == pytest.approx([1000, 1050])
