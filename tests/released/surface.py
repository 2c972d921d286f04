"""The commands and their options."""

import typer

from pcarp_gis.cli.commands import app


def commands():
    """Return the options and arguments of each command, by its name. The name of `pcarp` itself is empty."""
    root = typer.main.get_command(app)
    return {
        name: [flag for option in command.params for flag in option.opts]
        for name, command in {"": root, **root.commands}.items()
    }
