"""Read a spreadsheet: choose the sheets that hold its rows, and fill in merged cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.archives import ARCHIVE_ERRORS
from pcarp_adapters.tables.grids import MAX_TITLE_ROWS, Row, is_filled, no_header_error, table_from_rows
from pcarp_adapters.tables.headers import POSITION, Wanted
from pcarp_adapters.tables.limits import check_archive, check_cells
from pcarp_adapters.tables.other_sheets import LOCATION_COLUMNS, lists_other_places
from pcarp_adapters.tables.table import Table

AMOUNT_COLUMNS = ("households", "kg_per_week")
"""A merged cell in these columns is divided among its rows. In others, each row gets its value."""
FILLED_CELL = re.compile(rb'c (?:[^>]* )?r="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>')


class _Header(NamedTuple):
    """The row of a sheet that names the most wanted columns."""

    row: int
    columns: int
    """This is how many of them it names."""


def read_workbook(path: Path, data: bytes, wanted: Wanted) -> Table:
    """Return the sheet with the most known columns, joined with every sheet that continues it."""
    _check_size(path, data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        grids = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
    except (CalamineError, OSError) as error:
        remedy = "Save it again as xlsx or CSV, with no password."
        raise InputError(f"{path.name}: not a readable spreadsheet ({error}). {remedy}") from None
    _restore_errors(data, grids)
    hidden = {each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible}
    chosen = [name for name in grids if fold(name) == fold(wanted.named.get("sheet", ""))]
    headers = {name: _find_header(grid, wanted) for name, grid in grids.items() if name in (chosen or grids)}
    ranked = [name for name, header in headers.items() if header.columns]
    ranked.sort(key=lambda name: (name in hidden, -headers[name].columns))
    if not ranked:
        raise no_header_error(path, wanted)

    def read_sheet(name: str) -> Table:
        grid, start = grids[name], headers[name].row
        _fill_merged(grid, start, sheets[name].merged_cell_ranges or (), wanted)
        rows = (Row(number, cells) for number, cells in enumerate(grid[start:], start + 1))
        return table_from_rows(path, "row", rows, wanted)

    tables, warnings = {ranked[0]: read_sheet(ranked[0])}, []
    for name in ranked[1:]:
        if name in hidden:
            continue
        table = read_sheet(name)
        if reason := _reason_to_skip(table, list(tables.values())):
            remedy = "Put its rows on that sheet, or name the right sheet under [columns]."
            warnings.append(
                f"{path.name}: the sheet {name!r} is not read, only {ranked[0]!r}: {reason}. {remedy}"
            )
        else:
            tables[name] = table
    combined = _concatenate(tables)
    for name in headers:
        if name in tables or name in hidden:
            continue
        if lists_other_places(grids[name], headers[name].row, combined, wanted):
            raise InputError(
                f"{path.name}: which sheet is meant? {name!r} lists other places than {ranked[0]!r}, under "
                "other headings. To read both, give them the same headings. To read one, name it as sheet "
                "under [columns], or hide the other."
            )
    unread = [repr(name) for name, grid in grids.items() if name not in tables and any(map(is_filled, grid))]
    note = f"Sheets read from {path.name}: {some_of(map(repr, tables), 12)}."
    if unread:
        note += f" Not read: {some_of(unread, 12)}."
    notes = (note,) if unread or len(tables) > 1 else ()
    return replace(combined, notes=notes, warnings=(*combined.warnings, *warnings))


def _check_size(path: Path, data: bytes) -> None:
    """Refuse a sheet that is too large. It is read as a full grid, so one far cell could fill the memory."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_archive(path, archive)
        for sheet in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            columns, row = set(), 0
            for cell in FILLED_CELL.finditer(archive.read(sheet)):
                columns.add(cell[1].decode().rjust(3, "@"))  # The sign before A counts as 0.
                row = max(row, int(cell[2]))
            last = max(columns, default="")
            check_cells(f"{path.name}, up to cell {last.lstrip('@')}{row}", row, _column_number(last))
    except InputError:
        raise
    except ARCHIVE_ERRORS:
        pass  # An xls file is no archive, and has few cells. Any damage is reported when it is read.


def _column_number(letters: str) -> int:
    """Return 1 for column A, and 27 for column AA."""
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _restore_errors(data: bytes, grids: dict[str, list[list[Any]]]) -> None:
    """Put errors such as `#DIV/0!` back into the cells of an xlsx file. calamine gives them as empty.

    `#N/A` stays empty, since it is how a lookup says that there is no value.
    """
    with suppress(*ARCHIVE_ERRORS, LookupError, ElementTree.ParseError):  # It is an xls or ods file.
        for name, xml in _sheet_files(zipfile.ZipFile(io.BytesIO(data))):
            if b't="e"' not in xml:
                continue
            for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@t='e']"):
                place = re.fullmatch(r"([A-Z]+)([0-9]+)", cell.get("r", ""))
                if place and (error := cell.findtext("{*}v", "")) != "#N/A":
                    grids[name][int(place[2]) - 1][_column_number(place[1]) - 1] = error


def _sheet_files(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the XML of each sheet in an xlsx file."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
        member = PurePosixPath("/xl", targets[link_id]).relative_to("/")
        yield sheet.attrib["name"], archive.read(str(member))


def _find_header(grid: list[list[Any]], wanted: Wanted) -> _Header:
    """Return the row near the top that names the most wanted columns."""
    scores = [len(wanted.match(cells)) for cells in grid[:MAX_TITLE_ROWS]] or [0]
    return _Header(scores.index(max(scores)), max(scores))


def _fill_merged(grid: list[list[Any]], start: int, ranges: Any, wanted: Wanted) -> None:
    """Give each row of a merged cell below the header its value, or its share of an amount."""
    amounts = [position for column, position in wanted.match(grid[start]).items() if column in AMOUNT_COLUMNS]
    for (top, left), (bottom, _) in ranges:
        if start < top < len(grid) and left < len(grid[top]):
            rows, value = grid[top : bottom + 1], grid[top][left]
            if left in amounts and isinstance(value, int | float):
                value /= len(rows)
            for cells in rows:
                cells[left] = value


def _reason_to_skip(table: Table, taken: list[Table]) -> str:
    """Return why a sheet does not continue the table, or an empty string if it does.

    It may be a summary, or last year's copy.
    """
    main = taken[0]
    needed = [column for column in POSITION if column in main] or [c for c in LOCATION_COLUMNS if c in main][
        :1
    ]
    if missing := [column for column in needed if column not in table]:
        return f"it has no column {missing[0]}"
    if len({fold(each.headers["kg_per_week"]) for each in (main, table) if "kg_per_week" in each}) > 1:
        return "its weights have another heading"

    def places(each: Table) -> list[tuple[str, ...]]:
        return list(zip(*(each.texts(column) for column in needed), strict=True))

    known = {place for each in taken for place in places(each)}
    repeated = sum(place in known for place in places(table))
    return "most of its rows are for the same places" if 2 * repeated > len(table) else ""


def _concatenate(tables: dict[str, Table]) -> Table:
    """Return the sheets as one table, whose row numbers also name their sheet."""
    main, *more = tables.values()
    if not more:
        return main
    rows = [f"{number} of {name!r}" for name, table in tables.items() for number in table.cells.index]
    headers = {column: header for table in (*more, main) for column, header in table.headers.items()}

    def with_common_headers(table: Table) -> pd.DataFrame:
        names = {own: headers[c] for c, own in table.headers.items() if headers[c] not in table.whole}
        return table.whole.rename(columns=names)

    return replace(
        main,
        cells=pd.concat([table.cells for table in tables.values()]).set_axis(rows),
        others=pd.concat([table.others for table in tables.values()]).set_axis(rows),
        whole=pd.concat([with_common_headers(table) for table in tables.values()]).set_axis(rows),
        headers=headers,
        warnings=tuple(dict.fromkeys(warning for table in tables.values() for warning in table.warnings)),
    )
