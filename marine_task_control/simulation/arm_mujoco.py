"""An arm in MuJoCo physics, behind the topics of Universal Robots' ROS 2 driver."""

import math
import random
from typing import Any

import numpy as np

from marine_task_control.components.arm.joint_input import as_joints, ordered
from marine_task_control.components.bridges.arm import ControllerParameters
from marine_task_control.components.component import Component
from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.arm import JOINT_STATES
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.ros2_control import (
    PROGRAM_RUNNING,
    SPEED_SCALING,
    TrajectoryPoint,
    command_topic,
)
from marine_task_control.messages.topic import MessageError
from marine_task_control.models.robot import Robot
from marine_task_control.parameters import setting
from marine_task_control.simulation.arm import ArmSimulatorParameters

_TIME_STEP = 0.002  # s
_COMPILER = (
    '<mujoco><compiler boundmass="0.01" boundinertia="1e-5" balanceinertia="true"/></mujoco>'
)


class MujocoArmParameters(ControllerParameters, ArmSimulatorParameters):
    """The parameters of the MuJoCo arm."""

    bandwidth: float = setting(60.0, "rad/s", "Of each joint's servo.", gt=0, le=120, live=False)
    speed_scaling: float = setting(100.0, "%", "The pendant's slider; 0 pauses.", ge=0, le=100)
    program_running: bool = setting(True, "", "Whether the arm takes commands.")


class ServoArm:
    """Rigid links, with geared motors that have friction and the URDF's effort limits.

    Each joint has its own PD servo, with gravity compensated. There are no contacts. Assumed: a
    motor's reflected inertia is its effort limit over 150 rad/s², its friction 1% of that limit.
    """

    def __init__(self, robot: Robot, start: Array, bandwidth: float, period: float) -> None:
        try:
            import mujoco
        except ImportError:
            raise InputError("mujoco is missing: install this package's [physics] extra") from None
        self._robot, self._step = robot, mujoco.mj_step
        text = robot.plain_urdf().replace("</robot>", f"{_COMPILER}</robot>")
        model = self._model = mujoco.MjModel.from_xml_string(text)
        data = self._data = mujoco.MjData(model)
        self._substeps = math.ceil(period / _TIME_STEP - 1e-9)
        model.opt.timestep = period / self._substeps
        model.jnt_limited[:] = 0
        self._driven = [model.joint(name).id for name in list(robot.model.names)[1:]]
        self._reported = [model.joint(name).id for name in robot.joint_names]
        for name, position in robot.settings.locked.items():
            data.qpos[model.joint(name).id] = position
        data.qpos[self._driven] = robot.model_configuration(start)
        self._setpoint = data.qpos.copy()
        rated = np.where(model.jnt_actfrclimited, model.jnt_actfrcrange[:, 1], 0.0)
        self._effort = np.where(rated > 0, rated, 150.0)
        model.dof_armature[:], model.dof_frictionloss[:] = self._effort / 150, self._effort / 100
        mujoco.mj_setConst(model, mujoco.MjData(model))
        mujoco.mj_forward(model, data)
        inertia = 1 / model.dof_invweight0
        self._stiffness, self._damping = inertia * bandwidth**2, 2 * inertia * bandwidth

    @property
    def state(self) -> tuple[Array, Array]:
        """The independent joints' positions and velocities."""
        return self._data.qpos[self._reported], self._data.qvel[self._reported]

    def advance(self, positions: Array) -> None:
        """One period, over which the servos' set points move evenly to ``positions``."""
        data, goal = self._data, self._setpoint.copy()
        goal[self._driven] = self._robot.model_configuration(positions)
        change = (goal - self._setpoint) / self._substeps
        rate = change / self._model.opt.timestep
        for count in range(self._substeps):
            error = self._setpoint + count * change - data.qpos
            torque = data.qfrc_bias + self._stiffness * error + self._damping * (rate - data.qvel)
            data.qfrc_applied[:] = np.minimum(np.maximum(torque, -self._effort), self._effort)
            self._step(self._model, data)
        self._setpoint = goal


class MujocoArmNode(Component[MujocoArmParameters]):
    """Repeats the last command for ever, as real controllers do, and shuffles its joints."""

    schema = MujocoArmParameters

    def __init__(self, parameters: MujocoArmParameters) -> None:
        super().__init__(parameters)
        robot = self._robot = parameters.read_robot()
        if sorted(parameters.joints) != sorted(robot.joint_names):
            raise InputError(
                f"should be {', '.join(robot.joint_names)} in any order", place="joints"
            )
        self._setpoint = robot.configuration(parameters.start.joints)
        self._arm = ServoArm(robot, self._setpoint, parameters.bandwidth, parameters.period)
        self._command: Array | None = None
        self._delay = 0.0
        self._shuffle = random.Random(0).sample
        self._started = False
        self.subscribe(command_topic(parameters.interface, parameters.controller), self._take)
        self._program, self._scaling = (
            self.advertise(PROGRAM_RUNNING, 0),
            self.advertise(SPEED_SCALING),
        )
        self._states = self.advertise(JOINT_STATES)

    def _take(self, command: Any, _: float) -> None:
        names = self.parameters.joints
        if isinstance(command, TrajectoryPoint):
            names, command, self._delay = command
        if len(command) != len(names):
            raise MessageError(f"it has {len(command)} values for {len(names)} joints")
        self._command = ordered(Joints(names, command), self._robot.joint_names)[0]

    def start(self) -> None:
        """Say whether the program runs."""
        self._program.publish(self.parameters.program_running)

    def configure(self) -> None:
        """Start or stop the program."""
        self.start()

    def step(self, period: float) -> None:
        """Advance the physics, and publish what the driver would."""
        parameters, names = self.parameters, self._robot.joint_names
        scaling = parameters.speed_scaling * parameters.program_running
        if self._command is not None:
            velocity = self._command
            if parameters.interface != "velocity":
                velocity = (self._command - self._setpoint) / max(self._delay, period)
            self._delay -= period
            fastest = self._robot.max_speed * scaling / 100
            self._setpoint = self._setpoint + period * np.clip(velocity, -fastest, fastest)
        if self._started:
            self._arm.advance(self._setpoint)
        self._started = True
        order = self._shuffle(range(len(names)), len(names))
        position, velocity = self._arm.state
        self._scaling.publish(scaling)
        self._states.publish(
            as_joints(tuple(names[i] for i in order), position[order], velocity[order])
        )
