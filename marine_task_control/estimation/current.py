"""The ocean-current observer."""

import math

from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.frames import body_to_world
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import Parameters, setting


class ObserverGains(Parameters):
    """The defaults are critically damped and settle in about a minute."""

    position_gain: float = setting(0.2, "1/s", "Pull of the position estimate, k₁.", gt=0)
    current_gain: float = setting(0.01, "1/s²", "Pull of the current estimate, k₂.", gt=0)


class CurrentObserver:
    """Estimates a constant current from position and velocity through the water.

        dp̂/dt = R ν_r + V̂ + k₁ (p − p̂),    dV̂/dt = k₂ (p − p̂)

    on each of north, east and down (Moe, 2016, eq. 7.3 and 8.10). The correction is implicit,
    so it is stable for any positive gains and any period.
    """

    def __init__(self, gains: ObserverGains | None = None) -> None:
        self.gains = gains or ObserverGains()
        self.current: Vector3 = ZERO
        self._last: tuple[Vector3, Vector3] | None = None

    def restart(self) -> None:
        """Forget the position, after a gap or a jump in it. The current is kept."""
        self._last = None

    def update(self, state: VehicleState, water_velocity: Vector3, period: float) -> Vector3:
        """The current (NED, m/s), given the body-frame velocity through the water."""
        velocity = body_to_world(state.attitude, water_velocity)
        position = state.position
        if self._last is not None:
            current_gain = self.gains.current_gain * period
            remaining = 1 / (1 + (self.gains.position_gain + current_gain) * period)
            n, e, d = [
                remaining * (measured - estimate - period * ((now + before) / 2 + flow))
                for measured, estimate, before, now, flow in zip(
                    position, *self._last, velocity, self.current, strict=True
                )
            ]
            north, east, down = self.current
            self.current = (
                north + current_gain * n,
                east + current_gain * e,
                down + current_gain * d,
            )
            position = position[0] - n, position[1] - e, position[2] - d
        self._last = position, velocity
        return self.current

    @property
    def speed(self) -> float:
        """The size of the current (m/s)."""
        return math.hypot(*self.current)
