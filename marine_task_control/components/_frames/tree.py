"""Frames with their parents and recent poses, as on /tf.

tf2 is not used for this, since mounts and replays must work where there is no ROS.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import placement, rotation_from_quaternion
from marine_task_control.messages.topic import MessageError

HISTORY = 30.0  # s
PATIENCE = 0.1  # s for which a message waits for the transform of its own stamp
_STEP_BACK = 2.0  # s by which a sender's stamps go back when its clock has been set
_MOST_FRAMES, _MOST_SAMPLES = 5000, 4000


class UnknownFrameError(MessageError):
    """No transform is known, though one may yet come."""


class TooEarlyError(MessageError):
    """The transform for a stamp is about to come."""


@dataclass(slots=True)
class Sample:
    """A pose is x, y, z and a quaternion."""

    stamp: float
    pose: Sequence[float]
    told: bool = False


@dataclass
class Edge:
    """A frame in its parent. ``life`` counts how often its history has begun afresh."""

    parent: str
    static: bool
    life: int = 0
    samples: list[Sample] = field(default_factory=list)


def matrix_of(pose: Sequence[float]) -> Array:
    """The 4 x 4 placement of a pose."""
    return placement(pose[:3], rotation_from_quaternion(pose[3:]))


def inverse(matrix: Array) -> Array:
    """Of a placement."""
    return placement(-matrix[:3, 3] @ matrix[:3, :3], matrix[:3, :3].T)


def between(first: Sample, second: Sample, stamp: float) -> Array:
    """The placement at a time between two samples, at a steady speed and rate of turn."""
    share = (stamp - first.stamp) / (second.stamp - first.stamp or 1.0)
    a, b = np.array(first.pose), np.array(second.pose)
    cosine = float(a[3:] @ b[3:])
    b[3:] *= math.copysign(1.0, cosine)
    angle, pose = math.acos(min(abs(cosine), 1.0)), a + share * (b - a)
    if angle > 1e-6:
        pose[3:] = math.sin((1 - share) * angle) * a[3:] + math.sin(share * angle) * b[3:]
    return matrix_of(pose.tolist())


def around(stamps: Sequence[float], stamp: float, timeout: float, patient: bool) -> tuple[int, int]:
    """The indices of the samples on both sides of a stamp, or of the nearest one twice."""
    after = bisect_left(stamps, stamp - 1e-6)
    if after == len(stamps):
        if (late := stamp - stamps[-1]) > timeout:
            raise UnknownFrameError(f"is {late:.1f} s out of date")
        if patient and (after < 2 or 2 * stamps[-1] - stamps[-2] < stamp + PATIENCE):
            raise TooEarlyError
        return after - 1, after - 1
    if not after and (early := stamps[0] - stamp) > timeout:
        raise MessageError(f"is not known as far back as its stamp, by {early:.1f} s")
    return max(after - 1, 0), after


class FrameTree:
    """``tell`` gets the arguments of `put` for each sample when it is first used, for a replay."""

    def __init__(self) -> None:
        self.edges: dict[str, Edge] = {}
        self.tell: Callable[..., None] | None = None
        self.mounted: set[str] = set()

    def mount(self, parent: str, child: str, pose: Sequence[float]) -> None:
        """Fix a frame for good, whatever /tf says of it."""
        self.edges[child] = Edge(parent, True, samples=[Sample(0.0, pose, told=True)])
        self.mounted.add(child)

    def put(
        self,
        parent: str,
        child: str,
        stamp: float | None,
        pose: Sequence[float],
        life: int | None = None,
    ) -> None:
        """Add a transform. A static one has no stamp."""
        if child in self.mounted or not parent or child in ("", parent):
            return
        edge, sample = self.edges.get(child), Sample(stamp or 0.0, pose)
        if edge is None and len(self.edges) >= _MOST_FRAMES:
            moving = (name for name, each in self.edges.items() if not each.static)
            oldest = min(moving, key=lambda name: self.edges[name].samples[-1].stamp, default="")
            if not self.edges.pop(oldest, None):
                return
        if life is None:
            life = edge.life if edge else 0
            if edge is not None:
                stepped = sample.stamp < edge.samples[-1].stamp - _STEP_BACK
                life += stamp is None or edge.static or edge.parent != parent or stepped
        if edge is None or edge.life != life:
            edge = self.edges[child] = Edge(parent, stamp is None, life)
        samples = edge.samples
        index = bisect_left(samples, sample.stamp, key=attrgetter("stamp"))
        repeats = index < len(samples) and samples[index].stamp == sample.stamp
        samples[index : index + repeats] = [sample]
        if len(samples) > _MOST_SAMPLES or samples[0].stamp < samples[-1].stamp - 1.1 * HISTORY:
            kept = [each for each in samples if each.stamp >= samples[-1].stamp - HISTORY]
            edge.samples = kept[-_MOST_SAMPLES * 9 // 10 :]

    def _used(self, child: str, sample: Sample) -> Sample:
        if not sample.told and self.tell is not None:
            edge, sample.told = self.edges[child], True
            stamp = None if edge.static else sample.stamp
            self.tell(edge.parent, child, stamp, sample.pose, edge.life)
        return sample

    def knows(self, frame: str) -> bool:
        """Whether any transform names a frame."""
        if frame in self.edges:
            return len(self.chain(frame)) > 1
        child = next((name for name, edge in self.edges.items() if edge.parent == frame), None)
        return child is not None and frame in self.chain(child)

    def chain(self, frame: str) -> list[str]:
        """The frame and its ancestors."""
        frames = [frame]
        while (edge := self.edges.get(frames[-1])) and edge.parent not in frames:
            self._used(frames[-1], edge.samples[-1])
            frames.append(edge.parent)
        return frames

    def rigid_top(self, frame: str) -> str:
        """The last ancestor that a frame is fixed to."""
        chain = self.chain(frame)
        return next((name for name in chain[:-1] if not self.edges[name].static), chain[-1])

    def _legs(self, target: str, source: str) -> tuple[list[str], list[str]]:
        """The frames from each of the two up to their common ancestor."""
        down, up = self.chain(target), self.chain(source)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            raise UnknownFrameError(
                f"its frame is {source!r}, not {target!r}, and no transform joins them"
            )
        return down[: down.index(common)], up[: up.index(common)]

    def newest(self, target: str, source: str) -> float:
        """The stamp up to which two frames are known in each other; infinite if they are fixed."""
        edges = (self.edges[frame] for leg in self._legs(target, source) for frame in leg)
        return min((e.samples[-1].stamp for e in edges if not e.static), default=math.inf)

    def lookup(
        self,
        target: str,
        source: str,
        stamp: float | None = None,
        timeout: float = math.inf,
        patient: bool = False,
    ) -> Array:
        """The placement of ``source`` in ``target``; with no stamp, the latest.

        Up to ``timeout`` seconds beyond the samples, the nearest one holds.
        """
        placements = []
        for leg in self._legs(target, source):
            placements.append(np.eye(4))
            for frame in leg:
                placements[-1] = self._at(frame, stamp, timeout, patient) @ placements[-1]
        return inverse(placements[0]) @ placements[1]

    def _at(self, child: str, stamp: float | None, timeout: float, patient: bool) -> Array:
        edge = self.edges[child]
        samples = edge.samples
        if edge.static or stamp is None:
            return matrix_of(samples[-1].pose)
        start = max(bisect_left(samples, stamp - 1e-6, key=attrgetter("stamp")) - 2, 0)
        near = samples[start : start + 3]
        try:
            first, second = around([each.stamp for each in near], stamp, timeout, patient)
        except MessageError as error:
            raise type(error)(f"the transform from {edge.parent!r} to {child!r} {error}") from None
        return between(self._used(child, near[first]), self._used(child, near[second]), stamp)
