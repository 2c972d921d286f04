"""Hold a user's table, whatever file it came from, with the place of each row in that file."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import all_of, shortened, some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.numbers import (
    MISSING,
    decimal_mark,
    normalize_number,
    parse_coordinate,
    parse_number,
)
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

LISTED_ROWS = 20
SAMPLED_CELLS = 50
HEADER_OF = "header of "
"""If a column's cells come from several of the file's, the column with this prefix has each row's header."""
TEXT_COLUMNS = {
    *("days", "week", "vehicle", "street", "address", "wkt", "id", "note"),
    *("flat", "house_number", "house_numbers"),
}
"""A cell such as `1,4` in these columns says nothing of how the file writes its numbers."""


@dataclass(frozen=True, eq=False)
class Table:
    """A table has the cells of a user's file, and names the file, row and column in its messages."""

    path: Path
    cells: pd.DataFrame
    """These are the wanted columns that the file has. The index has the row numbers that the user sees."""
    headers: Mapping[str, str]
    """This maps each of those columns to its header in the file."""
    unit: str
    """A row is called a `line`, `row` or `feature` in messages."""
    others: pd.DataFrame
    """These are the columns that are not read, under their headers."""
    whole: pd.DataFrame
    """These are all columns, in the file's order. A repeated header is numbered, as in `Name (2)`."""
    geometry: gpd.GeoSeries | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def select(self, rows: BoolArray | IntArray) -> Self:
        """Return a table of these rows, which are given as a mask or by index. An index may be repeated."""
        geometry = None if self.geometry is None else self.geometry.iloc[rows]
        cells, others, whole = self.cells.iloc[rows], self.others.iloc[rows], self.whole.iloc[rows]
        return replace(self, cells=cells, others=others, whole=whole, geometry=geometry)

    def with_cells(self, column: str, headers: Sequence[str], cells: Sequence[object]) -> Self:
        """Return the table with `column` set to these cells, from the columns with these headers."""
        return replace(
            self,
            cells=self.cells.assign(**{column: pd.Series(cells, self.cells.index, object)}),
            headers={**self.headers, column: headers[0]},
            others=self.others.drop(columns=list(headers), errors="ignore"),
        )

    def with_detected_column(self, column: str, fits: Callable[[list[str]], bool]) -> Self:
        """Read a missing or empty `column` from the only unread column whose first cells fit, if any."""
        if any(map(cell_text, self.cells.get(column, ()))):
            return self
        found = []
        for header, cells in self.others.items():
            sample = list(islice(filter(None, map(cell_text, cells)), SAMPLED_CELLS))
            if sample and fits(sample):
                found.append(header)
        if len(found) != 1:
            return self
        return self.with_cells(column, [str(found[0])], self.others[found[0]].tolist())

    def without(self, column: str) -> Self:
        """Return the table with a column moved among those that are not read."""
        headers = {name: header for name, header in self.headers.items() if name != column}
        others = self.others.assign(**{self.headers[column]: self.cells[column]})
        return replace(self, cells=self.cells.drop(columns=column), headers=headers, others=others)

    @property
    def account(self) -> tuple[str, ...]:
        """Return sentences that say which columns were used for what, and which were not."""
        used = [c if fold(header) == fold(c) else f"{header!r} as {c}" for c, header in self.headers.items()]
        if self.geometry is not None:
            used.insert(0, "the geometry")
        filled = [repr(shortened(str(h))) for h, cells in self.others.items() if any(map(cell_text, cells))]
        unread = f" Not read: {some_of(filled, 12)}." if filled else ""
        return (f"Read from {self.path.name}: {', '.join(used)}.{unread}", *self.notes)

    def repeats(self) -> BoolArray:
        """Return whether each row is the same in every column as an earlier one."""
        shapes = [] if self.geometry is None else [self.geometry.to_wkb(hex=True)]
        return np.asarray(pd.concat([self.cells, self.others, *shapes], axis=1).astype(str).duplicated())

    def where(self, rows: int | BoolArray | IntArray) -> str:
        """Return a place such as `bins.csv, lines 4, 9 and 12`, for rows given by index or as a mask."""
        numbers = np.atleast_1d(self.cells.index.to_numpy()[rows]).tolist()
        return rows_named(self.path.name, self.unit, list(dict.fromkeys(numbers)))

    def fault(self, row: int, column: str, problem: str) -> InputError:
        """Return the error for one cell, with its place, its text and the problem."""
        shown = shortened(cell_text(self.cells[column].iloc[row]))
        has_own_header = HEADER_OF + column in self
        header = self.cells[HEADER_OF + column].iloc[row] if has_own_header else self.headers[column]
        return InputError(f"{self.where(row)}, {header}: {shown!r} {problem}")

    def texts(self, column: str) -> list[str]:
        """Return a column's trimmed texts. They are empty for an empty cell or a missing column."""
        if column not in self:
            return [""] * len(self)
        if column not in self._texts:
            self._texts[column] = [cell_text(cell) for cell in self.cells[column].tolist()]
        return self._texts[column].copy()

    @cached_property
    def _texts(self) -> dict[str, list[str]]:
        """Return the texts of the columns that have been asked for so far."""
        return {}

    def numbers(
        self, column: str, least: float = 0, most: float = math.inf, whole: bool = False
    ) -> FloatArray:
        """Return a column's numbers, with NaN for an empty cell or a missing column.

        A number outside the limits is refused, and so is a fraction if `whole` is set.
        """
        mark = self._decimal_marks.get(column) or next(iter(self._decimal_marks.values()), None)
        values = self._parse_column(column, cache(lambda text: parse_number(text, mark)))
        wrong = (values < least) | (values > most) | (whole & (values > np.floor(values)))
        if wrong.any():
            kind = "a whole number" if whole else "a number"
            span = f"from {least:,.0f} to {most:,.0f}" if math.isfinite(most) else f"of {least:,.0f} or more"
            raise self.fault(int(wrong.argmax()), column, f"cannot be right. Write {kind} {span}.")
        return values

    def coordinates(self, column: str) -> FloatArray:
        """Return a column's coordinates, with NaN for an empty cell."""
        with suppress(KeyError, TypeError, ValueError):  # Plain decimal degrees need no parsing of their own.
            if np.isfinite(values := self.cells[column].to_numpy(float, copy=True)).all():
                return np.asarray(values)
        return self._parse_column(column, parse_coordinate)

    @cached_property
    def _decimal_marks(self) -> dict[str, str]:
        """Return the decimal mark of each column whose numbers agree on one."""
        marks = {}
        for column in self.headers:
            if column.partition(" of ")[0] in TEXT_COLUMNS:  # A stream's own is `days of Paper`.
                continue
            texts = dict.fromkeys(cell for cell in self.cells[column].tolist() if isinstance(cell, str))
            sample = islice(texts, 2000)
            proven = {mark for cell in sample if (mark := decimal_mark(normalize_number(cell)))}
            if len(proven) == 1:
                marks[column] = proven.pop()
        return dict(sorted(marks.items()))

    def _parse_column(self, column: str, parse: Callable[[str], float]) -> FloatArray:
        values = np.full(len(self), np.nan)
        for row, cell in enumerate(self.cells[column].tolist() if column in self else ()):
            try:
                if isinstance(cell, int | float) and not isinstance(cell, bool):
                    values[row] = cell
                elif (text := normalize_number(cell_text(cell))).lower() not in MISSING:
                    values[row] = parse(text)
            except ValueError as error:
                raise self.fault(row, column, str(error)) from None
        if np.isinf(values).any():
            raise self.fault(int(np.isinf(values).argmax()), column, "is too large. Correct it.")
        return values


def rows_named(file: str, unit: str, numbers: Sequence[object]) -> str:
    """Return a place such as `bins.csv, lines 4 and 9`, from the row numbers that the user sees."""
    shown = [str(number) for number in numbers[:LISTED_ROWS]]
    if len(numbers) > LISTED_ROWS:
        shown.append(f"{len(numbers) - LISTED_ROWS:,} more")
    units = f"{unit}s" if len(shown) > 1 else unit
    return f"{file}, {units} {all_of(shown)}"


def cell_text(cell: object) -> str:
    """Return a cell as trimmed text. The number 3.0 gives `3`, and a missing value an empty string."""
    if isinstance(cell, str):
        return cell.replace("\u200b", "").strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)
