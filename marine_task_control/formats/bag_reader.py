"""Reads rosbag2 bags without ROS: MCAP or SQLite, whole or cut short."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats import mcap
from marine_task_control.formats.cdr import typestore
from marine_task_control.formats.documents import read_yaml
from marine_task_control.messages.topic import resolve

METADATA_KEY = "rosbag2_bagfile_information"
DESCRIPTION_KEY = "marine_task_control"
_STORAGE = (".mcap", ".db3")


class Bag:
    """A bag's folder, or one of its files. It is read as a stream, as often as is needed.

    ``remap`` gives recorded topics new names. ``topics`` is the type of each topic that has
    messages, ``description`` what our recorder noted of the run, and ``notes`` any damage.
    """

    def __init__(self, path: str | Path, remap: Mapping[str, str] | None = None) -> None:
        self.path = Path(path)
        self.description = ""
        self.notes: list[str] = []
        self._parts = self._find_parts()
        recorded: dict[str, str] = {}
        with self._reading():
            for part, indexed in self._parts:
                if indexed:
                    with Reader(part) as reader:
                        recorded |= {c.topic: c.msgtype for c in reader.connections if c.msgcount}
                else:
                    recorded |= {topic: ros_type for topic, ros_type, _, _ in mcap.scan(part)}
                    self.notes.append(f"{part.name} was not closed, and is read as far as it goes")
        self._recorded_as = {resolve("", topic): topic for topic in recorded}
        moved = {}
        for old, new in (remap or {}).items():
            if resolve("", old) not in self._recorded_as:
                raise InputError(unknown_name("topic", old, self._recorded_as), file=path)
            moved[resolve("", new)] = self._recorded_as.pop(resolve("", old))
        self._recorded_as |= moved
        self.topics = {name: recorded[topic] for name, topic in self._recorded_as.items()}

    def _find_parts(self) -> list[tuple[Path, bool]]:
        """What to open, each with whether it has an index."""
        path = self.path.parent if self.path.name == "metadata.yaml" else self.path
        if not path.exists():
            raise InputError("no such bag", file=self.path)
        if (path / "bag").is_dir() and not (path / "metadata.yaml").exists():
            path /= "bag"  # The folder of a run.
        files = [file for file in (path.iterdir() if path.is_dir() else [path]) if file.is_file()]
        parts = [
            (file, file.suffix == ".db3" or mcap.is_indexed(file))
            for file in sorted(files, key=_in_numeric_order)
            if file.suffix in _STORAGE
        ]
        metadata = (path if path.is_dir() else path.parent) / "metadata.yaml"
        with suppress(InputError, KeyError, TypeError):
            information = read_yaml(metadata)[METADATA_KEY]
            if path.is_dir() and all(indexed for _, indexed in parts):
                parts = [(path, True)]  # The metadata tells how the files are compressed.
            if path.is_dir() or path.name in information["relative_file_paths"]:
                self.description = str(information["custom_data"][DESCRIPTION_KEY])
        if not parts:
            hint = "; convert a ROS 1 bag with rosbags-convert" if path.suffix == ".bag" else ""
            raise InputError(f"is not a ROS 2 bag, which has .mcap or .db3 files{hint}", file=path)
        return parts

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # SQLite, each decompressor and rosbags have their own.
            raise InputError(f"cannot be read as a bag: {error}", file=self.path) from None

    def serialised(self, topics: Collection[str]) -> Iterator[tuple[str, float, bytes]]:
        """The topic, time (s) and data of everything recorded on those topics, in order."""
        names = {self._recorded_as[name]: name for name in topics if name in self._recorded_as}
        with self._reading():
            for part, indexed in self._parts if names else ():
                if not indexed:
                    for topic, _, time, data in mcap.scan(part):
                        if topic in names:
                            yield names[topic], time / 1e9, data
                    continue
                with Reader(part) as reader:
                    wanted = [c for c in reader.connections if c.topic in names]
                    for connection, time, data in reader.messages(wanted) if wanted else ():
                        yield names[connection.topic], time / 1e9, data

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """As `serialised`, with messages of standard types. A damaged one is noted and left out."""
        for name, time, data in self.serialised(topics):
            try:
                message = typestore().deserialize_cdr(data, self.topics[name])
            except Exception:  # The generated decoders fail in many ways.
                note = f"damaged messages on {name} are left out"
                self.notes += [note] * (note not in self.notes)
            else:
                yield name, time, message


def _in_numeric_order(file: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), file.name)


def read_bag(folder: Path, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
    """The topic, time (s) and message of everything recorded on those topics, in order."""
    return Bag(folder).messages(topics)
