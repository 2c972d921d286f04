"""Text for the terminal. Names from users and from OSM stay text: never markup, never escape codes."""

import logging
import sys
from collections.abc import Iterable, Sequence

from pcarp_gis.text.wording import printable


def say(text: str = "") -> None:
    """A line of the result, on standard output."""
    print(printable(text), flush=True)


def tell(text: str) -> None:
    """A line about the work, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column to the left, the others to the right. Nothing is cut to fit the window."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        say("  ".join([row[0] + gaps[0], *(gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))]))


def show_log() -> None:
    """Show what the stages log, but not what other libraries do."""
    for package in ("pcarp_gis", "pcarp_adapters", "pcarp_solver"):
        logger = logging.getLogger(package)
        logger.setLevel(logging.INFO)
        logger.addHandler(_LOG_LINES)


class _LogLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"[{record.relativeCreated / 1000:6.2f} s] {record.name}: {record.getMessage()}")


_LOG_LINES = _LogLines()
