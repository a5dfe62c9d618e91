"""The one registry of what can be chosen by name, our own classes and other packages' alike.

A name is one of ours, an entry point in the group ``marine_task_control.GROUP``, or
``module:Class``. docs/extending.md has a package that adds one of each kind.
"""

import inspect
from collections.abc import Mapping
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, ClassVar

from pydantic import model_validator

from marine_task_control._executables import EXECUTABLES
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.parameters import Description, Parameters, describe, setting, validate

_PACKAGE = "marine_task_control"


class Registry:
    """The subclasses of one ``base`` that go by a name. Ours are given within this package."""

    def __init__(self, noun: str, group: str, base: str, ours: Mapping[str, str]) -> None:
        self.noun, self.group, self.ours = noun, f"{_PACKAGE}.{group}", ours
        self._base = f"{_PACKAGE}.{base}"

    def names(self) -> list[str]:
        """Ours, and those of the packages that are installed."""
        return sorted({*self.ours, *(point.name for point in entry_points(group=self.group))})

    def load(self, name: object) -> Any:
        """The class of that name, or an `InputError` that says why there is none."""
        if isinstance(name, str) and name in self.ours:
            return resolve_name(f"{_PACKAGE}.{self.ours[name]}")
        target = self._target(name)
        try:
            found = resolve_name(target)
        except Exception as error:  # Importing runs the user's code, which may raise anything.
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"cannot load the {self.noun} {target}: {cause}") from None
        base = resolve_name(self._base)
        if not (isinstance(found, type) and issubclass(found, base)):
            raise InputError(f"{target} is no subclass of {base.__name__}")
        if missing := getattr(found, "__abstractmethods__", None):
            raise InputError(f"{target} lacks {', '.join(sorted(missing))}")
        return found

    def _target(self, name: object) -> str:
        if isinstance(name, str) and ":" in name:
            return name
        installed = {p.value for p in entry_points(group=self.group) if p.name == name}
        if len(installed) > 1:
            raise InputError(
                f"{name!r} is both {' and '.join(sorted(installed))}; give one of those"
            )
        if not installed:
            raise InputError(unknown_name(self.noun, name, self.names()))
        return installed.pop().partition("[")[0].replace(" ", "")

    def build(self, name: str, **offered: Any) -> Any:
        """An instance, given those of the ``offered`` keywords that its constructor names."""
        kind = self.load(name)
        wanted = inspect.signature(kind).parameters
        for key, parameter in wanted.items():
            starred = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            if key not in offered and parameter.default is parameter.empty and not starred:
                raise InputError(f"{name} asks for {key}, and is offered {', '.join(offered)}")
        return kind(**{key: value for key, value in offered.items() if key in wanted})


GUIDANCE_LAWS = Registry(
    "guidance law",
    "guidance_laws",
    "guidance.law:GuidanceLaw",
    {
        "los": "guidance.line_of_sight:LineOfSight",
        "integral_los": "guidance.line_of_sight:IntegralLineOfSight",
        "serret_frenet": "guidance.serret_frenet:SerretFrenet",
    },
)
AUTOPILOTS = Registry(
    "autopilot",
    "autopilots",
    "control.autopilot:Autopilot",
    {
        "pid": "control.pid:Pid",
        "feedback_linearising": "control.feedback_linearising:FeedbackLinearising",
        "adaptive": "control.adaptive:AdaptiveSlidingMode",
    },
)
ALLOCATORS = Registry(
    "allocator",
    "allocators",
    "allocation.allocator:Allocator",
    {
        "layout": "allocation.layout:LayoutAllocator",
        "surge_yaw": "allocation.surge_yaw:SurgeYawAllocator",
    },
)
AVOIDANCE_METHODS = Registry(
    "avoidance method",
    "avoidance_methods",
    "avoidance.method:AvoidanceMethod",
    {
        "predictive": "avoidance.predictive:PredictiveAvoidance",
        "set_based": "avoidance.set_based:SetBasedAvoidance",
        "spatial": "avoidance.spatial:SpatialAvoidance",
    },
)
TASKS = Registry(
    "task type",
    "tasks",
    "ik.task:Task",
    {
        "altitude": "ik.tasks.altitude:Altitude",
        "clearance": "ik.tasks.clearance:Clearance",
        "field_of_view": "ik.tasks.view:FieldOfView",
        "heading_toward": "ik.tasks.vehicle:HeadingToward",
        "hold_vehicle": "ik.tasks.vehicle:HoldVehicle",
        "joint_limits": "ik.tasks.joints:JointLimits",
        "least_vehicle_motion": "ik.tasks.vehicle:LeastVehicleMotion",
        "level_attitude": "ik.tasks.vehicle:LevelAttitude",
        "look_at": "ik.tasks.look_at:LookAt",
        "manipulability": "ik.tasks.manipulability:Manipulability",
        "minimum_altitude": "ik.tasks.altitude:MinimumAltitude",
        "orientation": "ik.tasks.pose:Orientation",
        "pose": "ik.tasks.pose:Pose",
        "position": "ik.tasks.pose:Position",
        "posture": "ik.tasks.joints:Posture",
        "self_collision": "ik.tasks.clearance:SelfCollision",
        "vehicle_pose": "ik.tasks.vehicle:VehiclePose",
        "workspace": "ik.tasks.pose:Workspace",
    },
)
NODES = Registry(
    "node",
    "nodes",
    "components.component:Component",
    {name: target.removeprefix(f"{_PACKAGE}.") for name, target in EXECUTABLES.items()},
)


class _Pluggable(Parameters):
    """The parameters of a node that runs the class of a registry, named in the key ``_choice``."""

    _registry: ClassVar[Registry]
    _choice: ClassVar[str]

    plugin: dict[str, Any] = setting(
        {}, "", "The Settings of a class from outside, each as plugin.NAME."
    )

    @classmethod
    def _settings_class(cls, name: object) -> type[Parameters] | None:
        if name is None or (isinstance(name, str) and name in cls._registry.ours):
            return None
        try:
            found: type[Parameters] = getattr(cls._registry.load(name), "Settings", Parameters)
        except InputError as error:
            raise InputError(error.cause, place=cls._choice) from None
        return found

    @classmethod
    def _own_entries(cls, name: object) -> dict[str, Description] | None:
        """The parameters plugin.NAME of the class of that name; None for one of ours."""
        if (schema := cls._settings_class(name)) is None:
            return None
        named = (entry._replace(name=f"plugin.{entry.name}") for entry in describe(schema))
        return {entry.name: entry for entry in named}

    @model_validator(mode="after")
    def _loads(self) -> "_Pluggable":
        self._settings()
        return self

    def _settings(self) -> Parameters | None:
        """Those of the chosen class. With one of ours, ``plugin`` is kept for a change back."""
        schema = self._settings_class(getattr(self, self._choice))
        return None if schema is None else validate(schema, self.plugin, prefix="plugin")

    def _instance(self, built: dict[str, Any], name: str, **offered: Any) -> Any:
        """The instance of that name, built at its first use, with its ``settings`` as they are."""
        settings = self._settings() if name == getattr(self, self._choice) else None
        if name not in built:
            try:
                built[name] = self._registry.build(name, settings=settings, **offered)
            except InputError as error:
                raise InputError(error.cause, place=error.place or self._choice) from None
        if settings is not None:
            built[name].settings = settings
        return built[name]
