"""Voyages in confined water, laid out to the north and then turned to any bearing.

Places are north + i east before that turn. Distances are between true hulls, as rectangles.
"""

import cmath
import json
import math
import tempfile
from pathlib import Path

import numpy as np
import shapely

from marine_task_control.messages.markers import MARKERS
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.status import DIAGNOSTICS
from support.runs import simulate
from support.traffic import quick_vessel

HULLS = {"otter": (2.0, 1.08), "supply_vessel": (82.45, 18.8)}


def ship(place, course_deg=0.0, speed=0.0, length=0.0, **more):
    return {"place": place, "course_deg": course_deg, "speed": speed, "length": length, **more}


def banks(centre_line, width):
    """The land on both sides of a channel."""
    line = shapely.LineString([(point.real, point.imag) for point in centre_line])
    flat = {"cap_style": "flat", "join_style": "mitre"}
    land = line.buffer(2.5 * width, **flat) - line.buffer(width / 2, cap_style="square")
    return [[complex(*corner) for corner in part.exterior.coords] for part in land.geoms]


def outlines(places, headings, length, beam):
    corners = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j])
    corners = (corners.real * max(length, 1e-3) + 1j * corners.imag * max(beam, 1e-3)) / 2
    corners = places[:, None] + corners * np.exp(1j * np.reshape(headings, (-1, 1)))
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


class Track:
    def __init__(self, time, states, turn, size):
        self.time, self.size = time, size
        self.places = np.array([complex(*state.position[:2]) for state in states]) / turn
        self.headings = np.unwrap([state.heading for state in states]) - cmath.phase(turn)
        self.speeds = np.array([math.hypot(*state.velocity[:2]) for state in states])
        self.hulls = outlines(self.places, self.headings, *size)

    @property
    def swings(self):
        """Changes of course of over 10°, each against the one before."""
        steps = self.places[8:] - self.places[:-8]
        courses = np.degrees(np.unwrap(np.angle(steps[np.abs(steps) > np.abs(steps).max() / 5])))
        count, side, extreme = 0, 0, courses[0]
        for course in courses:
            if (course - extreme) * side > 0:
                extreme = course
            elif abs(course - extreme) > 10:
                count, side, extreme = count + 1, np.sign(course - extreme), course
        return count


class Confined:
    """One vessel on a route, or with ``other`` a second that runs the same software."""

    def __init__(self, vehicle, route, ships=(), land=(), bearing=0.0, other=None, **keys):
        self._turn = turn = cmath.rect(1.0, math.radians(bearing))
        self._ships, self.goal = ships, route[-1]
        self._land = shapely.union_all(
            [shapely.Polygon([(c.real, c.imag) for c in p]) for p in land]
        )
        scenario = {"kind": "craft", "vehicle": "otter" if vehicle == "otter" else quick_vessel()}
        if land:
            scenario["keep_out"] = {"polygons": [self._places(polygon) for polygon in land]}
        routes = [{"waypoints": self._places(way)} for way in (route, other) if way]
        if other:
            vessels = [{"name": name, "route": way} for name, way in zip("ab", routes, strict=True)]
            scenario |= {"kind": "meeting", "vessels": vessels}
        else:
            specs = [self._spec(n, spec, bearing) for n, spec in enumerate(ships, 1)]
            scenario |= {"route": routes[0], "ships": specs}
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "confined.yaml").write_text(json.dumps(scenario | keys))
            self.outcome, self._recording = simulate(str(file), topics=[MARKERS])
        topics = [ODOM.named(f"{name}/odom") for name in "ab"] if other else [ODOM]
        self.tracks = [Track(*self._recording.read(t), turn, HULLS[vehicle]) for t in topics]
        self.own = self.tracks[0]

    def _places(self, points):
        return [{"north": (p * self._turn).real, "east": (p * self._turn).imag} for p in points]

    def _spec(self, number, spec, bearing):
        spec = {"name": f"ship {number}", **spec, "course_deg": spec["course_deg"] + bearing}
        place = spec.pop("place")
        if isinstance(place, list):
            return spec | {"waypoints": self._places(place)}
        return spec | self._places([place])[0]

    def her(self, index=0):
        """A ship's places and headings at the own vessel's times."""
        spec, time = self._ships[index], self.own.time
        if not isinstance(spec["place"], list):
            course = math.radians(spec["course_deg"])
            return spec["place"] + cmath.rect(spec["speed"], course) * time, course + 0 * time
        corners = np.array(spec["place"])
        times = np.append(0, np.cumsum(np.abs(np.diff(corners)))) / spec["speed"]
        return np.interp(time, times, corners), np.angle(np.diff(corners))[
            times[1:-1].searchsorted(time)
        ]

    def gap(self, index=0):
        length = self._ships[index]["length"]
        return shapely.distance(
            self.own.hulls, outlines(*self.her(index), length, length / 6)
        ).min()

    def closest(self, index=0):
        """The step of the closest approach, and her place then as the own vessel sees it."""
        sights = self.her(index)[0] - self.own.places
        step = np.abs(sights).argmin()
        return step, sights[step] / cmath.rect(1.0, self.own.headings[step])

    @property
    def clearance(self):
        return min(shapely.distance(track.hulls, self._land).min() for track in self.tracks)

    @property
    def arrived(self):
        return abs(self.own.places[-1] - self.goal) < 1.2 * self.own.size[0]

    @property
    def markers(self):
        return [marker for markers in self._recording.read(MARKERS)[1] for marker in markers]

    @property
    def statuses(self):
        """Those of collision_avoidance, each with its time."""
        return [
            (time, status)
            for time, statuses in zip(*self._recording.read(DIAGNOSTICS), strict=True)
            for status in statuses
            if "collision_avoidance" in status.node
        ]

    def said(self, words):
        """The times at which it said some words."""
        return [time for time, status in self.statuses if words in status.message]
