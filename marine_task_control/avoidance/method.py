"""Other ships, and the interface of a method that keeps clear of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

DEPARTURE = "distance outranks the rules toward"
"""How a warning begins that names the ships toward which a rule is knowingly broken."""


class Target(NamedTuple):
    """Another ship: position and velocity over ground (NED), and the distance to keep (m)."""

    name: str
    position: Vector3
    velocity: Vector3
    safe_distance: float = 0.0

    def after(self, seconds: float) -> "Target":
        """The ship after holding its course and speed."""
        (north, east, depth), (vn, ve, vd) = self.position, self.velocity
        position = north + vn * seconds, east + ve * seconds, depth + vd * seconds
        return Target(self.name, position, self.velocity, self.safe_distance)


class AvoidanceMethod(ABC):
    """Passes any guidance law's steering on while that is safe, and changes it otherwise.

    ``avoiding`` says which ships it is giving room to, and in what kind of encounter.
    ``warnings`` says what it cannot do at present, under the keys "unsafe", "blocked" and "rules".
    """

    gains: Any
    avoiding: dict[str, str]
    warnings: Mapping[str, str] = MappingProxyType({})

    @abstractmethod
    def steer(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], period: float
    ) -> Steering:
        """The steering to use in place of ``nominal``."""

    @abstractmethod
    def reset(self) -> None:
        """Forget every encounter."""
