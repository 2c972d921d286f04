"""CSV files are written so that a spreadsheet shows their accents, and runs no formula in them."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import pandas as pd

from pcarp_gis.text.credit import Credit

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_FORMULA = re.compile(rf"\0(?!-[0-9]+(?:[.,][0-9]+)?\0)\s*[{re.escape(''.join(_FORMULA_STARTS))}]")
"""This finds a formula among cells that each lie between two NULs. A negative number is none."""


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], credit: Credit) -> None:
    """Write a table, with the credit in a last column so that it survives sorting and filtering."""
    _write(path, header, ([*map(_cell, row), _cell(credit.text)] for row in rows))


def write_table(path: Path, table: pd.DataFrame, credit: Credit) -> None:
    """Write a large table like `write_csv`, but quickly. Texts such as western longitudes stay numbers."""
    columns = (_column(cells) for _, cells in table.items())
    _write(path, list(table), zip(*columns, repeat(_cell(credit.text)), strict=False))


def _column(cells: pd.Series) -> list[object]:
    """Return the values to write. One search of a whole column shows that most have no formula."""
    values: list[Any] = cells.astype(object).where(cells.notna(), "").tolist()
    if pd.api.types.is_numeric_dtype(cells) or not _FORMULA.search("\0".join(["", *map(str, values), ""])):
        return values
    return [_cell(text) if _FORMULA.match(f"\0{text}\0") else text for text in values]


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Without the byte order mark, Excel reads UTF-8 in the system's code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*map(_cell, header), "source"])
        writer.writerows(rows)


def _cell(value: object) -> object:
    """Return a value to write. Text that looks like a formula gets the apostrophe that marks it as text."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    is_missing = value != value  # Only NaN and NaT differ from themselves.
    return "" if is_missing else value
