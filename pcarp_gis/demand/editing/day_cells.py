"""Parse the `days` and `week` columns of a user's table."""

import re
from contextlib import suppress

import numpy as np

from pcarp_adapters.names import fold
from pcarp_adapters.tables.numbers import MISSING, normalize_number
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.text.days import DayTranslator, day_or_weekday, parse_day, split_days, week_number
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.calendar import Combination, to_bits

DAY_COLUMNS = {
    "days": (
        *("day", "day_names", "collection_day", "collection_days"),
        *("weekday", "wochentag", "abfuhrtag", "jour"),
    ),
    "week": ("collection_week", "week_no", "week_number", "woche", "semaine"),
}
EVERY_WEEK = ("all", "both", "every", "everyweek", "weekly", "ab")
_OR = re.compile(r"\s+or\s+|\|", re.IGNORECASE)


def with_days(table: Table) -> Table:
    """Return the table with a column of weekdays read as `days`, whatever it is called."""

    def is_day_column(texts: list[str]) -> bool:
        translator = DayTranslator(texts)
        try:
            english = [translator.to_english(text.rstrip(" 12AB")) for text in texts]
        except ValueError:
            return False
        return all(len(text) > 1 for text in texts) and all(map(are_weekdays, english))

    return table.with_detected_column("days", is_day_column)


def day_texts(table: Table) -> list[str]:
    """Return the cells of the column `days` with English names. The whole column shows its language."""
    texts = table.texts("days")
    translator = DayTranslator(set(texts))
    english = {}
    for text in dict.fromkeys(texts):
        try:
            english[text] = translator.to_english(text)
        except ValueError as error:
            raise table.fault(texts.index(text), "days", f"cannot be used: {error}") from None
    return [english[text] for text in texts]


def read_given_days(table: Table, horizon: int) -> IntArray:
    """Return each row's days as bits. A choice is refused, since the table says what happens today."""
    patterns = read_days(table, horizon)
    for row, pattern in enumerate(patterns):
        if len(pattern) > 1:
            raise table.fault(row, "days", "is a choice. Write the days that the street has today.")
    return to_bits(pattern[0] if pattern else () for pattern in patterns)


def read_days(table: Table, horizon: int) -> list[Pattern]:
    """Return each row's combinations, from a cell such as `Mon, Thu` or `1,4 or 2,5`."""
    cells = list(zip(day_texts(table), table.texts("week"), strict=True))
    patterns: dict[tuple[str, str], Pattern] = {}
    for row, (text, week) in enumerate(cells):
        if (text, week) not in patterns:
            weeks = _weeks(table, row, week, horizon) if text else []
            try:
                choices = _OR.split(text.removeprefix("'")) if text else []
                combinations = {_combination(choice, weeks, horizon) for choice in choices}
                patterns[text, week] = tuple(sorted(combinations))
            except ValueError as error:
                raise table.fault(row, "days", f"cannot be used: {error}") from None
    return [patterns[cell] for cell in cells]


def has_only_weekdays(table: Table) -> BoolArray:
    """Return whether each row has weekdays such as `Mon`, and says nothing of the week."""
    texts = day_texts(table)
    weekdays = {text: are_weekdays(text) for text in set(texts)}
    return np.array(
        [
            weekdays[text] and week.casefold() in MISSING
            for text, week in zip(texts, table.texts("week"), strict=True)
        ],
        bool,
    )


def are_weekdays(text: str) -> bool:
    """Return whether a text lists only weekdays with no week, such as `Mon, Thu`."""
    try:
        days = [parse_day(word) for choice in _OR.split(text) for word in split_days(choice)]
    except ValueError:
        return False
    return bool(days) and all(isinstance(day, str) for day in days)


def _weeks(table: Table, row: int, text: str, horizon: int) -> list[int]:
    """Return the weeks, counted from 1, in a cell of the column `week`."""
    if (text := normalize_number(text)).casefold() in MISSING:
        return []
    with suppress(ValueError):  # A spreadsheet may have made 2.00 or 2E+00 of it.
        text = f"{float(text):g}"
    if fold(text) in EVERY_WEEK:
        return list(range(1, (horizon + 6) // 7 + 1))
    weeks = [week_number(part) for part in re.split(r"[,;/+&]|\band\b", text)]
    if None in weeks:
        raise table.fault(row, "week", "is not a week. Write 1 or 2, A or B, or nothing for every week.")
    return [week for week in weeks if week]


def _combination(text: str, weeks: list[int], horizon: int) -> Combination:
    """Return the day numbers in a text, in each of `weeks` if there are any. Raise ValueError."""
    # Where the comma is the decimal mark, a spreadsheet stores 1,4 as the number 1.4, and 3,10 as 3.1.
    if re.fullmatch(r"\d+\.0*[1-9]\d*", text):
        if horizon >= 10:
            raise ValueError("a spreadsheet has made a number of it. Separate the days with semicolons.")
        text = text.replace(".", ",")
    if re.search(r"\d{4}", text):
        raise ValueError("it is not a list of days. Write names, such as Mon, Thu.")
    days = tuple(sorted({day_or_weekday(word) for word in split_days(text)}))
    if weeks:
        weekdays = {(day - 1) % 7 + 1 for day in days}
        days = tuple(sorted({7 * (week - 1) + weekday for week in weeks for weekday in weekdays}))
    if not days or days[-1] > horizon:
        raise ValueError(
            f"the horizon has days 1 to {horizon}. Write some of those, or raise days under [calendar]."
        )
    return days
