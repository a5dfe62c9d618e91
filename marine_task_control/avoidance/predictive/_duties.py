"""Which ships call for action, and the own ship's role toward each."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.avoidance.colregs import Encounter, classify
from marine_task_control.avoidance.method import Target
from marine_task_control.avoidance.predictive._costs import Duty
from marine_task_control.avoidance.predictive._gains import PredictiveGains
from marine_task_control.avoidance.predictive._manoeuvres import HORIZON, Own, Tracks, wrapped
from marine_task_control.avoidance.predictive._passing import Passing
from marine_task_control.avoidance.predictive._ships import NARROW, NEAR, OPEN, Ships

_ON_COURSE = math.cos(math.radians(30.0))
_TURN_SEEN, _TURN_REVIEWS = math.radians(6.0), 3
_MOST_SLOWED_FOR = 8
_OBSTACLE_TIME = 1.3  # encounter times before a still ship's distance at which to act
_CONFINED_TIME = 2.5  # the same, at most, for a ship in confined water
_SLOWING_TIME = 0.25  # the same, to slow down; once slow, it stays so for four times as long


class Risks:
    """The ships as they bear on one track. It updates ``duties``, which outlives it.

    ``entry`` is when (s) each would come too near. ``due`` has the rows of those that call for
    action now, and ``urgent`` tells that it cannot wait. None will for ``calm`` seconds.
    ``slow_for`` has the rows of those about to be passed where the speed should be low.
    """

    def __init__(
        self,
        own: Own,
        track: Tracks,
        ships: Ships,
        names: Sequence[str],
        gains: PredictiveGains,
        duties: dict[str, Duty],
        evading: bool,
        slow: bool,
    ) -> None:
        self._own, self._ships, self._track, self._evading = own, ships, track, evading
        self.passing = passing = Passing(track, ships)
        self.ranges = ships.ranges(own.position)
        least = np.where(ships.water == OPEN, ships.radius, ships.floor)
        limits = (0.98 * self.ranges).clip(least, ships.radius + ships.margin)
        self.entry, pieces = passing.entry(limits)
        danger = self.entry
        if ships.water.any():
            near = passing.entry((0.98 * self.ranges).clip(ships.floor, NEAR * ships.floor))[0]
            danger = np.where(ships.water == OPEN, danger, near)
        self.by_row: dict[int, Duty] = {}
        self.due: list[int] = []
        self.slow_for: list[int] = []
        self.urgent = False
        self.calm = math.inf
        if ships.caution.any():
            self._take_cautions(slow)
        at_risk = self.entry < HORIZON * ships.scale
        known = [row for row, name in enumerate(names) if name in duties] if duties else []
        before = dict(duties)
        duties.clear()
        for row in sorted({*known, *np.flatnonzero(at_risk).tolist()}):
            name, entry = names[row], self.entry[row] / ships.scale[row]
            duty = before.get(name)
            if at_risk[row]:
                course, duty = self._duty(row, int(pieces[row]), duty)
                notice = gains.stand_on_time if duty.stands_on else gains.give_way_time
                # Beyond a bend, the roles are not yet what they will be.
                if math.cos(course - own.course) < _ON_COURSE:
                    notice = min(notice, 2.0)
                if ships.water[row] != OPEN:
                    notice = min(notice, _CONFINED_TIME)
                if duty.encounter is Encounter.STATIONARY:
                    notice = min(notice, _OBSTACLE_TIME)
                self.calm = min(self.calm, max(entry - notice, 0.0) * float(ships.scale[row]))
                if entry < notice:
                    self.due.append(row)
                    self.urgent |= bool(danger[row] < ships.scale[row])
                    duty.acting = True
            elif self._is_past(row, before[name]):
                continue
            assert duty is not None
            duties[name] = self.by_row[row] = duty
            _watch_her_course(duty, before.get(name, duty), complex(ships.velocity[row]))

    def _take_cautions(self, slow: bool) -> None:
        rows = np.flatnonzero(self._ships.caution)
        ships = self._ships.only(rows).middles()
        passing, ranges = Passing(self._track, ships), ships.ranges(self._own.position)
        closes = passing.distance[:, 0] < np.minimum(ships.caution, (0.98 + slow) * ranges)
        wait = passing.entry(ships.caution)[0] - (1 + 3 * slow) * _SLOWING_TIME * ships.scale
        order = np.argsort(-ranges, kind="stable")
        self.slow_for = rows[order[(closes & (wait <= 0))[order]]][:_MOST_SLOWED_FOR].tolist()
        self.calm = float(wait[closes & (wait > 0)].min(initial=math.inf))

    def _is_past(self, row: int, duty: Duty) -> bool:
        """Whether a ship stays far off, and is not closed even if she resumes her course."""
        own, ships = self._own, self._ships
        if self.passing.distance[row, 0] < 4 * ships.radius[row]:
            return False
        relative = duty.her_velocity - cmath.rect(own.speed, own.course)
        closing = ((ships.position[row] - own.position).conjugate() * relative).real < 0
        return not (closing and duty.acting and self._evading)

    def _duty(self, row: int, piece: int, duty: Duty | None) -> tuple[float, Duty]:
        """The course on which the ship is met, and the role as if that were sailed already."""
        own, ships, track = self._own, self._ships, self._track
        position, course, her = own.position, own.course, complex(ships.velocity[row])
        if piece >= track.joined and not self._evading:
            (start, end), times = track.points[piece : piece + 2, 0], track.times[piece:, 0]
            if times[1] > times[0] and end != start:
                course = cmath.phase(end - start)
                position = start - (end - start) * times[0] / (times[1] - times[0])
        if duty is None or _has_changed(duty.her_velocity, her):
            there = complex(ships.position[row])
            target = Target("", (there.real, there.imag, 0.0), (her.real, her.imag, 0.0))
            encounter = classify((position.real, position.imag, 0.0), course, target)
            to_port = math.sin(cmath.phase(there - position) - course) < 0.02
            duty = Duty(encounter, own.course, her, to_port)
        elif not duty.acting and not self._evading:
            duty.course = own.course
        if ships.side[row] and ships.water[row] == NARROW:
            duty.encounter = Encounter.HEAD_ON  # However the channel bends between the two.
        # Whoever overtakes keeps out of the way, whatever her status (rule 13 a).
        rule, overtaken = int(ships.rule[row]), duty.encounter is Encounter.OVERTAKEN
        if duty.stands_on and (rule == 9 or not overtaken):
            duty.rule = rule
        return course, duty


def _watch_her_course(duty: Duty, before: Duty, velocity: complex) -> None:
    course = cmath.phase(velocity) if velocity else math.nan
    turn = wrapped(course - before.her_course)
    duty.her_course = before.her_course if abs(turn) < _TURN_SEEN else course
    duty.turning = before.turning - int(np.sign(before.turning))
    if abs(turn) >= _TURN_SEEN:
        duty.turning = int(math.copysign(_TURN_REVIEWS, turn))


def _has_changed(before: complex, now: complex) -> bool:
    """Whether a ship has stopped, got under way or turned by 45°."""
    return bool(before) != bool(now) or math.cos(cmath.phase(now) - cmath.phase(before)) < 0.7
