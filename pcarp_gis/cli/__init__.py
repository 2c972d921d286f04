"""The `pcarp` command. This module imports almost nothing, so that it handles Ctrl-C from the start."""

import gc
from collections.abc import Sequence
from typing import NoReturn

from pcarp_gis.cli.exits import handle_ctrl_c

OBJECTS_PER_COLLECTION = 100_000
"""At Python's default of 700, searching a large register for garbage takes a fifth of a run."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command with these arguments, or with the process's own, and exit."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    with handle_ctrl_c() as ctrl_c:
        from pcarp_gis.cli.commands import run

        run(arguments, ctrl_c)
