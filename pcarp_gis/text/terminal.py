"""Text for the terminal. Names from users and from OSM stay text: never markup, never escape codes."""

import re
import sys
from collections.abc import Iterable, Sequence


def plain(text: str) -> str:
    """One line with no control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]", " ", text)


def say(text: str = "") -> None:
    """A line of the result, on standard output."""
    print(plain(text), flush=True)


def tell(text: str) -> None:
    """A line about the work, on standard error."""
    print(plain(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column to the left, the others to the right. Nothing is cut to fit the window."""
    from rich.cells import cell_len

    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        say("  ".join([row[0] + gaps[0], *(gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))]))
