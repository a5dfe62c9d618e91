"""Kampras' first method: sequential quadratic programming from a starting point."""

import warnings

import numpy as np
from scipy.optimize import Bounds, minimize

from marine_task_control.geometry.arrays import Array
from marine_task_control.planning.pose._problem import TOLERANCE, Constraints, Problem


class Remembering:
    """The constraints at the last point asked for, as an optimiser asks several times at each."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._key = problem, b""

    def __call__(self, x: Array) -> Constraints:
        """As `Problem.constraints`."""
        if (key := x.tobytes()) != self._key:
            self._key, self._found = key, self._problem.constraints(x)
        return self._found


def optimise(problem: Problem, start: Array, lower: Array, upper: Array) -> Array | None:
    """A local optimum within the bounds, or None if the search ends outside the constraints."""
    at, last = Remembering(problem), problem.equalities
    start = np.clip(start, lower, upper)
    # A row that no unknown can change, such as a planar robot's roll, would stop the solver.
    probe = np.clip(start + 0.01 * np.cos(np.arange(len(start))), lower, upper)
    rows = np.abs(at(probe).jacobian[:, lower < upper]).max(axis=1) > 1e-10
    equal, unequal = np.flatnonzero(rows[:last]), last + np.flatnonzero(rows[last:])
    constraints = [
        {
            "type": kind,
            "fun": lambda x, kept=kept: at(x).values[kept],
            "jac": lambda x, kept=kept: at(x).jacobian[kept],
        }
        for kind, kept in (("eq", equal), ("ineq", unequal))
        if len(kept)
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = minimize(
            problem.cost,
            start,
            jac=True,
            method="SLSQP",
            bounds=Bounds(lower, upper),
            constraints=constraints,
            options={"ftol": 1e-8, "maxiter": 100},
        )
    x = np.clip(result.x, lower, upper)
    return x if np.isfinite(x).all() and problem.violation(at(x).values) < TOLERANCE else None


def settle(problem: Problem, x: Array) -> Array:
    """A start moved toward the tool's pose by damped Gauss-Newton steps, which are cheap.

    A joint with about a full turn of range goes on from its other end when it passes a limit.
    """
    size, x = problem.robot.size, x.copy()
    lower, upper = problem.lower[:size], problem.upper[:size]
    wraps = problem.robot.turns & (upper - lower > 6.0) & np.isfinite(upper - lower)
    for _ in range(12):
        values, jacobian = problem.constraints(x)
        error, rates = values[:6], jacobian[:6, :size]
        if np.abs(error).max() < 0.01:
            break
        descent = -rates.T @ error
        rates = rates * (np.where(descent > 0, upper - x[:size], x[:size] - lower) > 1e-9)
        change = -rates.T @ np.linalg.solve(rates @ rates.T + 0.01 * np.eye(6), error)
        moved = x[:size] + change / max(1.0, np.abs(change[3:]).max())
        moved -= wraps * 2 * np.pi * (1.0 * (moved > upper) - (moved < lower))
        x[:size] = np.clip(moved, lower, upper)
    return x
