"""Every module and class that has had another name. The old names keep working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PREFIX = "marine_task_control."

RENAMED: dict[str, tuple[str, dict[str, str]]] = {
    "guidance.polyline": ("guidance.leg_tracker", {"Polyline": "LegTracker"}),
    "planning.formation.liaison": ("planning.formation.member_record", {"Liaison": "MemberRecord"}),
    "planning.formation.threat": ("planning.formation.conflict", {"Course": "ExpectedTrack"}),
    "planning.mission.course": (
        "planning.mission.configuration_path",
        {"Course": "ConfigurationPath"},
    ),
    "planning.pilot": ("planning.body_guidance", {"Pilot": "BodyGuidance"}),
    "simulation.mishaps": ("simulation.disturbances", {}),
    "systems.craft.voyage": ("systems.craft.voyage_plan", {"Voyage": "VoyagePlan"}),
}
"""By a module's old name: its new one, and the new names of its classes."""


class _OldNames(MetaPathFinder, Loader):
    """Makes each old module on demand, from the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        known = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in RENAMED
        return ModuleSpec(name, self) if known else None

    def exec_module(self, module: ModuleType) -> None:
        home, classes = RENAMED[module.__name__.removeprefix(_PREFIX)]
        names = vars(import_module(_PREFIX + home))
        vars(module).update({key: value for key, value in names.items() if key[:2] != "__"})
        vars(module).update({old: names[new] for old, new in classes.items()})


def install() -> None:
    """Let the old modules be imported."""
    sys.meta_path.append(_OldNames())
