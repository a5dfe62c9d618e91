"""Which axes a set of actuators controls."""

from collections.abc import Sequence

import numpy as np

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.geometry.arrays import Array
from marine_task_control.models.actuators import ActuatorSet, Fin, Rudder
from marine_task_control.models.state import Wrench
from marine_task_control.models.vehicle import Vehicle

Priority = Sequence[Sequence[str]]
"""Groups of axes, the most important first."""

_KEEP_FIRST = "surge", "yaw", "heave", "sway", "pitch", "roll"


def default_priority(actuators: ActuatorSet) -> Priority:
    """Steering before speed with rudders, fins or two propellers; else all axes as one."""
    surfaces = any(isinstance(member, Fin | Rudder) for member in actuators.members.values())
    return (("yaw",), ("pitch",), ("surge",)) if surfaces or len(actuators.channels) == 2 else ()


def hovers(vehicle: Vehicle) -> bool:
    """Whether it changes depth by thrust, and so needs no forward speed to do so."""
    return vehicle.submerged and "heave" in controlled_axes(vehicle)


def controlled_axes(vehicle: Vehicle) -> tuple[str, ...]:
    """The axes that the vehicle file names, or else those that its actuators set apart clearly.

    Of two axes that go together, as a rudder's sway and yaw do, it is the one that steers.
    """
    if vehicle.controlled_axes is not None:
        return vehicle.controlled_axes
    actuators = ActuatorSet(vehicle.actuators)
    if any(getattr(member, "link", None) for member in vehicle.actuators):
        return vehicle.free_axes
    matrix = np.array(actuators.effects_at(vehicle.cruise_speed)).T
    matrix[3:] /= vehicle.length
    matrix /= np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    ranked = ranked_axes(vehicle.free_axes, default_priority(actuators))
    order = [axis for group in ranked for axis in group if np.abs(matrix[axis]).max() > 0.01]
    return tuple(Wrench._fields[axis] for axis in sorted(independent_rows(matrix, order, 0.05)[0]))


def ranked_axes(axes: Sequence[str], priority: Priority) -> list[list[int]]:
    """``axes`` as indices into a wrench, in groups. Those in no group of ``priority`` come last."""
    named = [axis for group in priority for axis in group]
    for axis in (*axes, *named):
        if axis not in Wrench._fields:
            raise InputError(unknown_name("axis", axis, Wrench._fields))
        if named.count(axis) > 1:
            raise InputError(f"{axis} has more than one priority")
    groups = (*priority, [axis for axis in _KEEP_FIRST if axis not in named])
    ranked = ([Wrench._fields.index(axis) for axis in group if axis in axes] for group in groups)
    return [group for group in ranked if group]


def independent_rows(
    matrix: Array, order: Sequence[int], tolerance: float = 1e-7
) -> tuple[list[int], Array, Array]:
    """The rows, taken in ``order``, that do not follow from those before: Gram-Schmidt.

    Also returns orthonormal rows Q and the lower triangular W for which Q = W · matrix[rows].
    """
    count, width = len(order), matrix.shape[1]
    sizes = np.sqrt((matrix * matrix).sum(axis=1)).tolist()
    work = np.hstack((matrix[list(order)], np.eye(count)))
    kept: list[int] = []
    for place, axis in enumerate(order):
        row = work[place]
        size = float(row[:width] @ row[:width]) ** 0.5
        if size > tolerance * sizes[axis] + 1e-12 * max(sizes):
            row /= size
            work[place + 1 :] -= (work[place + 1 :, :width] @ row[:width])[:, None] * row
            kept.append(place)
    work = work[kept]
    return [order[place] for place in kept], work[:, :width], work[:, width:][:, kept]
