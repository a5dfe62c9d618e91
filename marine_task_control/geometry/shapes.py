"""Spheres, boxes, cylinders and capsules that may move, with exact signed distances."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.rotations import rotation_from_vector, rotation_onto

_S = TypeVar("_S", bound="Shape")


def _triple(values: ArrayLike) -> Vector3:
    x, y, z = np.asarray(values, dtype=float).tolist()
    return x, y, z


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """A convex solid about its ``centre`` (m). Its velocities (m/s, rad/s) are in outer axes."""

    centre: Vector3
    rotation: Array = field(default_factory=lambda: np.eye(3), kw_only=True)
    velocity: Vector3 = field(default=ZERO, kw_only=True)
    angular_velocity: Vector3 = field(default=ZERO, kw_only=True)
    name: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        numbers = (*self.centre, *self.velocity, *self.angular_velocity, *self.rotation.flat)
        if len(numbers) != 18 or not math.isfinite(sum(numbers)):
            raise InputError("a shape's pose and velocity should be finite", place=self.name)
        if not all(0 <= side < math.inf for side in self.extent):
            raise InputError("a shape's size should be finite, not negative", place=self.name)

    @property
    @abstractmethod
    def extent(self) -> Vector3:
        """Its full size along its own axes (m)."""

    @abstractmethod
    def _beyond(self, local: Array) -> Array:
        """How far points in its own axes lie beyond each group of faces."""

    @abstractmethod
    def capsules(self) -> tuple["Capsule", ...]:
        """Capsules that together enclose it."""

    def distance(self, points: ArrayLike) -> Array:
        """The distance (m) of points (..., 3) from its surface, negative inside."""
        beyond = self._beyond((np.asarray(points, dtype=float) - self.centre) @ self.rotation)
        outside = np.linalg.norm(np.maximum(beyond, 0.0), axis=-1)
        return outside + np.minimum(beyond.max(axis=-1), 0.0)

    def same_form(self, other: "Shape") -> bool:
        """Whether another is the same solid, but for its pose and velocity."""
        return type(self) is type(other) and self.extent == other.extent

    def after(self: _S, duration: float) -> _S:
        """Where its velocities take it in ``duration`` seconds."""
        if not (any(self.velocity) or any(self.angular_velocity)):
            return self
        turn = rotation_from_vector(np.multiply(self.angular_velocity, duration))
        centre = _triple(np.multiply(self.velocity, duration) + self.centre)
        return replace(self, centre=centre, rotation=turn @ self.rotation)

    def transformed(self: _S, placement: Array) -> _S:
        """The same solid in outer axes, given the 4 x 4 placement of its present ones."""
        turn = placement[:3, :3]
        return replace(
            self,
            centre=_triple(turn @ self.centre + placement[:3, 3]),
            rotation=turn @ self.rotation,
            velocity=_triple(turn @ self.velocity),
            angular_velocity=_triple(turn @ self.angular_velocity),
        )


@dataclass(frozen=True, eq=False)
class Capsule(Shape):
    """All points within ``radius`` of a segment of ``length`` along its own z axis."""

    radius: float
    length: float

    @classmethod
    def between(cls, start: ArrayLike, end: ArrayLike, radius: float) -> "Capsule":
        """The capsule about the segment from ``start`` to ``end``."""
        span = np.subtract(end, start, dtype=float)
        centre = _triple(np.add(start, span / 2))
        return cls(centre, radius, math.hypot(*span), rotation=rotation_onto(span))

    @classmethod
    def around(cls, points: ArrayLike) -> "Capsule":
        """A capsule along the principal axis of points (N, 3) that holds them all."""
        cloud = np.asarray(points, dtype=float)
        axes = np.linalg.eigh(np.cov(cloud.T, bias=True))[1]
        local = cloud @ axes
        middle = (local.min(axis=0) + local.max(axis=0))[:2] / 2
        across = np.linalg.norm(local[:, :2] - middle, axis=1)
        radius = float(across.max())
        cap = np.sqrt(radius**2 - np.minimum(across, radius) ** 2)
        ends = (local[:, 2] + cap).min(), (local[:, 2] - cap).max()
        return cls.between(axes @ (*middle, ends[0]), axes @ (*middle, ends[1]), radius)

    @property
    def ends(self) -> Array:
        """The two ends of its segment (2, 3)."""
        return np.outer((-0.5, 0.5), self.length * self.rotation[:, 2]) + self.centre

    @property
    def extent(self) -> Vector3:
        """Its full size along its own axes (m)."""
        return 2 * self.radius, 2 * self.radius, self.length + 2 * self.radius

    def _beyond(self, local: Array) -> Array:
        reach = np.maximum(np.abs(local) - (0.0, 0.0, self.length / 2), 0.0)
        return np.linalg.norm(reach, axis=-1, keepdims=True) - self.radius

    def capsules(self) -> tuple["Capsule", ...]:
        """Itself."""
        return (self,)


@dataclass(frozen=True, eq=False)
class Sphere(Shape):
    """A ball of ``radius`` (m)."""

    radius: float

    @property
    def extent(self) -> Vector3:
        """Its diameter, three times (m)."""
        return 2 * self.radius, 2 * self.radius, 2 * self.radius

    def _beyond(self, local: Array) -> Array:
        return np.linalg.norm(local, axis=-1, keepdims=True) - self.radius

    def capsules(self) -> tuple[Capsule, ...]:
        """One of no length."""
        return (Capsule(self.centre, self.radius, 0.0),)


@dataclass(frozen=True, eq=False)
class Cylinder(Shape):
    """A cylinder with flat ends, of ``radius`` and ``length`` (m), along its own z axis."""

    radius: float
    length: float

    @property
    def extent(self) -> Vector3:
        """Its full size along its own axes (m)."""
        return 2 * self.radius, 2 * self.radius, self.length

    def _beyond(self, local: Array) -> Array:
        radial = np.hypot(local[..., 0], local[..., 1]) - self.radius
        return np.stack([radial, np.abs(local[..., 2]) - self.length / 2], axis=-1)

    def capsules(self) -> tuple[Capsule, ...]:
        """One, whose round ends stand out by the radius."""
        return (Capsule(self.centre, self.radius, self.length, rotation=self.rotation),)


@dataclass(frozen=True, eq=False)
class Box(Shape):
    """A box with sides of ``size`` (m) along its own axes."""

    size: Vector3

    @property
    def extent(self) -> Vector3:
        """Its size (m)."""
        return self.size

    def _beyond(self, local: Array) -> Array:
        return np.abs(local) - np.divide(self.size, 2)

    def capsules(self) -> tuple[Capsule, ...]:
        """Up to four side by side along its longest side, so that a flat box stays flat."""
        thin, wide, long = sorted(range(3), key=lambda axis: self.size[axis])
        count = int(np.clip(round(self.size[wide] / max(self.size[thin], 1e-9)), 1, 4))
        radius = math.hypot(self.size[thin], self.size[wide] / count) / 2
        sides = (self.rotation * self.size).T
        edges = [self.centre + sides[wide] * (i / count - 0.5) for i in range(count + 1)]
        middles = [(a + b) / 2 for a, b in itertools.pairwise(edges)]
        half = sides[long] / 2
        return tuple(Capsule.between(middle - half, middle + half, radius) for middle in middles)
