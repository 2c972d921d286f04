"""Find the columns that give days, weeks and trucks, and refuse any that would be passed over."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress, islice

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import NUMBER_WORDS, header_words
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.table import SAMPLED_CELLS, Table, cell_text
from pcarp_gis.demand.editing.cells.day_cells import are_named_days, day_texts, with_days
from pcarp_gis.demand.editing.cells.stream_cells import row_frequencies
from pcarp_gis.demand.editing.cells.weeks import week_count
from pcarp_gis.demand.editing.cells.written_dates import DATE_WORDS, has_date
from pcarp_gis.demand.households.stop_cells import NO, YES
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.day_languages import ENGLISH_DAYS, WEEKDAYS
from pcarp_gis.text.days import day_number, split_days
from pcarp_solver.arrays import BoolArray

HEADER_WORDS = {
    "week": {"week", "weeks", "wk", "woche", "semaine", "semana", "rota", "cycle"},
    "vehicle": {"vehicle", "truck", "lorry", "round", "route", "crew", "tour", "tournee", "fahrzeug"},
    "days": {"day", "days", "weekday", "tag", "jour", "jours", "dia"},
}
"""Beside the name of a stream, one of these words says what a column holds."""
OTHER_WORDS = frozenset({"collection", "pickup", "service", "next", "of", "name", "id", *NUMBER_WORDS})
"""These words may stand in such a header too."""
_WEEK_IN_TEXT = re.compile(r"\b(?:week|wk|woche|semaine)\W*(?:\d|[a-d]\b)|\b(?:odd|even)\W+w", re.IGNORECASE)


def unread_columns(table: Table, scenario: Scenario) -> Iterator[tuple[str, list[str]]]:
    """Yield the header and the texts of each unread column, unless the scenario names or ignores it."""
    named = {fold(header) for header in scenario.columns.named.values()}
    for header, cells in table.others.items():
        if fold(header) not in named:
            texts = map(cell_text, cells.tolist())
            yield str(header), ["" if text.casefold() in MISSING else text for text in texts]


def sample_of(texts: Sequence[str]) -> list[str]:
    """Return the first of the filled cells, which are enough to show what a column holds."""
    return list(islice(filter(None, texts), SAMPLED_CELLS))


def refusal_of_columns(place: str, headers: Sequence[str], problem: str, remedy: str) -> InputError:
    """Return the error for columns that are not read, but that may matter."""
    columns = "column" if len(headers) == 1 else "columns"
    ignored = ", ".join(f'"{header}"' for header in headers)
    return InputError(
        f"{place}: the {columns} {some_of(map(repr, headers), 12)} {problem}. {remedy} If that is not so, "
        f"write ignore = [{ignored}] under [columns] in the scenario."
    )


def with_day_columns(table: Table, scenario: Scenario, dates: bool = False) -> Table:
    """Return the table with each stream's own columns read, as `days of Paper` and so on, and with `days`.

    With `dates`, a column such as `Collection date` gives the days if no other does.
    """
    if not scenario.columns.days:
        table = _with_weekday_columns(table, scenario)
    for header, texts in list(unread_columns(table, scenario)):
        if (sample := sample_of(texts)) and (column := _stream_column(header, sample, scenario)):
            if column in table:
                raise InputError(
                    f"{table.path.name}: both {table.headers[column]!r} and {header!r} give the {column}. "
                    'Join them in one column, or name one under [columns], as ignore = ["..."].'
                )
            table = table.with_cells(column, [header], texts)
    if any(table.texts("days")) or any(column.startswith("days of ") for column in table.headers):
        return table
    ignored = [header for header in table.others if fold(header) in map(fold, scenario.columns.ignore or ())]
    found = with_days(replace(table, others=table.others.drop(columns=ignored)))
    if found.headers != table.headers:
        return replace(found, others=table.others.drop(columns=found.headers["days"]))
    if dates:
        for header, texts in unread_columns(table, scenario):
            words, sample = set(header_words(header)), sample_of(texts)
            if words & DATE_WORDS and words <= DATE_WORDS | OTHER_WORDS and sample:
                return table.with_cells("days", [header], texts)
    return table


def _with_weekday_columns(table: Table, scenario: Scenario) -> Table:
    """Return the table with `days` from columns named `Mon`, `Tue` and so on, which hold yes or no."""
    marks = {
        header: [text.casefold() for text in texts]
        for header, texts in unread_columns(table, scenario)
        if len(fold(header)) > 1 and fold(header) in ENGLISH_DAYS
    }
    if len(marks) < 2 or any(table.texts("days")):
        return table
    names = [WEEKDAYS[ENGLISH_DAYS[fold(header)]] for header in marks]
    for header, texts in marks.items():
        if wrong := [row for row, text in enumerate(texts) if text and text not in {*YES, *NO, "0", "1"}]:
            raise InputError(f"{table.where(wrong[0])}, {header}: write yes or no, or nothing.")
    rows = zip(*marks.values(), strict=True)
    days = [", ".join(compress(names, (text in YES or text == "1" for text in row))) for row in rows]
    return table.with_cells("days", list(marks), days)


def _stream_column(header: str, sample: list[str], scenario: Scenario) -> str | None:
    """Return a name such as `week of Paper` for a column that is one stream's own, or else None."""
    words = header_words(header)
    # A Shapefile may have cut the stream's name short, and German may have joined it to another word.
    shared = {
        stream.name: [
            word
            for word in words
            if any(
                word.startswith(own) if len(word) >= len(own) > 3 else own.startswith(word) and len(word) > 2
                for own in (*header_words(stream.name), fold(stream.name))
            )
            or word in header_words(stream.name)
        ]
        for stream in scenario.streams
    }
    most = max(map(len, shared.values()), default=0)
    names = [name for name, own in shared.items() if len(own) == most > 0]
    if len(names) > 1:
        names = [name for name in names if len(header_words(name)) == most]
    if len(names) != 1:
        return None
    rest = set(words) - set(shared[names[0]]) - OTHER_WORDS
    if are_named_days(sample) or (rest <= DATE_WORDS | HEADER_WORDS["days"] and all(map(has_date, sample))):
        return f"days of {names[0]}"
    return next((f"{kind} of {names[0]}" for kind, own in HEADER_WORDS.items() if rest and rest <= own), None)


def refuse_unread_days(table: Table, scenario: Scenario) -> None:
    """Refuse an unread column of weekdays, unless it only repeats the days that are read."""
    headers = [
        header
        for header, texts in unread_columns(table, scenario)
        if (sample := sample_of(texts))
        and are_named_days(sample)
        and (max(map(len, sample)) > 2 or HEADER_WORDS["days"].intersection(header_words(header)))
        and not _repeats_days(table, texts)
    ]
    if headers:
        remedy = (
            "Give each stream of the scenario one column, headed like `Paper day`, or name one column as "
            "days under [columns]."
        )
        raise refusal_of_columns(table.path.name, headers, "may give days, but would not be read", remedy)


def _repeats_days(table: Table, texts: list[str]) -> bool:
    """Return whether each filled cell of a column has the weekdays of its row's `days`."""

    def weekdays(text: str) -> set[int]:
        return {day % 7 for day in map(day_number, split_days(text))}

    with suppress(ValueError):
        pairs = set(zip(texts, day_texts(table), strict=True))
        return all(has_date(read) or weekdays(text) == weekdays(read) for text, read in pairs if text)
    return False


def refuse_unread_weeks(table: Table, weekly: BoolArray, scenario: Scenario) -> None:
    """Refuse unread columns that may give the week, for rows that have only weekdays and need a week."""
    weeks = week_count(scenario.calendar)
    rows = weekly & np.array([usual % weeks > 0 for usual, *_ in row_frequencies(table, scenario)], bool)
    if not rows.any():
        return
    headers = [
        header
        for header, texts in unread_columns(table.select(rows), scenario)
        if _may_be_weeks(header, texts, weeks)
    ]
    if headers:
        remedy = "Name the one that does as week under [columns], or as days if it has dates."
        problem = "may say in which week a place is collected, but would not be read"
        raise refusal_of_columns(table.path.name, headers, problem, remedy)


def _may_be_weeks(header: str, texts: list[str], weeks: int) -> bool:
    """Return whether a column names weeks or dates, or divides the rows into no more groups than weeks."""
    if not (sample := sample_of(texts)):
        return False
    words = set(header_words(header))
    if (words & HEADER_WORDS["week"] and "per" not in words) or any(map(_WEEK_IN_TEXT.search, sample)):
        return True
    if words & {"next", "collection", "pickup"} and all(map(has_date, sample)):
        return True
    values = {text.casefold() for text in pd.unique(np.array(texts, object))}
    return 2 <= len(values) <= weeks and "" not in values and not values <= YES | NO
