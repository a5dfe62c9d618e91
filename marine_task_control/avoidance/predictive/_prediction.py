"""The tracks that manoeuvres give, with the vehicle's turning ability."""

import math
from typing import Any

import numpy as np

from marine_task_control.avoidance.predictive._manoeuvres import (
    HORIZON,
    Own,
    Plans,
    Tracks,
    wrapped,
)
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.geometry.arrays import Array

_MOST_KNOTS = 16
_LANE_PIECES = 7


def predict(own: Own, plans: Plans, route: PathFrame) -> Tracks:
    """Sail each plan, and then the route to the horizon."""
    count, in_lane = len(plans.hold), (plans.run > 0) & ~np.isnan(plans.lane)
    parts = [
        (columns, *sail(own, plans if columns.all() else plans.only(columns), route))
        for columns, sail in ((~in_lane, _on_courses), (in_lane, _in_lanes))
        if columns.any()
    ]
    corners = max(len(sailor.points) for _, sailor, _, _ in parts)
    points, times = np.full((corners, count), own.position), np.zeros((corners, count))
    rejoin, homeward = np.empty(count), np.empty(count)
    for columns, sailor, arcs, courses in parts:
        rejoin[columns], homeward[columns] = arcs, courses
        first = corners - len(sailor.points)
        points[first:, columns], times[first:, columns] = sailor.points, sailor.times

    began, arrival = route.time(rejoin), times[-1]
    span = np.maximum(HORIZON * own.scale - arrival, 5 * own.scale)
    last = route.reached(began + span * own.pace)
    knots = route.arcs[route.arcs.searchsorted(rejoin.min()) : route.arcs.searchsorted(last.max())]
    most = _MOST_KNOTS * (1 if count > 1 else 4)
    arcs = np.clip(np.append(knots[:: len(knots) // most + 1], math.inf)[:, None], rejoin, last)
    points = np.vstack([points, route.point(arcs)])
    times = np.vstack([times, arrival + (route.time(arcs) - began) / own.pace])
    if route.end < route.length:  # It will lie there, and ships may come by.
        points = np.vstack([points, points[-1]])
        times = np.vstack([times, times[-1] + 3 * own.scale * (last >= route.end)])
    return Tracks(points, times, corners - 1, rejoin, homeward)


def _on_courses(own: Own, plans: Plans, route: PathFrame) -> "tuple[_Sailor, Array, Array]":
    sailor = _Sailor(own, len(plans.hold))
    if plans.hold.any():
        sailor.leg(plans.course, plans.share * own.route_speed, plans.hold, 3)
        if own.drift:  # Stopped, it still holds its place along its heading, but not across it.
            abeam = 1j * np.exp(1j * plans.course)
            sailor.points[-1] += abeam * (own.drift / abeam).real * plans.hold * (plans.share == 0)
    if plans.run.any():
        sailor.leg(plans.beside, own.route_speed, plans.run, 2)
    rejoin = plans.rejoin
    if np.isnan(rejoin).any():
        progress = ((sailor.points[-1] - own.position) * np.exp(-1j * route.course)).real
        abeam = route.place + np.maximum(progress, 0.0)
        lead = plans.slant * np.abs(sailor.points[-1] - route.point(abeam))
        rejoin = np.where(np.isnan(rejoin), abeam + np.maximum(lead, own.turning_radius), rejoin)
    rejoin = np.clip(rejoin, 0.0, route.end)
    return sailor, rejoin, sailor.make_for(route.point(rejoin), own.route_speed)


def _in_lanes(own: Own, plans: Plans, route: PathFrame) -> "tuple[_Sailor, Array, Array]":
    sailor, speed = _Sailor(own, len(plans.hold)), plans.share * own.route_speed
    way = route.beside(plans.join, plans.lane) - own.position
    done = np.minimum(plans.run * speed / (np.abs(way) + 1e-9), 1.0)
    sailor.make_for(own.position + done * way, speed)
    length = np.maximum(plans.run - sailor.times[-1], 0.0) * speed
    arcs = plans.join + np.linspace(0.0, 1.0, _LANE_PIECES + 1)[1:, None] * length
    arcs = np.minimum(arcs, route.end)
    for points in np.where(done < 1, sailor.points[-1], route.beside(arcs, plans.lane)):
        sailor.go_to(points, speed)
    lead = np.maximum(plans.slant * np.abs(plans.lane), own.turning_radius / 2)
    rejoin = np.where(np.isnan(plans.rejoin), arcs[-1] + lead, np.maximum(plans.rejoin, arcs[-1]))
    rejoin = np.minimum(rejoin, route.end)
    return sailor, rejoin, sailor.make_for(route.point(rejoin), own.route_speed)


class _Sailor:
    """Turns at a constant rate while its speed changes evenly, and then sails straight."""

    def __init__(self, own: Own, count: int) -> None:
        self._own = own
        self._course: Any = own.course
        self._speed: Any = own.speed
        self.points = [np.full(count, own.position)]
        self.times = [np.zeros(count)]

    def leg(self, course: Any, speed: Any, duration: Any, chords: int) -> None:
        spent = self._change(course, speed, duration, chords)
        self._go(self._speed, self._course, duration - spent)

    def make_for(self, goal: Any, speed: Any) -> Any:
        way = goal - self.points[-1]
        course = np.angle(way)
        self._change(course, speed, np.abs(way) / np.maximum(speed, self._speed) / 2, 2)
        self.times.append(self.times[-1] + np.abs(goal - self.points[-1]) / speed)
        self.points.append(goal)
        return course

    def go_to(self, goal: Any, speed: Any) -> None:
        """Along a chord of a lane, whose bends are gentle."""
        way = goal - self.points[-1]
        self._course, self._speed = np.where(way == 0, self._course, np.angle(way)), speed
        self.times.append(self.times[-1] + np.abs(way) / speed)
        self.points.append(goal)

    def _change(self, course: Any, speed: Any, most: Any, chords: int) -> Any:
        turn, gain = wrapped(course - self._course), speed - self._speed
        # Stopping is taken to last as long as a turn of 90°.
        effort = np.maximum(np.abs(turn), np.abs(gain) * (math.pi / 2 / self._own.route_speed))
        needed = effort / self._own.turn_rate + 1e-9
        spent = np.minimum(needed, most)
        done = spent / needed / chords
        turn, gain = turn * done, gain * done
        shortening = 1 - turn * turn / 24
        for chord in range(chords):
            middle = chord + 0.5
            through = (self._speed + middle * gain) * shortening
            self._go(through, self._course + middle * turn, spent / chords)
        self._course, self._speed = self._course + chords * turn, self._speed + chords * gain
        return spent

    def _go(self, speed: Any, course: Any, duration: Any) -> None:
        self.points.append(self.points[-1] + speed * duration * np.exp(1j * course))
        self.times.append(self.times[-1] + duration)
