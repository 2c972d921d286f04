"""A user's table, whatever file it came from, which can say where each row is."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import shortened
from pcarp_adapters.tables.numbers import MISSING, decimal_mark, parse_coordinate, parse_number, tidy
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

MAX_ROWS = 2_000_000
LISTED_ROWS = 20


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    cells: pd.DataFrame
    """The wanted columns that the file has. The index holds the numbers that the user sees."""
    headers: Mapping[str, str]
    """What the file calls each of them."""
    unit: str
    """What the index counts: `line`, `row` or `feature`."""
    geometry: gpd.GeoSeries | None = None
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.headers

    def select(self, rows: BoolArray) -> Self:
        geometry = None if self.geometry is None else self.geometry[rows]
        return replace(self, cells=self.cells[rows], geometry=geometry)

    def where(self, rows: int | BoolArray | IntArray) -> str:
        """Such as `bins.csv, lines 4, 9 and 12`, for rows given by position or as a mask."""
        numbers = [str(number) for number in np.atleast_1d(self.cells.index.to_numpy()[rows])]
        if len(numbers) > LISTED_ROWS:
            numbers[LISTED_ROWS:] = [f"{len(numbers) - LISTED_ROWS:,} more"]
        if len(numbers) == 1:
            return f"{self.path.name}, {self.unit} {numbers[0]}"
        return f"{self.path.name}, {self.unit}s {', '.join(numbers[:-1])} and {numbers[-1]}"

    def fault(self, row: int, column: str, problem: str) -> InputError:
        shown = shortened(_as_text(self.cells[column].iloc[row]))
        return InputError(f"{self.where(row)}, {self.headers[column]}: {shown!r} {problem}")

    def texts(self, column: str) -> list[str]:
        """Trimmed text; empty for an empty cell or a missing column."""
        return (
            [_as_text(cell) for cell in self.cells[column].tolist()] if column in self else [""] * len(self)
        )

    def numbers(
        self, column: str, least: float = 0, most: float = math.inf, whole: bool = False
    ) -> FloatArray:
        """NaN for an empty cell or a missing column."""
        mark = self._marks.get(column) or next(iter(self._marks.values()), None)
        values = self._parsed(column, lambda text: parse_number(text, mark))
        wrong = (values < least) | (values > most) | (whole & (values > np.floor(values)))
        if wrong.any():
            kind = "a whole number" if whole else "a number"
            span = f"from {least:,.0f} to {most:,.0f}" if math.isfinite(most) else f"of {least:,.0f} or more"
            raise self.fault(int(wrong.argmax()), column, f"cannot be right. Write {kind} {span}.")
        return values

    def coordinates(self, column: str) -> FloatArray:
        return self._parsed(column, parse_coordinate)

    @cached_property
    def _marks(self) -> dict[str, str]:
        """The decimal mark of each column whose numbers agree on one."""
        marks = {}
        for column in self.headers.keys() - {"days", "street", "note"}:
            sample = [cell for cell in self.cells[column].unique()[:2000] if isinstance(cell, str)]
            proven = {mark for cell in sample if (mark := decimal_mark(tidy(cell)))}
            if len(proven) == 1:
                marks[column] = proven.pop()
        return dict(sorted(marks.items()))

    def _parsed(self, column: str, parse: Callable[[str], float]) -> FloatArray:
        values = np.full(len(self), np.nan)
        for row, cell in enumerate(self.cells[column].tolist() if column in self else ()):
            try:
                if isinstance(cell, int | float) and not isinstance(cell, bool):
                    values[row] = cell
                elif (text := tidy(_as_text(cell))).lower() not in MISSING:
                    values[row] = parse(text)
            except ValueError as error:
                raise self.fault(row, column, str(error)) from None
        if np.isinf(values).any():
            raise self.fault(int(np.isinf(values).argmax()), column, "is too large. Correct it.")
        return values


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\u200b", "").strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)
