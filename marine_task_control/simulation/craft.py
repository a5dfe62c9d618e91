"""The simulator node of a craft: its plant, its sensors and the ships around it."""

from ctypes import c_float

from marine_task_control.components.craft.base import CraftComponent, CraftParameters
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats.documents import parse_yaml
from marine_task_control.formats.route_spec import PoseSpec
from marine_task_control.geometry.angles import clamp
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import world_to_body
from marine_task_control.messages.commands import ACTUATORS, ActuatorLayout
from marine_task_control.messages.joints import Joints
from marine_task_control.messages.motion import ACTUATOR_HEALTH, ALTITUDE
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.parameters import Parameters, setting, validate
from marine_task_control.simulation._flaws import Slack, as_built
from marine_task_control.simulation._instruments import Instruments, Receiver
from marine_task_control.simulation._reports import ShipReports
from marine_task_control.simulation._water import Water, Wind
from marine_task_control.simulation.disturbances import DisturbanceSpec, FaultSpec, SeabedSpec
from marine_task_control.simulation.sea import Conditions
from marine_task_control.simulation.sensors import SensorSpec
from marine_task_control.simulation.ships import ReportSpec, parse_ships


class StartSpec(PoseSpec):
    """Where and how a craft starts."""

    speed: float = setting(0.0, "m/s", "Ahead, over ground.")

    def state(self, submerged: bool) -> VehicleState:
        """The first state, of an underwater vehicle or of a vessel on the surface."""
        position, attitude = self.pose
        if not submerged:
            position, attitude = (*position[:2], 0.0), (0.0, 0.0, attitude[2])
        return VehicleState(position, attitude, (self.speed, 0.0, 0.0))


class CurrentSpec(Parameters):
    """The velocity of the water, the same everywhere."""

    north: float = setting(0.0, "m/s", "Toward north.", ge=-50, le=50)
    east: float = setting(0.0, "m/s", "Toward east.", ge=-50, le=50)
    down: float = setting(0.0, "m/s", "Downward; a surface vessel ignores it.", ge=-50, le=50)

    @property
    def vector(self) -> Vector3:
        """North, east and down."""
        return self.north, self.east, self.down


class _Script(Parameters):
    faults: tuple[FaultSpec, ...]


class SimulatorParameters(CraftParameters):
    """The parameters of a craft's simulator."""

    ships: str = setting("[]", "", "A scenario's ships, as YAML.", live=False)
    reports: ReportSpec = setting(ReportSpec(), "", "Of the ships.", live=False)
    faults: str = setting("[]", "", "A scenario's faults, as YAML.", live=False)
    seabed: SeabedSpec = setting(SeabedSpec(), "", "What the altimeter sees.", live=False)
    start: StartSpec = setting(StartSpec(), "", "The first state.", live=False)
    sensors: SensorSpec = setting(SensorSpec(), "", "The sensors.", live=False)
    sea: Conditions = setting(Conditions(), "", "The conditions.", live=False)
    receiver: Receiver = setting(Receiver(), "", "For sea.gnss.", live=False)
    current: CurrentSpec = CurrentSpec()
    disturbance: DisturbanceSpec = DisturbanceSpec()


class SimulatorNode(CraftComponent[SimulatorParameters]):
    """Moves the craft by its actuators, with their limits and lag, and publishes what it senses."""

    schema = SimulatorParameters

    def __init__(self, parameters: SimulatorParameters) -> None:
        super().__init__(parameters)
        sea, submerged = parameters.sea, self.vehicle.submerged
        self._model = as_built(self.vehicle, sea.wrong_model).model()
        self._actuators = ActuatorSet(self.vehicle.actuators)
        self._layout = ActuatorLayout(self._actuators.channels)
        self._command = self._values = self._actuators.neutral
        self._slack = Slack.of(sea, self._actuators.channels)
        self._strength = sea.wrong_model.actuators
        self._water = Water.of(sea, self.vehicle)
        self._wind = Wind(sea, self.vehicle) if sea.wind.speed and not submerged else None
        self._state = parameters.start.state(submerged)
        self._time: float | None = None
        script = validate(_Script, {"faults": parse_yaml(parameters.faults)})
        self._faults = sorted(script.faults, key=lambda fault: fault.time)
        for fault in self._faults:
            if fault.actuator not in self._actuators.members:
                cause = unknown_name("actuator", fault.actuator, self._actuators.members)
                raise InputError(cause, place="faults")
        self._input = self.subscribe(ACTUATORS, self._take_command)
        ships = parse_ships(parameters.ships)
        self._ships = ShipReports(self, ships, parameters.reports) if ships else None
        self._health = self.advertise(ACTUATOR_HEALTH) if self._faults else None
        self._altitude = None if parameters.seabed.depth is None else self.advertise(ALTITUDE)
        self._instruments = Instruments(
            self, parameters.sensors, sea, submerged, parameters.receiver
        )
        self.configure()
        if self._water is not None:
            self._state = self._water.launch(self._state, self._current)

    def configure(self) -> None:
        """Change the current and the disturbance."""
        (north, east, down), push = self.parameters.current.vector, self.parameters.disturbance
        self._current = north, east, down if self.vehicle.submerged else 0.0
        self._push = push if push.north or push.east or push.down else None

    def start(self) -> None:
        """Publish the ships' hulls and their own safe distances."""
        if self._ships is not None:
            self._ships.start()

    def _take_command(self, joints: Joints, _: float) -> None:
        self._command = self._layout.command(joints)

    def step(self, period: float) -> None:
        """Advance to now, then publish; odom goes last, as it starts the other nodes' step."""
        if self._time is None:
            self._time = 0.0
        else:
            self._advance(self._time, period)
            self._time += period
        state = self._state
        if self._ships is not None:
            self._ships.step(self._time, state.position)
        if self._health is not None:
            told = (f for f in self._faults if f.report_delay is not None)
            due = (f for f in told if self._time > f.time + (f.report_delay or 0.0) - 1e-6)
            self._health.publish({fault.actuator: fault.health for fault in due})
        if self._altitude is not None:
            # A Range holds single precision, and an offline run should see what nodes do.
            self._altitude.publish(c_float(self.parameters.seabed.sounding(state)).value)
        self._instruments.publish(self._time, state, self._flow())

    def _flow(self) -> Vector3:
        """The water's velocity round the hull."""
        return self._current if self._water is None else self._water.flow(self._current)

    def _advance(self, time: float, period: float) -> None:
        actuators, state = self._actuators, self._state
        heard = self._input.age <= max(self.parameters.max_message_age, 2 * period)
        command = self._command if heard else actuators.neutral
        if self._faults:
            command = self._crippled(command, time)
        if self._slack is not None:
            command = self._slack.heeded(command)
        midway = actuators.respond(self._values, command, period / 2)
        self._values = actuators.respond(midway, command, period / 2)
        if self._slack is not None:
            midway = self._slack.reached(midway)
        flow = world_to_body(state.attitude, self._flow())[0] if actuators.foils else 0.0
        wrench = actuators.wrench(midway, state.velocity[0] - flow)
        if self._strength != 1.0:
            wrench = Wrench._make(self._strength * part for part in wrench)
        if self._wind is not None:
            wrench = self._wind.added_to(wrench, state)
        if self._push is not None:
            wrench = self._push.added_to(wrench, state, time)
        self._state = self._moved(wrench, time, period)

    def _moved(self, wrench: Wrench, time: float, period: float) -> VehicleState:
        return self._sailed(self._state, wrench, self._current, time, period)

    def _sailed(
        self, state: VehicleState, wrench: Wrench, current: Vector3, time: float, period: float
    ) -> VehicleState:
        advance = self._model.advance
        if self._water is None:
            return advance(state, wrench, current, period)
        return self._water.carry(
            state, current, time, period, lambda start, flow: advance(start, wrench, flow, period)
        )

    def _crippled(self, command: tuple[float, ...], time: float) -> tuple[float, ...]:
        """The command within what is left of each failed actuator's range. Azimuths still turn."""
        health = {
            fault.actuator: fault.health for fault in self._faults if time > fault.time - 1e-6
        }
        values = list(command)
        for index, channel in enumerate(self._actuators.channels):
            if channel.name in health and index - 1 not in self._actuators.azimuths:
                share = health[channel.name]
                values[index] = clamp(values[index], share * channel.lower, share * channel.upper)
        return tuple(values)
