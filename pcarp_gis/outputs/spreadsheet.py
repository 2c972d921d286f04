"""CSV files are written so that a spreadsheet shows their accents, and runs no formula in them."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from pcarp_gis.text.credit import Credit

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], credit: Credit) -> None:
    """Write a table, with the credit in a last column so that it survives sorting and filtering."""
    # Without the byte order mark, Excel reads UTF-8 in the system's code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*map(_cell, header), "source"])
        writer.writerows([*map(_cell, row), _cell(credit.text)] for row in rows)


def _cell(value: object) -> object:
    """Return a value to write. Text that looks like a formula gets the apostrophe that marks it as text."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    is_missing = value != value  # Only NaN and NaT differ from themselves.
    return "" if is_missing else value
