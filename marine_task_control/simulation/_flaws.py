"""How a simulated vehicle differs from its file."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from marine_task_control.geometry.angles import clamp, wrap
from marine_task_control.models.actuators import Channel
from marine_task_control.models.underwater import UnderwaterDynamics
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.simulation.sea import Conditions, WrongModelSpec

if TYPE_CHECKING:  # A craft's simulator does without Pinocchio.
    from marine_task_control.models.multibody import MultibodyModel


def as_built(vehicle: Vehicle, wrong: WrongModelSpec) -> Vehicle:
    """The vehicle with its true mass, damping and buoyancy. A heavier hull displaces more."""
    if wrong == WrongModelSpec():
        return vehicle
    dynamics = vehicle.dynamics
    factors = dict.fromkeys(("mass", "inertia", "added_mass"), wrong.mass)
    factors |= dict.fromkeys(("damping", "quadratic_damping", "lift"), wrong.damping)
    values: dict[str, Any] = {
        name: np.multiply(getattr(dynamics, name), factor).tolist()
        for name, factor in factors.items()
        if name in type(dynamics).model_fields
    }
    if isinstance(dynamics, UnderwaterDynamics):
        displaced = wrong.mass * (dynamics.displaced_mass + wrong.buoyancy * dynamics.mass)
        values["volume"] = max(displaced, 0.0) / dynamics.water_density
    return vehicle.model_copy(update={"dynamics": dynamics.model_copy(update=values)})


def swimmer_as_built(
    model: "MultibodyModel", vehicle: Vehicle, wrong: WrongModelSpec
) -> "MultibodyModel":
    """The same for a jointed body. It changes the robot of ``model``."""
    if wrong == WrongModelSpec():
        return model
    inertias, dynamics = model.robot.model.inertias, model.dynamics
    for index, part in enumerate(list(inertias)):
        inertias[index] = type(part)(wrong.mass * part.mass, part.lever, wrong.mass * part.inertia)
    factors = dict.fromkeys(("cross_added_mass", "axial_added_mass"), wrong.mass)
    factors |= dict.fromkeys(("cross_drag", "axial_drag", "roll_damping"), wrong.damping)
    values = {name: factor * getattr(dynamics, name) for name, factor in factors.items()}
    values["buoyancy"] = max(dynamics.buoyancy + wrong.buoyancy, 0.0)
    return type(model)(model.robot, dynamics.model_copy(update=values), vehicle.actuators)


class Slack:
    """The dead band of each thrust and the backlash of each angle."""

    def __init__(self, sea: Conditions, channels: Sequence[Channel]) -> None:
        band = sea.dead_band
        self._least = [band.thrust * c.upper if c.kind == "thrust" else 0.0 for c in channels]
        self._play = math.radians(band.backlash_deg) / 2
        self._angles = {index: 0.0 for index, c in enumerate(channels) if c.kind == "angle"}

    @classmethod
    def of(cls, sea: Conditions, channels: Sequence[Channel]) -> "Slack | None":
        """None where there is neither."""
        return cls(sea, channels) if sea.dead_band.thrust or sea.dead_band.backlash_deg else None

    def heeded(self, command: Sequence[float]) -> tuple[float, ...]:
        """The command less the thrusts that are too small to turn a propeller."""
        return tuple(0.0 if abs(c) < b else c for c, b in zip(command, self._least, strict=True))

    def reached(self, values: Sequence[float]) -> tuple[float, ...]:
        """Where the blades are, with their servos at ``values``."""
        reached = list(values)
        for index, last in self._angles.items():
            behind = clamp(wrap(last - values[index]), -self._play, self._play)
            reached[index] = self._angles[index] = values[index] + behind
        return tuple(reached)
