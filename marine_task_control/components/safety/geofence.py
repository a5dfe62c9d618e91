"""Keeps a craft inside a polygon, as part of its safety gate."""

import math
from typing import Any, Literal

from pydantic import field_validator

from marine_task_control.allocation.axes import hovers
from marine_task_control.components.craft.base import CraftComponent
from marine_task_control.components.safety.interlock import Interlock
from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.messages.motion import RECALL
from marine_task_control.messages.navigation import ODOM, PATH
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
    topic: Literal["path", "recall"] = setting(
        "path",
        "",
        "What leads it back: path for guidance, or recall for the velocity and pose modes.",
        live=False,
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
    off it, until somebody else publishes a path. A vehicle that needs speed to keep its depth
    circles the place. Without guidance the place goes out on recall. With no safe place known it
    stops. Enabling the gate after a stop lets the vehicle be driven back in.
    """

    def __init__(self, gate: CraftComponent[Any], interlock: Interlock) -> None:
        import shapely

        self._gate, self._interlock, self._length = gate, interlock, gate.vehicle.length
        self._odom = next(port for port in gate.inputs if port.topic is ODOM)
        self._contains = shapely.intersects_xy
        self._area = _polygon(gate.parameters.geofence.corners)
        finned = gate.vehicle.submerged and not hovers(gate.vehicle)
        self._circle = 1.5 * gate.vehicle.turning_radius if finned else 0.0
        self._core = self._area.buffer(-3 * self._length - self._circle)
        shapely.prepare([self._area, self._core])
        self._places: dict[str, Vector3] = {}
        self._outside = False
        self._sent: tuple[Vector3, ...] = ()
        self._place = ZERO
        self._reached = self._recalled = False
        self._recall = None
        if gate.parameters.geofence.topic == "recall":
            self._recall = gate.advertise(RECALL, 0)
        else:
            self._path = gate.advertise(PATH, 0)
            gate.subscribe(PATH, self._take_path)

    def _take_path(self, points: tuple[Vector3, ...], _: float) -> None:
        if points != self._sent:
            self._sent = ()

    def step(self) -> None:
        """Judge the newest position."""
        if self._odom.value is not None:
            self.check(self._odom.value.position)

    def check(self, position: Vector3) -> None:
        """Judge the vehicle's position, if the gate is enabled."""
        if not self._interlock.enabled:
            # The node that was leading it back may have been restarted, and must be told again.
            self._outside &= not (self._sent or self._recalled)
            return
        north, east, _ = position
        if self._contains(self._area, north, east):
            self._outside = self._recalled = False
            self._places.setdefault("return", position)
            if self._contains(self._core, north, east):
                self._places["hold"] = position
        elif not self._outside:
            self._outside = True
            self._act(position)
        if self._sent:
            distance = math.dist(position[:2], self._sent[-1][:2])
            self._reached |= distance < 1.5 * self._length
            drifted = self._reached and distance > 2.5 * self._length
            if drifted or distance < self._circle / 2:
                self._send(position, self._place)
        text = "outside the geofence" if self._outside else "held by the geofence until a new path"
        self._gate.fault("geofence", text if self._outside or self._sent else None, Level.ERROR)

    def _act(self, position: Vector3) -> None:
        action = self._gate.parameters.geofence.action
        place = self._places.get(action, self._places.get("return"))
        if action == "stop" or place is None:
            self._interlock.trip("the vehicle left its geofence")
        elif self._recall is not None:
            self._recalled = True
            self._recall.publish(place)
        else:
            self._send(position, self._place if self._sent else place)

    def _send(self, position: Vector3, place: Vector3) -> None:
        (north, east, depth), way = place, [place]
        if radius := self._circle:
            # Most of a turn; the next is sent before this one ends.
            bearing = math.atan2(position[1] - east, position[0] - north)
            turn = (bearing + math.radians(angle) for angle in range(60, 271, 30))
            way = [(north + radius * math.cos(a), east + radius * math.sin(a), depth) for a in turn]
        self._sent, self._place, self._reached = (position, *way), place, False
        self._path.publish(self._sent)
