"""The moving water and air round a simulated hull."""

import math
from collections.abc import Callable

import numpy as np

from marine_task_control.geometry.angles import rotate, wrap
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.frames import world_to_body
from marine_task_control.models.state import VehicleState, Wrench
from marine_task_control.models.underwater import GRAVITY
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.simulation.sea import Conditions

_COMPONENTS = 120
_BAND = 0.6, 3.0  # of the peak frequency; it holds 99 % of the energy
_AIR = 1.225  # kg/m³
_HEIGHT = 0.15  # of the length: the mean height of what the wind sees
_DRAG, _SIDE, _TURNING = 0.7, 0.9, 0.1


class Waves:
    """A sum of Airy waves, of uneven frequencies so that it never repeats.

    S(ω) ∝ ω⁻⁵ exp(−1.25 (ωp/ω)⁴) γ^exp(−(ω − ωp)² / (2 σ² ωp²)), with σ 0.07 below the peak and
    0.09 above (Hasselmann et al., 1973), scaled so that Hs is 4 standard deviations.
    """

    def __init__(self, sea: Conditions) -> None:
        spec, random = sea.waves, np.random.default_rng((sea.seed, 1))
        edges = np.geomspace(*_BAND, _COMPONENTS + 1)
        ratio = random.uniform(edges[:-1], edges[1:])
        peak = np.exp(-((ratio - 1) ** 2) / (2 * np.where(ratio < 1, 0.07, 0.09) ** 2))
        energy = ratio**-5 * np.exp(-1.25 * ratio**-4) * spec.peakedness**peak * np.diff(edges)
        self._amplitude = spec.height / 4 * np.sqrt(2 * energy / energy.sum())
        self._frequency = ratio * math.tau / spec.peak_period
        self._number = self._frequency**2 / GRAVITY
        spread = math.radians(spec.spread_deg) * random.uniform(-1, 1, _COMPONENTS)
        toward = sea.waves_from + math.pi + spread
        self._north, self._east = np.cos(toward), np.sin(toward)
        self._phase = random.uniform(0, math.tau, _COMPONENTS)
        self._speed = self._amplitude * self._frequency

    def _angles(self, north: float, east: float, time: float) -> Array:
        way = self._north * north + self._east * east
        angles: Array = self._number * way - self._frequency * time + self._phase
        return angles

    def elevation(self, north: float, east: float, time: float) -> float:
        """The height (m) of the surface over its mean."""
        return float(self._amplitude @ np.cos(self._angles(north, east, time)))

    def motion(
        self, position: Vector3, heading: float, length: float, time: float
    ) -> tuple[Vector3, float, float]:
        """The water's velocity (NED), pitch rate and turn rate, over a level line of that length.

        They are the mean and the slopes of a straight line fitted to the orbital velocity. With κ
        half the phase across the line, the mean goes as sin κ / κ and the slopes as
        6 (sin κ − κ cos κ) / (κ² length).
        """
        north, east, depth = position
        cos, sin = math.cos(heading), math.sin(heading)
        angles, speed = self._angles(north, east, time), self._speed
        if depth > 0.0:
            speed = speed * np.exp(-depth * self._number)
        ahead, up = speed * np.cos(angles), speed * np.sin(angles)
        half = self._number * (self._north * (cos * length / 2) + self._east * (sin * length / 2))
        half[np.abs(half) < 1e-4] = 1e-4
        mean = np.sin(half) / half
        slope = (mean - np.cos(half)) / half
        level, across = ahead * mean, self._east * cos - self._north * sin
        velocity = float(level @ self._north), float(level @ self._east), -float(up @ mean)
        return velocity, 6 / length * float(ahead @ slope), -6 / length * float(up * across @ slope)


class Tide:
    """What the tide and its eddies add to the scenario's current. The eddies have no divergence."""

    def __init__(self, sea: Conditions, vehicle: Vehicle) -> None:
        self._spec = spec = sea.tide
        self._frequency = math.tau / spec.cycle
        self._number = math.tau / (spec.eddy_spacing or 20 * vehicle.turning_radius)
        self._phases = np.random.default_rng((sea.seed, 2)).uniform(0, math.tau, 2).tolist()

    def at(self, position: Vector3, time: float, current: Vector3) -> Vector3:
        """North, east and down (m/s)."""
        swell, speed = self._spec.swing * math.sin(self._frequency * time), self._spec.eddy_speed
        x = self._number * position[0] + self._phases[0]
        y = self._number * position[1] + self._phases[1]
        return (
            swell * current[0] + speed * math.sin(x) * math.cos(y),
            swell * current[1] - speed * math.cos(x) * math.sin(y),
            swell * current[2],
        )


class Water:
    """Carries a hull with the waves and the tide, on top of its own motion through the water."""

    def __init__(self, sea: Conditions, vehicle: Vehicle) -> None:
        self._waves = Waves(sea) if sea.waves.height else None
        self._tide = Tide(sea, vehicle) if sea.tide.swing or sea.tide.eddy_speed else None
        self._length, self._submerged = vehicle.length, vehicle.submerged
        self._velocity: Vector3 = ZERO
        self._turning = 0.0, 0.0

    @classmethod
    def of(cls, sea: Conditions, vehicle: Vehicle) -> "Water | None":
        """None where the water is still, or flows evenly."""
        moves = sea.waves.height or sea.tide.swing or sea.tide.eddy_speed
        return cls(sea, vehicle) if moves else None

    def flow(self, current: Vector3) -> Vector3:
        """The current with what they add to it where the hull is now (NED, m/s)."""
        north, east, down = self._velocity
        return current[0] + north, current[1] + east, current[2] + down

    def launch(self, state: VehicleState, current: Vector3) -> VehicleState:
        """A first state, already moving with the water."""
        self._sample(state.position, state.heading, 0.0, current)
        return _with(state, self._velocity, self._turning, 1.0)

    def carry(
        self,
        state: VehicleState,
        current: Vector3,
        time: float,
        period: float,
        advance: Callable[[VehicleState, Vector3], VehicleState],
    ) -> VehicleState:
        """The state a period later. ``advance`` moves a state that long in an even current."""
        (n0, e0, d0), (q0, r0) = self._velocity, self._turning
        (north, east, depth), (dn, de, dd) = state.position, state.ground_velocity
        ahead = north + period * dn, east + period * de, depth + period * dd
        self._sample(ahead, state.heading + period * state.rates[2], time + period, current)
        (n1, e1, d1), (q1, r1) = self._velocity, self._turning
        half = (n1 - n0) / 2, (e1 - e0) / 2, (d1 - d0) / 2
        flow = current[0] + n0 + half[0], current[1] + e0 + half[1], current[2] + d0 + half[2]
        state = advance(_with(state, half, (-q0, -r0), 1.0), flow)
        position, (roll, pitch, heading), velocity, rates = _with(state, flow, (0.0, 0.0), -1.0)
        attitude = roll, pitch + period * (q0 + q1) / 2, wrap(heading + period * (r0 + r1) / 2)
        flow = self.flow(current)
        return _with(VehicleState(position, attitude, velocity, rates), flow, (q1, r1), 1.0)

    def _sample(self, position: Vector3, heading: float, time: float, current: Vector3) -> None:
        north, east, down = self._tide.at(position, time, current) if self._tide else ZERO
        if self._waves is not None:
            (x, y, z), pitching, turning = self._waves.motion(position, heading, self._length, time)
            north, east, down = north + x, east + y, down + z
            self._turning = pitching if self._submerged else 0.0, turning
        self._velocity = north, east, down if self._submerged else 0.0


def _with(
    state: VehicleState, flow: Vector3, turning: tuple[float, float], sign: float
) -> VehicleState:
    """The state with a flow (NED) times ``sign``, and rates of pitch and heading, added."""
    position, attitude, (u, v, w), (p, q, r) = state
    x, y, z = world_to_body(attitude, flow)
    dp, dq, dr = world_to_body((attitude[0], attitude[1], 0.0), (0.0, *turning))
    velocity = u + sign * x, v + sign * y, w + sign * z
    return VehicleState(position, attitude, velocity, (p + dp, q + dq, r + dr))


class Wind:
    """½ ρ V² (0.7 A_F cos γ, 0.9 A_L sin γ, 0.1 A_L L sin 2γ), for air that flows toward γ.

    This is the form that Fossen (2011) gives for a symmetric ship. V is relative to the hull, and
    the moment turns the hull broadside on.
    """

    def __init__(self, sea: Conditions, vehicle: Vehicle) -> None:
        spec, height = sea.wind, _HEIGHT * vehicle.length
        self._velocity = rotate(-spec.speed, 0.0, sea.wind_from)
        lateral = _AIR / 2 * (spec.lateral_area or height * vehicle.length)
        self._surge = _AIR / 2 * _DRAG * (spec.frontal_area or height * vehicle.beam)
        self._sway, self._yaw = _SIDE * lateral, _TURNING * lateral * vehicle.length

    def added_to(self, wrench: Wrench, state: VehicleState) -> Wrench:
        """The wrench with the wind's."""
        u, v = rotate(*self._velocity, -state.heading)
        u, v = u - state.velocity[0], v - state.velocity[1]
        speed = math.hypot(u, v)
        return wrench._replace(
            surge=wrench.surge + self._surge * speed * u,
            sway=wrench.sway + self._sway * speed * v,
            yaw=wrench.yaw - self._yaw * 2 * u * v,
        )
