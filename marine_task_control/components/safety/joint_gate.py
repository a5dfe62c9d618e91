"""The joints' part of a safety gate: from ``joint_requests`` to ``joint_commands``."""

import math
from typing import TYPE_CHECKING

import numpy as np

from marine_task_control.components.arm.joint_input import JointStateInput, as_joints, ordered
from marine_task_control.components.component import AnyComponent
from marine_task_control.components.safety.interlock import InterlockParameters
from marine_task_control.control.joint_stream import JointStream, gap
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.arm import JOINT_COMMANDS, JOINT_REQUESTS
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.topic import MessageError
from marine_task_control.parameters import setting

if TYPE_CHECKING:
    from marine_task_control.models.robot import Robot


class JointGateParameters(InterlockParameters):
    """What a gate with joints takes."""

    stop_time: float = setting(0.15, "s", "The time to brake to rest when disabled.", ge=0)
    max_tracking_error: float = setting(
        0.2, "rad or m", "The gate shuts if a joint is this far from its request.", gt=0
    )
    hold_tolerance: float = setting(
        0.01, "rad or m", "A held joint that stays this far off has been moved by hand.", gt=0
    )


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
        self._sent_at, self._blind = -math.inf, False
        self.requests = gate.subscribe(JOINT_REQUESTS, self._take)
        self._output = gate.advertise(JOINT_COMMANDS)

    def adopt(self, robot: "Robot") -> None:
        """Take a robot's joints and their limits."""
        self._lower, self._upper = robot.lower[robot.joints], robot.upper[robot.joints]
        self._max_speed = robot.max_speed[robot.joints]
        self._joints.names, self._position, self._velocity = robot.joint_names, None, None

    def _take(self, joints: Joints, _: float) -> None:
        if not joints.velocity:
            raise MessageError("it has no velocities")
        filled = joints if joints.position else joints._replace(position=joints.velocity)
        position, self._velocity = ordered(filled, self._joints.names)
        self._position = position if joints.position else None

    def tracking_fault(self) -> str | None:
        """A reason to shut an open gate: a joint that does not follow."""
        measured = self._joints.positions
        if measured is None or self._stream is None:
            return None
        errors = np.abs(
            (self._stream.position if self._position is None else self._position) - measured
        )
        if errors.max() <= self._gate.parameters.max_tracking_error:
            return None
        return f"tracking error: {self._joints.names[errors.argmax()]} is {errors.max():.2f} off"

    def step(self, is_open: bool, period: float) -> None:
        """Send one command. A disabled gate brakes, and a tripped one holds at once."""
        measured, parameters = self._joints.positions, self._gate.parameters
        if measured is None:
            return
        stream = self._stream = self._stream or JointStream(measured)
        period, tripped = min(period, 3 * parameters.period), "tripped" in self._gate.faults
        lower = np.minimum(self._lower, stream.position)
        upper = np.maximum(self._upper, stream.position)
        if is_open and self._velocity is not None:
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
            if self._blind or (tripped and far):
                stream.restart(measured)
            self._blind = False
            stream.hold(measured, period, parameters.hold_tolerance)
            lower = upper = stream.position
        limited = np.minimum(np.maximum(stream.position, lower), upper)
        stream.velocity = np.where(limited == stream.position, stream.velocity, 0.0)
        stream.position = limited
        self._send(stream)

    def watch(self) -> None:
        """For a shut gate: keep holding while nothing makes it step."""
        parameters, waited = self._gate.parameters, abs(self._gate.moment.now - self._sent_at)
        trigger = self._gate.trigger or self.requests
        if trigger.age > parameters.timeout and waited >= parameters.period:
            if self._stream is not None:
                self._stream.halt()
            self.step(False, waited)

    def stop(self) -> None:
        """Send a last command, at rest."""
        if self._stream is not None:
            self._stream.halt()
            self._send(self._stream)

    def _send(self, stream: JointStream) -> None:
        self._sent_at = self._gate.moment.now
        self._output.publish(as_joints(self._joints.names, stream.position, stream.velocity))
