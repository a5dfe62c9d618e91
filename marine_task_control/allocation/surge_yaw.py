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
        bounds = self.actuators.reachable(previous, period)
        least = most = 0.0
        for effect, (lower, upper) in zip(self.actuators.effects, bounds, strict=True):
            a, b = effect.yaw * lower, effect.yaw * upper
            least, most = (least + a, most + b) if a < b else (least + b, most + a)
        yaw, surge = clamp(wrench.yaw, least, most), wrench.surge
        rows = list(zip(self._per_surge, self._per_yaw, bounds, strict=True))
        for per_surge, per_yaw, (lower, upper) in rows:
            if per_surge:
                value = clamp(per_surge * surge + per_yaw * yaw, lower, upper)
                surge = (value - per_yaw * yaw) / per_surge
        command = tuple([clamp(a * surge + b * yaw, *bound) for a, b, bound in rows])
        return Allocation(command, self.actuators.wrench(command))
