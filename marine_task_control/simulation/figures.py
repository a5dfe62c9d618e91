"""What a report shows, as plain data. Scoring fills these in and the report draws them."""

from dataclasses import dataclass
from typing import Literal

from marine_task_control.geometry.arrays import Array, Vector3


@dataclass(frozen=True)
class Series:
    """One curve of a plot. A reference or a true value is ``dashed``."""

    name: str
    time: Array
    values: Array
    dashed: bool = False


@dataclass(frozen=True)
class Plot:
    """Curves of one unit against time, with labelled horizontal ``limits``."""

    title: str
    unit: str
    series: tuple[Series, ...]
    limits: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Track:
    """Something that moves. ``points`` is (N, 3) along the scene's axes.

    On a map, ``heading`` (rad, clockwise from north) and ``length`` (m) draw a hull.
    ``radius`` (m) draws the distance to keep from it.
    """

    name: str
    time: Array
    points: Array
    heading: Array | None = None
    length: float = 0.0
    radius: float = 0.0


@dataclass(frozen=True)
class Outline:
    """Something fixed: a path, separate points or a filled area. ``points`` is (N, 3)."""

    name: str
    points: Array
    style: Literal["line", "points", "area"] = "line"


@dataclass(frozen=True)
class Solid:
    """A fixed sphere, box or cylinder (along its own z). ``size`` is its extent on each axis."""

    name: str
    shape: Literal["sphere", "box", "cylinder"]
    centre: Vector3
    size: Vector3
    rotation: Array | None = None


@dataclass(frozen=True)
class Linkage:
    """A jointed body drawn as a line through its joints. ``points`` is (N, joints, 3)."""

    name: str
    time: Array
    points: Array


@dataclass(frozen=True)
class Scene:
    """The picture that the report plays back.

    ``map`` is seen from above and ``water`` in 3D, both with points as north, east and depth.
    ``space`` is 3D with points as x, y and z, z up.
    """

    view: Literal["map", "water", "space"]
    tracks: tuple[Track, ...] = ()
    outlines: tuple[Outline, ...] = ()
    solids: tuple[Solid, ...] = ()
    linkages: tuple[Linkage, ...] = ()


@dataclass(frozen=True)
class Link:
    """A table cell that leads to a file, given by its path relative to the report."""

    text: str
    target: str


@dataclass(frozen=True)
class Table:
    """Rows under column titles. True and False read as passed and failed, None as a dash."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str | float | bool | Link | None, ...], ...]
