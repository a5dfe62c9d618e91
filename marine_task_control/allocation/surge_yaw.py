"""Allocation in closed form for a vessel with two actuators."""

from collections.abc import Sequence

from marine_task_control.allocation.allocator import Allocation, Allocator
from marine_task_control.errors import InputError
from marine_task_control.geometry.angles import clamp
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import Wrench


class SurgeYawAllocator(Allocator):
    """For a propeller and a rudder, or two propellers. Steering comes before speed.

    The yaw moment is met as nearly as the limits allow, and then the surge force as nearly as
    that moment allows.
    """

    def __init__(self, actuators: ActuatorSet) -> None:
        super().__init__(actuators)
        if len(actuators.effects) != 2:
            raise InputError(f"it takes two actuators, not {len(actuators.effects)}")
        first, second = actuators.effects
        determinant = first.surge * second.yaw - second.surge * first.yaw
        if determinant == 0.0:
            raise InputError("the actuators cannot control surge and yaw separately")
        self._per_surge = second.yaw / determinant, -first.yaw / determinant
        self._per_yaw = -second.surge / determinant, first.surge / determinant

    def allocate(self, wrench: Wrench, previous: Sequence[float], period: float) -> Allocation:
        """See the class."""
        (low1, high1), (low2, high2) = self.actuators.reachable(previous, period)
        (a1, a2), (b1, b2), (first, second) = self._per_surge, self._per_yaw, self.actuators.effects
        # The ends of each actuator's range that turn most to port, and most to starboard.
        port1, starboard1 = (low1, high1) if first.yaw > 0.0 else (high1, low1)
        port2, starboard2 = (low2, high2) if second.yaw > 0.0 else (high2, low2)
        least = first.yaw * port1 + second.yaw * port2
        yaw = clamp(wrench.yaw, least, first.yaw * starboard1 + second.yaw * starboard2)
        surge = wrench.surge
        if a1:
            surge = (clamp(a1 * surge + b1 * yaw, low1, high1) - b1 * yaw) / a1
        if a2:
            surge = (clamp(a2 * surge + b2 * yaw, low2, high2) - b2 * yaw) / a2
        command = (
            clamp(a1 * surge + b1 * yaw, low1, high1),
            clamp(a2 * surge + b2 * yaw, low2, high2),
        )
        return Allocation(command, self.actuators.wrench(command))
