"""marinectl plan. Each module here is a subcommand, and names its function ``COMMAND``."""

import pkgutil
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup


class _Planners(TyperGroup):
    """Loads a subcommand only when it is asked for, since planners need slow imports."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(__path__)]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.list_commands(ctx):
            return None
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command(cmd_name)(import_module(f"{__name__}.{cmd_name}").COMMAND)
        return typer.main.get_command(app)


COMMAND = typer.Typer(cls=_Planners, help="Plan ahead of a run.", no_args_is_help=True)
