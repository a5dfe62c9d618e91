"""marinectl gazebo."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from marine_task_control.cli import console
from marine_task_control.errors import InputError
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options


def gazebo(
    scenario: Annotated[str, Argument(help="A bundled craft scenario's name, or a file.")],
    out: Annotated[Path, Option(help="The folder to write.")] = Path("out/gazebo"),
    vehicle: Annotated[str | None, Option(help="In place of the scenario's vehicle.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change the scenario.")
    ] = None,
) -> None:
    """Write a scenario's vehicle and water as a Gazebo model and world, with the bridge's list."""
    # Every command's module is loaded to make the help, and this one brings all the nodes.
    from marine_task_control.systems.craft.gazebo import export_to_gazebo

    system = load_system(scenario, ["bridge=gazebo", *(settings or ())], Options(vehicle=vehicle))
    try:
        console.warn(export_to_gazebo(system, out))
    except OSError as error:
        raise InputError(error.strerror or str(error), file=out) from None
    print(f"wrote world.sdf, model.sdf and bridge.yaml in {out}")


COMMAND = gazebo
