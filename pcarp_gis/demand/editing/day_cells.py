"""The `days` and `week` columns of a user's layer."""

import re
from contextlib import suppress

import numpy as np

from pcarp_adapters.names import fold
from pcarp_adapters.tables.numbers import MISSING, normalize_number
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.text.days import day_or_weekday, split_days, tidy_day, week_number
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.calendar import Combination, to_bits

DAY_COLUMNS = {
    "days": (
        "day",
        "day_names",
        "collection_day",
        "collection_days",
        "weekday",
        "wochentag",
        "abfuhrtag",
        "jour",
    ),
    "week": ("collection_week", "week_no", "week_number", "woche", "semaine"),
}
EVERY_WEEK = ("all", "both", "every", "everyweek", "weekly", "ab")


def with_days(table: Table) -> Table:
    """A column of weekdays is known by its cells, whatever it is called."""
    return table.with_detected_column(
        "days", lambda text: len(text) > 1 and are_weekdays(text.rstrip(" 12AB"))
    )


def read_given_days(table: Table, horizon: int) -> IntArray:
    """Per row, as bits, for a table that says what is so today."""
    patterns = read_days(table, horizon)
    for row, pattern in enumerate(patterns):
        if len(pattern) > 1:
            raise table.fault(row, "days", "is a choice. Write the days that the street has today.")
    return to_bits(pattern[0] if pattern else () for pattern in patterns)


def read_days(table: Table, horizon: int) -> list[Pattern]:
    """Per row, the combinations in a cell such as `Mon, Thu` or `1,4 or 2,5`; none for an empty cell."""
    cells = list(zip(table.texts("days"), table.texts("week"), strict=True))
    patterns: dict[tuple[str, str], Pattern] = {}
    for row, (text, week) in enumerate(cells):
        if (text, week) not in patterns:
            weeks = _weeks(table, row, week, horizon) if text else []
            try:
                choices = (
                    re.split(r"\s+or\s+|\|", text.removeprefix("'"), flags=re.IGNORECASE) if text else []
                )
                patterns[text, week] = tuple(
                    sorted({_combination(choice, weeks, horizon) for choice in choices})
                )
            except ValueError as error:
                raise table.fault(row, "days", f"cannot be used: {error}") from None
    return [patterns[cell] for cell in cells]


def names_no_week(table: Table) -> BoolArray:
    """Per row, whether it has weekdays such as `Mon`, and says nothing of the week."""
    texts = table.texts("days")
    weekdays = {text: are_weekdays(text) for text in set(texts)}
    return np.array(
        [
            weekdays[text] and week.casefold() in MISSING
            for text, week in zip(texts, table.texts("week"), strict=True)
        ],
        bool,
    )


def are_weekdays(text: str) -> bool:
    try:
        days = [
            tidy_day(word) for choice in re.split(r"(?i)\s+or\s+|\|", text) for word in split_days(choice)
        ]
    except ValueError:
        return False
    return bool(days) and all(isinstance(day, str) for day in days)


def _weeks(table: Table, row: int, text: str, horizon: int) -> list[int]:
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
    # Where the comma is the decimal mark, a spreadsheet stores 1,4 as the number 1.4, and 3,10 as 3.1.
    if re.fullmatch(r"\d+\.0*[1-9]\d*", text):
        if horizon >= 10:
            raise ValueError("a spreadsheet has made a number of it. Separate the days with semicolons.")
        text = text.replace(".", ",")
    if re.search(r"\d{4}", text):
        raise ValueError("it is not a list of days. Write names, such as Mon, Thu.")
    days = tuple(sorted({day_or_weekday(word) for word in split_days(text)}))
    days = tuple(sorted({7 * week + (day - 1) % 7 - 6 for day in days for week in weeks})) or days
    if not days or days[-1] > horizon:
        raise ValueError(
            f"the horizon has days 1 to {horizon}. Write some of those, or raise days under [calendar]."
        )
    return days
