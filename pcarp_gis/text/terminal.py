"""Text for the terminal. Names from users and from OSM stay text: never markup, never escape codes."""

import logging
import sys
from collections.abc import Iterable, Sequence

from pcarp_gis.text.wording import printable

UNLIMITED_WIDTH = 1_000_000


def print_out(text: str) -> None:
    """Print a line of the result on standard output."""
    print(printable(text), flush=True)


def print_err(text: str) -> None:
    """Print a line of progress, a warning or an error on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print_err(f"Warning: {warning}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print a table with its first column aligned left, and the others right. No cell is cut to fit."""
    from rich.console import Console  # `pcarp --help` does not need rich.
    from rich.table import Column, Table

    figures = [Column(justify="right") for _ in rows[0][1:]]
    table = Table(Column(), *figures, box=None, show_header=False, pad_edge=False)
    for row in rows:
        table.add_row(*map(printable, row))
    Console(width=UNLIMITED_WIDTH, markup=False, emoji=False, highlight=False).print(table)


def show_log() -> None:
    """Print what our own packages log on standard error, but not what other libraries log."""
    for package in ("pcarp_gis", "pcarp_adapters", "pcarp_solver"):
        logger = logging.getLogger(package)
        logger.setLevel(logging.INFO)
        logger.addHandler(_LOG_HANDLER)


class _LogHandler(logging.Handler):
    """Prints each record with its time, and without the control characters that a name in it may hold."""

    def emit(self, record: logging.LogRecord) -> None:
        print_err(f"[{record.relativeCreated / 1000:6.2f} s] {record.name}: {record.getMessage()}")


_LOG_HANDLER = _LogHandler()
