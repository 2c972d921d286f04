"""Read a CSV file with any separator, and with title rows or comments."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.tables.grids import MAX_TITLE_ROWS, Row, no_header_error, table_from_rows
from pcarp_adapters.tables.headers import STREET, Wanted
from pcarp_adapters.tables.limits import MAX_BYTES, MAX_ROWS, check_rows
from pcarp_adapters.tables.table import Table

SEPARATORS = ",;\t| "
COMMENT = "# "
FILLED_LINE = re.compile(r"^[\s,;|]*+.", re.MULTILINE)


def read_csv(path: Path, text: str, wanted: Wanted) -> Table:
    """Return the table in the text of a CSV file."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # A zone's outline is one long cell.
    if text.count("\n") > MAX_ROWS:
        filled = islice(FILLED_LINE.finditer(text), MAX_TITLE_ROWS, MAX_TITLE_ROWS + MAX_ROWS + 1)
        check_rows(path, sum(1 for _ in filled))
    lines = io.StringIO(text).readlines()
    start, separator = _find_header(path, lines, wanted)
    rows, comments = _remove_comments(list(_rows(path, lines, start, separator)), lines, wanted)
    table = table_from_rows(path, "line", rows, wanted)
    if not comments:
        return table
    warning = (
        f"{path.name}, line {some_of(comments)}: a line that begins with # is a comment, and is not read. "
        "If it is a row, remove the sign."
    )
    return replace(table, warnings=(*table.warnings, warning))


def _find_header(path: Path, lines: Sequence[str], wanted: Wanted) -> tuple[int, str]:
    """Return the index of the header line and the separator that give the most wanted columns.

    `csv.Sniffer`, which pandas also uses, fails on a title row, a single column and rows of unequal length.
    """
    columns = {
        (start, separator): _count_wanted_columns(lines[start : start + 5], separator, wanted)
        for separator in SEPARATORS
        for start in range(min(len(lines), MAX_TITLE_ROWS))
    }
    headers = [header for header, count in columns.items() if count]
    if not headers:
        raise no_header_error(path, wanted)
    # Some programs write their header as a comment, but any other header comes first.
    uncommented = [(start, separator) for start, separator in headers if not lines[start].startswith(COMMENT)]
    return max(uncommented or headers, key=lambda header: columns[header])


def _count_wanted_columns(lines: Sequence[str], separator: str, wanted: Wanted) -> int:
    try:
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return 0
    count = len(wanted.match(cells[:1000]))
    if separator == " ":
        is_title = 2 * count <= len(cells)
        has_other_separator = any(cell.endswith((",", ";", "|")) for cell in cells)
        if is_title or has_other_separator:
            return 0
    return count


def _rows(path: Path, lines: Sequence[str], start: int, separator: str) -> Iterator[Row]:
    # The strict reader refuses spaces between a closing quotation mark and the separator.
    padding = re.compile(f'(?<=[^"{re.escape(separator)}]") +(?={re.escape(separator)}|$)')
    trimmed = (padding.sub("", line) if '" ' in line else line for line in lines[start:])
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for cells in reader:
            yield Row(number, cells)
            number = start + reader.line_num + 1
    except csv.Error:
        remedy = "Close or remove the quotation mark."
        raise InputError(
            f"{path.name}, line {number}: a quoted cell does not end properly. {remedy}"
        ) from None


def _remove_comments(rows: list[Row], lines: Sequence[str], wanted: Wanted) -> tuple[list[Row], list[int]]:
    """Return the rows that are not comments, and the line numbers of the comments that look like rows."""
    header = rows[0].cells
    first_column = next((column for column, index in wanted.match(header).items() if index == 0), None)
    kept, doubtful = rows[:1], []
    for row in rows[1:]:
        if not lines[row.number - 1].startswith(COMMENT):
            kept.append(row)
            continue
        is_complete = len(row.cells) == len(header)
        is_address = first_column in STREET and re.match(r"# \d", str(row.cells[0]))  # As in `# 2 Mill Lane`.
        if is_complete and (first_column is None or is_address):
            kept.append(row)
        elif is_complete or len(row.cells) > 1:
            doubtful.append(row.number)
    return kept, doubtful
