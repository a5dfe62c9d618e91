"""Latitude and longitude on WGS 84, and the flat frame in which a vehicle is steered."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pymap3d
from numpy.typing import ArrayLike

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array

KNOT = 1852.0 / 3600.0
"""One knot in m/s."""

_MEAN_RADIUS = 6_371_008.8


@dataclass(frozen=True)
class LocalFrame:
    """North and east, in metres, on the plane that touches the ellipsoid at an origin in degrees.

    Every method takes scalars or arrays, and returns the same.
    """

    latitude: float
    longitude: float

    RANGE: ClassVar[float] = 200_000.0
    """How far from the origin the frame is used, in metres.

    At a distance d the plane shortens lengths by at most 1 - cos(d/R). At this range that is
    0.05 % (0.25 m in 500 m), and the origin appears 33 m nearer than it is. Positions have no
    error: `to_geodetic` undoes `to_local` to within a millimetre.
    """

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 360):
            raise InputError(f"{self.latitude}, {self.longitude} is not a latitude and longitude")

    def to_local(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Any, Any]:
        """North and east of a point at sea level.

        The far side of the Earth falls on the same plane: check `distance` where it may occur.
        """
        north, east, _ = self._offset(latitude, longitude)
        return _plain(north), _plain(east)

    def to_geodetic(self, north: ArrayLike, east: ArrayLike) -> tuple[Any, Any]:
        """Latitude and longitude of the point at sea level below a point of the plane."""
        north, east = np.broadcast_arrays(np.asarray(north, float), np.asarray(east, float))
        down = (north**2 + east**2) / (2 * _MEAN_RADIUS)
        for _ in range(3):
            latitude, longitude, height = pymap3d.ned2geodetic(
                north, east, down, self.latitude, self.longitude, 0.0
            )
            down = down + np.reshape(height, north.shape)
        return _plain(np.reshape(latitude, north.shape)), _plain(np.reshape(longitude, north.shape))

    def distance(self, latitude: ArrayLike, longitude: ArrayLike) -> Any:
        """Metres in a straight line from the origin to a point at sea level, anywhere on Earth."""
        return _plain(np.linalg.norm(self._offset(latitude, longitude), axis=0))

    def to_local_course(self, latitude: ArrayLike, longitude: ArrayLike, course: ArrayLike) -> Any:
        """A true course at a point as a direction in the frame; both in rad, clockwise from north.

        They differ because meridians converge: by 1.6 degrees at 100 km east of an origin at 60° N.
        """
        along = pymap3d.enu2uvw(np.sin(course), np.cos(course), 0.0, latitude, longitude)
        east, north, _ = pymap3d.uvw2enu(*along, self.latitude, self.longitude)
        return _plain(np.arctan2(east, north))

    def _offset(self, latitude: ArrayLike, longitude: ArrayLike) -> Array:
        position = np.broadcast_arrays(np.asarray(latitude, float), np.asarray(longitude, float))
        return np.array(pymap3d.geodetic2ned(*position, 0.0, self.latitude, self.longitude, 0.0))


def along_rhumb_line(start: Array, end: Array, fraction: Array) -> Array:
    """Points part of the way along lines of constant course, the short way round.

    ``start``, ``end`` and the result are (N, 2), latitude and longitude in degrees. Along a rhumb
    line longitude is linear in the isometric latitude (Snyder 1987, ch. 7).
    """
    latitude = start[:, 0] + fraction * (end[:, 0] - start[:, 0])
    first, here, last = (
        np.reshape(pymap3d.geodetic2isometric(np.clip(value, -89.9999, 89.9999)), -1)
        for value in (start[:, 0], latitude, end[:, 0])
    )
    span = last - first
    share = np.divide(here - first, span, out=fraction.astype(float), where=np.abs(span) > 1e-6)
    longitude = start[:, 1] + share * _wrap(end[:, 1] - start[:, 1])
    return np.column_stack([latitude, _wrap(longitude)])


def along_great_circle(start: Array, end: Array, fraction: Array) -> Array:
    """As `along_rhumb_line`, on great circles: the surface normal turns in one plane."""
    first, last = _normal(start), _normal(end)
    angle = np.arctan2(np.linalg.norm(np.cross(first, last), axis=1), np.sum(first * last, axis=1))
    # sin(f a) / a as f sinc(f a), which holds for a leg of no length too.
    before, after = (part * np.sinc(part * angle / np.pi) for part in (1 - fraction, fraction))
    x, y, z = before * first.T + after * last.T
    return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def _normal(position: Array) -> Array:
    latitude, longitude = np.radians(position).T
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def _wrap(degrees: Array) -> Array:
    return (degrees + 180.0) % 360.0 - 180.0


def _plain(value: Any) -> Any:
    return float(value) if np.ndim(value) == 0 else value
