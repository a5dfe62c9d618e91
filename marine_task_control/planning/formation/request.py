"""What a fleet is asked to do."""

import math
from typing import Literal

import numpy as np
from pydantic import model_validator

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.parameters import REQUIRED, Parameters, setting

_FAR = 1e7  # m


class Boundary(Parameters):
    """A pose and a speed at one end of a trajectory. The vehicle moves the way that it points."""

    north: float = setting(REQUIRED, "m", "North of the origin.", ge=-_FAR, le=_FAR)
    east: float = setting(REQUIRED, "m", "East of the origin.", ge=-_FAR, le=_FAR)
    depth: float = setting(0.0, "m", "Below the surface.", ge=0, le=12000)
    heading_deg: float = setting(0.0, "°", "Clockwise from north.")
    pitch_deg: float = setting(0.0, "°", "Nose up.", gt=-90, lt=90)
    speed: float = setting(0.0, "m/s", "Over ground.", ge=0)

    @property
    def position(self) -> Array:
        """North, east and depth."""
        return np.array([self.north, self.east, self.depth])

    @property
    def direction(self) -> Array:
        """The unit vector along which the vehicle moves."""
        heading, pitch = math.radians(self.heading_deg), math.radians(self.pitch_deg)
        level = math.cos(pitch)
        return np.array([level * math.cos(heading), level * math.sin(heading), -math.sin(pitch)])


class Limits(Parameters):
    """What a vehicle's trajectory may ask of it."""

    max_speed: float = setting(REQUIRED, "m/s", "Over ground.", gt=0, le=100)
    max_water_speed: float | None = setting(
        None, "m/s", "Through the water; max_speed if unset.", gt=0, le=100
    )
    min_speed: float = setting(
        0.1, "m/s", "Over ground, but for a straight run from or to a slower end.", ge=1e-3
    )
    max_acceleration: float = setting(0.2, "m/s²", "Along and across the path together.", ge=1e-4)
    max_curvature: float = setting(REQUIRED, "1/m", "One over the least turning radius.", ge=1e-5)
    max_pitch_deg: float = setting(30.0, "°", "The steepest dive or climb.", ge=1, le=80)
    max_depth: float | None = setting(
        None, "m", "If unset: none, but a vehicle that starts and ends afloat stays so.", ge=0
    )

    @property
    def water_speed(self) -> float:
        """The top speed through the water (m/s)."""
        return self.max_water_speed or self.max_speed

    @model_validator(mode="after")
    def _ordered(self) -> "Limits":
        if self.min_speed >= self.max_speed:
            raise InputError(f"must be below max_speed, {self.max_speed:g}", place="min_speed")
        return self


class Member(Parameters):
    """A vehicle of the fleet. It spends ∫ (drag |v|² + mass |a|) |v| dt, v through the water."""

    name: str = setting(REQUIRED, "", "Its name, and its nodes' namespace.", min_length=1)
    start: Boundary = setting(REQUIRED, "", "Where it is.")
    goal: Boundary = setting(REQUIRED, "", "Its slot in the formation.")
    limits: Limits = setting(REQUIRED, "", "What it can do.")
    mass: float = setting(REQUIRED, "kg", "Added mass included.", gt=0)
    drag: float = setting(REQUIRED, "kg/m", "½ ρ C_D A.", gt=0)
    weight: float = setting(1.0, "", "How much its energy counts in the fleet's.", gt=0, le=1e6)

    @property
    def dives(self) -> bool:
        """Whether it is planned in three dimensions."""
        if self.limits.max_depth is not None:
            return self.limits.max_depth > 0.0
        return self.start.depth > 0.0 or self.goal.depth > 0.0


class Obstacle(Parameters):
    """A ball, or a column from the surface to the bottom, that no vehicle's centre may enter."""

    north: float = setting(REQUIRED, "m", "Of its centre.", ge=-_FAR, le=_FAR)
    east: float = setting(REQUIRED, "m", "Of its centre.", ge=-_FAR, le=_FAR)
    depth: float | None = setting(None, "m", "Of a ball's centre; unset for a column.")
    radius: float = setting(REQUIRED, "m", "The distance to keep from its centre.", gt=0, le=_FAR)

    def offsets(self, points: Array) -> Array:
        """The vectors from its centre or axis to points (..., 3)."""
        offsets = points - (self.north, self.east, self.depth or 0.0)
        return offsets * (1.0, 1.0, self.depth is not None)


class ArrivalWindow(Parameters):
    """When the fleet may arrive, counted from the start of the plan."""

    earliest: float = setting(0.0, "s", "Not before.", ge=0)
    latest: float = setting(REQUIRED, "s", "Not after.", gt=0, le=1e6)

    @model_validator(mode="after")
    def _ordered(self) -> "ArrivalWindow":
        if self.earliest > self.latest:
            raise InputError(f"is after latest, {self.latest:g}", place="earliest")
        return self


class FormationRequest(Parameters):
    """A fleet, its formation and the rules on the way there."""

    vehicles: tuple[Member, ...] = setting(REQUIRED, "", "The fleet.", min_length=1)
    arrival: ArrivalWindow = setting(REQUIRED, "", "The window for the common arrival.")
    clearance: float = setting(REQUIRED, "m", "The least distance between centres.", ge=0.01)
    margin: float = setting(
        0.0, "m", "Room for tracking errors, added to clearance and radii where it fits.", ge=0
    )
    deconfliction: Literal["temporal", "spatial"] = setting(
        "temporal", "", "Whether vehicles keep clear at each moment, or their whole paths do."
    )
    obstacles: tuple[Obstacle, ...] = setting((), "", "What to go round.")
    current: Vector3 = setting((0.0, 0.0, 0.0), "m/s", "The water's velocity: north, east, down.")

    @model_validator(mode="after")
    def _named_apart(self) -> "FormationRequest":
        names = [member.name for member in self.vehicles]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise InputError(f"two are named {name!r}", place=f"vehicles.{index}.name")
        return self

    def current_for(self, member: Member) -> Array:
        """The current that a vehicle feels: none of it is vertical at the surface."""
        return np.multiply(self.current, (1.0, 1.0, member.dives))


class InfeasibleError(InputError):
    """No plan meets the request. ``vehicles`` names those at fault, and ``limit`` the rule."""

    def __init__(self, cause: str, limit: str, *vehicles: str) -> None:
        super().__init__(cause, place=" and ".join(vehicles))
        self.limit = limit
        self.vehicles = vehicles
