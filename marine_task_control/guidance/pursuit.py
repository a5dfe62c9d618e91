"""Steering that keeps a vehicle without sideways thrust on a timed trajectory."""

import math

from marine_task_control.geometry.angles import clamp, rotate
from marine_task_control.geometry.arrays import Array
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

_STEEPEST = 0.8  # the sine of the largest drift angle that is allowed for


class Pursuit:
    """Line of sight across the trajectory, and speed along it.

        χ = χ_d − atan(y / Δ),    U = U_d (1 − x / Δ),    ψ = χ − asin(v / U)

    x and y are the errors along and across, Δ the ``lookahead`` (m), and v the sway over ground,
    smoothed over a quarter of Δ. U stays above half of U_d, to keep steerage way. The vertical
    plane is treated alike.
    """

    def __init__(self, lookahead: float) -> None:
        self.lookahead = lookahead
        self.reset()

    def reset(self) -> None:
        """Forget the drift."""
        self._drift: tuple[float, float] | None = None

    def steer(self, state: VehicleState, reference: Array, period: float) -> Steering:
        """For a pose, velocity and acceleration as `Trajectory.at` gives them."""
        (north, east, depth, heading), (*velocity, turn_rate), _ = reference.tolist()
        level, (_, sway, heave) = math.hypot(*velocity[:2]), state.velocity
        course = math.atan2(velocity[1], velocity[0]) if level > 1e-3 else heading
        climb = math.atan2(-velocity[2], max(level, 1e-3))
        ahead, across = rotate(state.position[0] - north, state.position[1] - east, -course)
        ahead, below = rotate(ahead, state.position[2] - depth, climb)
        speed = math.hypot(*velocity) * clamp(1 - ahead / self.lookahead, 0.5, 2.0)
        share = -math.expm1(-4 * period * speed / self.lookahead)
        before = self._drift or (sway, heave)
        self._drift = (
            before[0] + share * (sway - before[0]),
            before[1] + share * (heave - before[1]),
        )
        slip, attack = (
            math.asin(clamp(drift / (speed + 1e-9), -_STEEPEST, _STEEPEST)) for drift in self._drift
        )
        course -= math.atan(across / self.lookahead)
        climb += math.atan(below / self.lookahead)
        surge = speed * math.cos(slip) * math.cos(attack)
        return Steering(course - slip, turn_rate, surge, course, pitch=climb + attack, climb=climb)
