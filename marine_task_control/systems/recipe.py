"""How a run was made. It is kept in the run's bag, so that a replay can build the same nodes."""

from typing import Any, Literal

from marine_task_control.parameters import Parameters, setting


class Recipe(Parameters):
    """The command line of a run, and the scenario that it came to."""

    version: Literal[1] = setting(1, "", "The version of this format.")
    directory: str = setting("", "", "The folder from which the files below were named.")
    scenario: str = setting("", "", "A bundled scenario's name, or a file.")
    settings: tuple[str, ...] = setting((), "", "Each --set.")
    route: str | None = setting(None, "", "--route.")
    traffic: str | None = setting(None, "", "--traffic.")
    vehicle: str | None = setting(None, "", "--vehicle.")
    data: dict[str, Any] = setting({}, "", "The scenario's keys, with all that applied.")
    simulated: bool = setting(False, "", "Whether a built-in simulator was the plant.")
    namespace: str = setting("", "", "The namespace of all nodes.")
