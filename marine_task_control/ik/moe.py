"""Set-based singularity-robust task-priority inverse kinematics, as Moe (2016) published it."""

import itertools

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._columns import CEILING, FLOOR, GAIN, VALUE
from marine_task_control.ik._published import PublishedSolver
from marine_task_control.ik._stack import Stack

_MAX_MODES = 4096


class MoeSolver(PublishedSolver):
    """The reference: q̇ = J₁⁺ σ̇₁ + N₁ J₂⁺ σ̇₂ + N₁₂ J₃⁺ σ̇₃ + ... (2.66), in the first mode that fits.

    A mode is a choice of sets to treat as equalities. Modes are tried from the least restrictive
    until no idle set would move further out (Algorithm 6.1, Table 6.1). Sets above every equality
    are frozen; lower ones are driven back to their bound. Only sets at or past a bound are
    candidates, and after 4,096 modes all of those are made active.
    """

    def _velocity(self, stack: Stack, jacobian: Array, drift: Array) -> Array:
        table, equal, levels = stack.table, stack.equalities, stack.levels
        below, above = table[:, VALUE] <= table[:, FLOOR], table[:, VALUE] >= table[:, CEILING]
        rates = -table[:, GAIN] * stack.errors
        rates[np.cumsum(equal) == 0] = 0.0
        candidates = np.flatnonzero((below | above) & ~equal).tolist()
        modes = itertools.chain.from_iterable(
            itertools.combinations(candidates, count) for count in range(len(candidates))
        )
        for mode in (*itertools.islice(modes, _MAX_MODES), candidates):
            active = equal.copy()
            active[list(mode)] = True
            velocity = _project([rows[active[rows]] for rows in levels], jacobian, rates - drift)
            rate = jacobian @ velocity + drift
            if not (~active & ((below & (rate < 0)) | (above & (rate > 0)))).any():
                break
        stack.activations = active.astype(float)
        return velocity


def _project(levels: list[np.ndarray], jacobian: Array, rates: Array) -> Array:
    velocity, higher = np.zeros(jacobian.shape[1]), jacobian[:0]
    for rows in levels:
        if len(rows):
            own = np.linalg.pinv(jacobian[rows], 1e-10) @ rates[rows]
            velocity += own - np.linalg.pinv(higher, 1e-10) @ (higher @ own)
            higher = np.vstack([higher, jacobian[rows]])
    return velocity
