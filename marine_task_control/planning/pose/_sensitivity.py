"""Kampras' second method (section 3.4.2): carry an optimum along by its KKT conditions."""

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.optimize import nnls

from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Array
from marine_task_control.planning.pose._problem import TOLERANCE, Problem

_TOUCHING = 1e-6
_CORRECTIONS = 3
_MOST_DRIFT = 2e-3
"""The largest error in the gradient of the Lagrangian, against a cost gradient of about one."""


class Sensitivity:
    """While the same constraints stay active, a change of the goal moves the optimum by

        [H Aᵀ; A 0] [dx; λ] = −[∇f; c]

    with H the Lagrangian's Hessian at the last full solve, A the active constraints' Jacobian, and
    c their values for the new goal. This is (3.79) with the present residuals kept on the right,
    so that errors do not add up. Unknowns on a bound are left out. What the last move's linear
    model missed of c and ∇f is added in proportion, so one evaluation is enough on a smooth path.
    """

    def __init__(self, problem: Problem, x: Array) -> None:
        self._problem, self._x = problem, x
        self._values, self._jacobian = problem.constraints(x)
        last, unit = problem.equalities, np.eye(len(x))
        fixed = problem.lower == problem.upper
        side = (x > problem.upper - _TOUCHING) * 1.0 - (x < problem.lower + _TOUCHING)
        bounds = np.flatnonzero(side * ~fixed)
        near = last + np.flatnonzero(self._values[last:] < _TOUCHING)
        equal = self._jacobian[:last]
        normals = np.vstack((equal, -equal, -self._jacobian[near], (side[:, None] * unit)[bounds]))
        # Of limits that are reached together, this keeps an independent set.
        pull = nnls(normals[:, ~fixed].T, -problem.gradient(x)[~fixed], maxiter=2000)[0]
        ahead, back, pressed, held = np.split(pull, np.cumsum((last, last, len(near))))
        self._rows = np.concatenate((np.arange(last), near[pressed > 0]))
        self._side = np.zeros(len(x))
        self._side[bounds[held > 0]] = side[bounds[held > 0]]
        self._free = np.flatnonzero(~fixed & (self._side == 0))
        self._hessian = self._curvature(np.concatenate((ahead - back, -pressed[pressed > 0])))
        self._move, self._missed = np.zeros(6), np.zeros(len(self._values))
        self._missed_slope = np.zeros(len(x))
        count = len(self._free)
        self._matrix = -1e-12 * np.eye(count + len(self._rows))
        self._matrix[:count, :count] = self._hessian[np.ix_(self._free, self._free)]

    def _curvature(self, multipliers: Array) -> Array:
        """H, by differences of the analytic gradients. The constraints are linear in the loads."""
        problem, x, step = self._problem, self._x, 1e-6
        hessian, size = np.zeros((len(x), len(x))), problem.robot.size
        curved = size if len(self._rows) > problem.equalities else size - 3
        for k in range(size - curved, size):
            if problem.lower[k] < problem.upper[k] and not self._side[k]:
                moved = problem.constraints(x + step * (np.arange(len(x)) == k)).jacobian
                change = multipliers @ (moved - self._jacobian)[self._rows] / step
                hessian[k] = hessian[:, k] = change
        problem.state.update(problem.configuration(x))
        return hessian + np.diag(problem.curvature)

    def update(self) -> Array | None:
        """The optimum for the problem's new goal, or None if it must be solved afresh.

        That is so when a limit is reached or left, or when the error does not die out.
        """
        problem, free, rows, count = self._problem, self._free, self._rows, len(self._free)
        x, values, jacobian, matrix = self._x, self._values, self._jacobian, self._matrix
        values[:6] = problem.goal.measure(problem.state).value
        move, before = values[:6], self._move
        along = clamp(float(move @ before) / (float(before @ before) + 1e-18), -2.0, 2.0)
        values, missed_slope = values + along**2 * self._missed, along * self._missed_slope
        gradient = problem.gradient(x) + missed_slope
        for _ in range(_CORRECTIONS):
            active = jacobian.take(rows, 0).take(free, 1)
            matrix[count:, :count], matrix[:count, count:] = active, active.T
            *_, answer, singular = dgesv(matrix, -np.concatenate((gradient[free], values[rows])))
            if singular:
                return None
            moved, multipliers = x.copy(), answer[count:]
            moved[free] += answer[:count]
            x = np.minimum(np.maximum(moved, problem.lower), problem.upper)
            if not np.abs(moved - x).max() < TOLERANCE:
                return None
            (values, jacobian), gradient = problem.constraints(x), problem.gradient(x)
            slope = gradient + multipliers @ jacobian.take(rows, 0)
            missed_slope = missed_slope + slope
            if problem.violation(values) < TOLERANCE and np.abs(slope[free]).max() < _MOST_DRIFT:
                self._missed = values - self._values - self._jacobian @ (x - self._x)
                self._move, self._missed_slope = move, missed_slope
                self._x, self._values, self._jacobian = x, values, jacobian
                released = multipliers[problem.equalities :].max(initial=0.0)
                return x if max(released, (slope * self._side).max()) < _MOST_DRIFT else None
        return None
