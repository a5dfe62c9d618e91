"""How near a ship was passed, hull to hull, and how near the water allowed."""

import cmath
import math
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import shapely

from marine_task_control.avoidance._judge.track import OwnShip
from marine_task_control.geometry.arrays import Array

if TYPE_CHECKING:
    from marine_task_control.avoidance.rules import Sighting

_NARROW = 4.0  # safe distances from bank to bank
_HARBOUR, _ENCLOSED = 10.0, 0.7  # safe distances within which that share of bearings ends on land
_BEARINGS = 24
_GAPS = {"open": 0.1, "harbour": 0.2, "narrow": 0.2, "still": 0.1}  # safe distances between hulls
_HER_LENGTHS = 0.25  # between hulls in open water
_NEAR_MISS, _NEAR_MISS_SCORE = 0.5, 0.25
_STILL = 0.26  # m/s, or a fifth of the own speed if that is less
_SMALL_CRAFT, _LARGE_SHIP = 20.0, 50.0  # m, for rule 9 b
_HER_CHANNEL = 4.0  # of her length, for the safe distance by which water is narrow to her
_CONCERNED = 4.0  # safe distances within which the water matters

Water = Literal["open", "harbour", "narrow", "still"]


class Body(NamedTuple):
    """A hull's middles (north + i east) and headings (rad), with its length and beam (m).

    It is a rectangle. Where the heading is NaN, it is what any heading would cover.
    """

    places: Any
    headings: Array
    length: float
    beam: float

    def shapes(self, rows: Any) -> Any:
        """Its outline at some of the places."""
        headings = self.headings[rows, None]
        lengths = np.where(np.isnan(headings), self.beam, self.length) + 1e-6
        corners = lengths * np.array([1, 1, -1, -1]) + (self.beam + 1e-6) * np.array(
            [1j, -1j, -1j, 1j]
        )
        corners = self.places[rows, None] + corners / 2 * np.exp(1j * np.nan_to_num(headings))
        return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def least_gap(own: Body, other: Body, rows: Any) -> float:
    """The least distance (m) between two hulls at some of their places; 0 if they touch."""
    if not len(rows):
        return math.inf
    ranges = np.abs(own.places - other.places)[rows]
    reach = sum(math.hypot(body.length, body.beam) / 2 for body in (own, other))
    rows = rows[ranges <= ranges.min() + reach]
    return float(shapely.distance(own.shapes(rows), other.shapes(rows)).min())


def banks(land: Any, place: complex, bearings: Array, reach: float) -> Array:
    """How far (m) the land lies on each bearing (rad); infinite beyond ``reach``."""
    if land is None:
        return np.full(len(bearings), math.inf)
    ends = place + reach * np.exp(1j * bearings)
    rays = shapely.linestrings([[(place.real, place.imag), (end.real, end.imag)] for end in ends])
    hits = shapely.intersection(rays, land)
    distances = shapely.distance(shapely.Point(place.real, place.imag), hits)
    found: Array = np.where(np.isnan(distances), math.inf, distances)
    return found


def water_at(land: Any, place: complex, safe_distance: float) -> Water:
    """Narrow between two near banks, a harbour with land most of the way round, or else open."""
    bearings = np.arange(_BEARINGS) * math.tau / _BEARINGS
    ranges = banks(land, place, bearings, _HARBOUR * safe_distance)
    if ranges.reshape(2, -1).sum(axis=0).min() < _NARROW * safe_distance:
        return "narrow"
    return "harbour" if np.isfinite(ranges).mean() > _ENCLOSED else "open"


def gap_to_keep(water: Water, safe_distance: float, length: float, beam: float) -> float:
    """The least distance (m) that is due between the hulls."""
    hers = {"open": _HER_LENGTHS * length, "still": 0.0}.get(water, beam)
    return max(_GAPS[water] * safe_distance, hers)


def safety(share: float, aspect: float, bearing: float) -> float:
    """From 0 for a collision to 1, after Woerner (2016) and Hagen et al. (2023).

    ``share`` is the closest approach over the distance due. The score for range rises in two
    straight pieces, through a near miss. The one for pose is 1 - cos of her ``aspect`` and of her
    ``bearing`` (rad from each bow), up to the beam. A bad pose takes off up to half, and nothing
    from twice the distance due.
    """
    by_range = float(np.interp(share, (0.0, _NEAR_MISS, 1.0), (0.0, _NEAR_MISS_SCORE, 1.0)))
    bows_on = 0.75 * max(math.cos(aspect), 0.0) + 0.25 * max(math.cos(bearing), 0.0)
    return by_range * (1 - bows_on / 2 * min(max(2 - share, 0.0), 1.0))


class Passing:
    """The closest approach to a ship, and the distance that was due there.

    ``radius`` is the distance between middles that stands for that in judging a risk.
    """

    def __init__(self, own: OwnShip, body: Body, ship: "Sighting", land: Any) -> None:
        (length, beam, _), usual = ship.hull, ship.safe_distance
        places = ship.points[:, 0] + 1j * ship.points[:, 1]
        velocity = np.diff(places) / np.maximum(np.diff(ship.time), 1e-9)
        velocity = np.append(velocity, velocity[-1])
        # A median, since the reports of a ship at rest jump about.
        around = np.clip(np.arange(len(places))[:, None] + np.arange(-3, 4), 0, len(places) - 1)
        moving = np.median(np.abs(velocity)[around], axis=1) >= min(_STILL, own.usual_speed / 5)
        courses = np.where(moving, np.angle(velocity), math.nan)
        her = Body(places, courses if ship.headings is None else ship.headings, length, beam)
        rows = np.flatnonzero(
            (ship.time >= own.time[0] - 1e-6) & (ship.time <= own.time[-1] + 1e-6)
        )
        rows = rows if len(rows) else np.arange(len(places))
        sight, under_way = places - body.places, rows[moving[rows]]
        at = rows[np.argmin(np.abs(sight[rows]))]
        self.time, self.closest = float(ship.time[at]), float(abs(sight[at]))
        self.gap = least_gap(body, her, rows)
        self.gap_moving = least_gap(body, her, under_way)
        self.closest_moving = float(np.abs(sight[under_way]).min(initial=math.inf))
        self.still, here = not moving[at], complex(body.places[at])
        near = land if self.closest < _CONCERNED * (usual + length) else None
        water = self.water = water_at(near, here, usual)
        gap = gap_to_keep("still" if self.still else water, usual, length, beam)
        centres = usual if ship.strict or (water == "open" and not self.still) else 0.0
        self.margin = min(self.closest - centres, self.gap - gap)
        if centres and self.closest < centres:
            self.fault = f"came within {centres:g} m"
        else:
            self.fault = f"came within {gap:.3g} m of her hull" * (self.gap < gap)
        widths = length if centres else beam + body.beam
        self.radius = max(centres, gap + widths / 2)
        share = min(self.closest / centres if centres else math.inf, self.gap / gap)
        bearing = cmath.phase(sight[at]) - body.headings[at]
        aspect = math.pi if self.still else cmath.phase(-sight[at]) - courses[at]
        self.safety = safety(share, aspect, bearing)
        self.side = "port" if math.sin(bearing) < 0 else "starboard"
        self.wrong_side: bool | None = None  # It is None but for a meeting in a channel.
        if water == "narrow" and math.cos(courses[at] - body.headings[at]) < -0.7:
            hands = body.headings[at] + np.array([-0.5, 0.5]) * math.pi
            port, starboard = banks(land, here, hands, 2 * _CONCERNED * usual)
            self.wrong_side = bool(port < starboard) if port + starboard < math.inf else None
        small = 0 < body.length < _SMALL_CRAFT and length >= _LARGE_SHIP and not self.still
        self.bound = small and water_at(near, places[at], _HER_CHANNEL * length) == "narrow"
