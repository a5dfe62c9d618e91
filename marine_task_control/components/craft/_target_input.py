"""The other ships, as a node that keeps clear of them hears of them."""

import math

from marine_task_control.avoidance.method import Hull, Target
from marine_task_control.components.component import AnyComponent
from marine_task_control.messages.navigation import TARGET_HULLS, TARGET_RADII, TARGETS
from marine_task_control.models.state import VehicleState


class TargetInput:
    """The component's parameters include ``safe_distance`` and ``target_timeout``."""

    def __init__(self, component: AnyComponent) -> None:
        self._component = component
        self._reports: dict[str, tuple[float, Target]] = {}
        self._hulls: dict[str, Hull] = {}
        self._radii = component.subscribe(TARGET_RADII)
        component.subscribe(TARGET_HULLS, lambda hulls, _: self._hulls.update(hulls))
        component.subscribe(TARGETS, self._take)

    def _take(self, target: Target, stamp: float) -> None:
        self._reports[target.name] = stamp, target

    def targets(self, own: VehicleState | None) -> list[Target]:
        """Every ship at the time of this step."""
        now, parameters = self._component.moment.stamp, self._component.parameters
        radii, targets = self._radii.value or {}, []
        for stamp, target in list(self._reports.values()):
            if abs(now - stamp) > parameters.target_timeout:
                del self._reports[target.name]
                continue
            name, position, velocity, _ = target.after(now - stamp)
            length, beam, status = self._hulls.get(name, Hull())
            heading = math.atan2(velocity[1], velocity[0]) if any(velocity) else target.heading
            radius = radii.get(name, parameters.safe_distance)
            hull = {"length": length, "beam": beam or length / 6, "status": status}
            targets.append(Target(name, position, velocity, radius, heading=heading, **hull))
        return targets
