"""Refuse an unknown column that looks so like a wanted one that a plan without it would be wrong."""

import difflib
from collections.abc import Sequence

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import HOUSEHOLD_WORDS, ID_WORDS, NUMBER_WORDS, Wanted, header_words
from pcarp_adapters.tables.table import Table, cell_text

NUMERIC_COLUMNS = ("households", "kg_per_week", "frequency")
CHECKED_COLUMNS = (*NUMERIC_COLUMNS, "action", "vehicle", "dead_end")
COUNTED_HOMES = HOUSEHOLD_WORDS - {"household", "hh"}
"""`Households 2026` counts homes, where `Household size` does not."""
MIN_NAME_LENGTH = 6
"""In a shorter name, one wrong letter makes another word."""


def refuse_misspelt_columns(table: Table, wanted: Wanted) -> None:
    """Refuse an unread column that looks like a wanted one, if it has values only where that has none."""
    named = {fold(header) for header in wanted.named.values()}
    for header, cells in table.others.items():
        if fold(header) in named:
            continue
        for column in CHECKED_COLUMNS:
            if column not in wanted.columns or not _looks_like(str(header), column, wanted.columns[column]):
                continue
            filled = {row: text for row, text in enumerate(map(cell_text, cells)) if text}
            numbers = [text for text in filled.values() if text[0].isdecimal()]
            if not filled or (column in NUMERIC_COLUMNS and len(numbers) <= len(filled) / 2):
                continue
            given = table.texts(column)
            if not any(given[row] for row in filled):
                raise InputError(
                    f"{table.where(min(filled))}: the column {header!r} is not known, but looks like "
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
    names = [name for name in names if len(name) >= MIN_NAME_LENGTH and abs(len(name) - len(key)) <= 1]
    return bool(difflib.get_close_matches(key, names, cutoff=0.8))
