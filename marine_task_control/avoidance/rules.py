"""Scores recorded tracks against the COLREGs. It sees positions only, and no method's intent.

The rules give no figures, so these are ours. They are in safe distances R and encounter times
T = (R + turning radius) / speed, which is 150 s for 500 m, 250 m and 5 m/s. It takes nothing from
the avoidance methods but the names of encounters and statuses.
"""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from marine_task_control.avoidance._judge import passing
from marine_task_control.avoidance._judge.track import ALTERED, OwnShip, swings, velocity_of
from marine_task_control.avoidance.colregs import Encounter
from marine_task_control.avoidance.method import Hull, ShipStatus
from marine_task_control.geometry._keywords import WithKeywords
from marine_task_control.geometry.arrays import Array

_RISK_TIME = 6.0  # T: a risk exists if straight courses would break R within this
_LASTING = 0.15  # T for which it must exist, so that sweeping past in a turn is none
_MUST_ACT = 2.0  # T: the give-way ship has acted by then, and the stand-on ship not before
_REACTION = 0.4  # T
_CLOSE = 2.0  # R within which a stand-on ship may act
_AHEAD = 4.0  # R within which crossing a ship's bow is crossing ahead
_LARGE = math.radians(30.0)
_SPEED_ALTERED, _SPEED_LARGE = 0.2, 0.45
_MOST_SWINGS = 3  # out, back and out again
_HEAD_ON, _STERN_LIGHT = math.radians(15.0), math.radians(112.5)

_GIVES_WAY = (Encounter.HEAD_ON, Encounter.GIVE_WAY, Encounter.OVERTAKING)
_HAMPERED = (
    ShipStatus.NOT_UNDER_COMMAND,
    ShipStatus.RESTRICTED,
    ShipStatus.CONSTRAINED_BY_DRAUGHT,
    ShipStatus.FISHING,
    ShipStatus.SAILING,
)


class _Track(NamedTuple):
    name: str
    time: Array
    points: Array
    safe_distance: float


class Sighting(WithKeywords, _Track):
    """Another ship's track: times (s), positions (N, 2) as north and east, and its R (m).

    ``headings`` (rad) may hold NaN; without them she heads the way she goes. A ``strict`` R was
    given for her alone, and holds in any water, also if she is still.
    """

    hull: Hull = Hull()
    headings: Array | None = None
    strict: bool = False


@dataclass(frozen=True)
class Verdict:
    """One encounter. Without a risk of collision, ``encounter`` is None and no rule applies.

    ``rules`` has each rule that applies by its number: "" if it was kept, and else the fault.
    ``remark`` tells why a duty did not bind. ``gap`` is the least distance (m) between the
    hulls, ``margin`` what was left of the distance due, and ``safety`` a grade from 0 to 1.
    ``closest_moving`` and ``gap_moving`` count only the time in which she had way on.
    """

    ship: str
    encounter: Encounter | None
    began: float
    closest: float
    closest_time: float
    side: str
    rules: Mapping[int, str]
    remark: str = ""
    gap: float = math.inf
    margin: float = math.inf
    safety: float = 1.0
    swings: int = 0
    closest_moving: float = math.inf
    gap_moving: float = math.inf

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
    *,
    hull: Hull | None = None,
    headings: Array | None = None,
    land: Any = None,
) -> list[Verdict]:
    """A verdict on each ship met by the own track, given as times and (N, 2) positions.

    With the route's course (rad) at each time, turns that only follow the route are not manoeuvres.
    ``hull`` and ``headings`` (rad) are the own ship's, and ``land`` is a shapely geometry.
    """
    if len(time) < 3 or time[-1] <= time[0]:
        return []
    own = OwnShip(time, points, turning_radius, route_courses)
    headings = np.interp(time, own.time, own.course) if headings is None else np.unwrap(headings)
    track, meetings = points[:, 0] + 1j * points[:, 1], []
    for ship in ships:
        if len(ship.time) > 1 and ship.time[0] < time[-1] and ship.time[-1] > time[0]:
            poses = (np.interp(ship.time, time, values) for values in (track, headings))
            body = passing.Body(next(poses), next(poses), *(hull or Hull())[:2])
            meetings.append(_Meeting(own, ship, passing.Passing(own, body, ship, land)))
    for meeting in meetings:
        meeting.look_further(meetings)
    return [meeting.verdict(meetings) for meeting in meetings]


class _Meeting:
    def __init__(self, own: OwnShip, ship: Sighting, passed: passing.Passing) -> None:
        self._own, self.name, self._passed, self._radius = own, ship.name, passed, passed.radius
        self._hampered = ship.hull.status in _HAMPERED
        self._scale = (max(ship.safe_distance, passed.radius) + own.radius) / own.usual_speed
        self.seen = (own.time >= ship.time[0] - 1e-6) & (own.time <= ship.time[-1] + 1e-6)
        track = np.interp(own.time, ship.time, ship.points[:, 0] + 1j * ship.points[:, 1])
        self._her_velocity = np.zeros_like(track)
        if not passed.still:
            self._her_velocity[self.seen] = velocity_of(track[self.seen], own.step, own.window)
        self._sight = track - own.track
        self._range = np.where(self.seen, np.abs(self._sight), np.inf)
        self._to_port = (self._sight * np.exp(-1j * own.course)).imag < 0
        self._time_left = self._time_to_circle()
        self.last = self._closest = int(np.argmin(self._range))
        self.first = self._onset(_RISK_TIME * self._scale)
        if self.first is None and passed.fault:
            self.first = max(self._closest - self._steps(_MUST_ACT), int(np.argmax(self.seen)))
        self.encounter = None if self.first is None else self._role(self.first)

    def _role(self, index: int) -> Encounter:
        """Rules 13 to 15, by the lights that each ship would see of the other."""
        sight, her = self._sight[index], self._her_velocity[index]
        if self._passed.still:
            return Encounter.STATIONARY
        her = her or self._her_velocity[self._closest]
        bearing = cmath.phase(sight * cmath.rect(1.0, -self._own.course[index]))
        aspect = cmath.phase(-sight * her.conjugate())
        if max(abs(aspect), abs(bearing)) <= _HEAD_ON:
            return Encounter.HEAD_ON
        if max(abs(aspect), abs(bearing)) > _STERN_LIGHT:
            return Encounter.OVERTAKING if abs(aspect) > _STERN_LIGHT else Encounter.OVERTAKEN
        return Encounter.GIVE_WAY if bearing > aspect else Encounter.STAND_ON

    def look_further(self, meetings: "list[_Meeting]") -> None:
        """A turn made for a ship before the risk is near is judged too, if she is to be avoided."""
        own, first = self._own, self._onset(math.inf)
        if first is None or self._passed.water != "open":
            return
        end = self._closest if self.first is None else self.first
        turns = np.flatnonzero(np.abs(own.turned[first:end] - own.turned[first]) > ALTERED)
        if not len(turns):
            return
        acted = first + int(turns[0])
        before = max(acted - self._steps(_REACTION), first)
        excused = any(other is not self and other.compels(acted) for other in meetings)
        role = self._role(before) if self._time_left[before] < math.inf and not excused else None
        if role in (Encounter.HEAD_ON, Encounter.GIVE_WAY):
            self.first, self.encounter = before, role

    def _time_to_circle(self) -> Array:
        """How long both could hold on before the safe distance is reached."""
        relative = self._her_velocity - self._own.velocity
        speed = np.abs(relative) + 1e-9
        along = self._sight * np.conj(relative) / speed
        room = self._radius**2 - along.imag**2
        time = (-along.real - np.sqrt(np.maximum(room, 0.0))) / speed
        closing = self.seen & (room > 0) & (along.real < 0)
        return np.where(self._range < self._radius, 0.0, np.where(closing, time, np.inf))

    def _onset(self, within: float) -> int | None:
        """The first risk before the closest approach that lasts, or is there at first sight."""
        risk = self._time_left[: self._closest + 1] < within
        starts, ends = np.flatnonzero(np.diff(risk, prepend=False, append=False)).reshape(-1, 2).T
        lasting = (ends - starts >= self._steps(_LASTING)) | (ends == len(risk))
        lasting |= starts == np.argmax(self.seen)
        return int(starts[lasting][0]) if lasting.any() else None

    def verdict(self, meetings: "list[_Meeting]") -> Verdict:
        passed, first = self._passed, self.first
        rules, remark, count = ({}, "", 0) if first is None else self._rules(first, meetings)
        if passed.wrong_side is not None:
            rules[9] = rules.get(9) or "met her on the port side of the channel" * passed.wrong_side
        return Verdict(
            self.name,
            self.encounter,
            passed.time if first is None else float(self._own.time[first]),
            passed.closest,
            passed.time,
            passed.side,
            rules,
            remark,
            passed.gap,
            passed.margin,
            passed.safety,
            count,
            passed.closest_moving,
            passed.gap_moving,
        )

    def _rules(self, first: int, meetings: "list[_Meeting]") -> tuple[dict[int, str], str, int]:
        own, kind, span = self._own, self.encounter, slice(first, self.last + 1)
        turned, near = own.turned[span] - own.turned[first], self._passed.fault
        sped = np.abs(own.speed[span] - own.speed[first]) / max(own.speed[first], own.usual_speed)
        count = max(swings(turned, ALTERED), swings(sped, _SPEED_ALTERED))
        if kind is Encounter.STATIONARY:
            return {8: near} if near else {}, "", count
        acts = np.flatnonzero((np.abs(turned) > ALTERED) | (sped > _SPEED_ALTERED))
        acted = first + int(acts[0]) if len(acts) else None
        # A turn that had begun when the risk arose counts in full.
        size = np.ptp(own.turned[max(first - self._steps(_REACTION), 0) : span.stop])
        small = len(acts) > 0 and size < _LARGE and sped.max() < _SPEED_LARGE
        small &= self._passed.water != "narrow"
        rules = {8: "too small to see" if small else "dithered" * (count > _MOST_SWINGS)}
        remark, late = "", "acted late" * self._late(first, acted)
        gave_way = late or near if kind is Encounter.OVERTAKING else near or late
        if kind is Encounter.OVERTAKING:
            rules[13] = near
        elif kind is Encounter.HEAD_ON:
            turns = turned[np.abs(turned) > ALTERED]
            passed = self.seen[self.last + 1 :].any()  # Else the run or her record ended first.
            rules[14] = "turned to port" * bool(len(turns) and turns[0] < 0) or (
                "passed starboard to starboard" * bool(passed and not self._to_port[self.last])
            )
        elif kind is Encounter.GIVE_WAY:
            rules[15] = "crossed ahead" * self._crossed_ahead(first)
        if kind in _GIVES_WAY:
            rules[16] = gave_way
        elif self._yields:
            rules[9 if self._passed.bound else 18] = gave_way
        else:
            rules[17], remark = self._rule_17(first, acted, turned, meetings)
            rules[17] = rules[17] or ("did not act" if near and acted is None else near)
        return rules, remark, count

    @property
    def _yields(self) -> bool:
        """Whether rule 9 or 18 takes away the own ship's right to stand on."""
        return self._passed.bound or (self._hampered and self.encounter is Encounter.STAND_ON)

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
        to_port = (turned[live] < -ALTERED).any() and self._to_port[
            max(first, acted - self._steps(_LASTING))
        ]
        remark = f"could not hold on: was keeping clear of {busy[0]}" if busy else ""
        return "turned to port for a ship to port" * bool(to_port), remark

    def compels(self, index: int) -> bool:
        """Whether this ship gave cause to manoeuvre at a sample, or to return to the route."""
        if self.first is None or not self.first <= index <= self.last + self._steps(_RISK_TIME):
            return False
        if self.encounter in (Encounter.STAND_ON, Encounter.OVERTAKEN) and not self._yields:
            return bool((self._time_left[self.first : index + 1] < _MUST_ACT * self._scale).any())
        return True

    def _steps(self, encounter_times: float) -> int:
        return round(encounter_times * self._scale / self._own.step)
