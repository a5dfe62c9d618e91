"""Keeps a craft inside a polygon, as part of its safety gate."""

import math
from typing import Any, Literal

from pydantic import field_validator

from marine_task_control.components.component import AnyComponent
from marine_task_control.components.interlock import Interlock
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages.navigation import PATH
from marine_task_control.messages.status import Level
from marine_task_control.parameters import Parameters, setting


def _polygon(corners: tuple[float, ...]) -> Any:
    import shapely  # Only a gate that has a fence needs it.

    return shapely.Polygon(list(zip(corners[::2], corners[1::2], strict=True)))


class GeofenceParameters(Parameters):
    """The area that the vehicle may be in, and what happens when it leaves."""

    corners: tuple[float, ...] = setting(
        (), "m", "North and east of each corner in turn; empty for no fence.", live=False
    )
    action: Literal["stop", "hold", "return"] = setting(
        "stop", "", "Shut the gate, stay just inside where it left, or go back to its start."
    )

    @field_validator("corners")
    @classmethod
    def _enclose_an_area(cls, corners: tuple[float, ...]) -> tuple[float, ...]:
        if corners and (len(corners) < 6 or len(corners) % 2):
            raise ValueError("needs north and east for each of three corners or more")
        if corners and not _polygon(corners).is_valid:
            raise ValueError("the fence crosses itself or has no area")
        return corners


class Geofence:
    """Acts once each time that the vehicle is found outside.

    To hold or return it publishes a path to a safe place, again whenever the vehicle has drifted
    off it, until somebody else publishes a path. With no safe place known it stops. Enabling the
    gate after a stop lets the vehicle be driven back in.
    """

    def __init__(self, gate: AnyComponent, interlock: Interlock, length: float) -> None:
        import shapely

        self._gate, self._interlock, self._length = gate, interlock, length
        self._contains = shapely.intersects_xy
        self._area = _polygon(gate.parameters.geofence.corners)
        self._core = self._area.buffer(-3 * length)
        shapely.prepare([self._area, self._core])
        self._places: dict[str, Vector3] = {}
        self._outside = False
        self._sent: tuple[Vector3, ...] = ()
        self._reached = False
        self._path = gate.advertise(PATH, 0)
        gate.subscribe(PATH, self._take_path)

    def _take_path(self, points: tuple[Vector3, ...], _: float) -> None:
        if points != self._sent:
            self._sent = ()

    def check(self, position: Vector3) -> None:
        """Judge the position of an enabled vehicle."""
        north, east, _ = position
        if self._contains(self._area, north, east):
            self._outside = False
            self._places.setdefault("return", position)
            if self._contains(self._core, north, east):
                self._places["hold"] = position
        elif not self._outside:
            self._outside = True
            self._act(position)
        if self._sent:
            distance = math.dist(position, self._sent[-1])
            self._reached |= distance < 1.5 * self._length
            if self._reached and distance > 2.5 * self._length:
                self._send(position, self._sent[-1])
        text = "outside the geofence" if self._outside else "held by the geofence until a new path"
        self._gate.fault("geofence", text if self._outside or self._sent else None, Level.ERROR)

    def _act(self, position: Vector3) -> None:
        action = self._gate.parameters.geofence.action
        place = self._places.get(action, self._places.get("return"))
        if action == "stop" or place is None:
            self._interlock.trip("the vehicle left its geofence")
        else:
            self._send(position, self._sent[-1] if self._sent else place)

    def _send(self, position: Vector3, place: Vector3) -> None:
        self._sent, self._reached = (position, place), False
        self._path.publish(self._sent)
