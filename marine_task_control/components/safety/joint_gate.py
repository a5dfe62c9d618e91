"""The joints' part of a safety gate: from ``joint_requests`` to ``joint_commands``."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from marine_task_control.components.arm.joint_input import (
    JointStateInput,
    _lead,
    as_joints,
    off_hold,
    ordered,
)
from marine_task_control.components.component import AnyComponent
from marine_task_control.components.safety.interlock import InterlockParameters
from marine_task_control.control.joint_stream import JointStream, gap, nearest_turn
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.arm import JOINT_COMMANDS, JOINT_REQUESTS
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.topic import MessageError
from marine_task_control.parameters import setting

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot

_BLANK = "joint_states are all exactly zero: is the driver connected? (else set zero_states)"


class JointGateParameters(InterlockParameters):
    """What a gate with joints takes."""

    stop_time: float = setting(0.15, "s", "The time to brake to rest when disabled.", ge=0)
    max_tracking_error: float = setting(
        0.2, "rad or m", "The gate shuts if a joint is this far from its request.", gt=0
    )
    hold_tolerance: float = setting(
        0.01,
        "rad or m",
        "A held joint that stays this far off is a fault; at five times, the hold goes to it.",
        gt=0,
    )
    zero_states: Literal["refuse", "when_enabled", "believe"] = setting(
        "refuse", "", "What to make of joint states that have only ever been exactly zero."
    )


def zero_states(simulated: bool, start: Sequence[float] | None) -> dict[str, str]:
    """The gate's rule for zeros, for a plant that is said to ``start`` at those joint positions."""
    straight = start is not None and not any(start)
    return {"zero_states": "believe" if simulated else "when_enabled" if straight else "refuse"}


class JointGate:
    """Passes requests on within the joints' limits and without a jump, or holds the joints.

    A request has velocities, and may leave out positions to have them integrated. Nothing is sent
    before `adopt` and the first measurement. ``gate`` has `JointGateParameters`.
    """

    def __init__(self, gate: AnyComponent, joints: JointStateInput) -> None:
        self._gate, self._joints = gate, joints
        self._stream: JointStream | None = None
        self._position: Array | None = None
        self._velocity: Array | None = None
        self._opened_at: Array | None = None
        self._moved = False
        self._sent_at, self._blind = -math.inf, False
        self.requests = gate.subscribe(JOINT_REQUESTS, self._take)
        self._output = gate.advertise(JOINT_COMMANDS)

    def adopt(self, robot: "Robot") -> None:
        """Take a robot's joints and their limits."""
        self._lower, self._upper = robot.lower[robot.joints], robot.upper[robot.joints]
        self._endless = np.isinf(self._upper - self._lower)
        self._max_speed = robot.max_speed[robot.joints]
        self._joints.names, self._position, self._velocity = robot.joint_names, None, None

    def _take(self, joints: Joints, _: float) -> None:
        if not joints.velocity:
            raise MessageError("it has no velocities")
        filled = joints if joints.position else joints._replace(position=joints.velocity)
        position, self._velocity = ordered(filled, self._joints.names)
        if self._joints.positions is not None and self._endless.any():
            # A node that started later counts the turns of a continuous joint from elsewhere.
            turned = nearest_turn(position, self._joints.positions)
            position = np.where(self._endless, turned, position)
        self._position = position if joints.position else None

    def _doubts_zeros(self) -> bool:
        rule = self._gate.parameters.zero_states
        believed = rule == "believe" or (rule == "when_enabled" and self._gate.mode == "enabled")
        return self._stream is None and self._joints.blank and not believed

    def tracking_fault(self) -> str | None:
        """A reason to shut an open gate: a joint that does not follow."""
        measured = self._joints.positions
        if self._doubts_zeros():
            return _BLANK
        if measured is None or self._stream is None:
            return None
        errors = np.abs(
            (self._stream.position if self._position is None else self._position) - measured
        )
        parameters = self._gate.parameters
        if errors.max() <= parameters.max_tracking_error + _lead(self._velocity, parameters.period):
            return None
        return f"tracking error: {self._joints.names[errors.argmax()]} is {errors.max():.2f} off"

    def step(self, is_open: bool, period: float) -> None:
        """Send one command. A disabled gate brakes, and a tripped one holds at once."""
        measured, parameters = self._joints.positions, self._gate.parameters
        blank = self._doubts_zeros()
        self._gate.fault("zeros", f"sending nothing, as {_BLANK}" if blank else None)
        if measured is None or blank:
            return
        stream = self._stream = self._stream or JointStream(measured)
        period, tripped = min(period, 3 * parameters.period), "tripped" in self._gate.faults
        lower = np.minimum(self._lower, stream.position)
        upper = np.maximum(self._upper, stream.position)
        if self._moves(is_open) and self._velocity is not None:
            wanted = (
                stream.position + period * self._velocity
                if self._position is None
                else self._position
            )
            stream.follow(wanted, self._velocity, period, self._max_speed)
        elif stream.velocity.any() and not tripped:
            stream.brake(period, parameters.stop_time)
        elif self._joints.port.age > parameters.timeout:
            stream.halt()
            self._blind = True
        else:
            far = gap(stream.position, measured) > parameters.max_tracking_error / 2
            if self._blind:
                stream.restart(measured)
            elif tripped and far:
                stream.give_way(measured)
            self._blind = False
            stream.hold(measured, period, parameters.hold_tolerance, self._arm_is_free())
            lower = upper = stream.position
        limited = np.minimum(np.maximum(stream.position, lower), upper)
        stream.velocity = np.where(limited == stream.position, stream.velocity, 0.0)
        stream.position = limited
        self._gate.fault("hold", off_hold(stream, measured, self._joints.names))
        self._send(stream)

    def _moves(self, is_open: bool) -> bool:
        """Whether more is asked than to stay where the arm was when the gate opened.

        A servo that sags would sink a little further each time that was commanded.
        """
        if not is_open or self._position is None or self._velocity is None:
            self._opened_at, self._moved = None, False
            return is_open
        if self._opened_at is None:
            self._opened_at = self._position
        self._moved |= max(gap(self._position, self._opened_at), abs(self._velocity).max()) > 1e-9
        return self._moved

    def _arm_is_free(self) -> bool:
        """Whether the commands do not reach the arm, so that they can follow it."""
        return False

    def watch(self) -> None:
        """For a shut gate: keep holding while nothing makes it step."""
        parameters, waited = self._gate.parameters, abs(self._gate.moment.now - self._sent_at)
        trigger = self._gate.trigger or self.requests
        if trigger.age > parameters.timeout:
            if self._stream is not None:
                self._stream.halt()
            if waited >= parameters.period:
                self.step(False, waited)

    def stop(self) -> None:
        """Send a last command, at rest."""
        if self._stream is not None:
            self._stream.halt()
            self._send(self._stream)

    def _send(self, stream: JointStream) -> None:
        self._sent_at = self._gate.moment.now
        self._output.publish(as_joints(self._joints.names, stream.position, stream.velocity))
