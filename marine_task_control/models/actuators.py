"""Thrusters, azimuths, rudders and fins: their limits and the wrench that each makes."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field, model_validator

from marine_task_control.errors import InputError
from marine_task_control.geometry.angles import wrap
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.models.state import Wrench
from marine_task_control.models.thrust_curve import ThrustCurve
from marine_task_control.parameters import REQUIRED, Parameters, setting

SEA_WATER = 1025.0
"""Density (kg/m³)."""


class Channel(NamedTuple):
    """One number that an actuator is commanded by: a thrust (N) or an angle (rad).

    An angle that is ``endless`` goes round and round, and is given within ±π.
    """

    name: str
    kind: Literal["thrust", "angle"]
    lower: float
    upper: float
    rate: float
    lag: float
    endless: bool = False


def force_at(position: Vector3, force: Vector3) -> Wrench:
    """The wrench of a force at a point of the body: [f, p × f]."""
    (x, y, z), (u, v, w) = position, force
    return Wrench(u, v, w, y * w - z * v, z * u - x * w, x * v - y * u)


def _unit(direction: Vector3) -> Vector3:
    size = math.hypot(*direction)
    if size == 0.0:
        raise ValueError("must not be zero")
    return direction[0] / size, direction[1] / size, direction[2] / size


_Direction = Annotated[Vector3, AfterValidator(_unit)]


class _Actuator(Parameters):
    name: str = setting(REQUIRED, "", "Its name on the actuators topic.", min_length=1)
    lag: float = setting(0.0, "s", "First-order time constant.", ge=0)


class _Propeller(_Actuator):
    position: Vector3 = setting(REQUIRED, "m", "Forward, starboard and down from the origin.")
    max_thrust: float = setting(REQUIRED, "N", "Most thrust ahead.", gt=0)
    min_thrust: float = setting(REQUIRED, "N", "Most thrust astern, as zero or less.", le=0)
    max_rate: float | None = setting(None, "N/s", "Fastest change of thrust.", gt=0)
    curve: ThrustCurve | None = setting(None, "", "From thrust to RPM or PWM.")

    @model_validator(mode="after")
    def _curve_covers(self) -> "_Propeller":
        for limit in self.min_thrust, self.max_thrust:
            reached = self.curve.thrust(self.curve.signal(limit)) if self.curve else limit
            if abs(reached - limit) > 0.01 * abs(limit):
                cause = f"gives {reached:g} N where the thruster's limit is {limit:g} N"
                raise InputError(cause, place="curve")
        return self

    @property
    def _thrust(self) -> Channel:
        rate = self.max_rate or math.inf
        return Channel(self.name, "thrust", self.min_thrust, self.max_thrust, rate, self.lag)


class Thruster(_Propeller):
    """A propeller that pushes along a fixed direction."""

    type: Literal["thruster"] = "thruster"
    direction: _Direction = setting((1.0, 0.0, 0.0), "", "The way that positive thrust pushes.")
    link: str | None = setting(
        None, "", "The moving link that carries it, and whose frame position and direction are in."
    )

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Its thrust."""
        return (self._thrust,)

    @property
    def effects(self) -> tuple[Wrench, ...]:
        """The wrench of one newton."""
        return (force_at(self.position, self.direction),)


class Azimuth(_Propeller):
    """A propeller that turns about the vertical.

    At angle zero it pushes forward. A positive angle turns its thrust to port, as on the
    actuators topic; at the stern that turns the vessel to starboard, like a rudder.
    """

    type: Literal["azimuth"] = "azimuth"
    min_thrust: float = setting(0.0, "N", "Most thrust astern, as zero or less.", le=0)
    angle_range_deg: tuple[float, float] | None = setting(
        None, "°", "Its end stops, with zero between them; it turns freely if unset."
    )
    max_turn_rate_deg: float | None = setting(None, "°/s", "Fastest turning.", gt=0)
    forbidden_deg: tuple[tuple[float, float], ...] = setting(
        (), "°", "Sectors, each from one angle up to another, that it turns through without thrust."
    )

    @model_validator(mode="after")
    def _angles(self) -> "Azimuth":
        lower, upper = self.angle_range_deg or (-180.0, 180.0)
        if not -360.0 <= lower <= 0.0 <= upper <= 360.0:
            cause = "must run from zero or less to zero or more, within ±360"
            raise InputError(cause, place="angle_range_deg")
        if any((end - start) % 360.0 == 0.0 for start, end in self.forbidden_deg):
            raise InputError("a sector must be neither empty nor whole", place="forbidden_deg")
        return self

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Its thrust and its angle."""
        lower, upper = map(math.radians, self.angle_range_deg or (-180.0, 180.0))
        rate = math.radians(self.max_turn_rate_deg or math.inf)
        endless = self.angle_range_deg is None
        return self._thrust, Channel(self.name, "angle", lower, upper, rate, self.lag, endless)

    @property
    def effects(self) -> tuple[Wrench, ...]:
        """The wrench of one newton forward, and of one to port."""
        return force_at(self.position, (1.0, 0.0, 0.0)), force_at(self.position, (0.0, -1.0, 0.0))


class _Surface(_Actuator):
    max_angle_deg: float = setting(REQUIRED, "°", "Hard over, to either side.", gt=0, le=90)
    max_rate_deg: float = setting(REQUIRED, "°/s", "Fastest movement.", gt=0)

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Its angle."""
        most, rate = math.radians(self.max_angle_deg), math.radians(self.max_rate_deg)
        return (Channel(self.name, "angle", -most, most, rate, self.lag),)


class Rudder(_Surface):
    """A rudder whose force is linear in its angle. A positive angle turns to starboard."""

    type: Literal["rudder"] = "rudder"
    sway_force_per_rad: float = setting(REQUIRED, "N/rad", "Force to starboard.")
    yaw_moment_per_rad: float = setting(REQUIRED, "N m/rad", "Moment to starboard.", gt=0)
    reference_speed: float | None = setting(
        None, "m/s", "At which those hold; they then go as speed squared. Else constant.", gt=0
    )

    @property
    def effects(self) -> tuple[Wrench, ...]:
        """The wrench of one radian, at 1 m/s if it depends on speed."""
        share = (self.reference_speed or 1.0) ** -2
        return (Wrench(sway=share * self.sway_force_per_rad, yaw=share * self.yaw_moment_per_rad),)


class Fin(_Surface):
    """A control surface with the lift ½ ρ A C u |u| δ, at the speed u through the water."""

    type: Literal["fin"] = "fin"
    position: Vector3 = setting(REQUIRED, "m", "Forward, starboard and down from the origin.")
    direction: _Direction = setting(REQUIRED, "", "The way that a positive angle pushes.")
    area: float = setting(REQUIRED, "m²", "Its planform, A.", gt=0)
    lift_coefficient: float = setting(REQUIRED, "1/rad", "The slope of its lift, C.", gt=0)

    @model_validator(mode="after")
    def _across_the_flow(self) -> "Fin":
        if abs(self.direction[0]) > 1e-6:
            raise InputError("lift is across the flow, so forward must be 0", place="direction")
        return self

    @property
    def effects(self) -> tuple[Wrench, ...]:
        """The wrench of one radian at 1 m/s."""
        lift, (x, y, z) = SEA_WATER * self.area * self.lift_coefficient / 2, self.direction
        return (force_at(self.position, (lift * x, lift * y, lift * z)),)


Actuator = Annotated[Thruster | Azimuth | Rudder | Fin, Field(discriminator="type")]


class ActuatorSet:
    """A craft's actuators. A command is one number for each of ``channels``.

    ``effects`` has a wrench for each channel. An azimuth has two channels, thrust and then angle,
    and their effects are those of its force forward and to port. ``azimuths`` gives the first of
    the two, and ``foils`` the channels whose effects are at 1 m/s and go as speed squared.
    """

    def __init__(self, actuators: Sequence[Actuator]) -> None:
        self.members = {actuator.name: actuator for actuator in actuators}
        names = [actuator.name for actuator in actuators]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two actuators are named {name!r}")
        self.channels = tuple(channel for actuator in actuators for channel in actuator.channels)
        self.effects = tuple(effect for actuator in actuators for effect in actuator.effects)
        self.neutral = (0.0,) * len(self.channels)
        first = {name: [c.name for c in self.channels].index(name) for name in names}
        self.azimuths = {first[a.name]: a for a in actuators if isinstance(a, Azimuth)}
        self.foils = tuple(
            first[a.name]
            for a in actuators
            if isinstance(a, Fin) or (isinstance(a, Rudder) and a.reference_speed)
        )
        self._endless = [index for index, channel in enumerate(self.channels) if channel.endless]
        self._limits = [
            (-math.inf, math.inf, c.rate) if c.endless else (c.lower, c.upper, c.rate)
            for c in self.channels
        ]

    def effects_at(self, speed: float) -> tuple[Wrench, ...]:
        """``effects`` at a surge speed through the water (m/s)."""
        return tuple(
            Wrench._make(speed * abs(speed) * part for part in effect)
            if index in self.foils
            else effect
            for index, effect in enumerate(self.effects)
        )

    def resolved(self, command: Sequence[float]) -> list[float]:
        """The command with each azimuth's thrust and angle as its force forward and to port."""
        values = list(command)
        for index in self.azimuths:
            thrust, angle = values[index : index + 2]
            values[index : index + 2] = thrust * math.cos(angle), thrust * math.sin(angle)
        return values

    # These run several times in every control step, so they are plain loops over floats.

    def wrench(self, command: Sequence[float], speed: float = 0.0) -> Wrench:
        """The wrench that the actuators make at these values and this speed through the water."""
        if self.azimuths or self.foils:
            command = self.resolved(command)
            for index in self.foils:
                command[index] *= speed * abs(speed)
        x = y = z = k = m = n = 0.0
        for index, (dx, dy, dz, dk, dm, dn) in enumerate(self.effects):
            value = command[index]
            x, y, z = x + dx * value, y + dy * value, z + dz * value
            k, m, n = k + dk * value, m + dm * value, n + dn * value
        return Wrench(x, y, z, k, m, n)

    def reachable(self, previous: Sequence[float], period: float) -> list[tuple[float, float]]:
        """The least and most that each channel can be, one period after ``previous``.

        The bounds of an endless angle are not wrapped.
        """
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
        if self._endless:
            command = self._near(command, previous)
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
        for index in self._endless:
            limited[index] = wrap(limited[index])
        return tuple(limited)

    def respond(
        self, values: Sequence[float], command: Sequence[float], period: float
    ) -> tuple[float, ...]:
        """Where the actuators are after following ``command`` for a period, lag included."""
        lagged = self._near(command, values) if self._endless else list(command)
        for index, channel in enumerate(self.channels):
            if channel.lag:
                lagged[index] += (values[index] - lagged[index]) * math.exp(-period / channel.lag)
        return self.limit(lagged, values, period)

    def _near(self, command: Sequence[float], previous: Sequence[float]) -> list[float]:
        """The command with each endless angle the short way round from ``previous``."""
        near = list(command)
        for index in self._endless:
            near[index] = previous[index] + wrap(near[index] - previous[index])
        return near
