"""Which constraint keeps the tool from a pose."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.planning.pose._optimise import Remembering
from marine_task_control.planning.pose._problem import TOLERANCE, Problem

_BASE_BOUNDS = (
    ("", ""),
    ("", ""),
    ("max_depth", "min_depth"),
    ("max_roll_deg",) * 2,
    ("max_pitch_deg",) * 2,
    ("", ""),
)


def nearest(problem: Problem, start: Array, rows: np.ndarray) -> tuple[Array, Array, Array]:
    """The x within the bounds that breaks ``rows`` least, its residuals, and their gradient."""
    at, free, x = Remembering(problem), problem.lower < problem.upper, start.copy()

    def broken(part: Array) -> tuple[Array, Array]:
        x[free] = part
        values, jacobian = at(x)
        counted = (rows < problem.equalities) | (values[rows] < 0)
        return values[rows] * counted, jacobian[rows] * counted[:, None]

    found = least_squares(
        lambda part: broken(part)[0],
        start[free],
        lambda part: broken(part)[1][:, free],
        (problem.lower[free], problem.upper[free]),
        max_nfev=60,
    )
    residuals, jacobian = broken(found.x)
    return x, residuals, residuals @ jacobian


def obstruction(problem: Problem, starts: Sequence[Array]) -> tuple[str, Array]:
    """What fails first as the constraints are added: the pose, the clearances, the statics.

    It is empty if all can be met, and comes with the x that is nearest to meeting them.
    """
    every, last = np.arange(len(problem.constraints(starts[0]).values)), problem.equalities
    for rows in (every[:6], np.concatenate((every[:6], every[last:])), every):
        tries = []
        for start in starts:
            tries.append(nearest(problem, start, rows))
            if np.abs(tries[-1][1]).max() < TOLERANCE:
                break
        x, residuals, gradient = min(tries, key=lambda found: float(found[1] @ found[1]))
        if np.abs(residuals).max() < TOLERANCE:
            continue
        limits = _limits(problem, x, gradient)
        if len(rows) == 6:
            return " and ".join(limits) or "the reach of the joints", x
        if len(rows) < len(every):
            return _collision(problem, x, residuals[6:]), x
        axis = problem.robot.velocity_names[np.abs(residuals[6:last]).argmax()]
        return " and ".join([f"the balance of weight and buoyancy in {axis}", *limits]), x
    return "", x


def _limits(problem: Problem, x: Array, gradient: Array) -> list[str]:
    """The bounds that the error presses on, the hardest first."""
    joints = problem.robot.joint_names
    names = [
        *_BASE_BOUNDS,
        *((f"the lower limit of {joint}", f"the upper limit of {joint}") for joint in joints),
        ("", ""),
        ("", ""),
        *((f"the thrust of {thruster.name}",) * 2 for thruster in problem.thrusters),
        *((f"the effort of {joint}",) * 2 for joint in joints),
    ]
    room = np.where(gradient > 0, x - problem.lower, problem.upper - x)
    pressure = np.abs(gradient) * (room < 1e-2)
    order = [k for k in np.argsort(-pressure) if pressure[k] > 0.05 * pressure.max() + 1e-9]
    return [name for k in order if (name := names[k][int(gradient[k] < 0)])][:3]


def _collision(problem: Problem, x: Array, residuals: Array) -> str:
    state = problem.robot.at(problem.configuration(x))
    gaps = [Clearance([shape]).measure(state).value for shape in problem.obstacles]
    if residuals.argmin() >= sum(map(len, gaps)):
        return "the clearance between the robot's own links"
    number = int(np.argmin([gap.min() for gap in gaps]))
    return f"the clearance from {problem.obstacles[number].name or f'obstacle {number + 1}'}"
