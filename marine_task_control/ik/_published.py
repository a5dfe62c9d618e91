"""What the two published methods share: given velocities, and a command that is safe to send."""

from abc import abstractmethod

import numpy as np

from marine_task_control.geometry.arrays import Array
from marine_task_control.ik._columns import DRIFT
from marine_task_control.ik._stack import Stack
from marine_task_control.ik.solver import Solver


class PublishedSolver(Solver):
    """Scales a method's answer to the speed limits and stops joints at theirs.

    Neither method bounds acceleration, and this adds no such bound.
    """

    @abstractmethod
    def _velocity(self, stack: Stack, jacobian: Array, drift: Array) -> Array:
        """The velocity of the joints that the solver moves; ``drift`` includes the others."""

    def _activations(self, stack: Stack) -> Array:
        return stack.activations

    def _solve(self, stack: Stack, period: float) -> Array:
        free, velocity = np.isnan(self._prescribed), np.nan_to_num(self._prescribed)
        if not (stack.finite.all() and np.isfinite(self._position).all()):
            self._note_fault(stack)
        elif free.any():
            robot = self.robot
            drift = stack.table[:, DRIFT] + stack.jacobian @ velocity
            wanted = self._velocity(stack, stack.jacobian[:, free], drift)
            wanted /= max(1.0, np.max(np.abs(wanted) / robot.max_speed[free]))
            down = np.minimum(robot.lower - self._position, 0.0) / period
            up = np.maximum(robot.upper - self._position, 0.0) / period
            velocity[free] = np.clip(wanted, down[free], up[free])
        return velocity
