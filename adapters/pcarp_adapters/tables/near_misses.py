"""Columns that are not read, but that look so like a wanted one that a plan without them would be wrong."""

import difflib
from collections.abc import Sequence

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import HOUSEHOLD_WORDS, ID_WORDS, NUMBER_WORDS, Wanted, header_words
from pcarp_adapters.tables.table import Table, cell_text

NUMERIC = ("households", "kg_per_week", "frequency")
GUARDED = (*NUMERIC, "action", "vehicle", "dead_end")
COUNTED_HOMES = HOUSEHOLD_WORDS - {"household", "hh"}
"""`Households 2026` counts homes, where `Household size` does not."""
SHORTEST_NAME = 6
"""One wrong letter makes another word of a shorter name."""


def require_no_near_miss(table: Table, wanted: Wanted) -> None:
    """Refuse an unread column that looks like a wanted one, if it has values only where that has none."""
    explained = {fold(header) for header in wanted.named.values()}
    for header, cells in table.others.items():
        if fold(header) in explained:
            continue
        for column in (column for column in GUARDED if column in wanted.columns):
            if not _looks_like(str(header), column, wanted.columns[column]):
                continue
            filled = [(row, text) for row, text in enumerate(map(cell_text, cells)) if text]
            numbers, given = sum(text[0].isdecimal() for _, text in filled), table.texts(column)
            fits = 2 * numbers > len(filled) if column in NUMERIC else bool(filled)
            if fits and not any(given[row] for row, _ in filled):
                raise InputError(
                    f"{table.where(filled[0][0])}: the column {header!r} is not known, but looks like "
                    f"{column}. If it is, rename it to {column}. If it means something else, write "
                    f'ignore = ["{header}"] under [columns] in the scenario.'
                )


def _looks_like(header: str, column: str, others: Sequence[str]) -> bool:
    words, key = set(header_words(header)), fold(header)
    if words & ID_WORDS:
        return False
    if column == "households" and words & COUNTED_HOMES:
        return True
    if words & NUMBER_WORDS:  # `Household no` is an id.
        return False
    names = [fold(name) for name in (column, *others)]
    names = [name for name in names if len(name) >= SHORTEST_NAME and abs(len(name) - len(key)) <= 1]
    return bool(difflib.get_close_matches(key, names, cutoff=0.8))
