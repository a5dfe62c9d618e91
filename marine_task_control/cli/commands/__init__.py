"""One module to a command. Each has ``COMMAND``: a function, or a Typer of subcommands."""
