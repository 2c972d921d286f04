"""The list of commands, and the messages for their failures.

Each command imports its large libraries only when it runs, so that `--help` is quick.
"""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis.cli import catch_up, init, plan, publish, solve, stored, sweep
from pcarp_gis.cli.exits import CtrlC, Exit
from pcarp_gis.text.terminal import print_err, print_out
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
    publish.publish,
    catch_up.catch_up,
    sweep.sweep,
    solve.solve,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print_out(f"pcarp-gis {__version__}")
        raise typer.Exit


@app.callback()
def _pcarp(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Plan a town's waste collection on OpenStreetMap. Start with: pcarp demo"""


def run(arguments: Sequence[str] | None, ctrl_c: CtrlC) -> NoReturn:
    """Run a command, and exit with its status. The command finds `ctrl_c` as its context's `obj`."""
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page cannot show every street's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="pcarp", obj=ctrl_c)
    except InputError as error:
        _fail(str(error), Exit.BAD_INPUT)
    except ServiceError as error:
        _fail(str(error), Exit.SERVICE_FAILED)
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str | os.PathLike) else ""
        reason = error.strerror or error
        _fail(f"{where}{reason}. Check the path, its permissions and the disk.", Exit.BAD_INPUT)
    except MemoryError:
        _fail("This computer has too little memory for this input. Plan a smaller area.", Exit.BAD_INPUT)
    sys.exit(Exit.DONE)


def _fail(message: str, status: Exit) -> NoReturn:
    for line in f"Error: {message}".split("\n"):
        print_err(line)
    sys.exit(status)
