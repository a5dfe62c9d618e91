"""Writes rosbag2 bags without ROS. A killed recorder or a full disk leaves them readable."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from operator import itemgetter
from pathlib import Path
from types import TracebackType
from typing import Any

import yaml

from marine_task_control import __version__
from marine_task_control.errors import RunError
from marine_task_control.formats.bag_reader import METADATA_KEY, read_bag
from marine_task_control.formats.cdr import build, deserialise, typestore
from marine_task_control.formats.mcap import McapWriter
from marine_task_control.messages.journal import RUN_DESCRIPTION
from marine_task_control.messages.navigation import transform_fields
from marine_task_control.messages.topic import Fields, resolve

__all__ = ["BagWriter", "read_bag"]

_TRANSFORMS = "tf2_msgs/msg/TFMessage"
_TEXT = RUN_DESCRIPTION.ros_type
_METADATA_VERSION = 8  # The last that both Humble and Jazzy read: later ones spell QoS differently.
_MOST_HELD = 2**20  # bytes
_Dumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def _offered_qos(latched: bool) -> str:
    """Keep-last, reliable and automatic liveliness, in rmw's numbers. A duration of 0 is unset."""
    profile: dict[str, Any] = {"history": 1, "depth": 10, "reliability": 1, "liveliness": 1}
    profile |= {"durability": 1 if latched else 2, "avoid_ros_namespace_conventions": False}
    durations = "deadline", "lifespan", "liveliness_lease_duration"
    return _dump([profile | {name: {"sec": 0, "nsec": 0} for name in durations}])


def _dump(data: object) -> str:
    return str(yaml.dump(data, Dumper=_Dumper, sort_keys=False))


class BagWriter:
    """Writes one MCAP bag in a new folder. Times are in seconds.

    ``description`` tells how the run was made. It is the first message, and so outlives a
    conversion. What has been flushed can be read whatever happens later. A failure to write
    raises `RunError`.
    """

    def __init__(self, folder: Path, description: str = "") -> None:
        self._folder, self._description = folder, description
        self._file_name = f"{folder.name}.mcap"
        self._topics: dict[str, tuple[int, dict[str, str]]] = {}
        self._with_transform: set[str] = set()
        self._held: list[tuple[int, int, bytes]] = []
        self._held_bytes = 0

    def __enter__(self) -> "BagWriter":
        with self._writing():
            self._folder.mkdir(parents=True)
            library = f"marine_task_control {__version__}"
            self._mcap = McapWriter(self._folder / self._file_name, library)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._writing():
            try:
                self._append(math.inf)
                self._write_metadata()
            finally:
                self._mcap.close("rosbag2", {"serialized_metadata": _dump(self._metadata())})

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(f"cannot write {self._folder}: {error.strerror}") from None

    def add_topic(
        self, name: str, ros_type: str, latched: bool = False, transform: bool = False
    ) -> None:
        """Declare a topic. Odometry with ``transform`` is written to /tf as well.

        That ends when a message is written to /tf itself, so that the two never compete.
        """
        if name == "/tf" and name in self._topics:
            return
        qos, digest = _offered_qos(latched), typestore().hash_rihs01(ros_type)
        definition, _ = typestore().generate_msgdef(ros_type, ros_version=2)
        with self._writing():
            extras = {"offered_qos_profiles": qos, "topic_type_hash": digest}
            channel = self._mcap.add_channel(name, ros_type, definition, extras)
        entry = {"name": name, "type": ros_type, "serialization_format": "cdr"}
        entry |= {"offered_qos_profiles": qos, "type_description_hash": digest}
        self._topics[name] = channel, entry
        if transform:
            self._with_transform.add(name)
            if "/tf" not in self._topics:
                self.add_topic("/tf", _TRANSFORMS)

    def write(self, name: str, time: float, fields: Fields) -> None:
        """Write a message given by its fields."""
        ros_type = self._topics[name][1]["type"]
        message = build(ros_type, fields)
        self._hold(name, time, typestore().serialize_cdr(message, ros_type))
        if name in self._with_transform:
            self.write("/tf", time, transform_fields(message))
        if self._held_bytes > _MOST_HELD:
            self.flush()

    def write_serialised(self, name: str, time: float, data: bytes) -> None:
        """Take a message as it came off the wire. It is held until a `flush`."""
        self._hold(name, time, data)
        if name == "/tf":
            self._with_transform.clear()
        elif name in self._with_transform:
            message = deserialise(data, self._topics[name][1]["type"])
            transform = build(_TRANSFORMS, transform_fields(message))
            self._hold("/tf", time, typestore().serialize_cdr(transform, _TRANSFORMS))

    def _hold(self, name: str, time: float, data: bytes) -> None:
        self._held.append((max(0, round(time * 1e9)), self._topics[name][0], data))
        self._held_bytes += len(data)

    def flush(self, until: float = math.inf, sync: bool = False) -> None:
        """Put the messages up to a time into the file, and with ``sync`` onto the disk itself."""
        with self._writing():
            self._append(until)
            if sync:
                self._mcap.sync()
            self._write_metadata()

    def _append(self, until: float) -> None:
        if self._description and self._held:
            name, text, self._description = resolve("", RUN_DESCRIPTION.name), self._description, ""
            self.add_topic(name, RUN_DESCRIPTION.ros_type, latched=True)
            data = typestore().serialize_cdr(build(_TEXT, {"data": text}), _TEXT)
            self._held.insert(0, (min(self._held)[0], self._topics[name][0], data))
        held = sorted(self._held, key=itemgetter(0))
        count = bisect_right(held, until * 1e9 + 1, key=itemgetter(0))
        self._held, self._held_bytes = held[count:], 0
        self._mcap.append(held[:count])

    def _write_metadata(self) -> None:
        draft = self._folder / "metadata.yaml.new"
        try:
            draft.write_text(_dump({METADATA_KEY: self._metadata()}), encoding="utf-8")
            draft.replace(self._folder / "metadata.yaml")
        finally:
            with suppress(OSError):
                draft.unlink()

    def _metadata(self) -> dict[str, Any]:
        """What rosbag2_storage's BagMetadata holds."""
        (first, last), counts = self._mcap.span, self._mcap.counts

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": counts.total(),
            }

        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": entry, "message_count": counts[channel]}
                for channel, entry in self._topics.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._file_name],
            "files": [{"path": self._file_name, **extent()}],
            "custom_data": {},
            "ros_distro": "jazzy",
        }
