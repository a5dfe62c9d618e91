"""What a simulated craft measures."""

import math
from random import Random

from marine_task_control.geometry.angles import rotate, wrap
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import Parameters, setting


class SensorSpec(Parameters):
    """Noise is white and Gaussian, given by its standard deviation on each axis."""

    water_velocity: bool = setting(True, "", "Whether the craft has a speed log.")
    position_noise: float = setting(0.0, "m", "On north and east.", ge=0)
    depth_noise: float = setting(0.0, "m", "On the depth.", ge=0)
    heading_noise_deg: float = setting(0.0, "°", "On the heading.", ge=0)
    velocity_noise: float = setting(0.0, "m/s", "On surge and sway over ground.", ge=0)
    turn_rate_noise_deg: float = setting(0.0, "°/s", "On the turn rate.", ge=0)
    seed: int = setting(0, "", "Runs with the same seed get the same noise.")

    @property
    def noisy(self) -> bool:
        """Whether any noise is asked for."""
        noises = self.position_noise, self.depth_noise, self.heading_noise_deg, self.velocity_noise
        return any(noises) or self.turn_rate_noise_deg > 0.0


class Odometer:
    """Adds a `SensorSpec`'s noise to the true state."""

    def __init__(self, spec: SensorSpec) -> None:
        self._spec = spec
        self._gauss = Random(spec.seed).gauss

    def measure(self, state: VehicleState) -> VehicleState:
        """The state as measured. A compass error also turns the velocity over ground."""
        spec, gauss = self._spec, self._gauss
        (north, east, depth), (roll, pitch, heading), (u, v, w), (p, q, r) = state
        error = math.radians(gauss(0.0, spec.heading_noise_deg))
        u, v = rotate(u, v, -error)
        if spec.depth_noise:
            depth = gauss(depth, spec.depth_noise)
        return VehicleState(
            (gauss(north, spec.position_noise), gauss(east, spec.position_noise), depth),
            (roll, pitch, wrap(heading + error)),
            (gauss(u, spec.velocity_noise), gauss(v, spec.velocity_noise), w),
            (p, q, gauss(r, math.radians(spec.turn_rate_noise_deg))),
        )
