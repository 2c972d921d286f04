"""Tell a sheet of further addresses from notes, summaries and copies, by its cells."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from pcarp_adapters.tables.grids import is_filled
from pcarp_adapters.tables.headers import POSITION, STREET, Wanted
from pcarp_adapters.tables.table import Table, cell_text

LOCATION_COLUMNS = (*POSITION, *STREET, "osm_way")
SAMPLED_ROWS = 200
_COORDINATE = re.compile(r"(?<![\d.,:])(?:\d{1,3}[.,]\d{3,}|\d{6,7}(?:[.,]\d+)?)(?!\d)")
_NUMBER = re.compile(r"-?\d[\d.,]*")


def lists_other_places(grid: Sequence[Sequence[object]], header: int, read: Table, wanted: Wanted) -> bool:
    """Return whether most rows of a sheet give a place that the table does not have.

    A row gives a place if it has coordinates, a number under headings that name a street, or the same kinds
    of cell as the table's rows. `header` is the position of the row with the most known headings.
    """
    known = {text.casefold() for column in LOCATION_COLUMNS for text in read.texts(column)} - {""}
    filled = [cells for cells in grid[header:] if is_filled(cells)][:SAMPLED_ROWS]
    if not known or not filled:
        return False
    headings, *rows = map(_texts, filled)
    found = wanted.match(filled[0])
    # In notes, `Address` is followed by its value.
    names_places = any(column in found for column in LOCATION_COLUMNS) and (
        len(found) > 1 or not _has_digit(headings)
    )
    own_rows = read.whole[:SAMPLED_ROWS].to_numpy().tolist()
    usual = Counter(_cell_counts(_texts(cells)) for cells in own_rows).most_common(1)[0][0]

    def is_new_place(texts: list[str]) -> bool:
        if len(_COORDINATE.findall(" ".join(texts))) >= 2:
            return sum(len(_COORDINATE.findall(text)) for text in texts if text in known) < 2
        is_alike = _cell_counts(texts) == usual and usual[1] > 0 and not _has_digit(headings)
        return (is_alike or (names_places and _has_digit(texts))) and known.isdisjoint(texts)

    return 2 * sum(map(is_new_place, rows)) > len(rows)


def _texts(cells: Iterable[object]) -> list[str]:
    return [text.casefold() for text in map(cell_text, cells) if text]


def _has_digit(texts: list[str]) -> bool:
    return any(letter.isdecimal() for text in texts for letter in text)


def _cell_counts(texts: list[str]) -> tuple[int, int]:
    """Return how many cells a row fills, and how many of them with numbers."""
    return len(texts), sum(bool(_NUMBER.fullmatch(text)) for text in texts)
