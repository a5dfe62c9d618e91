"""Joint messages as arrays in a robot's own order."""

import math
from collections.abc import Callable, Sequence
from itertools import repeat
from operator import sub

import numpy as np

from marine_task_control.components.component import AnyComponent
from marine_task_control.components.ports import Input, Moment
from marine_task_control.control.joint_stream import JointStream
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.fields import finite
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.topic import MessageError

_JUMP, _SPURT = 0.05, 1.0  # rad or m; and per second, beyond twice the speed known
_WRAP = 1.0  # rad that a joint may turn between two measurements, across its seam
_LATE, _LASTING = 0.15, 3.0  # s beyond the usual delay; and s after which that is the usual one
_WITNESSES = 5  # measurements in a row that must show a jump before it is believed


class _SiftedInput(Input[Joints]):
    """An input that passes over the messages that ``wanted`` turns down, as if they never came."""

    def __init__(self, moment: Moment, wanted: Callable[[Joints, float], bool]) -> None:
        super().__init__(JOINT_STATES, moment, None)
        self._wanted = wanted

    def deliver(self, value: Joints, stamp: float, received: float) -> None:
        if self._wanted(value, stamp):
            super().deliver(value, stamp, received)


class JointStateInput:
    """Subscribes to ``joint_states``. Several publishers may each give some of the joints.

    ``port`` takes a message only when it completes a new measurement of all ``names``, so that a
    gripper's messages can neither start a step nor hide the arm's silence. ``positions`` is that
    measurement, and ``velocities`` too, with zeros where a driver gives none. A jump that no arm
    can make is dropped unless it lasts, so that one bad reading never becomes a place to hold.

    An angle that its driver wraps is unwrapped. Drivers send zeros while they have no connection:
    ``blank`` tells that some joints have only ever been zero, and no jump to zeros is believed.
    """

    def __init__(self, node: AnyComponent, names: Sequence[str] = ()) -> None:
        self.names = tuple(names)
        self.positions: Array | None = None
        self._node = node
        self._seen: set[str] = set()
        self._zeros: set[str] = set()
        self._new: dict[str, float] = {}
        self._doubted, self._stamp, self._speed = 0, 0.0, 0.0
        self._delay, self._late_since = 0.0, math.inf
        self._first: list[float] = []
        self._rates: dict[str, float] = {}
        self.port: Input[Joints] = _SiftedInput(node.moment, self._take)
        node.inputs.append(self.port)

    @property
    def velocities(self) -> Array:
        """The joints' measured velocities."""
        return np.array([self._rates.get(name, 0.0) for name in self.names])

    @property
    def blank(self) -> bool:
        """Whether a driver has given nothing but exact zeros."""
        return self.positions is not None and not self._seen.issuperset(self.names)

    def _take(self, joints: Joints, stamp: float) -> bool:
        given = dict(zip(joints.names, joints.position, strict=True))
        ours = [name for name in self.names if name in given]
        if ours and self._node.moment.live:
            self._refuse_late(stamp)
        self._new.update(zip(ours, finite(given[name] for name in ours), strict=True))
        if ours:
            self._note_zeros(ours, given)
            self._rates.update(zip(joints.names, joints.velocity or repeat(0.0), strict=False))
        if not ours or len(self._new) < len(self.names):
            if self.positions is None and self.names:
                missing = next(name for name in self.names if name not in self._new)
                self._node.fault("joints", f"joint_states has not named {missing} yet")
            return False
        self._node.fault("joints", None)
        positions = [self._new.pop(name) for name in self.names]
        if self.positions is not None:
            before = self.positions.tolist()
            positions = list(map(_unwrapped, positions, before))
            change = max(map(abs, map(sub, positions, before)))
            self._refuse_jump(change, min(abs(stamp - self._stamp), 0.2))
        elif self._node.moment.live and not self._is_borne_out(positions):
            return False
        self.positions, self._stamp, self._doubted = np.array(positions), stamp, 0
        if self.blank:
            self._seen.update(name for name in self.names if name not in self._zeros)
        return True

    def _is_borne_out(self, positions: list[float]) -> bool:
        """The first measurement becomes the place to hold, so it takes two that agree."""
        before, self._first = self._first, positions
        if len(before) != len(positions):
            return False
        change = max(map(abs, map(sub, map(_unwrapped, positions, before), before)))
        return change <= _JUMP + 0.2 * _SPURT

    def _refuse_late(self, stamp: float) -> None:
        """A hold that is taken from late states would pull the arm back to where it was.

        By the time that a delay is taken as usual, the arm has long been held still.
        """
        now = self._node.moment.now
        delay = max(now - stamp, 0.0)
        if delay > self._delay + max(_LATE, 2.5 * self._node.parameters.period):
            self._late_since = min(self._late_since, now)
            if now - self._late_since < _LASTING:
                raise MessageError(f"it comes {delay:.2f} s late")
            self._delay = delay
        self._delay, self._late_since = min(self._delay, delay), math.inf

    def _note_zeros(self, ours: list[str], given: dict[str, float]) -> None:
        # One joint alone, such as a closed gripper's, may well be at zero.
        if any(given[name] for name in ours) or len(ours) < min(2, len(self.names)):
            self._zeros.difference_update(ours)
        else:
            self._zeros.update(ours)

    def _refuse_jump(self, change: float, period: float) -> None:
        speed = max(self._speed, *(abs(self._rates[name]) for name in self.names))
        if change <= _JUMP + period * (_SPURT + 2 * speed):
            self._speed = change / max(period, 0.01)
        elif self._zeros & self._seen:
            raise MessageError("the joints jump to zero, as if their driver had lost the arm")
        elif self._doubted + 1 < _WITNESSES:
            self._doubted += 1
            raise MessageError(f"a joint jumps by {change:.2f}")


def _unwrapped(position: float, before: float) -> float:
    """A step of nearly whole turns is a wrap. Any other large step stays, to be seen as a jump."""
    if abs(position - before) < math.pi:
        return position
    step = math.remainder(position - before, math.tau)
    return before + step if abs(step) < _WRAP else position


def ordered(joints: Joints, names: Sequence[str]) -> tuple[Array, Array | None]:
    """A command's positions, and its velocities if it has any, in the order of ``names``."""
    if not joints.position:
        raise MessageError("it has no positions")
    for name in names:
        if name not in joints.names:
            raise MessageError(f"it lacks {name}")
    places = [joints.names.index(name) for name in names]
    velocity = np.array([joints.velocity[i] for i in places]) if joints.velocity else None
    return np.array([joints.position[i] for i in places]), velocity


def off_hold(stream: JointStream, measured: Array, names: Sequence[str]) -> str | None:
    """The fault of an arm that does not stay where it is held."""
    if not stream.strayed:
        return None
    errors = np.abs(stream.position - measured)
    name = names[int(errors.argmax())]
    return f"{name} is {errors.max():.3f} off its hold: it sags, or is pushed"


def as_joints(names: tuple[str, ...], position: Array, velocity: Array) -> Joints:
    """Arrays as a message."""
    return Joints(names, tuple(position.tolist()), tuple(velocity.tolist()))


def _lead(velocity: Array | None, period: float) -> float:
    """How far a command is ahead of its arm by a long period alone, with one sample missed."""
    return (
        2 * (period - 0.1) * float(np.abs(velocity).max())
        if velocity is not None and period > 0.1
        else 0.0
    )
