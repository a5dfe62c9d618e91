"""marinectl: finds its commands, and turns errors into one line and an exit status."""

import pkgutil
import sys
from importlib import import_module

import typer

from marine_task_control import __version__
from marine_task_control.cli import commands
from marine_task_control.errors import InputError, RunError


def _application(arguments: list[str]) -> typer.Typer:
    """Load only the command that is asked for, since some need slow imports."""
    app = typer.Typer(
        help="Guidance, collision avoidance and task-priority control for marine robots.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [name for name in names if [name] == arguments[:1]] or names:
        command = import_module(f"{commands.__name__}.{name}").COMMAND
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> int:
    """Exit status: 0 if all is well, 1 if a check or the run fails, 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:
        print(f"marinectl {__version__}")
        return 0
    try:
        _application(arguments)(arguments, prog_name="marinectl")
    except (InputError, RunError) as error:
        print(f"marinectl: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except SystemExit as end:
        return int(end.code or 0)
    return 0
