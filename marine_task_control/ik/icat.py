"""iCAT: task priorities with smooth activations (Simetti and Casalino 2016)."""

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._columns import CEILING, FLOOR, GAIN, VALUE
from marine_task_control.ik._published import PublishedSolver
from marine_task_control.ik._stack import Stack

_DAMPING = 1e-4
_THRESHOLD = 1e-2
_SPARING = 10.0


class ICatSolver(PublishedSolver):
    """The method that Gava and Lagomarsino (2020) apply. From ρ = 0 and Q = I, each level does

        W = J Q (J Q)^{#,A,Q}
        ρ ← ρ + Q (J Q)^{#,A,I} W (ẋ − J ρ)
        Q ← Q (I − (J Q)^{#,A,I} J Q)

    A holds the activations. That of a set rises from 0 to 1 across the task's ``buffer`` inside
    the bound, while ẋ draws the value back to the buffer's inner edge. Sets are therefore soft:
    a fast approach can pass the bound, and a wider buffer or a higher gain prevents it.
    """

    def _velocity(self, stack: Stack, jacobian: Array, drift: Array) -> Array:
        value, floor, ceiling, gain = stack.table[:, [VALUE, FLOOR, CEILING, GAIN]].T
        sizes = [span.stop - span.start for span in stack.spans]
        buffer = np.repeat([task.settings.buffer for task in stack.tasks], sizes)
        buffer = np.minimum(buffer, (ceiling - floor) / 2)
        error = np.clip(value, floor + buffer, ceiling - buffer) - value
        rising = 1 - _bell(np.abs(error) / np.maximum(buffer, 1e-12))
        stack.activations = np.where(stack.equalities, 1.0, rising)
        rates = gain * error - drift
        identity = np.eye(jacobian.shape[1])
        velocity, free = np.zeros(len(identity)), identity
        levels = [rows[stack.activations[rows] > 0] for rows in stack.levels]
        steps = [(jacobian[rows], stack.activations[rows], rates[rows]) for rows in levels]
        for rows, activation, rate in (*steps, (identity, np.ones(len(free)), 0.0)):
            if len(rows):
                reach = rows @ free
                inverse = _inverse(reach, activation, identity)
                weight = reach @ _inverse(reach, activation, free)
                velocity = velocity + free @ inverse @ weight @ (rate - rows @ velocity)
                free = free @ (identity - inverse @ reach)
        return velocity


def _bell(share: Array) -> Array:
    """Falls smoothly from 1 at 0 to 0 at 1."""
    return (1 + np.cos(np.pi * np.clip(share, 0.0, 1.0))) / 2


def _inverse(matrix: Array, activation: Array, free: Array) -> Array:
    """X^{#,A,Q} = (XᵀA X + η (I − Q)ᵀ(I − Q) + VᵀP V)⁻¹ XᵀA A, with P damping small eigenvalues."""
    used = np.eye(len(free)) - free
    values, vectors = np.linalg.eigh(matrix.T * activation @ matrix + _SPARING * used.T @ used)
    values = np.abs(values) + _DAMPING * _bell(values / _THRESHOLD)
    return (vectors / values) @ vectors.T @ (matrix.T * activation**2)
