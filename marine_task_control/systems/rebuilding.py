"""The system of a recorded run, built again from today's files."""

import json
from pathlib import Path

from marine_task_control.errors import InputError
from marine_task_control.formats.bag_reader import Bag
from marine_task_control.formats.bundled import locate
from marine_task_control.parameters import flatten, validate
from marine_task_control.systems.loading import build_system, load_system
from marine_task_control.systems.recipe import Recipe
from marine_task_control.systems.system import AnySystem, Options

_OPTIONS = "route", "traffic", "vehicle"


def read_recipe(bag: Bag) -> Recipe | None:
    """How the bag's run was made, if it says."""
    if not (text := bag.description):
        return None
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("is damaged", file=bag.path, place="run/description") from None
    return validate(Recipe, data, file=bag.path, prefix="run/description")


def rebuild(recorded: Recipe | None, changes: Recipe, bag: Path) -> tuple[AnySystem, list[str]]:
    """The recorded command line with the ``changes`` on top, and notes on what differs."""
    if recorded is None and not changes.scenario:
        raise InputError("does not say how its run was made; name it with --scenario", file=bag)
    old = recorded or Recipe()
    route, traffic, vehicle = (
        getattr(changes, key) or _found(getattr(old, key), old.directory, bag) for key in _OPTIONS
    )
    scenario = changes.scenario or _found(old.scenario, old.directory, bag) or ""
    options = Options(Path(route) if route else None, Path(traffic) if traffic else None, vehicle)
    if not (changes.scenario or locate("scenario", scenario).exists()):
        again = options._replace(**{key: None for key in _OPTIONS if not getattr(changes, key)})
        system = build_system(old.data, Path(scenario), changes.settings, again)
        return system, [f"{scenario} is gone, so the bag's own copy of it is used"]
    system = load_system(scenario, (*old.settings, *changes.settings), options)
    then = flatten(old.data)
    now = flatten(system.scenario.model_dump(mode="json", exclude_unset=True, by_alias=True))
    changed = sorted(key for key in then.keys() | now.keys() if then.get(key) != now.get(key))
    note = f"the scenario differs from the recorded one in {', '.join(changed[:8])}"
    return system, [note] if recorded and changed else []


def _found(name: str | None, directory: str, bag: Path) -> str | None:
    """A file as it is named from here, else where it was, else near the bag.

    Here comes first, so that a second checkout is tested with its own files.
    """
    if not name or not (Path(name).suffix or len(Path(name).parts) > 1):
        return name
    then = Path(directory) / Path(name).expanduser()
    beside = (folder / then.name for folder in (bag, *bag.resolve().parents[:2]))
    return str(next((path for path in (Path(name), then, *beside) if path.is_file()), then))
