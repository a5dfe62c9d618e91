"""The navigation filter: a craft's slow motion now, from late and noisy measurements in a sea."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from marine_task_control.estimation._compass import CompassBias
from marine_task_control.estimation._kalman import K, SlowMotion, Wander
from marine_task_control.estimation._outliers import OutlierScreen
from marine_task_control.estimation._record import Noise, Record, Waves, noise_in, waves_in
from marine_task_control.estimation._thrust import ThrustHistory
from marine_task_control.geometry.angles import clamp, rotate
from marine_task_control.geometry.arrays import ZERO, Array, Vector2, Vector3
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import Parameters, setting

_FIRST_LOOK = 10  # measurements
_CLEAN = np.repeat((2e-3, 5e-4, 2e-3, 5e-4), 3)  # noise that is not worth filtering
_UNKNOWN_THRUST = 30.0  # times the usual wander
_LONGEST_STEP = 0.11  # s of a prediction under one wrench, if the period is shorter


class FilterSettings(Parameters):
    """The rest follows from the vehicle file, and from the measurements themselves."""

    responsiveness: float = setting(
        1.0, "", "Higher meets gusts and eddies sooner; lower moves the actuators less.", gt=0
    )
    waves: Literal["auto", "remove", "keep"] = setting(
        "auto",
        "",
        "Whether the controllers ride the waves, or see and resist them. auto keeps them for an "
        "underwater vehicle that hovers.",
    )
    lowest_wave_frequency: float | None = setting(
        None,
        "rad/s",
        "Slower motion is steered against. If unset, three times the rate of a planned turn, "
        "within 0.3 to 0.7.",
        ge=0.05,
        le=3,
    )
    learn_compass: bool = setting(True, "", "Whether a compass's bias is learnt and taken off.")
    extra_delay: float = setting(
        0.0, "s", "How much older measurements are than their stamps say.", ge=0, le=2
    )


class MotionFilter:
    """Screens each measurement, corrects its compass, and gives the slow motion at the present.

    Every few seconds it judges the noise and the waves from the last minute's measurements. While
    they are clean, calm and on time it is not ``active``, and hands them on as they are.
    ``period`` is the usual time between them, and ``hovers`` is for `FilterSettings.waves`.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        period: float,
        settings: FilterSettings | None = None,
        hovers: bool = False,
    ) -> None:
        self.settings = settings or FilterSettings()
        self._vehicle, self._period, self._hovers = vehicle, period, hovers
        self._axes = [Wrench._fields.index(axis) for axis in vehicle.free_axes]
        model, actuators = vehicle.model(), ActuatorSet(vehicle.actuators)
        speed, self._turn_rate = vehicle.cruise_speed, vehicle.cruise_speed / vehicle.turning_radius
        authority = _authority(vehicle, actuators, model.mass_matrix)
        self._usual = _wander(vehicle, authority, hovers)
        self._least_wave = np.repeat((0.005 * speed, 0.02 * self._turn_rate), 3)
        most = 2 * authority[:3].max() + 3.0, 2 * authority[3:].max() + 6.0 / vehicle.length
        self.screen = OutlierScreen(vehicle.length, most)
        self.compass = CompassBias(vehicle.length, speed, speed / 100, not vehicle.submerged)
        self._slow = SlowMotion(model, self._axes, self._usual, speed)
        self._thrust, self._neutral = ThrustHistory(actuators), actuators.neutral
        self._record = Record(max(round(clamp(30 / self._lowest, 50, 100) / period), 40))
        self.noise = Noise(np.zeros(12), np.zeros(12))
        self.waves = Waves(np.zeros(6), np.ones(6))
        self._fixes = Record(len(self._record._rows) // 2)
        self._time, self._rough, self._fix_time, self._no_sway = 0.0, False, -math.inf, False
        self._scatter, self._looked = 1.0, False
        self._flow: Vector3 | None = None
        self.restart()

    @property
    def _lowest(self) -> float:
        return self.settings.lowest_wave_frequency or clamp(3 * self._turn_rate, 0.3, 0.7)

    @property
    def _rides_waves(self) -> bool:
        return self.settings.waves == "remove" or (
            self.settings.waves == "auto" and not self._hovers
        )

    @property
    def _on_fixes(self) -> bool:
        return self._time - self._fix_time < 10.0

    def restart(self) -> None:
        """Take up the motion afresh, after a gap or a jump. Noise, waves and bias are kept."""
        self.active, self._unseen, self._late = False, 0, 0.0
        self._record.clear()
        self._fixes.clear()
        self.screen.reset()

    def update(
        self,
        measured: VehicleState,
        period: float,
        age: float = 0.0,
        command: Sequence[float] | None = None,
        water_velocity: Vector3 | None = None,
        fix: Vector2 | None = None,
    ) -> VehicleState:
        """The state now, from one measured ``age`` seconds ago and ``period`` after the last.

        ``command`` is what the actuators have had since the last call; None if that is unknown.
        """
        self._time += period
        age += self.settings.extra_delay
        state = self.screen.screened(measured, period)
        if self.screen.jumped:
            self.restart()
        self._record.add(
            state if self._vehicle.submerged else _level(state), water_velocity, self._time
        )
        self._unseen += 1
        if fix is not None:
            self._fix_time = self._time
            off = fix[0] - state.position[0], fix[1] - state.position[1], 0.0
            self._fixes.add(VehicleState((*fix, 0.0), ZERO, off), None, self._time)
        self._look()
        if self.settings.learn_compass:
            state = self.compass.corrected(state, period)
        self._late += (age - self._late) * (0.1 if self.active else 0.5)
        was_active = self.active
        self.active = (
            self._rough or self._on_fixes or self._late > self._period / (8 if was_active else 4)
        )
        if not self.active:
            self._follow_flow(state, water_velocity, 1.0)
            return state
        slow, thrust, time = self._slow, self._thrust, self._time
        depth = state.position[2]
        state = state if self._vehicle.submerged else _level(state)
        factor = self.settings.responsiveness * (_UNKNOWN_THRUST if command is None else 1.0)
        slow.wander = Wander(
            self._usual.force * factor, self._usual.current * factor, self._usual.memory
        )
        if was_active:
            thrust.extend(command or self._neutral, time + age, slow.surge)
            slow.predict(thrust.mean(time - period, time), period)
            unknown = np.zeros(12)
            unknown[7] = 1e6 * self._no_sway
            if self._on_fixes:
                unknown[:2], unknown[6:8] = 1e9 * (fix is None), 1e6
                state = state._replace(position=(*(fix or state.position[:2]), 0.0))
            slow.correct(state, unknown, water_velocity, period)
            if slow.lost:
                self.restart()
                return measured
        else:
            slow.expect(*self._expected())
            if self._on_fixes:
                speed = clamp(state.velocity[0], 0.0, self._vehicle.max_speed)
                state = state._replace(velocity=(speed, 0.0, 0.0))
            slow.start(state, self._flow or ZERO)
            self._extra = ZERO
            thrust.start(command or self._neutral, time + age, slow.surge)
        thrust.forget(time)
        slow.has_log = self._flow is not None
        slow.smoothing = K["sm"] * math.sqrt(self._vehicle.length / 9.81)
        if water_velocity is not None:
            share = period / (period + (3 / self._lowest if self._rides_waves else 0.3))
            self._extra = tuple(e + share * (w - own - e) for e, w, own in zip(self._extra, water_velocity, slow._state.velocity))
        count = math.ceil(age / max(_LONGEST_STEP, self._period) - 0.01)
        starts = (time + age * index / count for index in range(count))
        state, current = slow.ahead([(thrust.mean(t, t + age / count), age / count) for t in starts])
        if self._flow is not None or water_velocity is not None:
            self._flow = tuple(c - e for c, e in zip(current, body_to_world(state.attitude, self._extra)))
        if not self._vehicle.submerged:
            state = state._replace(position=(*state.position[:2], depth))
        return state

    def through_water(self, state: VehicleState) -> Vector3 | None:
        """A filtered state's velocity through the water, by the flow that the log last showed."""
        if self._flow is None:
            return None
        (u, v, w), (x, y, z) = state.velocity, world_to_body(state.attitude, self._flow)
        return u - x, v - y, w - z

    def _follow_flow(self, state: VehicleState, water: Vector3 | None, share: float) -> None:
        if water is not None:
            u, v, w = state.velocity
            n, e, d = body_to_world(state.attitude, (u - water[0], v - water[1], w - water[2]))
            x, y, z = self._flow or (n, e, d)
            self._flow = x + share * (n - x), y + share * (e - y), z + share * (d - z)

    def _expected(self) -> tuple[Array, Waves]:
        """The noise and the waves. Until the record is long enough to tell, a rough guess."""
        deviation, waves, speed = self.noise.deviation.copy(), self.waves, self._vehicle.cruise_speed
        if not deviation.any() and not self._looked:
            deviation = np.repeat((0.05, 0.01, 0.05, 0.01), 3)
        if self._on_fixes:
            deviation[:2], deviation[6:8] = self._scatter, speed / 4
        if self._rides_waves and not self._slow.learns:
            guess = np.repeat((speed / 20, self._turn_rate / 3), 3)
            waves = Waves(np.maximum(waves.speed, guess), np.full(6, 2.5 * self._lowest))
        return deviation, waves

    def _look(self) -> None:
        """Judge the record, often at first and then ten times in its length."""
        rows = self._record.rows
        if self._unseen < max(_FIRST_LOOK, len(rows) // 10):
            return
        self.noise = noise = noise_in(rows)
        self.screen.allow_for(noise)
        if self.settings.learn_compass:
            self.compass.learn(
                rows[-self._unseen - 1 :], float(noise.deviation[:2].max()), self._on_fixes
            )
        self._unseen, self._looked = 0, True
        if not self._rides_waves:
            self.waves = Waves(np.zeros(6), np.ones(6))
        elif (rows[-1, -1] - rows[0, -1]) * self._lowest > 4.0:
            lowest = np.repeat(
                (
                    self._lowest,
                    self._lowest
                    * max(
                        clamp(K["fa"] * self._turn_rate, 0.3, 1.2)
                        / clamp(3 * self._turn_rate, 0.3, 0.7),
                        1,
                    ),
                ),
                3,
            )
            self.waves = waves_in(rows, self._axes, noise, lowest, self._least_wave)
        if self._on_fixes and len(self._fixes.rows) >= _FIRST_LOOK:
            fixes = self._fixes.rows
            scatter = noise_in(fixes)
            self._scatter = math.hypot(*scatter.deviation[:2]) / math.sqrt(2)
            if self._rides_waves and (fixes[-1, -1] - fixes[0, -1]) * self._lowest > 10.0:
                size, frequency = waves_in(
                    fixes, [0, 1], scatter, np.full(6, self._lowest), np.zeros(6), 5 * self._lowest
                )
                larger = size * frequency > self.waves.speed
                self.waves.speed[larger], self.waves.frequency[larger] = (
                    (size * frequency)[larger],
                    frequency[larger],
                )
        self._no_sway = not rows[:, 7].any() and bool(noise.deviation[[0, 1, 6]].min() > 1e-4)
        self._slow.learns |= (rows[-1, -1] - rows[0, -1]) * self._lowest > 8.0
        noisy = noise.deviation > _CLEAN / (2 if self._rough else 1)
        self._rough = bool(noisy.any() or self.waves.speed.any())
        if self.active:
            self._slow.expect(*self._expected())


def _level(state: VehicleState) -> VehicleState:
    """A surface vessel's state, as if it neither rolled nor pitched nor heaved."""
    (north, east, _), (roll, pitch, heading), (u, v, _), (_, q, r) = state
    if roll or pitch:
        u, v = rotate(*state.ground_velocity[:2], -heading)
        r = rotate(q, r, roll)[1] / max(math.cos(pitch), 0.1)
    return VehicleState((north, east, 0.0), (0.0, 0.0, heading), (u, v, 0.0), (0.0, 0.0, r))


def _authority(vehicle: Vehicle, actuators: ActuatorSet, mass: Array) -> Array:
    """Roughly the acceleration that the actuators can give on each axis."""
    reach = [(channel.upper - channel.lower) / 2 for channel in actuators.channels]
    for index in actuators.azimuths:
        reach[index + 1] = reach[index]
    forces = reach @ np.abs(actuators.effects_at(vehicle.cruise_speed))
    accelerations: Array = forces / np.where(mass.diagonal() > 0.0, mass.diagonal(), math.inf)
    return accelerations


def _wander(vehicle: Vehicle, authority: Array, hovers: bool) -> Wander:
    """The estimate of a force wanders as fast as the force is said to, and the actuators with it.

    So that is set as a share of what they can do, at the pace of the vehicle's planned turns.
    """
    speed, pace = vehicle.cruise_speed, vehicle.cruise_speed / vehicle.turning_radius
    linear = clamp(float(authority[:3].max()), speed * pace, 5 * speed * pace)
    angular = clamp(float(authority[3:].max()), 5 * pace**2, 40 * pace**2)
    share = math.sqrt(pace) * (K["hover"] if hovers else 1.0)
    force = np.repeat((linear, K["ang"] * angular), 3)
    force[1:3] *= K["sway"]
    return Wander(K["force"] * share * force, K["current"] * share * speed, K["tb"] / pace)
