"""Define the types of a scenario's dates, holidays and moves."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from pcarp_gis.scenario.dates.public_holidays import library
from pcarp_gis.scenario.values import Text, as_list

DATE_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y")
"""The year comes first, unless dots show that the day does. 01/04/2027 could be in January or in April."""
_REGION = re.compile(r"([A-Za-z]{2})(?:[-_ ]([\w -]{1,30}))?")


def _date(value: Any) -> date:
    text = value.date().isoformat() if isinstance(value, datetime) else str(value).strip()
    for date_format in DATE_FORMATS:
        try:
            day = datetime.strptime(text, date_format).date()
        except ValueError:
            continue
        if not 2000 <= day.year < 2096:
            raise ValueError(f"{day} is not in the years 2000 to 2095. Check the year.")
        return day
    raise ValueError(f"{text!r} is not a date. Write year, month and day, like 2027-01-04.")


def _holiday(value: Any) -> date | str:
    """Return a holiday's date, or the code of a country or region in upper case."""
    if isinstance(value, str) and not value.strip()[:1].isdecimal():
        if not (match := _REGION.fullmatch(value.strip())):
            raise ValueError(
                f'{value!r} is not a date or a code. Write it like 2027-12-25, "FR" or "GB-ENG".'
            )
        code = "-".join(filter(None, match.groups())).upper()
        library(code)  # This refuses a code that is not known.
        return code
    return _date(value)


def _date_or_name(value: Any) -> Any:
    is_name = isinstance(value, str) and re.search(r"[^\W\d]", value)
    return value if is_name else _date(value)


def _move_pairs(value: Any) -> Any:
    if not isinstance(value, Mapping):
        raise ValueError("needs a table of dates, like { 2027-11-25 = 2027-11-27 }.")
    return list(value.items())


def _move_table(moves: tuple[tuple[date, date], ...]) -> dict[str, str]:
    return {str(usual): str(actual) for usual, actual in moves}


Date = Annotated[date, BeforeValidator(_date)]
Holidays = Annotated[
    tuple[Annotated[date | str, BeforeValidator(_holiday)], ...],
    Field(max_length=200),
    BeforeValidator(as_list),
]
HolidayChoice = Annotated[
    tuple[Annotated[date | Text, BeforeValidator(_date_or_name)], ...],
    Field(min_length=1, max_length=200),
    BeforeValidator(as_list),
]
Moves = Annotated[
    tuple[tuple[Date, Date], ...],
    Field(max_length=200),
    BeforeValidator(_move_pairs),
    PlainSerializer(_move_table),
]
