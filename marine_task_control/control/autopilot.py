"""The interface of a heading and speed autopilot."""

from abc import ABC, abstractmethod
from typing import Any

from marine_task_control.geometry.angles import clamp, wrap
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState, Wrench


class Autopilot(ABC):
    """Turns steering into a wrench. Its ``gains`` may be replaced between steps."""

    gains: Any

    @abstractmethod
    def control(
        self,
        state: VehicleState,
        steering: Steering,
        period: float,
        water_velocity: Vector3 | None = None,
        achieved: Wrench | None = None,
    ) -> Wrench:
        """The wrench for this step.

        ``water_velocity`` is in the body frame; without it the water is taken to be still.
        ``achieved`` is what the actuators made of the last wrench, and prevents wind-up.
        """

    @abstractmethod
    def reset(self) -> None:
        """Forget what was integrated or learnt."""


def speed_error(state: VehicleState, steering: Steering, water_velocity: Vector3 | None) -> float:
    """How much faster the vessel goes than asked, over ground or through the water (m/s)."""
    measured = water_velocity if steering.through_water and water_velocity else state.velocity
    return measured[0] - steering.speed


def wanted_turn_rate(
    state: VehicleState, steering: Steering, convergence: float, max_turn_rate: float
) -> float:
    """r_d = ψ̇_d − convergence · (ψ − ψ_d), held within ``max_turn_rate``.

    Every heading controller here is a gain on r − r_d. The bound keeps a large heading error from
    asking for a turn that the vessel could not stop in time.
    """
    wanted = steering.heading_rate - convergence * wrap(state.heading - steering.heading)
    return clamp(wanted, -max_turn_rate, max_turn_rate)


def winds_up(error: float, asked: float, achieved: float) -> bool:
    """Whether integrating ``error`` would ask for more of what the actuators already lack."""
    shortfall = asked - achieved
    return abs(shortfall) > 1e-3 * abs(asked) and shortfall * error < 0.0
