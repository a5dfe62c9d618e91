"""The interface of the autopilot node's modes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

from marine_task_control.allocation.axes import controlled_axes
from marine_task_control.components.craft.base import CraftComponent
from marine_task_control.control.velocity import VelocityController, VelocityRelay
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages.markers import Marker
from marine_task_control.models.state import VehicleState, Wrench


class Sensed(NamedTuple):
    """What every mode knows in a step. ``achieved`` is what came of the last wrench."""

    state: VehicleState
    water_velocity: Vector3 | None
    achieved: Wrench | None
    enabled: bool


class AutopilotMode(ABC):
    """One way to tell the autopilot what to do. Only the mode that is chosen is built.

    It declares its own ports on ``node``, which steps on odom unless the mode sets its trigger.
    """

    relay: VelocityRelay | None = None

    def __init__(self, node: CraftComponent[Any]) -> None:
        self.node = node

    def velocity_loop(self) -> VelocityController:
        """The inner loop for the mode to use: its own, or a ``relay`` if the output is velocity."""
        vehicle = self.node.vehicle
        if self.node.parameters.output == "wrench":
            rates = ("max_rate", "max_turn_rate_deg")
            limited = any(getattr(one, rate, None) for one in vehicle.actuators for rate in rates)
            return VelocityController(vehicle.model(), controlled_axes(vehicle), None, limited)
        # ArduPilot keeps a vehicle level by itself, and moves none sideways on the surface.
        taken = ("surge", "sway", "heave", "yaw") if vehicle.submerged else ("surge", "yaw")
        axes = [axis for axis in controlled_axes(vehicle) if axis in taken]
        self.relay = VelocityRelay(vehicle.model(), axes)
        return self.relay

    @abstractmethod
    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """The wrench for this step, or None to drift."""

    @abstractmethod
    def reset(self) -> None:
        """Forget what was integrated: after a jump, and in every step while the gate is shut."""

    def configure(self) -> None:  # noqa: B027
        """Apply the node's parameters: once at the start, and after each change."""

    def figures(self) -> dict[str, object]:
        """Values for the diagnostics."""
        return {}

    def markers(self) -> Iterable[Marker]:
        """What to draw now."""
        return ()
