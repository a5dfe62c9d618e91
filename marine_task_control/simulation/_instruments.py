"""The navigation sensors of a simulated vehicle, and the topics that they publish."""

import math
from collections import deque
from random import Random
from typing import NamedTuple

from marine_task_control.components.component import AnyComponent
from marine_task_control.components.ports import Output
from marine_task_control.estimation.navigation import Inertial
from marine_task_control.geometry.angles import rotate, wrap
from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.messages.craft_drivers import FIX, IMU
from marine_task_control.messages.navigation import GROUND_TRUTH, ODOM, WATER_VELOCITY, as_sent
from marine_task_control.messages.topic import T
from marine_task_control.models.state import VehicleState
from marine_task_control.models.underwater import GRAVITY
from marine_task_control.parameters import Parameters, setting
from marine_task_control.simulation.sea import Conditions, NoiseSpec
from marine_task_control.simulation.sensors import Odometer, SensorSpec

_TICK = 1e-6  # s
_BATCH = 50.0  # m sailed before the fixes' plane is laid on the ellipsoid again


class Receiver(Parameters):
    """The simulated GNSS receiver and IMU. A scenario takes these from gnss_adapter's own."""

    latitude_deg: float = setting(63.44, "°", "Of the fixed frame's origin.", ge=-90, le=90)
    longitude_deg: float = setting(10.4, "°", "Of the fixed frame's origin.", ge=-180, le=180)
    antenna: Vector3 = setting(ZERO, "m", "Forward, starboard and down from the body's origin.")
    heading_offset_deg: float = setting(0.0, "°", "How much the IMU's heading reads low.")
    fix_topic: str = setting(FIX.name, "", "Of the fixes.")
    imu_topic: str = setting(IMU.name, "", "Of the IMU.")


class _Sample(NamedTuple):
    time: float
    state: VehicleState
    water: Vector3


class Instruments:
    """Publishes water_velocity, ground_truth, and odom or else fix and imu, for a simulator.

    A late measurement is of the true motion at its stamp, interpolated between steps.
    """

    def __init__(
        self,
        node: AnyComponent,
        sensors: SensorSpec,
        sea: Conditions,
        submerged: bool,
        receiver: Receiver | None = None,
    ) -> None:
        self._moment, self._sea, self._submerged = node.moment, sea, submerged
        seeded = sensors.model_copy(update={"seed": sensors.seed + 1009 * sea.seed})
        self._odometer = Odometer(seeded) if sensors.noisy else None
        self._gauss = Random(f"{sea.seed} {sensors.seed}").gauss
        self._flawed = sea.noise != NoiseSpec() or sea.compass_bias_deg != 0.0
        self._doppler = submerged if sea.doppler_log is None else sea.doppler_log
        self._history: deque[_Sample] = deque()
        self._water = node.advertise(WATER_VELOCITY) if sensors.water_velocity else None
        inexact = sensors.noisy or self._flawed or sea.irregular
        self._truth = node.advertise(GROUND_TRUTH) if inexact else None
        self._odom = None if sea.gnss.rate else node.advertise(ODOM)
        if sea.gnss.rate:
            self._receiver = receiver = receiver or Receiver()
            self._fix = node.advertise(FIX.named(receiver.fix_topic))
            self._imu = node.advertise(IMU.named(receiver.imu_topic))
            self._chart = _Chart(self._receiver)
            self._fixes = 1
            self._last: _Sample | None = None

    def publish(self, time: float, state: VehicleState, current: Vector3) -> None:
        """Take the true state and the water's velocity (NED). What starts the nodes goes last."""
        sea, water = self._sea, ZERO
        if self._water is not None:
            (u, v, w), (x, y, z) = state.velocity, world_to_body(state.attitude, current)
            water = u - x, v - y, w - z
        if self._truth is not None:
            self._truth.publish(state)
        if not sea.irregular:
            if self._water is not None:
                self._water.publish(self._logged(water) if self._flawed else water)
            assert self._odom is not None
            self._odom.publish(as_sent(self._measured(state)))
            return
        self._history.append(_Sample(time, state, water))
        # A stamp of zero reads as unset, so the first measurement is the one after it.
        if (taken := time - sea.delay) < _TICK:
            return
        if self._odom is None:
            self._publish_fixes(taken)
        sample, gaps = self._at(taken), sea.dropouts
        if self._water is not None and (taken + _TICK) % gaps.every < gaps.every - gaps.length:
            self._send(self._water, self._logged(sample.water), taken)
        if self._odom is None:
            self._send(self._imu, self._inertial(sample), taken)
        else:
            self._send(self._odom, as_sent(self._measured(sample.state)), taken)

    def _send(self, output: Output[T], value: T, stamp: float) -> None:
        now, self._moment.stamp = self._moment.stamp, round(stamp, 9)
        output.publish(value)
        self._moment.stamp = now

    def _at(self, time: float) -> _Sample:
        """The truth at a time no earlier than the last that was asked for."""
        history = self._history
        while len(history) > 1 and history[1].time <= time + _TICK:
            history.popleft()
        first = history[0]
        if len(history) == 1 or time <= first.time + _TICK:
            return first
        second = history[1]
        share = (time - first.time) / (second.time - first.time)

        def between(a: Vector3, b: Vector3) -> Vector3:
            x, y, z = (i + share * (j - i) for i, j in zip(a, b, strict=True))
            return x, y, z

        position, _, velocity, rates = map(between, first.state, second.state)
        turns = zip(first.state.attitude, second.state.attitude, strict=True)
        roll, pitch, heading = (wrap(a + share * wrap(b - a)) for a, b in turns)
        state = VehicleState(position, (roll, pitch, heading), velocity, rates)
        return _Sample(time, state, between(first.water, second.water))

    def _noisy(self, vector: Vector3, deviation: float) -> Vector3:
        """With noise on all three axes under water, and else on the two level ones."""
        (x, y, z), gauss = vector, self._gauss
        if not deviation:
            return vector
        return gauss(x, deviation), gauss(y, deviation), gauss(z, deviation * self._submerged)

    def _logged(self, water: Vector3) -> Vector3:
        return self._noisy(water, self._sea.noise.velocity)

    def _measured(self, state: VehicleState) -> VehicleState:
        if self._odometer is not None:
            state = self._odometer.measure(state)
        if not self._flawed:
            return state
        noise, gauss = self._sea.noise, self._gauss
        position, (roll, pitch, heading), velocity, (p, q, r) = state
        error = math.radians(gauss(self._sea.compass_bias_deg, noise.heading_deg))
        attitude, gyro = (roll, pitch, wrap(heading + error)), math.radians(noise.turn_rate_deg)
        if not self._doppler:
            velocity = world_to_body(attitude, state.ground_velocity)
        if self._submerged:
            p, q = gauss(p, gyro), gauss(q, gyro)
        position, rates = self._noisy(position, noise.position), (p, q, gauss(r, gyro))
        return VehicleState(position, attitude, self._noisy(velocity, noise.velocity), rates)

    def _publish_fixes(self, until: float) -> None:
        gnss = self._sea.gnss
        while (taken := self._fixes / gnss.rate) <= until + _TICK:
            self._fixes += 1
            spell, since = divmod(taken + _TICK, gnss.missed_every)
            if spell and since < gnss.missed / gnss.rate:
                continue
            state = self._at(taken).state
            arm = body_to_world(state.attitude, self._receiver.antenna)
            north, east = (self._gauss(state.position[i] + arm[i], gnss.noise) for i in (0, 1))
            self._send(self._fix, self._chart.geodetic(north, east), taken)

    def _inertial(self, sample: _Sample) -> Inertial:
        """The accelerometers give their mean since the last sample. North is true north."""
        gnss, state, force = self._sea.gnss, sample.state, None
        last, self._last = self._last, sample
        if gnss.accelerometers:
            forward = sideways = 0.0
            if last is not None:
                (n1, e1, _), (n0, e0, _) = state.ground_velocity, last.state.ground_velocity
                span = sample.time - last.time
                forward, sideways = rotate((n1 - n0) / span, (e1 - e0) / span, -state.heading)
            force = self._noisy((forward, sideways, -GRAVITY), gnss.acceleration_noise)
        _, (roll, pitch, heading), _, rates = self._measured(state)
        heading -= math.radians(self._receiver.heading_offset_deg)
        heading = wrap(heading - self._chart.convergence(*state.position[:2]))
        return Inertial(
            as_sent(VehicleState(attitude=(roll, pitch, heading))).attitude, rates, force
        )


class _Chart:
    """`LocalFrame.to_geodetic`, made cheap: linear about a point nearby, to under a millimetre."""

    def __init__(self, receiver: Receiver) -> None:
        self._frame = LocalFrame(receiver.latitude_deg, receiver.longitude_deg)
        self._centre = math.inf, math.inf

    def _near(self, north: float, east: float) -> tuple[float, float]:
        if math.dist((north, east), self._centre) > _BATCH:
            self._centre = north, east
            places = self._frame.to_geodetic((north, north + 1, north), (east, east, east + 1))
            self._rows = [
                (a, math.remainder(b - a, 360), math.remainder(c - a, 360))
                for a, b, c in (axis.tolist() for axis in places)
            ]
            self._turn = float(self._frame.to_local_course(places[0][0], places[1][0], 0.0))
        return north - self._centre[0], east - self._centre[1]

    def geodetic(self, north: float, east: float) -> tuple[float, float]:
        x, y = self._near(north, east)
        latitude, longitude = (a + b * x + c * y for a, b, c in self._rows)
        return latitude, math.remainder(longitude, 360)

    def convergence(self, north: float, east: float) -> float:
        self._near(north, east)
        return self._turn
