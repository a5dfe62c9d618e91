"""The arm_bridge node: joint commands to a ros2_control arm, such as a Universal Robots one."""

import math

import numpy as np

from marine_task_control.components.arm.joint_input import JointStateInput, _lead, off_hold, ordered
from marine_task_control.components.component import Component, NodeParameters
from marine_task_control.control.joint_stream import JointStream, gap, nearest_turn
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.arm import ARM_FAULT, JOINT_COMMANDS, SPEED_SCALE
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.ros2_control import (
    PROGRAM_RUNNING,
    SPEED_SCALING,
    Interface,
    TrajectoryPoint,
    command_topic,
)
from marine_task_control.messages.status import Level
from marine_task_control.parameters import setting

_UR_JOINTS = tuple(
    f"{name}_joint"
    for name in ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
)


class ControllerParameters(NodeParameters):
    """Which ros2_control controller takes the commands."""

    period: float = setting(0.008, "s", "The expected time between steps.", gt=0, live=False)
    joints: tuple[str, ...] = setting(
        _UR_JOINTS, "", "The controller's joints, in its order.", live=False, min_length=1
    )
    interface: Interface = setting("position", "", "What the controller takes.", live=False)
    controller: str = setting(
        "", "", "Its name, if not the usual one for the interface.", live=False
    )


class ArmBridgeParameters(ControllerParameters):
    """The parameters of arm_bridge."""

    speed_scaling_topic: str = setting(
        SPEED_SCALING.name,
        "",
        "In percent; full speed until it first comes. Empty for none.",
        live=False,
    )
    program_topic: str = setting(
        PROGRAM_RUNNING.name,
        "",
        "False while the arm takes no commands. Empty for none.",
        live=False,
    )
    timeout: float = setting(
        0.3, "s", "The longest silence of joint states or commands.", gt=0, periods=2.4
    )
    start_tolerance: float = setting(
        0.02, "rad or m", "Commands are taken up only once they are this near the arm.", gt=0
    )
    max_tracking_error: float = setting(
        0.25, "rad or m", "The arm is held if a joint is this far from its command.", gt=0
    )
    max_speed: float = setting(math.pi, "rad/s or m/s", "No joint is commanded faster.", gt=0)
    position_gain: float = setting(5.0, "1/s", "For the velocity interface: closes drift.", ge=0)
    trajectory_delay: float = setting(
        0.03, "s", "For the trajectory interface: the time given to reach each point.", gt=0
    )


class ArmBridgeNode(Component[ArmBridgeParameters]):
    """Streams commands from the measured pose on, and holds the arm when in doubt.

    It holds on its own, since the nodes before it may be dead, and tells them through
    ``speed_scale`` and ``arm_fault``.
    """

    schema = ArmBridgeParameters

    def __init__(self, parameters: ArmBridgeParameters) -> None:
        super().__init__(parameters)
        self._joints = JointStateInput(self, parameters.joints)
        scaling, program = parameters.speed_scaling_topic, parameters.program_topic
        self._scaling = self.subscribe(SPEED_SCALING.named(scaling)) if scaling else None
        self._program = self.subscribe(PROGRAM_RUNNING.named(program)) if program else None
        self.trigger = self._commands = self.subscribe(JOINT_COMMANDS, self._take_command)
        self._scale_out, self._fault_out = self.advertise(SPEED_SCALE), self.advertise(ARM_FAULT, 0)
        self._output = self.advertise(command_topic(parameters.interface, parameters.controller))
        self._stream: JointStream | None = None
        self._missed_hold: Array | None = None
        self._reason, self._engaged, self._sent_at = "", False, -math.inf
        self.mode = "holding"

    def _take_command(self, joints: Joints, _: float) -> None:
        self._command = ordered(joints, self.parameters.joints)

    def start(self) -> None:
        """Clear any fault that an earlier bridge left."""
        self._fault_out.publish("")

    def _doubt(self) -> str:
        """Why the arm must be held, or nothing."""
        timeout, scaling = self.parameters.timeout, self._scaling
        if self._joints.port.age > timeout:
            return "joint_states stopped"
        if self._program is not None and self._program.value is False:
            return "the robot's program is not running"
        if scaling is not None and scaling.value is not None and scaling.age > max(timeout, 1.0):
            return f"{scaling.topic.name} stopped"
        if self._commands.age > timeout:
            return "joint_commands stopped"
        return ""

    def _report(self, reason: str) -> None:
        if reason != self._reason:
            self._reason = reason
            self._fault_out.publish(reason)
            self.fault("held", f"holding the arm: {reason}" if reason else None, Level.ERROR)

    def step(self, period: float) -> None:
        """Send the command on, or hold."""
        measured, parameters = self._joints.positions, self.parameters
        if measured is None:
            return
        (position, velocity), period = self._command, min(period, 3 * parameters.period)
        # The gate may count the turns of a continuous joint from another start.
        position = nearest_turn(position, measured)
        if (
            self._stream is None
            and self._joints.blank
            and gap(position, measured) > parameters.start_tolerance
        ):
            self.fault("far", "sending nothing, as joint_states are all exactly zero")
            self._scale_out.publish(0.0)
            return
        stream = self._stream = self._stream or JointStream(measured)
        scaling = self._scaling.value if self._scaling else None
        share = 1.0 if scaling is None else min(max(scaling / 100, 0.0), 1.0)
        error = gap(position, measured)
        near = error <= parameters.start_tolerance
        at_rest = velocity is not None and not velocity.any()
        if (
            near
            and (at_rest or not self._engaged)
            and gap(stream.position, position) > 0.01 + error
        ):
            stream.restart(measured)  # The commands start afresh from the arm, so do we.
        reason, worst = self._doubt(), max(error, gap(stream.position, measured))
        allowed = parameters.max_tracking_error + _lead(velocity, parameters.period)
        if self._engaged and worst > allowed and not reason:
            reason = f"tracking error of {worst:.2f}"
            stream.restart(measured)
        missed = not self._engaged or self.moment.now - self._sent_at > 2.5 * parameters.period
        self._note_missed(position if at_rest else None, missed)
        self._engaged = not reason and share > 0 and (self._engaged or near)
        if reason or self._engaged:
            self._report(reason)
        behind = stream.position - measured
        if self._engaged and self._missed_hold is not None:
            self._hold(stream, measured, period)
        elif self._engaged:
            rate = (position - stream.position) / period if velocity is None else velocity
            stream.follow(position, rate, period, parameters.max_speed)
        else:
            self._hold(stream, measured, period, moved=share == 0)
        self.mode = "streaming" if self._engaged else "holding" if share else "paused"
        far = self.mode == "holding" and not self._reason
        self.fault("far", f"joint_commands are {error:.2f} from the arm" if far else None)
        self._send(stream, behind)
        self._scale_out.publish(share * self._engaged)

    def _note_missed(self, hold: Array | None, missed: bool) -> None:
        """The gate may hold where commands that the arm never got had led. It must not go there."""
        if hold is None or missed:
            self._missed_hold = hold
        elif self._missed_hold is not None and gap(hold, self._missed_hold) > 0:
            self._missed_hold = None

    def _hold(
        self, stream: JointStream, measured: Array, period: float, moved: bool = False
    ) -> None:
        """An arm that ignores commands may be moved, and must not spring back when it listens."""
        if self._joints.port.age > self.parameters.timeout:
            stream.halt()
        elif moved or (self._program is not None and self._program.value is False):
            stream.restart(measured)
        else:
            stream.hold(measured, period, self.parameters.start_tolerance)

    def watch(self) -> None:
        """Hold at once when an input stops, and keep saying so."""
        stream, measured = self._stream, self._joints.positions
        if stream is None or measured is None:
            return
        reason, waited = self._doubt(), abs(self.moment.now - self._sent_at)
        if not reason:
            if self.parameters.interface == "velocity" and waited > 5 * self.parameters.period:
                stream.halt()  # The controller would carry on at the last velocity.
                self._send(stream)
        elif self._engaged or waited >= 2 * self.parameters.period:
            self._engaged, self.mode = False, "holding"
            self._report(reason)
            self._hold(stream, measured, min(waited, 0.1))
            self._send(stream)

    def stop(self) -> None:
        """Leave the controller a command that is safe to repeat for ever."""
        if self._stream is not None:
            self._engaged = False
            self._send(self._stream)

    def _send(self, stream: JointStream, behind: Array | float = 0.0) -> None:
        parameters, self._sent_at = self.parameters, self.moment.now
        positions = tuple(stream.position.tolist())
        if (measured := self._joints.positions) is not None:
            self.fault("hold", off_hold(stream, measured, parameters.joints))
        if parameters.interface == "position":
            self._output.publish(positions)
        elif parameters.interface == "trajectory":
            point = TrajectoryPoint(parameters.joints, positions, parameters.trajectory_delay)
            self._output.publish(point)
        else:
            velocity = self._engaged * (stream.velocity + parameters.position_gain * behind)
            limited = np.clip(velocity, -parameters.max_speed, parameters.max_speed)
            self._output.publish(tuple(limited.tolist()))
