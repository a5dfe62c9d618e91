"""The conditions at sea that a scenario can ask for, and the presets that suit a vehicle."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import field_validator, model_validator

from marine_task_control.errors import InputError, unknown_name
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.parameters import Parameters, merge, setting, validate

_FROM = "Clockwise from north; from the seed if unset."


class WaveSpec(Parameters):
    """A JONSWAP sea in deep water, whose orbital motion carries the hull."""

    height: float = setting(0.0, "m", "The significant height, Hs.", ge=0, le=20)
    period: float | None = setting(
        None, "s", "The spectrum's peak, Tp; 5 √Hs if unset.", ge=0.5, le=30
    )
    from_deg: float | None = setting(None, "°", _FROM)
    spread_deg: float = setting(30.0, "°", "To either side of that.", ge=0, le=180)
    peakedness: float = setting(3.3, "", "JONSWAP's γ; 1 is a fully developed sea.", ge=1, le=10)

    @property
    def peak_period(self) -> float:
        """Tp (s)."""
        return self.period or max(5.0 * math.sqrt(self.height), 0.5)


class WindSpec(Parameters):
    """A steady wind, which pushes and turns a vessel on the surface."""

    speed: float = setting(0.0, "m/s", "Over ground.", ge=0, le=60)
    from_deg: float | None = setting(None, "°", "Clockwise from north; as the waves if unset.")
    frontal_area: float | None = setting(None, "m²", "0.15 length × beam if unset.", gt=0)
    lateral_area: float | None = setting(None, "m²", "0.15 length² if unset.", gt=0)


class TideSpec(Parameters):
    """How the scenario's current varies with time and place."""

    swing: float = setting(0.0, "", "The share by which it swells and falls.", ge=0, le=10)
    period: float | None = setting(None, "s", "Of that; a third of the run if unset.", gt=0)
    eddy_speed: float = setting(0.0, "m/s", "The fastest flow in an eddy.", ge=0, le=10)
    eddy_spacing: float | None = setting(
        None, "m", "Between eddies that turn the same way; 20 turning radii if unset.", gt=0
    )

    @property
    def cycle(self) -> float:
        """The period (s); ten minutes where a run without an end leaves it unset."""
        return self.period or 600.0


class NoiseSpec(Parameters):
    """White noise, by its standard deviation on each axis. It adds to that of ``sensors``."""

    position: float = setting(0.0, "m", "On the position, and under water the depth.", ge=0)
    velocity: float = setting(0.0, "m/s", "Over ground and through the water.", ge=0)
    heading_deg: float = setting(0.0, "°", "On the compass.", ge=0)
    turn_rate_deg: float = setting(0.0, "°/s", "On the gyros.", ge=0)


class GnssSpec(Parameters):
    """In place of odom, the simulator publishes fix and imu for gnss_adapter."""

    rate: float = setting(0.0, "Hz", "Of the fixes; 0 for no GNSS.", ge=0, le=100)
    noise: float = setting(0.5, "m", "White, on north and on east.", ge=0)
    missed: int = setting(0, "", "How many fixes in a row are lost, each time.", ge=0)
    missed_every: float = setting(60.0, "s", "The time from one loss to the next.", gt=0)
    accelerometers: bool = setting(False, "", "Whether the IMU reports accelerations.")
    acceleration_noise: float = setting(0.05, "m/s²", "White, on each of those.", ge=0)


class DropoutSpec(Parameters):
    """Times without water_velocity."""

    length: float = setting(0.0, "s", "Of each.", ge=0)
    every: float = setting(30.0, "s", "The time from one to the next.", gt=0)


class DeadBandSpec(Parameters):
    """Small commands that the actuators do not follow."""

    thrust: float = setting(0.0, "", "The share of max_thrust below which none comes.", ge=0, lt=1)
    backlash_deg: float = setting(0.0, "°", "The play in rudders, fins and azimuths.", ge=0, le=30)


class WrongModelSpec(Parameters):
    """How the simulated vehicle differs from its file, which the controllers go by."""

    mass: float = setting(1.0, "", "A factor on mass, inertia and added mass.", ge=0.1, le=10)
    damping: float = setting(1.0, "", "A factor on damping and drag.", ge=0.1, le=10)
    actuators: float = setting(1.0, "", "A factor on every actuator's force.", ge=0, le=10)
    buoyancy: float = setting(0.0, "", "More of it, as a share of the weight.", ge=-0.5, le=0.5)


class Conditions(Parameters):
    """What a simulator is told of the sea. By default it is calm, and all is exact."""

    seed: int = setting(0, "", "The same seed gives the same sea and noise.", ge=0, lt=2**31)
    waves: WaveSpec = WaveSpec()
    wind: WindSpec = WindSpec()
    tide: TideSpec = TideSpec()
    noise: NoiseSpec = NoiseSpec()
    gnss: GnssSpec = GnssSpec()
    compass_bias_deg: float = setting(0.0, "°", "How much the compass reads high.", ge=-180, le=180)
    doppler_log: bool | None = setting(
        None,
        "",
        "Whether the velocity over ground is measured along the hull, so that the compass's "
        "errors do not turn it. If unset, it is under water.",
    )
    delay: float = setting(0.0, "s", "How late measurements come, with true stamps.", ge=0, le=10)
    dropouts: DropoutSpec = DropoutSpec()
    dead_band: DeadBandSpec = DeadBandSpec()
    wrong_model: WrongModelSpec = WrongModelSpec()

    @property
    def irregular(self) -> bool:
        """Whether a measurement can be late or missing."""
        return bool(self.delay or self.gnss.rate or self.dropouts.length)

    @property
    def waves_from(self) -> float:
        """In rad. Steps of the golden angle spread any run of seeds round the compass."""
        given = self.waves.from_deg
        return math.radians(50.0 + 137.508 * self.seed if given is None else given) % math.tau

    @property
    def wind_from(self) -> float:
        """In rad."""
        given = self.wind.from_deg
        return self.waves_from if given is None else math.radians(given) % math.tau


_WEATHER = "waves", "wind", "tide"
_EACH = *_WEATHER, "noise", "gnss", "bias", "delay", "dropouts", "dead_band", "wrong_model"
PRESETS = ("calm", *_EACH, "gnss_1hz", "missed_fix", "all")
"""The names of the presets."""
_BEAM_WIND = 0.083  # N for each (m/s)², and each m² of the length squared
_SURFACE_ONLY = ("wind", "gnss", "gnss_1hz", "missed_fix")


def _presets(vehicle: Vehicle) -> dict[str, dict[str, Any]]:
    """Figures for boats of 2 to 5 m and ships from 80 m, with a power law between them.

    A smaller boat gets the same weather at its own scale, by Froude's law. No vessel gets a wind
    whose force on the beam is over 15 % of its thrust.
    """
    scale = min(vehicle.length / 2, 1.0)

    def sized(boat: float, ship: float) -> float:
        share = float(np.interp(math.log(vehicle.length), np.log((5, 80)), (0, 1)))
        return round(boat * (ship / boat) ** share, 4)

    waves = {"height": scale * sized(0.5, 2.5), "period": math.sqrt(scale) * sized(3.5, 8.5)}
    compass = {"heading_deg": sized(0.5, 0.1), "turn_rate_deg": sized(0.2, 0.02)}
    thrust = sum(getattr(actuator, "max_thrust", 0.0) for actuator in vehicle.actuators)
    bearable = round(math.sqrt(0.15 * thrust / _BEAM_WIND) / vehicle.length, 2)
    wrong = {"mass": 1.25, "damping": 0.75, "actuators": 0.8}
    if vehicle.submerged:
        waves, wrong["buoyancy"] = {"height": 1.0, "period": 6.0}, 0.01
    return {
        "calm": {},
        "waves": {"waves": waves},
        "wind": {"wind": {"speed": min(math.sqrt(scale) * sized(10.0, 15.0), bearable)}},
        "noise": {"noise": {"position": 0.02, "velocity": 0.02, **compass}},
        "gnss": {"gnss": {"rate": 5.0}, "noise": compass},
        "gnss_1hz": {"gnss": {"rate": 1.0}, "noise": compass},
        "missed_fix": {"gnss": {"rate": 1.0, "missed": 1}, "noise": compass},
        "bias": {"compass_bias_deg": 4.0},
        "delay": {"delay": 0.2},
        "dropouts": {"dropouts": {"length": 5.0}},
        "dead_band": {"dead_band": {"thrust": 0.02, "backlash_deg": 0.5}},
        "wrong_model": {"wrong_model": wrong},
        "tide": {"tide": {"swing": 0.5, "eddy_speed": 0.2 * vehicle.cruise_speed}},
    }


class SeaSpec(Conditions):
    """Presets, and keys that replace their figures. Presets alone need no mapping: ``sea: all``."""

    preset: tuple[str, ...] = setting(
        (), "", f"One or more, as a list or joined by +, of {', '.join(PRESETS)}."
    )

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, data: Any) -> Any:
        if data is None:
            return {}
        return {"preset": data} if isinstance(data, str | list | tuple) else data

    @field_validator("preset", mode="before")
    @classmethod
    def _known(cls, names: Any) -> Any:
        if isinstance(names, str):
            names = [name for name in re.split(r"[+,\s]+", names) if name]
        for name in names if isinstance(names, list | tuple) else ():
            if name not in PRESETS:
                raise ValueError(unknown_name("preset", name, PRESETS))
        return names

    @property
    def calm(self) -> bool:
        """Whether nothing is asked for."""
        keys = self.model_dump(exclude_defaults=True, exclude={"seed", "preset"})
        return not keys and set(self.preset) <= {"calm"}

    def conditions(
        self, vehicle: Vehicle, duration: float, fleet: Sequence[Vehicle] = ()
    ) -> Conditions:
        """What this comes to for a vehicle, in a run that should last ``duration`` seconds.

        A ``fleet`` shares the weather that suits its longest vessel on the surface, if it has one.
        """
        leader = max(fleet or [vehicle], key=lambda each: (not each.submerged, each.length))
        names = [*(_EACH if "all" in self.preset else ()), *self.preset]
        unsuited = _SURFACE_ONLY if vehicle.submerged else ()
        presets = _presets(vehicle) | {name: _presets(leader)[name] for name in _WEATHER}
        layers = [presets[name] for name in names if name != "all" and name not in unsuited]
        values = merge(*layers, self.model_dump(exclude_unset=True, exclude={"preset"}))
        tide: Mapping[str, Any] = values.get("tide", {})
        if tide.get("swing") and not tide.get("period") and 0 < duration < math.inf:
            values["tide"]["period"] = duration / 3
        if tide.get("eddy_speed") and not tide.get("eddy_spacing"):
            values["tide"]["eddy_spacing"] = 20 * leader.turning_radius
        if vehicle.submerged and values.pop("gnss", {}).get("rate") and leader.submerged:
            raise InputError("gives no position under water", place="sea.gnss")
        return validate(Conditions, values, prefix="sea")

    def warnings(self, vehicle: Vehicle) -> list[str]:
        """What is asked for, and cannot act on this vehicle."""
        idle = {name for name in self.preset if name in _SURFACE_ONLY}
        idle |= {"wind"} if self.wind.speed else set()
        if vehicle.submerged and idle:
            return [f"sea: {' and '.join(sorted(idle))} cannot act under water"]
        return []
