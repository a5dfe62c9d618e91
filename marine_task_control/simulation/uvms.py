"""The simulator node of a vehicle with arms."""

import math
from typing import ClassVar

import numpy as np

from marine_task_control.components.arm.joint_input import as_joints, ordered
from marine_task_control.components.uvms.base import UvmsParameters
from marine_task_control.errors import InputError
from marine_task_control.formats.text import located
from marine_task_control.geometry.arrays import ZERO, Array
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.messages.arm import JOINT_COMMANDS, JOINT_STATES
from marine_task_control.messages.joints import Joints
from marine_task_control.models.floating import base_velocity, configuration_of
from marine_task_control.models.robot import Robot
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.statics import Statics
from marine_task_control.parameters import Parameters, setting
from marine_task_control.simulation.craft import SimulatorNode, SimulatorParameters, StartSpec
from marine_task_control.simulation.disturbances import SeabedSpec


class UvmsStart(StartSpec):
    """Where the vehicle and its joints start."""

    joints: tuple[float, ...] | None = setting(
        None, "rad or m", "The joints' positions, in the robot's order. By default mid-range."
    )

    def positions(self, robot: Robot) -> Array:
        """The joints' positions, checked against the robot."""
        lower, upper = robot.lower[6:], robot.upper[6:]
        middle = (np.maximum(lower, -1e3) + np.minimum(upper, 1e3)) / 2
        with located(place="start.joints"):
            joints = robot.configuration(middle if self.joints is None else self.joints)[7:]
            for name, inside in zip(
                robot.joint_names, (lower <= joints) & (joints <= upper), strict=True
            ):
                if not inside:
                    raise InputError(f"{name} is outside its limits")
        return joints


class UnevenSeabed(SeabedSpec):
    """A sloping seabed with mounds and hollows. The vehicle's keel rests on it."""

    relief: float = setting(0.0, "m", "The most that it rises above the plane, or sinks.", ge=0)
    wavelength: float = setting(20.0, "m", "The length of the main mounds.", ge=0.1)

    def depth_at(self, north: float, east: float) -> float:
        """The seabed's depth (m)."""
        x, y = math.tau * north / self.wavelength, math.tau * east / self.wavelength
        mounds = (
            0.6 * math.sin(x + 0.3 * y)
            + 0.3 * math.sin(y - 0.4 * x)
            + 0.1 * math.sin(2.3 * x + 1.7 * y)
        )
        return super().depth_at(north, east) - self.relief * mounds

    def sounding(self, state: VehicleState) -> float:
        """The distance (m) to it along the body's downward axis, by steps that cannot pass it."""
        (north, east, depth), beam = state.position, body_to_world(state.attitude, (0.0, 0.0, 1.0))
        steepest = math.hypot(self.slope_north, self.slope_east) + 8 * self.relief / self.wavelength
        closing, distance = max(beam[2] + steepest * math.hypot(*beam[:2]), 1e-9), 0.0
        for _ in range(500):
            floor = self.depth_at(north + distance * beam[0], east + distance * beam[1])
            gap = floor - depth - distance * beam[2]
            if gap < 1e-6 or distance > self.altimeter_range:
                break
            distance += gap / closing
        return min(distance, self.altimeter_range)


class SwellSpec(Parameters):
    """Water that swings to and fro, and adds its velocity to the vehicle's."""

    north: float = setting(0.0, "m/s", "The amplitude toward north.", ge=-10, le=10)
    east: float = setting(0.0, "m/s", "The amplitude toward east.", ge=-10, le=10)
    down: float = setting(0.0, "m/s", "The amplitude downward.", ge=-10, le=10)
    frequency: float = setting(0.2, "Hz", "Of the sine.", gt=0, le=100)

    def at(self, time: float) -> Array:
        """The velocity north, east and down."""
        return np.multiply(
            (self.north, self.east, self.down), math.sin(math.tau * self.frequency * time)
        )


class UvmsSimulatorParameters(SimulatorParameters, UvmsParameters):
    """The parameters of the simulator of a vehicle with arms."""

    start: UvmsStart = setting(UvmsStart(), "", "The first state.", live=False)
    seabed: UnevenSeabed = setting(UnevenSeabed(), "", "What the altimeter sees.", live=False)
    swell: SwellSpec = setting(SwellSpec(), "", "A disturbance of the velocity.", live=False)
    arm_reaction: bool = setting(True, "", "Whether the arms' weight and inertia act on the hull.")


class UvmsSimulatorNode(SimulatorNode):
    """A craft whose joints are at each commanded position one step later.

    The arms have no drag, and touch nothing: a run's score tells how near they came.
    """

    schema: ClassVar[type[SimulatorParameters]] = UvmsSimulatorParameters
    parameters: UvmsSimulatorParameters

    def __init__(self, parameters: UvmsSimulatorParameters) -> None:
        super().__init__(parameters)
        self._robot = robot = parameters.read_robot(self.vehicle)
        self._statics = Statics(robot, self.vehicle)
        self._joints = self._wanted = parameters.start.positions(robot)
        self._rates = np.zeros(len(self._joints))
        hull = robot.shapes(robot.root_link)
        self._keel = max(
            (np.abs(s.rotation[2]) @ s.extent / 2 - s.centre[2] for s in hull), default=0.0
        )
        self.subscribe(JOINT_COMMANDS, self._take_joints)
        self._states = self.advertise(JOINT_STATES)

    def _take_joints(self, joints: Joints, _: float) -> None:
        self._wanted = ordered(joints, self._robot.joint_names)[0]

    def step(self, period: float) -> None:
        """Move and publish the joints, then the vehicle."""
        rates = (self._wanted - self._joints) / period
        self._accelerations, self._rates = (rates - self._rates) / period, rates
        self._joints = self._wanted
        self._states.publish(as_joints(self._robot.joint_names, self._joints, rates))
        super().step(period)

    def _moved(self, wrench: Wrench, time: float, period: float) -> VehicleState:
        given, state = self.parameters, self._state
        if given.arm_reaction:
            motion = (*base_velocity(state), *self._rates), (*ZERO, *ZERO, *self._accelerations)
            configuration = configuration_of(self._robot, state, self._joints)
            load = self._statics.reaction(configuration, *map(np.array, motion))
            wrench = Wrench._make(np.add(wrench, load).tolist())
        before, midway, after = (given.swell.at(time + k * period / 2) for k in range(3))
        self._current = tuple((after + given.current.vector).tolist())
        current = tuple((midway + given.current.vector).tolist())
        state = self._sailed(_carried(state, midway - before), wrench, current, time, period)
        state = _carried(state, after - midway)
        north, east, depth = state.position
        if depth > (floor := given.seabed.depth_at(north, east) - float(self._keel)):
            sinking = max(state.ground_velocity[2], 0.0)
            return _carried(
                state._replace(position=(north, east, floor)), np.array((0, 0, -sinking))
            )
        return state


def _carried(state: VehicleState, change: Array) -> VehicleState:
    """The state with a change of its velocity north, east and down."""
    x, y, z = world_to_body(state.attitude, tuple(change.tolist()))
    u, v, w = state.velocity
    return state._replace(velocity=(u + x, v + y, w + z))
