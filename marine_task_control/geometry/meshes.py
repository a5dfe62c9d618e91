"""Solids made of many points: convex hulls, triangle meshes, point clouds and voxels."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry._triangles import area, cover, distance_to
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.shapes import Capsule, Shape

_V = TypeVar("_V", bound="Vertices")
_T = TypeVar("_T")
CORNERS: Array = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]) / 2
"""Those of a unit cube about the origin."""


def convex_hull(points: Array) -> Any:
    """Qhull's hull. Points that span no volume are given a micrometre of it."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return ConvexHull(points)
    except QhullError:
        return ConvexHull((points[:, None] + 2e-6 * CORNERS).reshape(-1, 3), qhull_options="QJ")


@dataclass(frozen=True, eq=False)
class Vertices(Shape):
    """A solid given by ``vertices`` (N, 3) in its own axes, grown by ``radius`` (m).

    The vertices must not be changed: moved copies share them, and all that is worked out of them.
    """

    vertices: Array
    radius: float = 0.0
    _memory: dict[Any, Any] = field(default_factory=dict, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self._memory.get("vertices") is not self.vertices:
            if np.shape(self.vertices)[1:] != (3,) or not len(self.vertices):
                raise InputError("a shape needs points of three numbers", place=self.name)
            object.__setattr__(self, "_memory", {"vertices": self.vertices})
        if not self.radius >= 0:
            raise InputError("a shape's radius should not be negative", place=self.name)
        super().__post_init__()

    @classmethod
    def of(cls: type[_V], points: ArrayLike, radius: float = 0.0, **others: Any) -> _V:
        """The solid of points (..., 3) in outer axes, with its centre in their middle."""
        given = np.array(points, dtype=float)
        if given.shape[-1:] != (3,) or not given.size:
            raise InputError("a shape needs points of three numbers")
        given = given.reshape(-1, 3)
        x, y, z = (float(axis.min() + axis.max()) / 2 for axis in given.T)
        return cls((x, y, z), given - (x, y, z), radius, **others)

    def remembered(self, key: object, work: Callable[[], _T]) -> _T:
        """The result of ``work``, done once for these vertices and this ``key``."""
        if key not in self._memory:
            self._memory[key] = work()
        return self._memory[key]

    @property
    def extent(self) -> Vector3:
        """The size of the box about its centre that holds it (m)."""
        half = self.remembered("half", lambda: [float(np.abs(a).max()) for a in self.vertices.T])
        x, y, z = (2 * (side + self.radius) for side in half)
        return x, y, z

    def same_form(self, other: Shape) -> bool:
        """Whether another is the same solid, but for its pose and velocity."""
        if not (isinstance(other, Vertices) and super().same_form(other)):
            return False
        return other.vertices is self.vertices or np.array_equal(other.vertices, self.vertices)

    def outer_vertices(self) -> Array:
        """The vertices in outer axes."""
        return self.vertices @ self.rotation.T + self.centre

    def capsules(self) -> tuple[Capsule, ...]:
        """One, along its longest direction."""
        core = Capsule.around(self.outer_vertices())
        return (Capsule.between(core.ends[0], core.ends[1], core.radius + self.radius),)


@dataclass(frozen=True, eq=False)
class Convex(Vertices):
    """The convex hull of its vertices."""

    def _beyond(self, local: Array) -> Array:
        hull, points = self.remembered("hull", lambda: convex_hull(self.vertices)), local
        points = points.reshape(-1, 3)
        beyond = (points @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)
        beyond[beyond > 0] = distance_to(hull.points[hull.simplices], points[beyond > 0])
        return (beyond - self.radius).reshape(*local.shape[:-1], 1)


@dataclass(frozen=True, eq=False)
class Mesh(Vertices):
    """A surface, on which each three vertices make a triangle. It has no inside.

    `distance` is from points on it, and may be too small by a three-hundredth of its size.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.vertices) % 3:
            raise InputError("a mesh needs three points for each triangle", place=self.name)

    @property
    def triangles(self) -> Array:
        """Its triangles (N, 3, 3) in its own axes."""
        return self.vertices.reshape(-1, 3, 3)

    def _beyond(self, local: Array) -> Array:
        spacing = max(max(self.extent) / 300, (area(self.triangles) / 5e5) ** 0.5, 1e-6)
        dots = self.remembered("dots", lambda: Points(ZERO, cover(self.triangles, spacing)))
        return dots.distance(local)[..., None] - self.radius - 0.75 * spacing


@dataclass(frozen=True, eq=False)
class Points(Vertices):
    """A ball about each vertex: a point cloud. With a ``size`` (m), a box about each: voxels.

    A clearance task keeps at least ``margin`` (m) from the points or boxes, whatever its bound.
    """

    size: Vector3 = ZERO
    margin: float = 0.0

    @property
    def extent(self) -> Vector3:
        """The size of the box about its centre that holds it (m)."""
        x, y, z = (whole + side for whole, side in zip(super().extent, self.size, strict=True))
        return x, y, z

    def capsules(self) -> tuple[Capsule, ...]:
        """One, about them all."""
        (core,), corner = super().capsules(), float(np.linalg.norm(self.size)) / 2
        return (Capsule.between(core.ends[0], core.ends[1], core.radius + corner),)

    def _beyond(self, local: Array) -> Array:
        from scipy.spatial import cKDTree

        tree = self.remembered("tree", lambda: cKDTree(self.vertices))
        count = min(len(self.vertices), 27 if any(self.size) else 1)
        nearest = tree.query(local, k=list(range(1, count + 1)))[1]
        beyond = np.abs(local[..., None, :] - self.vertices[nearest]) - np.divide(self.size, 2)
        gaps = np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0)
        return gaps.min(axis=-1, keepdims=True) - self.radius
