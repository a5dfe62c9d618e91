"""The scenario file of a meeting."""

from typing import Any

from pydantic import field_validator

from marine_task_control.formats.keep_out import KeepOutSpec
from marine_task_control.formats.route_spec import RouteSpec
from marine_task_control.parameters import REQUIRED, Parameters, setting
from marine_task_control.simulation.craft import CurrentSpec, StartSpec
from marine_task_control.systems.scenario import Scenario


class VesselSpec(Parameters):
    """One of the vessels."""

    name: str = setting(
        REQUIRED, "", "Its namespace, and its name as a target.", pattern="^[A-Za-z][A-Za-z0-9_]*$"
    )
    route: RouteSpec = setting(REQUIRED, "", "In metres, since all share one origin.")
    speed: float | None = setting(
        None, "m/s", "For legs without a speed; the vehicle's cruise speed if unset.", gt=0
    )
    start: StartSpec | None = setting(
        None, "", "What it leaves unset is the route's first point, course and speed."
    )
    nodes: dict[str, dict[str, Any]] = setting({}, "", "Parameters by node, for this vessel alone.")

    @field_validator("route")
    @classmethod
    def _in_metres(cls, route: RouteSpec) -> RouteSpec:
        if route.file is not None:
            raise ValueError("cannot be a file, which would bring an origin of its own")
        return route


class MeetingScenario(Scenario):
    """Without a duration, a run ends when all arrive, or after twice the longest nominal time."""

    vehicle: str = setting(REQUIRED, "", "A bundled vehicle's name, or a vehicle file.")
    vessels: tuple[VesselSpec, ...] = setting(
        REQUIRED, "", "Each runs its own nodes.", min_length=2, max_length=12
    )
    current: CurrentSpec = CurrentSpec()
    keep_out: KeepOutSpec | None = setting(None, "", "Land and other areas to stay out of.")

    @field_validator("vessels")
    @classmethod
    def _named_apart(cls, vessels: tuple[VesselSpec, ...]) -> tuple[VesselSpec, ...]:
        names = [vessel.name for vessel in vessels]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two vessels are named {name!r}")
        return vessels
