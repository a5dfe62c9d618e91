"""The diagnostics that name a vehicle as off its track, saturated, oscillating or heeled."""

import math
from collections.abc import Sequence
from typing import Any

from marine_task_control.components.craft.base import CraftComponent
from marine_task_control.estimation._symptoms import Heel, Strain, Straying, Swings, patience
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.models.actuators import Channel


class Glances:
    """Spaces out a watch, since what it looks for takes many seconds."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        self._interval, self._waited = patience(node.vehicle) / 25, 0.0

    def due(self, period: float) -> float:
        """The time (s) since the last look if another is due, and else zero."""
        waited = self._waited + period
        self._waited = waited if waited < self._interval else 0.0
        return waited - self._waited


class TrackWatch:
    """Raises ``off_track`` for an error that lasts, and ``oscillating`` for weaving."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        self._node, wait = node, patience(node.vehicle)
        self._straying, self._weaving = Straying(wait), Swings(3 * wait)

    def reset(self) -> None:
        """The vehicle has a new aim, or is not free to go for it."""
        self._straying.reset()
        self._weaving.reset()
        self._node.fault("off_track", None)
        self._node.fault("oscillating", None)

    def update(self, error: float, across: float, limit: float, period: float, aim: str) -> None:
        """Take the distance (m) from the ``aim``, and its part to starboard."""
        off = self._straying.update(error, limit, period)
        self._node.fault("off_track", f"off its {aim} by {error:.3g} m" if off else None)
        weaving = self._weaving.update(across, 2 * limit, period)
        self._node.fault("oscillating", f"oscillating about its {aim}" if weaving else None)


class ActuatorWatch:
    """Raises ``saturated`` and ``oscillating``, with the names of the actuators."""

    def __init__(self, node: CraftComponent[Any], channels: Sequence[Channel]) -> None:
        self._node = node
        self._strains = [Strain(channel, patience(node.vehicle)) for channel in channels]
        self._raised = False

    def update(self, command: Sequence[float], period: float) -> None:
        """Take a step's commands."""
        found = [
            s for s, value in zip(self._strains, command, strict=True) if s.update(value, period)
        ]
        if found or self._raised:
            self._raised = bool(found)
            for key in "saturated", "oscillating":
                names = ", ".join(dict.fromkeys(s.channel.name for s in found if getattr(s, key)))
                self._node.fault(key, f"{key}: {names}" if names else None)

    def figures(self) -> dict[str, object]:
        """The busiest actuator's recent travel, and the most time at a limit."""
        return {
            "travel (ranges/min)": max(strain.travel for strain in self._strains),
            "at a limit (%)": 100 * max(strain.limited for strain in self._strains),
        }


class HeelWatch:
    """Raises ``heeled``."""

    def __init__(self, node: CraftComponent[Any]) -> None:
        self._node, self._heel = node, Heel()

    def update(self, attitude: Vector3, wanted: Vector3, limit_deg: float, period: float) -> None:
        """Take the attitude, and the one that is asked for."""
        if attitude[:2] == wanted[:2] and not self._heel.angle:
            return
        heeled = self._heel.update(attitude, wanted, math.radians(limit_deg), period)
        text = f"heeled by {math.degrees(self._heel.angle):.0f}°" if heeled else None
        self._node.fault("heeled", text)
