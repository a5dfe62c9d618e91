"""A straight move of a tool between two placements."""

import math

import numpy as np
import pinocchio as pin

from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.rotations import placement, rotation_from_vector

_LEVER = 0.5  # m of travel that a radian of turning counts for
_RAMP_TIME = 3.0  # s from rest to full speed


class ToolLine:
    """The position moves along a line and the orientation about one axis, both in proportion.

    ``motion`` is the whole shift (m) and the whole turn (rad), in the world's axes.
    """

    def __init__(self, start: Array, end: Array) -> None:
        self.start = start
        turn = pin.log3(end[:3, :3] @ start[:3, :3].T)
        self.motion = np.concatenate((end[:3, 3] - start[:3, 3], turn))

    def at(self, share: float) -> Array:
        """The 4 x 4 placement after that share of the way."""
        rotation = rotation_from_vector(share * self.motion[3:]) @ self.start[:3, :3]
        return placement(self.start[:3, 3] + share * self.motion[:3], rotation)

    def poses(self, count: int) -> list[Array]:
        """Evenly spaced placements. The last is the end."""
        return [self.at(share) for share in np.linspace(1.0, 0.0, count)[::-1]]

    def nearest(self, position: Array) -> float:
        """The share of the way at which the line passes a point most closely."""
        shift = self.motion[:3]
        along = (position - self.start[:3, 3]) @ shift / max(shift @ shift, 1e-12)
        return min(max(float(along), 0.0), 1.0)


class Progress:
    """The ``share`` of a way that a target has come: it speeds up to ``fastest`` (1/s), and stops.

    ``rate`` is that of the share. Set it to zero to go on from rest.
    """

    def __init__(self, fastest: float) -> None:
        self.fastest, self.share, self.rate = fastest, 0.0, 0.0

    def advance(self, period: float) -> None:
        """Go on at the last rate, and choose the next."""
        self.share = min(self.share + self.rate * period, 1.0)
        if self.share > 1 - 1e-9:
            self.share = 1.0
        change, left = self.fastest * period / _RAMP_TIME, 1 - self.share
        stopping = math.sqrt(change**2 / 4 + 2 * change * left / period) - change / 2
        self.rate = min(self.rate + change, self.fastest, stopping, left / period)


class LineProgress(Progress):
    """Progress along a line at ``speed`` (m/s)."""

    def __init__(self, line: ToolLine, speed: float) -> None:
        shift, turn = np.linalg.norm(line.motion.reshape(2, 3), axis=1)
        super().__init__(speed / max(shift, _LEVER * turn, 1e-6))
        self.line = line
