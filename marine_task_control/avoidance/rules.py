"""Scores recorded tracks against the COLREGs. It sees positions only, and no method's intent.

The rules give no figures, so these are ours. They are in safe distances R and encounter times
T = (R + turning radius) / speed, which is 150 s for 500 m, 250 m and 5 m/s.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.avoidance.colregs import Encounter, classify
from marine_task_control.avoidance.method import Target
from marine_task_control.geometry.arrays import Array

_RISK_TIME = 6.0  # T: a risk exists if straight courses would break R within this
_LASTING = 0.15  # T for which it must exist, so that sweeping past in a turn is none
_MUST_ACT = 2.0  # T: the give-way ship has acted by then, and the stand-on ship not before
_REACTION = 0.4  # T
_CLOSE = 2.0  # R within which a stand-on ship may act
_AHEAD = 4.0  # R within which crossing a ship's bow is crossing ahead
_ALTERED, _LARGE = math.radians(10.0), math.radians(30.0)
_SPEED_ALTERED, _SPEED_LARGE = 0.2, 0.45
_MOST_SWINGS = 3  # out, back and out again
_SAMPLES = 3000

_GIVES_WAY = (Encounter.HEAD_ON, Encounter.GIVE_WAY, Encounter.OVERTAKING)


class Sighting(NamedTuple):
    """Another ship's track: times (s), positions (N, 2) as north and east, and its R (m)."""

    name: str
    time: Array
    points: Array
    safe_distance: float


@dataclass(frozen=True)
class Verdict:
    """One encounter. Without a risk of collision, ``encounter`` is None and no rule applies.

    ``rules`` has each rule that applies by its number: "" if it was kept, and else the fault.
    ``remark`` tells why a duty did not bind.
    """

    ship: str
    encounter: Encounter | None
    began: float
    closest: float
    closest_time: float
    side: str
    rules: Mapping[int, str]
    remark: str = ""

    @property
    def broken(self) -> list[int]:
        """The numbers of the rules that were broken."""
        return [rule for rule, fault in self.rules.items() if fault]


def judge(
    time: Array,
    points: Array,
    ships: list[Sighting],
    turning_radius: float,
    route_courses: Array | None = None,
) -> list[Verdict]:
    """A verdict on each ship met by the own track, given as times and (N, 2) positions.

    With the route's course (rad) at each time, turns that only follow the route are not manoeuvres.
    """
    if len(time) < 3 or time[-1] <= time[0]:
        return []
    own = _OwnShip(time, points, turning_radius, route_courses)
    meetings = [_Meeting(own, ship) for ship in ships if len(ship.time) > 1]
    return [meeting.verdict(meetings) for meeting in meetings if meeting.seen.sum() > 1]


def _velocity(track: Any, step: float, window: float) -> Any:
    """A central difference over a window (s), which hides noise."""
    index, half = np.arange(len(track)), max(1, round(window / step / 2))
    later, earlier = np.minimum(index + half, len(track) - 1), np.maximum(index - half, 0)
    return (track[later] - track[earlier]) / (np.maximum(later - earlier, 1) * step)


class _OwnShip:
    def __init__(self, time: Array, points: Array, radius: float, route: Array | None) -> None:
        self.radius = radius
        track = points[:, 0] + 1j * points[:, 1]
        coarse = np.linspace(time[0], time[-1], 100)
        pace = np.abs(np.diff(np.interp(coarse, time, track))) / (coarse[1] - coarse[0])
        self.usual_speed = max(float(np.median(pace[pace >= pace.max() / 4])), 1e-3)
        self.window = 0.15 * radius / self.usual_speed
        count = max(_SAMPLES, round((time[-1] - time[0]) / self.window))
        self.time = np.linspace(time[0], time[-1], min(count, len(time)))
        self.step = float(self.time[1] - self.time[0])
        self.track = np.interp(self.time, time, track)
        self.velocity = _velocity(self.track, self.step, self.window)
        self.speed = np.abs(self.velocity)
        # A ship without way on has no course, and keeps its last.
        moving = np.where(self.speed > 0.25 * self.usual_speed, np.arange(len(self.time)), 0)
        self.course = np.unwrap(np.angle(self.velocity))[np.maximum.accumulate(moving)]
        self.course = np.unwrap(self.course)
        turns = np.diff(self.course, prepend=self.course[0])
        if route is not None:
            planned = np.interp(self.time, time, np.unwrap(route))
            bends = np.diff(planned, prepend=planned[0])
            turns -= bends * (np.cos(self.course - planned) > math.cos(2 * _ALTERED))
        self.turned = np.cumsum(turns)


class _Meeting:
    def __init__(self, own: _OwnShip, ship: Sighting) -> None:
        self._own, self.name, self._radius = own, ship.name, ship.safe_distance
        self._scale = (ship.safe_distance + own.radius) / own.usual_speed
        self.seen = (own.time >= ship.time[0] - 1e-6) & (own.time <= ship.time[-1] + 1e-6)
        track = np.interp(own.time, ship.time, ship.points[:, 0] + 1j * ship.points[:, 1])
        self._her_velocity = np.zeros_like(track)
        self._her_velocity[self.seen] = _velocity(track[self.seen], own.step, own.window)
        self._sight = track - own.track
        self._range = np.where(self.seen, np.abs(self._sight), np.inf)
        self._to_port = (self._sight * np.exp(-1j * own.course)).imag < 0
        self._time_left = self._time_to_circle()
        self._closest = int(np.argmin(self._range))
        self.first = self._onset()
        self.last = self._closest
        self.encounter: Encounter | None = None
        if self.first is not None:
            risks = np.flatnonzero(self._time_left[self.first :] < _RISK_TIME * self._scale)
            self.last = self.first + int(np.argmin(self._range[self.first :]))
            self.last = max(self.last, self.first + int(risks[0]))
            sight, her = self._sight[self.first], self._her_velocity[self.first]
            target = Target(ship.name, (sight.real, sight.imag, 0.0), (her.real, her.imag, 0.0))
            self.encounter = classify((0.0, 0.0, 0.0), float(own.course[self.first]), target)

    def _time_to_circle(self) -> Array:
        """How long both could hold on before the safe distance is reached."""
        relative = self._her_velocity - self._own.velocity
        speed = np.abs(relative) + 1e-9
        along = self._sight * np.conj(relative) / speed
        room = self._radius**2 - along.imag**2
        time = (-along.real - np.sqrt(np.maximum(room, 0.0))) / speed
        closing = self.seen & (room > 0) & (along.real < 0)
        return np.where(self._range < self._radius, 0.0, np.where(closing, time, np.inf))

    def _onset(self) -> int | None:
        """The first risk before the closest approach that lasts, or is there at first sight."""
        risk = self._time_left[: self._closest + 1] < _RISK_TIME * self._scale
        starts, ends = np.flatnonzero(np.diff(risk, prepend=False, append=False)).reshape(-1, 2).T
        lasting = (ends - starts >= self._steps(_LASTING)) | (ends == len(risk))
        lasting |= starts == np.argmax(self.seen)
        return int(starts[lasting][0]) if lasting.any() else None

    def verdict(self, meetings: "list[_Meeting]") -> Verdict:
        time, at = self._own.time, self._closest
        rules, remark = self._rules(self.first, meetings) if self.first is not None else ({}, "")
        began = float(time[at if self.first is None else self.first])
        side, closest = "port" if self._to_port[at] else "starboard", float(self._range[at])
        return Verdict(
            self.name, self.encounter, began, closest, float(time[at]), side, rules, remark
        )

    def _rules(self, first: int, meetings: "list[_Meeting]") -> tuple[dict[int, str], str]:
        own, kind, span = self._own, self.encounter, slice(first, self.last + 1)
        turned = own.turned[span] - own.turned[first]
        sped = np.abs(own.speed[span] - own.speed[first]) / max(own.speed[first], own.usual_speed)
        acts = np.flatnonzero((np.abs(turned) > _ALTERED) | (sped > _SPEED_ALTERED))
        acted = first + int(acts[0]) if len(acts) else None
        near = f"came within {self._radius:g} m" * bool(self._range[self.last] < self._radius)
        # A turn that had begun when the risk arose counts in full.
        size = np.ptp(own.turned[max(first - self._steps(_REACTION), 0) : span.stop])
        small = len(acts) > 0 and size < _LARGE and sped.max() < _SPEED_LARGE
        swings = max(_swings(turned, _ALTERED), _swings(sped, _SPEED_ALTERED))
        rules = {8: "too small to see" if small else "dithered" * (swings > _MOST_SWINGS)}
        remark = ""
        if kind is Encounter.OVERTAKING:
            rules[13] = near
        elif kind is Encounter.HEAD_ON:
            turns = turned[np.abs(turned) > _ALTERED]
            rules[14] = "turned to port" * bool(len(turns) and turns[0] < 0) or (
                "passed starboard to starboard" * (not self._to_port[self.last])
            )
        elif kind is Encounter.GIVE_WAY:
            rules[15] = "crossed ahead" * self._crossed_ahead(first)
        if kind in _GIVES_WAY:
            rules[16] = "acted late" * self._late(first, acted) or near
        elif kind is Encounter.STATIONARY:
            rules[8] = rules[8] or near
        else:
            rules[17], remark = self._rule_17(first, acted, turned, meetings)
            rules[17] = rules[17] or "did not act" * bool(near and acted is None)
        return rules, remark

    def _crossed_ahead(self, first: int) -> bool:
        her, sight = self._her_velocity[first:], self._sight[first:]
        seen = -sight * np.conj(her) / (np.abs(her) + 1e-9)
        crossing = (seen.imag[:-1] * seen.imag[1:] <= 0) & (seen.real[1:] > 0)
        near = self._range[first + 1 :] < _AHEAD * self._radius
        return bool((crossing & near)[: self.last - first + 1 + self._steps(2.0)].any())

    def _late(self, first: int, acted: int | None) -> bool:
        """Whether the risk was let come near before anything was done."""
        since = first + self._steps(_REACTION)
        waited = self._time_left[since : self.last + 1 if acted is None else acted]
        return bool((waited < _MUST_ACT * self._scale).any())

    def _rule_17(
        self, first: int, acted: int | None, turned: Array, meetings: "list[_Meeting]"
    ) -> tuple[str, str]:
        if acted is None:
            return "", ""
        before = slice(first, acted + 1)
        must = (self._time_left[before] < _MUST_ACT * self._scale).any()
        must |= (self._range[before] < _CLOSE * self._radius).any()
        busy = [m.name for m in meetings if m is not self and m.compels(acted)] if not must else []
        if not must and not busy:
            return "did not hold on", ""
        # Once her risk is over, going back to the route is no turn for her.
        risks = np.flatnonzero(np.isfinite(self._time_left[first : self.last + 1]))
        live = slice(0, int(risks[-1]) + self._steps(_REACTION) + 1)
        to_port = (turned[live] < -_ALTERED).any() and self._to_port[
            max(first, acted - self._steps(_LASTING))
        ]
        remark = f"could not hold on: was keeping clear of {busy[0]}" if busy else ""
        return "turned to port for a ship to port" * bool(to_port), remark

    def compels(self, index: int) -> bool:
        """Whether this ship gave cause to manoeuvre at a sample, or to return to the route."""
        if self.first is None or not self.first <= index <= self.last + self._steps(_RISK_TIME):
            return False
        if self.encounter in (Encounter.STAND_ON, Encounter.OVERTAKEN):
            return bool((self._time_left[self.first : index + 1] < _MUST_ACT * self._scale).any())
        return True

    def _steps(self, encounter_times: float) -> int:
        return round(encounter_times * self._scale / self._own.step)


def _swings(values: Array, least: float) -> int:
    """How many movements larger than ``least`` there are, each against the one before."""
    count, direction, low, high = 0, 0, 0.0, 0.0
    for value in values.tolist():
        low, high = min(low, value), max(high, value)
        if direction <= 0 and value - low > least:
            count, direction, high = count + 1, 1, value
        elif direction >= 0 and high - value > least:
            count, direction, low = count + 1, -1, value
    return count
