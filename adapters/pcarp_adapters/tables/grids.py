"""Build a `Table` from a grid of cells, which may come from a CSV file, a spreadsheet or a layer."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import POSITION, Wanted
from pcarp_adapters.tables.limits import check_cells, check_rows
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.table import Table, cell_text

MAX_TITLE_ROWS = 50
_LETTER_OR_DIGIT = re.compile(r"[^\W_]")
TOTAL_WORDS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal"}


class Row(NamedTuple):
    """A row has its cells, and the number by which the user knows it."""

    number: int
    cells: Sequence[object]


def table_from_rows(path: Path, unit: str, rows: Iterable[Row], wanted: Wanted) -> Table:
    """Return a table whose header is the first row.

    Rows with no letter or digit, repeats of the header and a last row of totals are skipped.
    """
    remaining = iter(rows)
    first, header = next(remaining)
    warnings = tuple(wanted.check(header, f"{path.name}, {unit} {first}"))
    kept: dict[int, Sequence[object]] = {}
    for number, cells in remaining:
        if cells == header or not any(_LETTER_OR_DIGIT.search(str(cell)) for cell in cells):
            continue
        if is_filled(cells[len(header) :]):
            raise InputError(
                f"{path.name}, {unit} {number}: {len(cells)} cells under {len(header)} column names. "
                "Put quotation marks around cells that hold the separator, such as decimal commas."
            )
        kept[number] = cells
    if kept and _is_totals_row(list(kept.values()), header, wanted):
        kept.popitem()
    check_rows(path, len(kept))
    check_cells(path.name, len(kept), len(header))
    padded = [[*cells[: len(header)], *[""] * (len(header) - len(cells))] for cells in kept.values()]
    frame = pd.DataFrame(padded, index=list(kept), columns=range(len(header)), dtype=object)
    return table_from_frame(path, unit, frame, header, wanted, warnings)


def _is_totals_row(rows: Sequence[Sequence[object]], header: Sequence[object], wanted: Wanted) -> bool:
    """Return whether the last row has a label such as `Total`, then only numbers, and no position.

    Coordinates that are the sums of their columns are no position.
    """
    texts = {index: text for index, text in enumerate(map(cell_text, rows[-1])) if text}
    label, *others = list(texts.values()) or [""]
    if fold(label) not in TOTAL_WORDS or any(letter.isalpha() for text in others for letter in text):
        return False
    for column, index in wanted.match(header).items():
        if column in POSITION and index in texts:
            cells = pd.Series([cell_text(row[index]).replace(",", ".") for row in rows if index < len(row)])
            *numbers, last = pd.to_numeric(cells, errors="coerce").fillna(0)
            if not last or not math.isclose(last, sum(numbers), rel_tol=1e-3) or len(numbers) < 2:
                return False
    return True


def table_from_frame(
    path: Path,
    unit: str,
    frame: pd.DataFrame,
    header: Sequence[object],
    wanted: Wanted,
    warnings: tuple[str, ...],
) -> Table:
    """Return a table of the cells in `frame`, divided into the wanted columns and the others."""

    def has_values(position: int) -> bool:
        return any(cell_text(cell).casefold() not in MISSING for cell in frame.iloc[:, position])

    found, names = wanted.match(header, has_values), _distinct_names(header)
    rest = [position for position in range(len(header)) if position not in found.values()]
    cells = frame.iloc[:, list(found.values())].set_axis(list(found), axis="columns")
    others = frame.iloc[:, rest].set_axis([names[position] for position in rest], axis="columns")
    headers = {column: names[position] for column, position in found.items()}
    # Spreadsheets leave separators after the last column.
    filled = [n for n, cell in enumerate(header) if str(cell).strip() or is_filled(frame.iloc[:, n].tolist())]
    all_columns = frame.set_axis(names, axis="columns").iloc[:, filled]
    return Table(path, cells, headers, unit, others, all_columns, warnings=warnings)


def _distinct_names(header: Sequence[object]) -> list[str]:
    """Return a name for each column. A name that comes again is numbered, as in `Name (2)`."""
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = cell_text(cell) or f"column {position}"
        candidates = (f"{name} ({number})" if number > 1 else name for number in count(1))
        names[next(candidate for candidate in candidates if candidate not in names)] = None
    return list(names)


def is_filled(cells: Sequence[object]) -> bool:
    """Return whether any of the cells holds more than spaces."""
    return any(str(cell).strip() for cell in cells)


def no_header_error(path: Path, wanted: Wanted) -> InputError:
    """Return the error for a file in which no row names a wanted column."""
    return InputError(
        f"{path.name}: no row of column names near the top. Add one, with some of: "
        f"{', '.join(wanted.columns)}. Or say under [columns] what yours are called."
    )
