"""CSV files and spreadsheets: grids of cells with a header somewhere near the top."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.headers import Columns, check_header, match_columns
from pcarp_adapters.tables.table import MAX_ROWS, Table
from pcarp_adapters.tables.text import Decoded

SEPARATORS = ",;\t| "
HEADER_WITHIN = 50


class Row(NamedTuple):
    number: int
    cells: Sequence[object]


def read_csv(path: Path, decoded: Decoded, columns: Columns) -> Table:
    lines = io.StringIO(decoded.text).readlines()
    starts = [start for start, line in enumerate(lines[:HEADER_WITHIN]) if not line.startswith("# ")]
    # The separator and the header are those that give the most of the wanted columns.
    trials = [(start, separator) for separator in SEPARATORS for start in starts]
    scores = [_score(_first_cells(lines[start : start + 5], mark), mark, columns) for start, mark in trials]
    if not any(scores):
        raise _no_header(path, columns)
    start, separator = trials[scores.index(max(scores))]
    warnings = []
    if decoded.code_page not in (None, "cp1252"):
        warnings.append(
            f"{path.name} was read as {decoded.code_page}. If its names look wrong, save it as UTF-8."
        )
    return _table(path, "line", _csv_rows(path, lines, start, separator), columns, warnings)


def read_workbook(path: Path, data: bytes, columns: Columns) -> Table:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (CalamineError, OSError) as error:
        remedy = "Save it again as xlsx or CSV, with no password."
        raise InputError(f"{path.name}: not a readable spreadsheet ({error}). {remedy}") from None
    scores = {
        (name, start): len(match_columns(cells, columns))
        for name, rows in sheets.items()
        for start, cells in enumerate(rows[:HEADER_WITHIN])
    }
    if not any(scores.values()):
        raise _no_header(path, columns)
    name, start = max(scores, key=scores.__getitem__)
    alike = {other for (other, _), score in scores.items() if score == scores[name, start]} - {name}
    warnings = [
        f"{path.name}: the sheet {other!r} is not read, only {name!r}. Put all rows on one sheet."
        for other in sorted(alike)
    ]
    rows = (Row(number, cells) for number, cells in enumerate(sheets[name][start:], start + 1))
    return _table(path, "row", rows, columns, warnings)


def _first_cells(lines: Sequence[str], separator: str) -> list[str]:
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _score(cells: Sequence[str], separator: str, columns: Columns) -> int:
    found = len(match_columns(cells, columns))
    # Spaces also part the words of a title, so they count only if most words are wanted.
    return 0 if separator == " " and 2 * found <= len(cells) else found


def _csv_rows(path: Path, lines: Sequence[str], start: int, separator: str) -> Iterator[Row]:
    padding = re.compile(f'(?<=[^"{re.escape(separator)}]") +(?={re.escape(separator)}|$)')
    trimmed = (padding.sub("", line) if '" ' in line else line for line in lines[start:])
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for cells in reader:
            if not lines[number - 1].startswith("# "):
                yield Row(number, cells)
            number = start + reader.line_num + 1
    except csv.Error:
        remedy = "Close or remove the quotation mark."
        raise InputError(
            f"{path.name}, line {number}: a quoted cell does not end properly. {remedy}"
        ) from None


def _table(path: Path, unit: str, rows: Iterable[Row], columns: Columns, warnings: list[str]) -> Table:
    remaining = iter(rows)
    first, header = next(remaining)
    warnings += check_header(header, columns, f"{path.name}, {unit} {first}")
    found = match_columns(header, columns)
    kept: dict[int, list[object]] = {}
    for number, cells in remaining:
        if cells == header or not _is_filled(cells):
            continue
        if _is_filled(cells[len(header) :]):
            raise InputError(
                f"{path.name}, {unit} {number}: {len(cells)} cells under {len(header)} column names. "
                "Put quotation marks round cells that hold the separator, such as decimal commas."
            )
        if len(kept) == MAX_ROWS:
            raise InputError(f"{path.name}: more than {MAX_ROWS:,} rows. Keep only those of this area.")
        kept[number] = [cells[position] if position < len(cells) else "" for position in found.values()]
    frame = pd.DataFrame(list(kept.values()), index=list(kept), columns=list(found), dtype=object)
    headers = {column: str(header[position]).strip() for column, position in found.items()}
    return Table(path, frame, headers, unit, warnings=tuple(warnings))


def _is_filled(cells: Sequence[object]) -> bool:
    return any(str(cell).strip() for cell in cells)


def _no_header(path: Path, columns: Columns) -> InputError:
    names = ", ".join(columns)
    return InputError(f"{path.name}: no row of column names near the top. Add one, with some of: {names}.")
