"""How each task stands, and what keeps it from its goal."""

from dataclasses import dataclass

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._columns import CEILING, FLOOR, VALUE
from marine_task_control.ik._stack import Stack
from marine_task_control.models.robot import Kinematics

OUT_OF_REACH = "reach"
"""What blocks a task that no motion of the robot would improve."""

_TOUCHING = 2e-3
"""A bound nearer than this is taken to be in the way."""


@dataclass(frozen=True)
class TaskStatus:
    """One task at the last step.

    ``error`` is the distance of its values from their bounds, and ``margin`` the least room that
    a set has left, negative outside. ``activation`` runs from 0 (idle) to 1. ``blocked_by`` names
    what stops an error from shrinking: a higher task, ``"<joint> limit"`` or `OUT_OF_REACH`.
    """

    name: str
    value: Array
    error: float
    margin: float
    activation: float
    blocked_by: str | None


def _obstructions(stack: Stack, state: Kinematics, above: int) -> list[tuple[str, Array, bool]]:
    """For what touches its bound or is an equality: name, outward normal, and whether two-sided."""
    robot = state.robot
    position = state.configuration[-robot.size :]
    found = []
    for j, unit in enumerate(np.eye(robot.size)):
        name = robot.velocity_names[j]
        if not robot.actuated[j]:
            found.append((f"{name} unactuated", unit, True))
        for sign, limit in ((-1, robot.lower[j]), (1, robot.upper[j])):
            if sign * (limit - position[j]) < _TOUCHING:
                found.append((f"{name} limit", sign * unit, False))
    table = stack.table[:above]
    owners = np.repeat(
        np.arange(len(stack.tasks)), [span.stop - span.start for span in stack.spans]
    )
    for sign, column in ((-1, FLOOR), (1, CEILING)):
        for i in np.flatnonzero(sign * (table[:, column] - table[:, VALUE]) < _TOUCHING):
            equal = table[i, FLOOR] == table[i, CEILING]
            found.append((stack.tasks[owners[i]].name, sign * stack.jacobian[i], equal))
    return found


def blocker(stack: Stack, state: Kinematics, span: slice) -> str | None:
    """What holds the rows ``span`` at a stationary point of their error (the KKT conditions).

    The steepest descent is split among the obstructions. If next to nothing is left, the task is
    blocked, by the one that takes most.
    """
    error, jacobian = stack.errors[span], stack.jacobian[span]
    if not stack.finite.all() or np.linalg.norm(error) < 1e-4:
        return None
    descent = -jacobian.T @ error / np.linalg.norm(error)
    small = 0.02 * max(float(np.abs(jacobian).max()), 0.05)
    if np.linalg.norm(descent) < small:
        return OUT_OF_REACH
    above = stack.starts[np.searchsorted(stack.starts, span.start, side="right") - 1]
    candidates = _obstructions(stack, state, int(above))
    while candidates:
        names, normals, two_sided = map(np.array, zip(*candidates, strict=True))
        pull = np.linalg.lstsq(normals.T, descent, rcond=1e-6)[0]
        wrong = np.where(two_sided, 0.0, pull)
        if wrong.min() < -1e-9:
            del candidates[wrong.argmin()]
        elif np.linalg.norm(descent - normals.T @ pull) < 3 * small:
            force = np.abs(pull) * np.linalg.norm(normals, axis=1)
            return str(names[force.argmax()])
        else:
            break
    return None
