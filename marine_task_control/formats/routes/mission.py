"""MAVLink mission items, run in order to give the route that they describe."""

from dataclasses import dataclass, replace
from typing import Any

from marine_task_control.errors import InputError
from marine_task_control.formats.routes.route import (
    MAX_WAYPOINTS,
    Route,
    Waypoint,
    checked_speed,
    depth_at,
    legs_leaving,
    listed,
    waypoint,
)
from marine_task_control.formats.values import number

WAYPOINT = 16
_LOITER_FOR_EVER, _RETURN, _JUMP, _CHANGE_SPEED, _SET_HOME = 17, 20, 177, 178, 179
_WITH_POSITION = {
    WAYPOINT: "NAV_WAYPOINT",
    _LOITER_FOR_EVER: "NAV_LOITER_UNLIM",
    18: "NAV_LOITER_TURNS",
    19: "NAV_LOITER_TIME",
    21: "NAV_LAND",
    22: "NAV_TAKEOFF",
    31: "NAV_LOITER_TO_ALT",
    82: "NAV_SPLINE_WAYPOINT",
    84: "NAV_VTOL_TAKEOFF",
    85: "NAV_VTOL_LAND",
}
_NAMES = _WITH_POSITION | {
    93: "NAV_DELAY",
    112: "CONDITION_DELAY",
    115: "CONDITION_YAW",
    _SET_HOME: "DO_SET_HOME",
    181: "DO_SET_RELAY",
    183: "DO_SET_SERVO",
    194: "DO_SET_REVERSE",
    201: "DO_SET_ROI",
    203: "DO_DIGICAM_CONTROL",
    205: "DO_MOUNT_CONTROL",
    206: "DO_SET_CAM_TRIGG_DIST",
    530: "SET_CAMERA_MODE",
    2000: "IMAGE_START_CAPTURE",
    2001: "IMAGE_STOP_CAPTURE",
    2500: "VIDEO_START_CAPTURE",
    2501: "VIDEO_STOP_CAPTURE",
}
_GLOBAL_FRAMES, _TERRAIN_FRAMES = (0, 3, 5, 6), (10, 11)
_SEA_LEVEL_FRAMES = 0, 5


@dataclass(frozen=True, slots=True)
class Item:
    """A command with its seven parameters. Jumps aim at ``label``; messages give ``place``."""

    place: str
    label: float | None
    command: float
    frame: float
    parameters: list[Any]

    def value(self, index: int) -> float:
        """Parameter ``index``, from 1. One that is unset is 0."""
        return number(self.parameters[index - 1] or 0, f"parameter {index}")


class Mission:
    """Collects a route, and a note of everything in the mission that the route leaves out."""

    def __init__(self, home: Waypoint | None, surface: float = 0.0) -> None:
        """``surface`` is the altitude of home above mean sea level, and so that of the water."""
        self._home, self._surface = home, surface
        self._arrivals: list[Waypoint] = []
        self._speed: float | None = None
        self._jumps_left: dict[int, float] = {}
        self._notes: dict[str, dict[str, None]] = {}

    def note(self, place: str, text: str) -> None:
        """Report ``text`` once, with all the places that it applies to."""
        self._notes.setdefault(text, {})[place] = None

    def run(self, items: list[Item]) -> Route:
        """The route that a vehicle would take through ``items``."""
        labels = {item.label: index for index, item in enumerate(items)}
        unvisited = set(range(len(items)))
        index = 0
        for _ in range(2 * MAX_WAYPOINTS):
            if index >= len(items):
                break
            item = items[index]
            unvisited.discard(index)
            try:
                if item.command == _JUMP:
                    index = self._jump(item, index, labels)
                else:
                    self._obey(item)
                    index = len(items) if item.command in (_RETURN, _LOITER_FOR_EVER) else index + 1
            except InputError as error:
                raise InputError(error.cause, place=item.place) from None
        else:
            raise InputError(f"repeats to more than the limit of {2 * MAX_WAYPOINTS:,} items")
        for index in sorted(unvisited):
            self.note(items[index].place, "never reached, and left out")
        warnings = tuple(f"{listed(places)}: {text}" for text, places in self._notes.items())
        return Route("", legs_leaving(self._arrivals), warnings=warnings)

    def _obey(self, item: Item) -> None:
        if item.command in _WITH_POSITION:
            self._go_to(item)
        elif item.command == _RETURN and (self._home or self._arrivals):
            if not self._home:
                self.note(item.place, "there is no home, so the return is to the first waypoint")
            home = self._home or self._arrivals[0]
            self._arrivals.append(replace(home, depth=0.0, speed=self._speed, name="home"))
        elif item.command == _CHANGE_SPEED and item.value(1) in (0, 1):
            if item.value(2) > 0:
                self._speed = checked_speed(item.value(2))
            elif item.value(2) == -2:
                self._speed = None
            elif item.value(3) > 0:
                self.note(item.place, "a throttle setting is not supported, and is left out")
        else:
            self.note(item.place, f"{_title(item)} is not supported, and is left out")

    def _go_to(self, item: Item) -> None:
        if item.frame not in _GLOBAL_FRAMES + _TERRAIN_FRAMES:
            raise InputError(f"frame {item.frame:g} does not give latitude and longitude")
        if item.value(5) == item.value(6) == 0:
            self.note(item.place, f"{_title(item)} has no position, and is left out")
            return
        depth = self._depth(item)
        if item.command != WAYPOINT:
            self.note(item.place, f"{_title(item)} is sailed as a plain waypoint")
        elif item.value(1) > 0:
            self.note(item.place, "a hold time is not supported; the vehicle sails on")
        self._arrivals.append(waypoint(*item.parameters[4:6], depth=depth, speed=self._speed))

    def _depth(self, item: Item) -> float:
        altitude = item.value(7)
        if item.frame in _TERRAIN_FRAMES:
            if altitude:
                cause = f"an altitude of {altitude:g} m over the seabed (frame {item.frame:g})"
                raise InputError(f"{cause} cannot be followed; give it relative to home")
            self.note(item.place, "a height of 0 above terrain is read as depth 0")
        elif item.frame in _SEA_LEVEL_FRAMES and self._surface:
            if altitude == 0:  # Ground stations leave it so for boats, however high the lake.
                self.note(item.place, "an altitude of 0 is read as unset, and so as depth 0")
            altitude = round(altitude - self._surface, 6) if altitude else 0.0
        if altitude > 0:
            self.note(item.place, "an altitude above the surface is read as depth 0")
        return depth_at(altitude)

    def _jump(self, item: Item, index: int, labels: dict[float | None, int]) -> int:
        target, repeats = labels.get(item.value(1)), item.value(2)
        if target is None:
            raise InputError(f"DO_JUMP leads to item {item.value(1):g}, which does not exist")
        if repeats > MAX_WAYPOINTS:
            raise InputError(f"repeats to more than the limit of {MAX_WAYPOINTS:,} waypoints")
        if repeats < 0 and target > index:
            return target
        left = self._jumps_left.get(index, 1 if repeats < 0 else repeats)
        self._jumps_left[index] = left - 1
        if repeats < 0:
            self.note(item.place, "an endless DO_JUMP is taken once, and then ends the route")
        return target if left > 0 else index + 1 if repeats >= 0 else 2 * MAX_WAYPOINTS


def _title(item: Item) -> str:
    name = _NAMES.get(int(item.command))
    return f"command {item.command:g}" + (f" ({name})" if name else "")
