"""What a layout of actuators can do."""

from collections.abc import Mapping, Sequence

from marine_task_control.allocation.layout import LayoutAllocator
from marine_task_control.geometry.arrays import Vector2
from marine_task_control.models.state import Wrench

_BOUNDLESS = 1e12  # as a force, and as the time that the actuators get


def capability(
    allocator: LayoutAllocator, health: Mapping[str, float] | None = None
) -> dict[str, Vector2]:
    """The least and the most on each axis that it controls, with the other such axes at zero.

    The allocator must have its axes in one group, and is left with that ``health``.
    """
    allocator.set_health(health or {})
    neutral: Sequence[float] = allocator.actuators.neutral

    def reach(axis: str, sign: float) -> float:
        wrench = Wrench(**{axis: sign * _BOUNDLESS})
        return (
            round(getattr(allocator.allocate(wrench, neutral, _BOUNDLESS).achieved, axis), 5) + 0.0
        )

    return {axis: (reach(axis, -1.0), reach(axis, 1.0)) for axis in allocator.controlled}
