"""What a simulated craft hears of other ships."""

import cmath
import math
from collections.abc import Sequence
from random import Random

from marine_task_control.avoidance.method import Hull, Target
from marine_task_control.components.component import AnyComponent
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages.navigation import (
    TARGET_HULLS,
    TARGET_RADII,
    TARGETS,
    TARGETS_COUNT,
)
from marine_task_control.simulation.ships import ReportSpec, ScriptedShip, ShipSpec

_FEW = 6  # ships, which are all reported in every step
_NEAR = 2000.0  # m
_NEAR_PERIOD, _FAR_PERIOD = 1.0, 10.0  # s


class ShipReports:
    """Publishes a simulator's ships.

    Exact reports of many ships are sent less often, but always when one turns, so that dead
    reckoning between them loses nothing.
    """

    def __init__(self, node: AnyComponent, ships: Sequence[ShipSpec], spec: ReportSpec) -> None:
        self._spec, self._gauss = spec, Random(spec.seed).gauss
        self._ships = [ScriptedShip(ship) for ship in ships]
        self._ends = [math.inf if s.silent_from is None else s.silent_from for s in ships]
        self._due = [0.0] * len(ships)
        self._sparing = len(ships) > _FEW and spec.period is None and not spec.noisy
        steady = spec == ReportSpec() and not self._sparing
        steady &= not any(ship.timed or ship.silent_from is not None for ship in ships)
        self._targets = node.advertise(TARGETS, len(ships) * steady)
        self._count = None if steady else node.advertise(TARGETS_COUNT)
        self._radii = {ship.name: ship.safe_distance for ship in ships if ship.safe_distance}
        self._radii_out = node.advertise(TARGET_RADII, 0) if self._radii else None
        self._hulls = {ship.name: ship.hull for ship in ships if ship.hull != Hull()}
        self._hulls_out = node.advertise(TARGET_HULLS, 0) if self._hulls else None

    def start(self) -> None:
        """Publish the ships' hulls and their own safe distances."""
        if self._hulls_out is not None:
            self._hulls_out.publish(self._hulls)
        if self._radii_out is not None:
            self._radii_out.publish(self._radii)

    def step(self, time: float, own: Vector3) -> None:
        """Publish the reports that are due."""
        count, now = 0, time + 1e-6
        for index in [index for index, due in enumerate(self._due) if due <= now]:
            ship, period = self._ships[index], self._spec.period or 0.0
            first, last = ship.span
            if now < first or time - 1e-6 > last or now >= self._ends[index]:
                self._due[index] = first if now < first else math.inf
                continue
            target = ship.at(time)
            if self._sparing:
                near = any(target.velocity) and math.dist(own, target.position) < _NEAR
                period = min(_NEAR_PERIOD if near else _FAR_PERIOD, ship.next_turn(now) - time)
            self._due[index] = time + period
            self._targets.publish(self._measured(target) if self._spec.noisy else target)
            count += 1
        if self._count is not None:
            self._count.publish(count)

    def _measured(self, target: Target) -> Target:
        spec, gauss = self._spec, self._gauss
        name, (north, east, depth), (ahead, across, down), _ = target
        course = gauss(math.atan2(across, ahead), math.radians(spec.course_noise_deg))
        velocity = cmath.rect(gauss(math.hypot(ahead, across), spec.speed_noise), course)
        place = gauss(north, spec.position_noise), gauss(east, spec.position_noise), depth
        return Target(name, place, (velocity.real, velocity.imag, down), heading=target.heading)
