"""Thrusters and rudders: their limits, their lag and the wrench that they make."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, field_validator

from marine_task_control.errors import InputError
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.models.state import Wrench
from marine_task_control.parameters import REQUIRED, Parameters, setting


class Channel(NamedTuple):
    """One number that an actuator is commanded by: a thrust (N) or an angle (rad)."""

    name: str
    kind: Literal["thrust", "angle"]
    lower: float
    upper: float
    rate: float
    lag: float


class _Actuator(Parameters):
    name: str = setting(REQUIRED, "", "Its name on the actuators topic.", min_length=1)
    lag: float = setting(0.0, "s", "First-order time constant.", ge=0)


class Thruster(_Actuator):
    """A propeller that pushes along a fixed direction."""

    type: Literal["thruster"] = "thruster"
    position: Vector3 = setting(REQUIRED, "m", "Forward, starboard and down from the origin.")
    direction: Vector3 = setting((1.0, 0.0, 0.0), "", "The way that positive thrust pushes.")
    max_thrust: float = setting(REQUIRED, "N", "Most thrust ahead.", gt=0)
    min_thrust: float = setting(REQUIRED, "N", "Most thrust astern, as zero or less.", le=0)
    max_rate: float | None = setting(None, "N/s", "Fastest change of thrust.", gt=0)

    @field_validator("direction")
    @classmethod
    def _unit(cls, direction: Vector3) -> Vector3:
        size = math.hypot(*direction)
        if size == 0.0:
            raise ValueError("must not be zero")
        return direction[0] / size, direction[1] / size, direction[2] / size

    @property
    def channel(self) -> Channel:
        """Its thrust."""
        rate = self.max_rate or math.inf
        return Channel(self.name, "thrust", self.min_thrust, self.max_thrust, rate, self.lag)

    @property
    def effect(self) -> Wrench:
        """The wrench of one newton: [d, p × d]."""
        (x, y, z), (u, v, w) = self.position, self.direction
        return Wrench(u, v, w, y * w - z * v, z * u - x * w, x * v - y * u)


class Rudder(_Actuator):
    """A rudder whose force is linear in its angle. A positive angle turns to starboard."""

    type: Literal["rudder"] = "rudder"
    sway_force_per_rad: float = setting(REQUIRED, "N/rad", "Force to starboard.")
    yaw_moment_per_rad: float = setting(REQUIRED, "N m/rad", "Moment to starboard.", gt=0)
    max_angle_deg: float = setting(REQUIRED, "°", "Hard over, to either side.", gt=0, le=90)
    max_rate_deg: float = setting(REQUIRED, "°/s", "Fastest movement.", gt=0)

    @property
    def channel(self) -> Channel:
        """Its angle."""
        most = math.radians(self.max_angle_deg)
        return Channel(self.name, "angle", -most, most, math.radians(self.max_rate_deg), self.lag)

    @property
    def effect(self) -> Wrench:
        """The wrench of one radian."""
        return Wrench(sway=self.sway_force_per_rad, yaw=self.yaw_moment_per_rad)


Actuator = Annotated[Thruster | Rudder, Field(discriminator="type")]


class ActuatorSet:
    """A craft's actuators. A command is one number for each of ``channels``."""

    def __init__(self, actuators: Sequence[Actuator]) -> None:
        names = [actuator.name for actuator in actuators]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two actuators are named {name!r}")
        self.channels = tuple(actuator.channel for actuator in actuators)
        self.effects = tuple(actuator.effect for actuator in actuators)
        self.neutral = (0.0,) * len(self.channels)
        self._limits = tuple((c.lower, c.upper, c.rate) for c in self.channels)

    # These run several times in every control step, so they are plain loops over floats.

    def wrench(self, command: Sequence[float]) -> Wrench:
        """The wrench that the actuators make at these values."""
        x = y = z = k = m = n = 0.0
        for index, (dx, dy, dz, dk, dm, dn) in enumerate(self.effects):
            value = command[index]
            x, y, z = x + dx * value, y + dy * value, z + dz * value
            k, m, n = k + dk * value, m + dm * value, n + dn * value
        return Wrench(x, y, z, k, m, n)

    def reachable(self, previous: Sequence[float], period: float) -> list[tuple[float, float]]:
        """The least and most that each channel can be, one period after ``previous``."""
        bounds = []
        for index, (lower, upper, rate) in enumerate(self._limits):
            least, most = previous[index] - rate * period, previous[index] + rate * period
            bounds.append((least if least > lower else lower, most if most < upper else upper))
        return bounds

    def limit(
        self, command: Sequence[float], previous: Sequence[float], period: float
    ) -> tuple[float, ...]:
        """The nearest command that is within every range and rate limit."""
        limited = []
        for index, (lower, upper, rate) in enumerate(self._limits):
            value, last, step = command[index], previous[index], rate * period
            value = (
                last - step
                if value < last - step
                else last + step
                if value > last + step
                else value
            )
            limited.append(lower if value < lower else upper if value > upper else value)
        return tuple(limited)

    def respond(
        self, values: Sequence[float], command: Sequence[float], period: float
    ) -> tuple[float, ...]:
        """Where the actuators are after following ``command`` for a period, lag included."""
        lagged = list(command)
        for index, channel in enumerate(self.channels):
            if channel.lag:
                lagged[index] += (values[index] - lagged[index]) * math.exp(-period / channel.lag)
        return self.limit(lagged, values, period)
