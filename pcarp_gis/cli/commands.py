"""The commands, and what their failures print. Each imports what it needs as it runs, so help is instant."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis.cli import init, plan, solve, stored, sweep
from pcarp_gis.cli.exits import Exit
from pcarp_gis.text.terminal import say, tell
from pcarp_gis.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    plan.demo,
    plan.plan,
    plan.evaluate,
    init.init,
    stored.check,
    stored.export,
    stored.compare,
    sweep.sweep,
    solve.solve,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"pcarp-gis {__version__}")
        raise typer.Exit


@app.callback()
def _pcarp(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Plan a town's waste collection on OpenStreetMap. Start with: pcarp demo"""


def run(arguments: Sequence[str] | None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page cannot show every street's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="pcarp")
    except InputError as error:
        _fail(str(error), Exit.BAD_INPUT)
    except ServiceError as error:
        _fail(str(error), Exit.SERVICE_FAILED)
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str | os.PathLike) else ""
        _fail(
            f"{where}{error.strerror or error}. Check the path, its permissions and the disk.", Exit.BAD_INPUT
        )
    except MemoryError:
        _fail("This machine has too little memory for this input. Plan a smaller area.", Exit.BAD_INPUT)
    sys.exit(Exit.DONE)


def _fail(message: str, status: Exit) -> NoReturn:
    for line in f"Error: {message}".split("\n"):
        tell(line)
    sys.exit(status)
