"""Text with any separator, title rows and comments."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.tables.grids import HEADER_WITHIN, Row, grid_table, no_header
from pcarp_adapters.tables.headers import STREET, Wanted
from pcarp_adapters.tables.limits import MAX_BYTES, MAX_ROWS, check_rows
from pcarp_adapters.tables.table import Table
from pcarp_adapters.tables.text import Decoded

SEPARATORS = ",;\t| "
COMMENT = "# "
FILLED_LINE = re.compile(r"^[\s,;|]*+.", re.MULTILINE)


def read_csv(path: Path, decoded: Decoded, wanted: Wanted) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # A zone's outline is one long cell.
    if decoded.text.count("\n") > MAX_ROWS:
        filled = islice(FILLED_LINE.finditer(decoded.text), HEADER_WITHIN, HEADER_WITHIN + MAX_ROWS + 1)
        check_rows(path, sum(1 for _ in filled))
    lines = io.StringIO(decoded.text).readlines()
    # The separator and the header are those that give the most of the wanted columns. Some programs
    # write their header as a comment.
    starts = range(min(len(lines), HEADER_WITHIN))
    trials = [(start, separator) for separator in SEPARATORS for start in starts]
    scores = [_score(lines[start : start + 5], separator, wanted) for start, separator in trials]
    if not max(scores)[1]:
        raise no_header(path, wanted)
    start, separator = trials[scores.index(max(scores))]

    rows, comments = _without_comments(list(_rows(path, lines, start, separator)), lines, wanted)
    table = grid_table(path, "line", rows, wanted)
    warnings = [*decoded.warnings(path.name), *table.warnings]
    if comments:
        warnings.append(
            f"{path.name}, line {some_of(comments)}: a line that begins with # is a comment, and is not "
            "read. If it is a row, remove the sign."
        )
    return replace(table, warnings=tuple(warnings))


def _score(lines: Sequence[str], separator: str, wanted: Wanted) -> tuple[bool, int]:
    try:
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = []
    found = len(wanted.match(cells[:1000]))
    # Spaces also part the words of a title, and follow other separators.
    if separator == " " and (2 * found <= len(cells) or any(cell.endswith(tuple(",;|")) for cell in cells)):
        found = 0
    return bool(found) and not lines[0].startswith(COMMENT), found


def _rows(path: Path, lines: Sequence[str], start: int, separator: str) -> Iterator[Row]:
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


def _without_comments(rows: list[Row], lines: Sequence[str], wanted: Wanted) -> tuple[list[Row], list[int]]:
    """Also the numbers of the comments that may be rows. `# 2 Mill Lane` is an address."""
    header = rows[0].cells
    first = next((column for column, position in wanted.match(header).items() if position == 0), None)
    kept, doubtful = rows[:1], []
    for row in rows[1:]:
        whole = len(row.cells) == len(header)
        if not lines[row.number - 1].startswith(COMMENT) or (
            whole and (first is None or (first in STREET and re.match(r"# \d", str(row.cells[0]))))
        ):
            kept.append(row)
        elif whole or len(row.cells) > 1:
            doubtful.append(row.number)
    return kept, doubtful
