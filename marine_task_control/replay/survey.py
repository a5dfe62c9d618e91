"""What any bag shows of vehicles and joints, read in one pass and in constant memory."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.formats.bag_reader import Bag, bag_name
from marine_task_control.geometry.angles import wrap
from marine_task_control.messages import fields
from marine_task_control.messages.commands import WRENCH
from marine_task_control.messages.joints import JOINT_STATE
from marine_task_control.messages.navigation import CURRENT, ODOM, PATH, WATER_VELOCITY
from marine_task_control.messages.status import DIAGNOSTICS, Level
from marine_task_control.messages.topic import MessageError
from marine_task_control.report.streams import Envelope, Trail
from marine_task_control.simulation.figures import Outline, Plot, Scene, Series, Table, Track
from marine_task_control.simulation.outcome import Metric, Outcome

_MOST_TRACKS, _MOST_PLOTS, _MOST_CURVES, _MOST_FAULTS, _MOST_NODES = 200, 60, 400, 50, 1000
_XYZ = "x", "y", "z"
_JOINT_UNITS = {"position": "rad or m", "velocity": "rad/s or m/s", "effort": "N m or N"}


@dataclass
class _Tally:
    """A topic's messages."""

    first: float
    last: float
    count: int = 0
    longest_gap: float = 0.0
    refused: int = 0

    def add(self, time: float) -> None:
        self.longest_gap, self.last = max(self.longest_gap, time - self.last), time
        self.count += 1


class _Survey:
    def __init__(self) -> None:
        self.notes: set[str] = set()
        self.faults: list[tuple[float, str, str, str]] = []
        self._levels: dict[str, Level] = {}
        self._trails: dict[tuple[str, str], Trail] = {}
        self._headings: dict[tuple[str, str], float] = {}
        self._bodies: dict[str, str | None] = {}
        self._paths: dict[str, Outline] = {}
        self._plots: dict[tuple[str, str, str], dict[str, list[tuple[Envelope, int]]]] = {}
        self._envelopes: dict[tuple[object, ...], Envelope] = {}
        self._curves = 0
        self.readers: dict[str, Callable[[str, float, Any], None]] = {
            ODOM.ros_type: self._odometry,
            JOINT_STATE: self._joints,
            PATH.ros_type: self._path,
            DIAGNOSTICS.ros_type: self._diagnostics,
            WRENCH.ros_type: self._vectors("wrench", force="N", torque="N m"),
            WATER_VELOCITY.ros_type: self._vectors("twist", linear="m/s", angular="rad/s"),
            CURRENT.ros_type: self._vectors("", vector=""),
        }

    def _plot(
        self, key: tuple[str, str, str], time: float, names: Sequence[str], values: Sequence[float]
    ) -> None:
        """Add a sample to the plot of a topic, quantity and unit."""
        if (envelope := self._envelopes.get((*key, *names))) is None:
            full = key not in self._plots and len(self._plots) >= _MOST_PLOTS
            if full or self._curves + len(names) > _MOST_CURVES:
                self.notes.add(f"There are too many curves to draw all of {key[0]}.")
                return
            envelope = self._envelopes[(*key, *names)] = Envelope(len(names))
            self._curves += len(names)
            for column, name in enumerate(names):
                self._plots.setdefault(key, {}).setdefault(name, []).append((envelope, column))
        envelope.add(time, values)

    def _odometry(self, topic: str, time: float, message: Any) -> None:
        pose, key = message.pose.pose, (topic, message.child_frame_id)
        position, heading = fields.read_xyz(pose.position), self._headings.get(key, 0.0)
        attitude = (math.nan,) * 3
        with suppress(MessageError):  # A receiver alone gives no orientation.
            attitude = fields.read_marine_pose(pose)[1]
            heading += wrap(attitude[2] - heading)
        if key not in self._trails and len(self._trails) >= _MOST_TRACKS:
            self.notes.add(f"Only the first {_MOST_TRACKS} tracks are drawn.")
            return
        if key not in self._trails:
            self._trails[key] = Trail(2000 if len(self._trails) < 8 else 200)
        self._headings[key] = heading
        self._trails[key].add(time, (position[1], position[0], -position[2], heading))
        if self._bodies.setdefault(topic, key[1]) != key[1] or topic.endswith("/targets"):
            self._bodies[topic] = None  # It tells of other ships, and is not plotted.
        if self._bodies[topic] is not None:
            roll, pitch, course = map(math.degrees, (*attitude[:2], heading))
            twist = message.twist.twist
            self._plot((topic, "heading", "° from north"), time, ("heading",), (course,))
            self._plot((topic, "velocity", "m/s"), time, _XYZ, _xyz(twist.linear))
            self._plot((topic, "rates", "rad/s"), time, _XYZ, _xyz(twist.angular))
            self._plot((topic, "height", "m"), time, ("z",), position[2:])
            self._plot((topic, "tilt", "°"), time, ("roll", "pitch, bow up"), (roll, pitch))

    def _joints(self, topic: str, time: float, message: Any) -> None:
        names = message.name
        if topic.endswith(("/path_speeds", "/target_radii", "/target_hulls")):
            return
        for quantity, unit in _JOINT_UNITS.items():
            if len(values := getattr(message, quantity)):
                if names and len(names) != len(values):
                    raise MessageError("its columns do not match its names")
                labels = names or [str(number) for number in range(len(values))]
                order = sorted(range(len(labels)), key=labels.__getitem__)
                key = topic, quantity, unit
                self._plot(key, time, [labels[i] for i in order], values[order].tolist())

    def _vectors(self, holder: str, **units: str) -> Callable[[str, float, Any], None]:
        def read(topic: str, time: float, message: Any) -> None:
            inner = getattr(message, holder, message)
            for name, unit in units.items():
                self._plot((topic, name, unit), time, _XYZ, _xyz(getattr(inner, name)))

        return read

    def _path(self, topic: str, _: float, message: Any) -> None:
        if points := PATH.decode(message):
            self._paths[topic] = Outline(f"{topic}, the last", np.array(points))

    def _diagnostics(self, _: str, time: float, message: Any) -> None:
        for node, level, text, _values in DIAGNOSTICS.decode(message):
            if level > self._levels.get(node, Level.OK):
                if len(self.faults) < _MOST_FAULTS:
                    self.faults.append((time, node, level.name.lower(), text))
                else:
                    self.notes.add(f"Only the first {_MOST_FAULTS} diagnostics are listed.")
            if node in self._levels or len(self._levels) < _MOST_NODES:
                self._levels[node] = level

    def scene(self) -> Scene | None:
        """The tracks and paths: from above, unless they go up or down by more than a little."""
        tracks = []
        for topic, body in sorted(self._trails, key=lambda key: self._bodies[key[0]] is None):
            time, rows = self._trails[topic, body].samples()
            name = topic if self._bodies[topic] is not None else body
            tracks.append(Track(name, time, rows[:, :3], rows[:, 3]))
        if not tracks:
            return None
        extent = np.ptp(tracks[0].points, axis=0)
        dives = extent[2] > max(0.5, 0.02 * extent[:2].max())
        return Scene("water" if dives else "map", tuple(tracks), tuple(self._paths.values()))

    def plots(self) -> tuple[Plot, ...]:
        """A plot for each quantity that is not zero throughout."""
        plots = []
        for (topic, quantity, unit), curves in self._plots.items():
            series = [
                Series(name, *np.hstack([envelope.curve(column) for envelope, column in parts]))
                for name, parts in curves.items()
            ]
            moves = any(np.nan_to_num(curve.values).any() for curve in series)
            if moves and self._bodies.get(topic, "") is not None:
                plots.append(Plot(f"{topic} {quantity}", unit, tuple(series)))
        own = (*(f"{topic} " for topic in self._bodies), "/joint_states ")
        return tuple(sorted(plots, key=lambda plot: not plot.title.startswith(own)))


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def survey_bag(path: str | Path, progress: Callable[[float], None] = lambda _: None) -> Outcome:
    """The tracks, curves, diagnostics and message rates of a bag, against the time of recording."""
    bag, survey = Bag(path), _Survey()
    if not {ODOM.ros_type, JOINT_STATE} & set(bag.topics.values()):
        types = ", ".join(sorted(set(bag.topics.values()))) or "no messages"
        raise InputError(f"has neither Odometry nor JointState; it has {types}", file=path)
    tallies: dict[str, _Tally] = {}
    start = end = math.nan
    for count, (name, end, data) in enumerate(bag.serialised(bag.topics), 1):
        if count % 5000 == 0 or count == bag.size > 5000:
            progress(count / bag.size)
        start = start if tallies else end
        if name not in tallies:
            tallies[name] = _Tally(end, end)
        tallies[name].add(end)
        if (read := survey.readers.get(bag.topics[name])) and (message := bag.decode(name, data)):
            try:
                read(name, end - start, message)
            except MessageError:
                tallies[name].refused += 1
    rows = tuple(
        (name, bag.topics[name], t.count, _rate(t), t.longest_gap, t.refused)
        for name, t in sorted(tallies.items())
    )
    columns = "topic", "type", "messages", "rate (Hz)", "longest gap (s)", "invalid"
    tables = [Table("Topics", columns, rows)]
    if survey.faults:
        titles = "time (s)", "node", "level", "message"
        tables.insert(0, Table("Diagnostics", titles, tuple(survey.faults)))
    metrics = {
        "start": Metric(start, "s", "When the first message was recorded; the plots' zero."),
        "duration": Metric(end - start, "s", "From the first message to the last."),
    }
    notes = (*bag.notes, *sorted(survey.notes))
    scene, plots = survey.scene(), survey.plots()
    return Outcome(bag_name(Path(path)), str(path), metrics, (), scene, plots, tuple(tables), notes)


def _rate(tally: _Tally) -> float | None:
    return (tally.count - 1) / (tally.last - tally.first) if tally.last > tally.first else None
