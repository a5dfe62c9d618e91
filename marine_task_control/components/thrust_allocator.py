"""The thrust_allocator node."""

from marine_task_control.allocation.surge_yaw import SurgeYawAllocator
from marine_task_control.components.craft import CraftComponent, CraftParameters
from marine_task_control.errors import InputError
from marine_task_control.messages.commands import (
    ACHIEVED_WRENCH,
    ACTUATOR_COMMANDS,
    ENABLED,
    WRENCH,
    ActuatorLayout,
)
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import Wrench


class ThrustAllocatorNode(CraftComponent[CraftParameters]):
    """Shares the wrench out among the actuators, and tells how much of it they make."""

    schema = CraftParameters

    def __init__(self, parameters: CraftParameters) -> None:
        super().__init__(parameters)
        actuators = ActuatorSet(self.vehicle.actuators)
        try:
            self._allocator = SurgeYawAllocator(actuators)
        except InputError as error:
            raise InputError(error.cause, file=parameters.vehicle, place="actuators") from None
        self._layout = ActuatorLayout(actuators.channels)
        self._previous: tuple[float, ...] = actuators.neutral
        self._enabled = self.subscribe(ENABLED)
        self._wrench = self.trigger = self.subscribe(WRENCH)
        self._achieved = self.advertise(ACHIEVED_WRENCH)
        self._commands = self.advertise(ACTUATOR_COMMANDS)

    def step(self, period: float) -> None:
        """Publish the commands. While the gate is shut, they start from neutral."""
        if self._enabled.value is False:
            self._previous = self._allocator.actuators.neutral
        wrench = self._wrench.value or Wrench()
        self._previous, achieved = self._allocator.allocate(wrench, self._previous, period)
        self._achieved.publish(achieved)
        self._commands.publish(self._layout.joints(self._previous))
