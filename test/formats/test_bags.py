import errno
import os
import shutil

import pytest
import yaml
from rosbags.interfaces import QosDurability, QosReliability
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from marine_task_control.errors import InputError, RunError
from marine_task_control.formats.bag_reader import Bag
from marine_task_control.formats.bags import BagWriter
from marine_task_control.formats.cdr import build, typestore

TEXT = "std_msgs/msg/String"


def write(bag, numbers, size=10):
    for number in numbers:
        bag.write("/text", number, {"data": str(number).ljust(size)})


def numbers(path):
    return [int(message.data) for _, _, message in Bag(path).messages(["/text"])]


def times_by_rosbags(path):
    with Reader(path) as reader:
        return [round(time / 1e9) for _, time, _ in reader.messages()]


def test_the_metadata_has_what_rosbag2_decodes(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        bag.add_topic("/text", TEXT, latched=True)
        write(bag, range(5, 305), size=10_000)
    assert times_by_rosbags(tmp_path / "bag") == list(range(5, 305))
    with Reader(tmp_path / "bag" / "bag.mcap") as reader:
        (qos,) = reader.connections[0].ext.offered_qos_profiles
        assert (reader.message_count, reader.start_time) == (300, 5e9)
        assert [time for _, time, _ in reader.messages(start=200e9, stop=202e9)] == [200e9, 201e9]
    assert (qos.durability, qos.reliability) == (
        QosDurability.TRANSIENT_LOCAL,
        QosReliability.RELIABLE,
    )
    (data,) = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text()).values()
    (topic,) = data.pop("topics_with_message_count")
    extent = {
        "starting_time": {"nanoseconds_since_epoch": 5 * 10**9},
        "duration": {"nanoseconds": 299 * 10**9},
        "message_count": 300,
    }
    assert data == extent | {
        "version": 8,
        "storage_identifier": "mcap",
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": ["bag.mcap"],
        "files": [{"path": "bag.mcap", **extent}],
        "custom_data": {},
        "ros_distro": "jazzy",
    }
    # Up to version 8 the profiles are YAML within a string.
    assert yaml.safe_load(topic["topic_metadata"]["offered_qos_profiles"])[0]["durability"] == 1
    assert topic["topic_metadata"]["type_description_hash"].startswith("RIHS01_df668c74")
    assert (Bag(tmp_path).description, Bag(tmp_path).notes) == ("", [])


def test_the_bag_is_whole_after_every_write_to_it(tmp_path, monkeypatch):
    seen, pwrite = [], os.pwrite

    def write_and_read(*arguments):
        written = pwrite(*arguments)
        seen.append(times_by_rosbags(tmp_path / "bag"))
        return written

    with BagWriter(tmp_path / "bag") as bag:
        bag.add_topic("/text", TEXT)
        bag.flush()
        monkeypatch.setattr(os, "pwrite", write_and_read)
        for start in range(0, 20, 4):
            write(bag, reversed(range(start, start + 4)), size=100_000)
            bag.flush()
            assert seen[-1] == numbers(tmp_path / "bag") == list(range(start + 4))
    assert all(times == list(range(len(times))) for times in seen)


@pytest.mark.parametrize("room", [30_000, 1_070_000])
def test_a_full_disk_leaves_what_was_flushed(tmp_path, monkeypatch, room):
    pwrite, flushed = os.pwrite, []

    def write_what_fits(file, data, offset):
        if offset >= room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return pwrite(file, data[: room - offset], offset)

    def record():
        with BagWriter(tmp_path / "bag") as bag:
            bag.add_topic("/text", TEXT)
            for number in range(200):
                write(bag, [number], size=9000)
                bag.flush()
                flushed.append(number)

    monkeypatch.setattr(os, "pwrite", write_what_fits)
    with pytest.raises(RunError, match="No space left"):
        record()
    assert times_by_rosbags(tmp_path / "bag") == flushed
    assert len(flushed) >= room // 9100 - 1


def foreign(folder, storage, compression=CompressionMode.NONE, count=50):
    writer = Writer(folder, version=9, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/text", TEXT, typestore=typestore())
        for number in range(count):
            message = build(TEXT, {"data": str(number).ljust(50_000)})
            writer.write(connection, number, typestore().serialize_cdr(message, TEXT))
    return next(file for file in folder.iterdir() if file.name != "metadata.yaml")


@pytest.mark.parametrize("storage", list(StoragePlugin))
def test_bags_of_other_writers(tmp_path, storage):
    foreign(tmp_path / "packed", storage, CompressionMode.FILE)
    file = foreign(tmp_path / "plain", storage)
    assert numbers(tmp_path / "packed") == numbers(file) == list(range(50))
    (file.parent / "metadata.yaml").unlink()
    assert numbers(file.parent) == list(range(50))
    assert Bag(file, {"text": "boat/words"}).topics == {"/boat/words": TEXT}


@pytest.mark.parametrize("compression", [CompressionMode.NONE, CompressionMode.STORAGE])
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path, compression):
    file = foreign(tmp_path / "bag", StoragePlugin.MCAP, compression, count=200)
    os.truncate(file, file.stat().st_size // 2)
    found = numbers(file.parent)
    assert found == list(range(len(found)))
    assert 80 < len(found) < 200
    assert "was not closed" in Bag(file).notes[0]


def test_what_is_no_bag_is_refused(tmp_path):
    file = foreign(tmp_path / "bag", StoragePlugin.MCAP, count=1)
    shutil.copy(file, tmp_path / "wrong.db3")
    (tmp_path / "text.mcap").write_text("no bag at all")
    (tmp_path / "old.bag").touch()
    causes = {
        "absent": "no such bag",
        "old.bag": "rosbags-convert",
        "wrong.db3": "cannot be read",
        "text.mcap": "not an MCAP file",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            Bag(tmp_path / name)
    with pytest.raises(InputError, match="unknown topic '/test'; did you mean '/text'"):
        Bag(file, {"/test": "/odom"})
