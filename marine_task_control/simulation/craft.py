"""The simulator node of a craft: its plant, its sensors and the ships around it."""

import math

from marine_task_control.components.craft import CraftComponent, CraftParameters
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.route_spec import Place
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import world_to_body
from marine_task_control.messages.commands import ACTUATORS, ActuatorLayout
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.navigation import (
    GROUND_TRUTH,
    ODOM,
    TARGET_RADII,
    TARGETS,
    WATER_VELOCITY,
)
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState
from marine_task_control.models.surface import SurfaceModel
from marine_task_control.parameters import Parameters, setting, validate
from marine_task_control.simulation.sensors import Odometer, SensorSpec
from marine_task_control.simulation.ships import ScriptedShip, ShipSpec


class StartSpec(Place):
    """Where and how a craft starts."""

    heading_deg: float = setting(0.0, "°", "Clockwise from north.")
    speed: float = setting(0.0, "m/s", "Ahead, over ground.")

    @property
    def state(self) -> VehicleState:
        """The first state."""
        attitude = 0.0, 0.0, math.radians(self.heading_deg)
        return VehicleState((self.north, self.east, 0.0), attitude, (self.speed, 0.0, 0.0))


class CurrentSpec(Parameters):
    """The velocity of the water, the same everywhere."""

    north: float = setting(0.0, "m/s", "Toward north.", ge=-50, le=50)
    east: float = setting(0.0, "m/s", "Toward east.", ge=-50, le=50)
    down: float = setting(0.0, "m/s", "Downward; a surface vessel ignores it.", ge=-50, le=50)

    @property
    def vector(self) -> Vector3:
        """North, east and down."""
        return self.north, self.east, self.down


class _Ships(Parameters):
    ships: tuple[ShipSpec, ...]


class SimulatorParameters(CraftParameters):
    """The parameters of a craft's simulator."""

    ships: str = setting("[]", "", "A scenario's ships, as YAML.", live=False)
    start: StartSpec = setting(StartSpec(), "", "The first state.", live=False)
    sensors: SensorSpec = setting(SensorSpec(), "", "The sensors.", live=False)
    current: CurrentSpec = CurrentSpec()


class SimulatorNode(CraftComponent[SimulatorParameters]):
    """Moves the craft by its actuators, with their limits and lag, and publishes what it senses."""

    schema = SimulatorParameters

    def __init__(self, parameters: SimulatorParameters) -> None:
        super().__init__(parameters)
        self._model = SurfaceModel(self.vehicle.dynamics)
        self._actuators = ActuatorSet(self.vehicle.actuators)
        self._layout = ActuatorLayout(self._actuators.channels)
        self._command = self._values = self._actuators.neutral
        self._state = parameters.start.state
        self._time: float | None = None
        ships = validate(_Ships, {"ships": parse_yaml(parameters.ships)}).ships
        self._ships = [ScriptedShip(ship) for ship in ships]
        sensors = parameters.sensors
        self._odometer = Odometer(sensors) if sensors.noisy else None
        self._input = self.subscribe(ACTUATORS, self._take_command)
        self._targets = self.advertise(TARGETS, len(ships)) if ships else None
        self._radii = {ship.name: ship.safe_distance for ship in ships if ship.safe_distance}
        self._radii_out = self.advertise(TARGET_RADII, 0) if self._radii else None
        self._water = self.advertise(WATER_VELOCITY) if sensors.water_velocity else None
        self._truth = self.advertise(GROUND_TRUTH) if sensors.noisy else None
        self._odom = self.advertise(ODOM)
        self.configure()

    def configure(self) -> None:
        """Change the current."""
        self._current = self.parameters.current.north, self.parameters.current.east, 0.0

    def start(self) -> None:
        """Publish the ships' own safe distances."""
        if self._radii_out is not None:
            self._radii_out.publish(self._radii)

    def _take_command(self, joints: Joints, _: float) -> None:
        self._command = self._layout.command(joints)

    def step(self, period: float) -> None:
        """Advance to now, then publish; odom goes last, as it starts the other nodes' step."""
        if self._time is None:
            self._time = 0.0
        else:
            self._time += period
            self._advance(period)
        state = self._state
        if self._targets is not None:
            for ship in self._ships:
                self._targets.publish(ship.at(self._time))
        if self._water is not None:
            (u, v, w), (x, y, z) = state.velocity, world_to_body(state.attitude, self._current)
            self._water.publish((u - x, v - y, w - z))
        if self._truth is not None:
            self._truth.publish(state)
        self._odom.publish(self._odometer.measure(state) if self._odometer else state)

    def _advance(self, period: float) -> None:
        actuators = self._actuators
        heard = self._input.age <= max(self.parameters.max_message_age, 2 * period)
        command = self._command if heard else actuators.neutral
        midway = actuators.respond(self._values, command, period / 2)
        self._values = actuators.respond(midway, command, period / 2)
        wrench = actuators.wrench(midway)
        self._state = self._model.advance(self._state, wrench, self._current, period)
