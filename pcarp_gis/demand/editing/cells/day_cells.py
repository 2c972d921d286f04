"""Parse the `days` and `week` columns of a user's table."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.tables.headers import header_words
from pcarp_adapters.tables.numbers import MISSING, normalize_number
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.cells.stream_cells import row_frequencies
from pcarp_gis.demand.editing.cells.weeks import on_calendar, repeated, week_count
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.dates.calendar import CalendarSection
from pcarp_gis.text.day_languages import ENGLISH_DAYS, DayTranslator
from pcarp_gis.text.days import Week, Weekday, day_names, days_in_weeks, parse_days, parse_weeks
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.calendar import Combination, to_bits

DAY_COLUMNS = {
    "days": (
        *("day", "day_names", "collection_day", "collection_days"),
        *("weekday", "wochentag", "abfuhrtag", "jour"),
    ),
    "week": ("weeks", "collection_week", "week_no", "week_number", "woche", "semaine"),
}
NO_DAY_WORDS = frozenset({
    "holiday", "holidays", "christmas", "feiertag", "ferie", "festivo", "no", "not", "none", "keine", "aucun",
    "call", "request", "demand", "abruf", "tbc", "tbd", "tba", "unknown", "varies", "various", "private",
    "vacant", "suspended", "cancelled", "canceled", "special",
})  # fmt: skip
"""In today's days, a cell that has one of these words and no day says that its row has no regular day."""
_OR = re.compile(r"\s+or\s+|\|", re.IGNORECASE)


class GivenDays(NamedTuple):
    """These are the days that the rows of a table have today."""

    written: list[Combination]
    """Each row has its days in the order of its cell, followed by those of its rota's later turns."""
    bits: IntArray
    """Each row has a bit for each of those days."""
    weekly: BoolArray
    """This is true for each row that has only weekdays, and says nothing of their weeks."""


def with_days(table: Table) -> Table:
    """Return the table with a column of weekdays read as `days`, whatever it is called."""
    return table.with_detected_column("days", are_named_days)


def day_texts(table: Table) -> list[str]:
    """Return the cells of the column `days` with English names. The whole column shows its language."""
    texts = table.texts("days")
    translator = DayTranslator(set(texts))
    english = {}
    for text in dict.fromkeys(texts):
        try:
            english[text] = "" if text.casefold() in MISSING else translator.to_english(text)
        except ValueError as error:
            raise table.fault(texts.index(text), "days", f"cannot be used: {error}") from None
    return [english[text].removeprefix("'") for text in texts]


def are_named_days(texts: Sequence[str]) -> bool:
    """Return whether nearly all of some cells name weekdays, with or without their weeks."""
    translator, count = DayTranslator(texts), 0
    for text in texts:
        with suppress(ValueError):
            if len(text) > 1 and any(map(str.isalpha, text)):
                count += all(map(parse_days, _OR.split(translator.to_english(text))))
    return count >= 0.8 * len(texts)


def without_irregular_rows(table: Table) -> Table:
    """Return the table with cells such as `Holiday` or `On request` cleared, and a warning of their rows."""
    texts = day_texts(table)
    irregular = {
        text
        for text in set(texts)
        if NO_DAY_WORDS.intersection(words := header_words(text))
        and not any(word in ENGLISH_DAYS or word[0].isdecimal() for word in words)
    }
    if not irregular:
        return table
    rows = np.array([text in irregular for text in texts])
    warning = f"{table.where(rows)}: {texts[rows.argmax()]!r} is no regular day, so the row is left out."
    cells = table.cells.assign(days=np.where(rows, "", table.texts("days")))
    return replace(table, cells=cells, warnings=(*table.warnings, warning))


def given_days(table: Table, scenario: Scenario, plan_days: int | None = None) -> GivenDays:
    """Return the days of each row. A choice is refused, since the table says what happens today.

    `plan_days` is the horizon of the plan that the table comes from, if it does.
    """
    calendar = scenario.calendar.model_copy(update={"days": plan_days or scenario.calendar.days})
    frequencies = row_frequencies(table, scenario)
    cell, patterns = _distinct_cells(table, calendar, frequencies)
    first_rows = np.unique(cell, return_index=True)[1].tolist()
    written = []
    for row, pattern in zip(first_rows, patterns, strict=True):
        if len(pattern) > 1:
            raise table.fault(row, "days", "is a choice. Write the days that the street has today.")
        days = pattern[0] if pattern else ()
        is_rota = days and not plan_days and not isinstance(days[0], Weekday)
        written.append(repeated(days, frequencies[row][0], calendar) if is_rota else days)
    weekly = np.array([bool(days) and isinstance(days[0], Weekday) for days in written], bool)
    return GivenDays([written[index] for index in cell.tolist()], to_bits(written)[cell], weekly[cell])


def read_days(table: Table, scenario: Scenario) -> list[Pattern]:
    """Return each row's combinations, from a cell such as `Mon, Thu` or `1,4 or 2,5`."""
    stated = table.numbers("frequency", least=1, most=scenario.calendar.days, whole=True)
    frequencies = [
        usual if np.isnan(own) else (int(own),)
        for own, usual in zip(stated.tolist(), row_frequencies(table, scenario), strict=True)
    ]
    cell, patterns = _distinct_cells(table, scenario.calendar, frequencies)
    in_order = [tuple(sorted({tuple(sorted(days)) for days in pattern})) for pattern in patterns]
    return [in_order[index] for index in cell.tolist()]


def _distinct_cells(
    table: Table, calendar: CalendarSection, frequencies: Sequence[tuple[int, ...]]
) -> tuple[IntArray, list[Pattern]]:
    """Return the index of each row's cell among the distinct ones, and the combinations of those."""
    cells = list(zip(day_texts(table), table.texts("week"), frequencies, strict=True))
    index, distinct = pd.factorize(pd.Series(cells, dtype=object))
    patterns = []
    for cell in distinct:
        text, week, possible = cell
        try:
            weeks = weeks_in(week) if text else []
        except ValueError:
            problem = "is not a week. Write 1 or 2, A or B, odd or even, or nothing for every week."
            raise table.fault(cells.index(cell), "week", problem) from None
        try:
            choices = _OR.split(text) if text else []
            patterns.append(tuple(_combination(choice, weeks, calendar, possible) for choice in choices))
        except ValueError as error:
            raise table.fault(cells.index(cell), "days", f"cannot be used: {error}") from None
    return index, patterns


def weeks_in(text: str) -> list[Week]:
    """Return the weeks in a cell of the column `week`. Raise ValueError."""
    if (number := normalize_number(text)).casefold() in MISSING:
        return []
    with suppress(ValueError):  # A spreadsheet may have made 2.00 or 2E+00 of it.
        text = f"{float(number):g}"
    return parse_weeks(text.removeprefix("'"))


def _combination(
    text: str, weeks: list[Week], calendar: CalendarSection, frequencies: tuple[int, ...]
) -> Combination:
    """Return the days in a text, in each of `weeks` if there are any. Raise ValueError.

    `Tue-Fri` is four days or two, whichever fits one of the `frequencies` that the row may have.
    """
    # Where the comma is the decimal mark, a spreadsheet stores 1,4 as the number 1.4, and 3,10 as 3.1.
    if re.fullmatch(r"\d+\.0*[1-9]\d*", text):
        if calendar.days >= 10:
            raise ValueError("a spreadsheet has made a number of it. Separate the days with semicolons.")
        text = text.replace(".", ",")
    span, ends = (_in_weeks(parse_days(text, dash_is_and), weeks, calendar) for dash_is_and in (False, True))
    if span == ends:
        return span
    times = week_count(calendar) if isinstance(span[0], Weekday) else 1
    span_fits, ends_fit = (len(days) * times in frequencies for days in (span, ends))
    is_daily = {day % 7 for day in calendar.working_days} <= {day % 7 for day in span}
    if is_daily and (span_fits or not ends_fit):
        return span
    if span_fits != ends_fit and not is_daily:
        return span if span_fits else ends
    weekdays = day_names(dict.fromkeys((day - 1) % 7 + 1 for day in ends))
    raise ValueError(
        f'the frequency does not show whether the dash is a range. Write "{weekdays}" for those days alone, '
        'or "to" in place of the dash.'
    )


def _in_weeks(days: list[int], weeks: list[Week], calendar: CalendarSection) -> Combination:
    """Return the days of a cell in the `weeks` of its row. Raise ValueError if it has other weeks itself."""
    if not weeks:
        return on_calendar(days, calendar)
    weekdays = list(dict.fromkeys((day - 1) % 7 + 1 for day in days))
    in_weeks = on_calendar(days_in_weeks(weekdays, weeks), calendar)
    has_own_weeks = any(day > 7 or type(day) not in (int, Weekday) for day in days)
    if has_own_weeks and set(on_calendar(days, calendar)) != set(in_weeks):
        raise ValueError("its row gives another week. Correct one of them, or clear the week.")
    return in_weeks
