"""Other ships, and the interface of a method that keeps clear of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from types import MappingProxyType
from typing import Any, NamedTuple

from marine_task_control.geometry.arrays import Vector3
from marine_task_control.guidance.steering import Steering
from marine_task_control.models.state import VehicleState

DEPARTURE = "distance outranks the rules toward"
"""How a warning begins that names the ships toward which a rule is knowingly broken."""


class ShipStatus(IntEnum):
    """A ship's navigational status, numbered as in AIS (ITU-R M.1371-5)."""

    UNDER_WAY = 0
    AT_ANCHOR = 1
    NOT_UNDER_COMMAND = 2
    RESTRICTED = 3
    CONSTRAINED_BY_DRAUGHT = 4
    MOORED = 5
    AGROUND = 6
    FISHING = 7
    SAILING = 8
    TOWING = 11
    PUSHING = 12
    UNKNOWN = 15

    @classmethod
    def _missing_(cls, value: object) -> "ShipStatus":
        return cls.UNKNOWN


class Hull(NamedTuple):
    """What is known of a ship apart from her motion. A size (m) of 0 is not known."""

    length: float = 0.0
    beam: float = 0.0
    status: ShipStatus = ShipStatus.UNKNOWN


class _Motion(NamedTuple):
    name: str
    position: Vector3
    velocity: Vector3
    safe_distance: float = 0.0


class Target(_Motion):
    """Another ship: the middle of her hull, velocity over ground (NED), and the distance to keep.

    It unpacks and compares as those four. The rest goes by keyword: ``length`` and ``beam`` (m, or
    0 if not known), ``status``, ``heading`` (rad, or None), and ``uncertainty``, which is how far
    (m) she may be from ``position``. An avoidance method finds that included in ``safe_distance``.
    """

    length: float = 0.0
    beam: float = 0.0
    status: ShipStatus = ShipStatus.UNKNOWN
    heading: float | None = None
    uncertainty: float = 0.0

    def __new__(
        cls,
        name: str,
        position: Vector3,
        velocity: Vector3,
        safe_distance: float = 0.0,
        **more: Any,
    ) -> "Target":
        """A target with any of the keywords above."""
        target = tuple.__new__(cls, (name, position, velocity, safe_distance))
        if more:
            if not more.keys() <= _KEYWORDS:
                raise TypeError(f"a Target has no {', '.join(more.keys() - _KEYWORDS)}")
            target.__dict__ = more
        return target

    def _replace(self, **changes: Any) -> "Target":  # type: ignore[override]
        return Target(**self._asdict() | vars(self) | changes)

    def after(self, seconds: float) -> "Target":
        """The ship after holding its course and speed."""
        name, (north, east, depth), velocity, radius = self
        vn, ve, vd = velocity
        position = north + vn * seconds, east + ve * seconds, depth + vd * seconds
        target = tuple.__new__(Target, (name, position, velocity, radius))
        target.__dict__ = self.__dict__
        return target


_KEYWORDS = frozenset(("length", "beam", "status", "heading", "uncertainty"))


class AvoidanceMethod(ABC):
    """Passes any guidance law's steering on while that is safe, and changes it otherwise.

    ``avoiding`` says which ships it is giving room to, and in what kind of encounter.
    ``warnings`` says what it cannot do at present, under the keys "unsafe", "blocked" and "rules".
    """

    gains: Any
    avoiding: Mapping[str, str] = MappingProxyType({})
    warnings: Mapping[str, str] = MappingProxyType({})

    @abstractmethod
    def steer(
        self, state: VehicleState, nominal: Steering, targets: Sequence[Target], period: float
    ) -> Steering:
        """The steering to use in place of ``nominal``."""

    @abstractmethod
    def reset(self) -> None:
        """Forget every encounter."""
