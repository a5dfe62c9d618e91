"""The simulator node of an underwater swimming manipulator."""

import math

import numpy as np

from marine_task_control.components.arm.joint_input import as_joints, ordered
from marine_task_control.components.craft.base import CraftComponent, CraftParameters
from marine_task_control.errors import InputError, RunError
from marine_task_control.formats.multibody import load_multibody
from marine_task_control.formats.text import located
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.messages.arm import JOINT_COMMANDS, JOINT_STATES
from marine_task_control.messages.commands import ACTUATORS, ActuatorLayout
from marine_task_control.messages.joints import Joints
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import setting
from marine_task_control.simulation._flaws import Slack, swimmer_as_built
from marine_task_control.simulation._instruments import Instruments
from marine_task_control.simulation._water import Water
from marine_task_control.simulation.craft import CurrentSpec, StartSpec
from marine_task_control.simulation.sea import Conditions
from marine_task_control.simulation.sensors import SensorSpec


class UsmStart(StartSpec):
    """Where the base starts, and in what shape the body."""

    joints: tuple[float, ...] | None = setting(
        None, "rad", "The joints' positions, in the robot's order. By default straight."
    )


class UsmSimulatorParameters(CraftParameters):
    """The parameters of a swimming manipulator's simulator."""

    start: UsmStart = setting(UsmStart(), "", "The first state.", live=False)
    sensors: SensorSpec = setting(SensorSpec(), "", "The sensors.", live=False)
    sea: Conditions = setting(Conditions(), "", "The conditions.", live=False)
    current: CurrentSpec = CurrentSpec()
    max_step: float = setting(0.1, "s", "The longest step of the integration.", gt=0)


class UsmSimulatorNode(CraftComponent[UsmSimulatorParameters]):
    """Moves a floating chain of links by its thrusters and its joints, which both lag.

    Obstacles do not push back: a run's score tells whether one was touched.
    """

    schema = UsmSimulatorParameters

    def __init__(self, parameters: UsmSimulatorParameters) -> None:
        super().__init__(parameters)
        sea, model = parameters.sea, load_multibody(parameters.vehicle)[0]
        self._model = swimmer_as_built(model, self.vehicle, sea.wrong_model)
        robot = self._model.robot
        with located(place="start.joints"):
            self._joints = robot.joint_positions(robot.configuration(parameters.start.joints))
            self._range = robot.lower[robot.joints], robot.upper[robot.joints]
            if (np.clip(self._joints, *self._range) != self._joints).any():
                raise InputError("are outside the joints' limits")
        self._setpoint = self._target = self._joints
        self._velocities = np.zeros(len(self._joints))
        self._model.reshape(self._joints)
        self._state = parameters.start.state(submerged=True)
        self._actuators = ActuatorSet(self.vehicle.actuators)
        self._layout = ActuatorLayout(self._actuators.channels)
        self._command = self._thrusts = self._actuators.neutral
        self._slack = Slack.of(sea, self._actuators.channels)
        self._water = Water.of(sea, self.vehicle)
        if self._water is not None:
            self._state = self._water.launch(self._state, parameters.current.vector)
        self._time: float | None = None
        self._input = self.subscribe(ACTUATORS, self._take_thrusts)
        self.subscribe(JOINT_COMMANDS, self._take_joints)
        self._states = self.advertise(JOINT_STATES)
        self._instruments = Instruments(self, parameters.sensors, sea, submerged=True)

    def _take_thrusts(self, joints: Joints, _: float) -> None:
        self._command = self._layout.command(joints)

    def _take_joints(self, joints: Joints, _: float) -> None:
        self._target = np.clip(ordered(joints, self._model.robot.joint_names)[0], *self._range)

    def step(self, period: float) -> None:
        """Advance to now, then publish; odom goes last, as it starts the other nodes' step."""
        if self._time is None:
            self._time = 0.0
        else:
            self._advance(self._time, period)
            self._time += period
        names, current = self._model.robot.joint_names, self.parameters.current.vector
        self._states.publish(as_joints(names, self._joints, self._velocities))
        flow = current if self._water is None else self._water.flow(current)
        self._instruments.publish(self._time, self._state, flow)

    def _advance(self, time: float, period: float) -> None:
        """Each servo follows, with its lag, a ramp to the position that it was told to be at."""
        parameters, actuators, robot = self.parameters, self._actuators, self._model.robot
        heard = self._input.age <= max(parameters.max_message_age, 2 * period)
        command = self._command if heard else actuators.neutral
        if self._slack is not None:
            command = self._slack.heeded(command)
        fastest, lag = robot.max_speed[robot.joints], self._model.dynamics.joint_lag
        ramp = np.clip((self._target - self._setpoint) / period, -fastest, fastest)
        count = math.ceil(period / parameters.max_step - 1e-6)
        step = period / count
        for index in range(count):
            transient = (self._joints - self._setpoint + lag * ramp) * math.exp(-step / lag)
            self._setpoint = self._setpoint + step * ramp
            self._joints = self._setpoint - lag * ramp + transient
            self._velocities = ramp - transient / lag
            midway = actuators.respond(self._thrusts, command, step / 2)
            self._thrusts = actuators.respond(midway, command, step / 2)
            self._swim(midway, time + index * step, step)
        if not math.hypot(*self._state.rates) < 100.0:
            raise RunError("the simulation diverged; lower nodes.simulator.max_step")

    def _swim(self, thrusts: tuple[float, ...], time: float, step: float) -> None:
        forces = np.multiply(self.parameters.sea.wrong_model.actuators, thrusts)

        def advance(state: VehicleState, flow: Vector3) -> VehicleState:
            return self._model.swim(state, forces, self._joints, self._velocities, flow, step)

        current = self.parameters.current.vector
        if self._water is None:
            self._state = advance(self._state, current)
        else:
            self._state = self._water.carry(self._state, current, time, step, advance)
