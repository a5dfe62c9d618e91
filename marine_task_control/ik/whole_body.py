"""Set-based avoidance for a snake-like robot, on the default solver."""

import math
from collections.abc import Sequence

import numpy as np

from marine_task_control.geometry.arrays import Array, Vector2
from marine_task_control.geometry.shapes import Shape
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.task import Measurement, Task
from marine_task_control.ik.tasks.clearance import Clearance, SelfCollision
from marine_task_control.models.robot import Kinematics
from marine_task_control.models.spine import Spine

_APPROACH_GAIN = 0.7  # 1/s; slow enough for a base that lags its commands
_SELF_CLEARANCE = 0.05  # m
_STRAIGHTENING = 0.02, 0.3  # the weight (m) and the gain (1/s) of the pull toward zero joints


class _Rates(Task):
    """Asks for ``rows`` @ velocity = ``wanted``, as given from outside at each step."""

    def __init__(self, name: str, size: int) -> None:
        super().__init__(name=name)
        self.ask(np.zeros((3, size)), np.zeros(3))

    def ask(self, rows: Array, wanted: Array) -> None:
        self._measurement = Measurement(np.zeros(len(rows)), rows, -wanted)

    def measure(self, state: Kinematics) -> Measurement:
        return self._measurement


class _Heights(Task):
    """σ = how far each point of the spine is inside the two ``limits`` on z (m)."""

    def __init__(self, spine: Spine) -> None:
        super().__init__(name="depth", lower=0.0)
        self._frames = spine.frames
        self.limits = -math.inf, math.inf

    def measure(self, state: Kinematics) -> Measurement:
        heights = np.array([state.position(frame)[2] for frame in self._frames])
        rows = np.array([state.jacobian(frame)[2] for frame in self._frames])
        room = np.concatenate([heights - self.limits[0], self.limits[1] - heights])
        return Measurement(np.minimum(room, 1e3), np.concatenate([rows, -rows]))


class _BodyClearance(Clearance):
    """Each link is the capsule around it, which also covers the joints as they bend."""

    _rounded = True


class WholeBodyAvoidance:
    """Keeps the robot clear of obstacles while it does as much as it can of what is asked.

    The priorities are: the joints' limits; ``clearance`` (m) from every link, or only from the
    origins of ``points`` as in Hoffmann (2018, §4.2); the robot's own links; the heights; the
    velocity of the base or a tip; the rest of the body. One solution covers both halves.

    It reckons with no roll, which a nearly straight body cannot command. Making up for the
    measured roll would excite it.
    """

    def __init__(self, spine: Spine, clearance: float, points: Sequence[str] = ()) -> None:
        self._spine, robot = spine, spine.robot
        self._clearance = _BodyClearance(frames=tuple(points), lower=clearance, gain=0.5)
        self._heights = _Heights(spine)
        self._first, self._second = _Rates("lead", robot.size), _Rates("body", robot.size)
        apart = SelfCollision(lower=_SELF_CLEARANCE)
        tasks = [self._clearance, apart, self._heights, self._first, self._second]
        self._solver = StrictSolver(robot, tasks, _APPROACH_GAIN)
        self._bound = clearance
        self._identity = np.eye(robot.size)

    @property
    def obstacles(self) -> Sequence[Shape]:
        """What to keep clear of. Assign to change them."""
        return self._clearance.obstacles

    @obstacles.setter
    def obstacles(self, obstacles: Sequence[Shape]) -> None:
        self._clearance.obstacles = obstacles

    def margin(self, state: Kinematics) -> float:
        """How much more than the clearance (m) the robot has now."""
        return float(self._clearance.measure(state).value.min(initial=math.inf)) - self._bound

    def reset(self, velocity: Array) -> None:
        """Go on from a velocity."""
        self._solver.reset(velocity)

    def filter(self, state: Kinematics, wanted: Array, heights: Vector2, period: float) -> Array:
        """The safe velocity nearest to ``wanted``. The base keeps its track before its heading."""
        self._first.ask(self._identity[:3], wanted[:3])
        self._second.ask(self._identity[3:], wanted[3:])
        return self._solve(state, heights, period)

    def lead(
        self,
        state: Kinematics,
        tip: int,
        wanted: Array,
        heights: Vector2,
        period: float,
    ) -> Array:
        """Move the head (``tip`` 0) or the tail (-1) at the world velocity ``wanted``.

        The body trails: the far end of each link moves only along that link, as a trailer's
        axle does, which is also the way of least drag.
        """
        frames = self._spine.frames[:: -1 if tip else 1]
        jacobians = np.array([state.jacobian(frame)[:3] for frame in frames])
        links = np.diff([state.position(frame) for frame in frames], axis=0)
        links /= np.linalg.norm(links, axis=1, keepdims=True)
        slip = jacobians[1:] - links[:, :, None] * (links[:, None, :] @ jacobians[1:])
        weight, gain = _STRAIGHTENING
        rows = np.concatenate([slip.reshape(-1, slip.shape[2]), weight * self._identity[6:]])
        rates = np.concatenate([np.zeros(links.size), -weight * gain * state.configuration[7:]])
        self._first.ask(jacobians[0], wanted)
        self._second.ask(rows, rates)
        return self._solve(state, heights, period)

    def _solve(self, state: Kinematics, heights: Vector2, period: float) -> Array:
        self._heights.limits = heights
        return self._solver.step(state.configuration, period, {"roll": 0.0})
