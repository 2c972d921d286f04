"""Parse the dates in a column of a user's table."""

import re
from contextlib import suppress
from datetime import date, datetime

from pcarp_adapters.tables.table import Table
from pcarp_gis.text.day_languages import WEEKDAYS
from pcarp_gis.text.days import split_days
from pcarp_solver.model.instance import MAX_DAYS

DATE_WORDS = frozenset({"date", "dates", "datum", "termin", "termine", "fecha"})
_DATE = re.compile(
    r"(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:\d{4}|\d\d)|20\d{6}"
    r"|\d\d?(?:st|nd|rd|th|\.)?[ -][a-z]{3,9}\.?,?[ -](?:\d{4}|(?<=-)\d\d)"
    r"|[a-z]{3,9}\.? \d\d?(?:st|nd|rd|th)?,? \d{4})"
    r"(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?:Z|[+-]\d\d:?\d\d)?)?(?!\d)",
    re.IGNORECASE,
)
_SERIAL_NUMBER = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?")
_FORMATS = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %b %y", "%b %d %Y")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")


def has_date(text: str) -> bool:
    """Return whether a text has a date. `1/4/11` and `1/15/29` are taken for lists of days."""
    match = _DATE.search(text)
    if match is None or match["mark"] != "/":
        return match is not None
    first, second, third = map(int, match["date"].split("/"))
    is_one_weekday = first % 7 == second % 7 == third % 7 and third <= MAX_DAYS
    return not (first < second < third and (third < 20 or is_one_weekday)) or match["date"].startswith("0")


def read_dates(table: Table, column: str) -> list[tuple[date, ...]]:
    """Return the dates in each cell of a column. A cell with none, such as `Mon`, gives an empty tuple.

    The whole column shows whether `01/02/2027` has the day or the month first, or else it is refused.
    """
    texts = table.texts(column)
    for text in dict.fromkeys(texts):
        if _SERIAL_NUMBER.fullmatch(text):
            problem = "may be a date that a spreadsheet shows as a number. Format the column as dates."
            raise table.fault(texts.index(text), column, problem)
    dated = [text for text in dict.fromkeys(texts) if has_date(text)]
    readings, faults = [], []
    for formats in (_DAY_FIRST, _MONTH_FIRST):
        dates = {}
        for text in dated:
            try:
                dates[text] = _dates_in(text, formats)
            except ValueError as error:
                faults.append((len(dates), text, str(error)))
                break
        else:
            readings.append(dates)
    if not readings:
        _, text, problem = max(faults)
        raise table.fault(texts.index(text), column, problem)
    for text in dated:
        if readings[0][text] != readings[-1][text]:
            problem = "may have the day or the month first. Write year, month and day, like 2027-01-04."
            raise table.fault(texts.index(text), column, problem)
    return [readings[0].get(text, ()) for text in texts]


def _dates_in(text: str, formats: tuple[str, ...]) -> tuple[date, ...]:
    """Return the dates of a text, which may also name their weekdays. Raise ValueError."""
    dates = tuple(
        _date(match["date"], _DAY_FIRST if match["mark"] == "." else formats)
        for match in _DATE.finditer(text)
    )
    if rest := re.sub(r"\W+|\band\b", " ", _DATE.sub(" ", text)).strip():
        try:
            named = set(split_days(rest))
        except ValueError:
            raise ValueError("has more than dates. Write only dates, like 2027-01-04.") from None
        if named != {WEEKDAYS[each.weekday()][:3] for each in dates}:
            raise ValueError("names another weekday than its date has. Correct one of them.")
    return dates


def _date(text: str, formats: tuple[str, ...]) -> date:
    # The first three letters of a month are enough, and the letters after a number are not needed.
    plain = " ".join(re.findall(r"\d+|(?<![^\W_])[a-z]{3}", text.casefold()))
    for date_format in (*_FORMATS, *formats):
        with suppress(ValueError):
            if " " not in plain or " " in date_format:
                return datetime.strptime(plain, date_format).date()
    raise ValueError("is not a date. Write year, month and day, like 2027-01-04.")
