"""Define the scenario's `[calendar]`: the horizon, its working days and its dates."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pcarp_adapters.messages import some_of
from pcarp_gis.scenario.values import DayCount, Section, WorkingDays, as_list, lower_case
from pcarp_gis.text.days import WEEKDAYS, day_name, day_number

MAX_YEARS = 3
MONTH_DAYS = 28
DATE_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y")
"""The year comes first, unless dots show that the day does. 01/04/2027 could be in January or in April."""
_REGION = re.compile(r"([A-Za-z]{2})(?:[-_ ]([\w -]{1,30}))?")


def public_holidays(code: str, years: Iterable[int] = (), language: str = "en") -> Mapping[date, str]:
    """Return the holidays of a code such as `FR` or `GB-WLS`. Raise ValueError for an unknown code."""
    import holidays  # Slow to load.

    country, _, region = code.partition("-")
    try:
        known = holidays.country_holidays(country)
    except NotImplementedError:
        raise ValueError(
            f'no holidays are known for {code!r}. Give a code such as "GB-ENG", or dates.'
        ) from None
    regions = {each.casefold(): each for each in known.subdivisions}
    if region and region.casefold() not in regions:
        choice = f"Choose from {some_of(known.subdivisions, 60)}" if regions else f'Write "{country}"'
        raise ValueError(f"{country} has no region {region!r}. {choice}.")
    languages = (each for each in known.supported_languages if each.partition("_")[0] == language[:2])
    return holidays.country_holidays(
        country, regions.get(region.casefold()), years, language=next(languages, known.default_language)
    )


def _has_week_53(year: int) -> bool:
    return date(year, 12, 28).isocalendar().week == 53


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
        public_holidays(code)  # This refuses a code that is not known.
        return code
    return _date(value)


Date = Annotated[date, BeforeValidator(_date)]
Holidays = Annotated[
    tuple[Annotated[date | str, BeforeValidator(_holiday)], ...],
    Field(max_length=200),
    BeforeValidator(as_list),
]
HolidayRule = Annotated[Literal["slide", "after", "before", "skip"], BeforeValidator(lower_case)]
Weeks = Annotated[Literal["cycle", "iso", "month"], BeforeValidator(lower_case)]


class CalendarSection(Section):
    """`[calendar]` has the days that a plan covers, and their dates."""

    days: DayCount = 7
    working: WorkingDays = ("Mon", "Tue", "Wed", "Thu", "Fri")
    """These are the days as written. A name stands for that day of every week."""
    cyclic: bool = True
    weeks: Weeks = "cycle"
    """The horizon's weeks count from `first_day`, or are calendar weeks, or the weeks of each month."""
    first_day: Date | None = None
    """The residents' calendars begin on this date. With `weeks = "cycle"`, it is that of day 1."""
    last_day: Date | None = None
    holidays: Holidays = ()
    """Each holiday is a date, or the code of a country or region."""
    on_holiday: HolidayRule = "slide"

    @property
    def end(self) -> date:
        """Return the last day of the residents' calendars. There must be a `first_day`."""
        assert self.first_day
        end = self.last_day or self.first_day + timedelta(weeks=52, days=-1)
        return end if self.cyclic else min(end, self.first_day + timedelta(self.days - 1))

    @property
    def working_days(self) -> tuple[int, ...]:
        """Return the numbers of the horizon's working days."""
        weekly = {day_number(day) for day in self.working if isinstance(day, str)}
        return tuple(
            day for day in range(1, self.days + 1) if day in self.working or (day - 1) % 7 + 1 in weekly
        )

    def day_name(self, day: int) -> str:
        return day_name(day, self.days)

    def day_of(self, when: date) -> int | None:
        """Return the day of the horizon that a date usually has. Raise ValueError if that is not known.

        It is None for the 29th to 31st with `weeks = "month"`, and outside a horizon that does not repeat.
        """
        if self.weeks == "month":
            return 7 * ((when.day - 1) // 7) + when.isoweekday() if when.day <= MONTH_DAYS else None
        if self.weeks == "iso":
            return (7 * (when.isocalendar().week - 1) + when.weekday()) % self.days + 1
        if self.first_day is None:
            if self.days > 7:
                raise ValueError(
                    "a date needs first_day under [calendar], which says when week 1 is. Add it."
                )
            return when.isoweekday()
        since = (when - self.first_day).days
        return since % self.days + 1 if self.cyclic or 0 <= since < self.days else None

    def weeks_of_parity(self, odd: bool) -> tuple[int, ...]:
        """Return the horizon's weeks, from 1, that are odd or even calendar weeks. Raise ValueError."""
        if self.weeks == "month":
            raise ValueError(
                'odd and even weeks do not fit weeks = "month". Name the days of the month, such as '
                '"1st and 3rd Tuesday", or set weeks = "iso" under [calendar].'
            )
        if self.cyclic and self.days % 14:
            raise ValueError(
                f"odd and even weeks need a horizon of 14, 28, 42 or 56 days, and this one has {self.days}. "
                "Set days = 14 under [calendar]."
            )
        first_week = 1
        if self.weeks == "cycle" and self.first_day:
            (year, first_week, _), last_year = self.first_day.isocalendar(), self.end.isocalendar().year
            if long_years := [each for each in range(year, last_year) if _has_week_53(each)]:
                raise ValueError(
                    f"{long_years[0]} has a week 53, so two odd weeks follow each other. To keep to odd and "
                    'even calendar weeks, set weeks = "iso" under [calendar]. Otherwise write week 1 or 2.'
                )
        weeks = range(1, (self.days + 6) // 7 + 1)
        return tuple(week for week in weeks if (first_week + week - 1) % 2 == odd)

    def week_of_month(self, ordinal: int) -> int:
        """Return the horizon's week that has a month's 1st to 4th weekday. Raise ValueError."""
        if self.weeks != "month":
            raise ValueError('a weekday of the month needs weeks = "month" under [calendar]. Add it.')
        if not 1 <= ordinal <= 4:
            raise ValueError("only the 1st to 4th weekday come in every month. Choose one of them.")
        return ordinal

    @model_validator(mode="after")
    def _weeks_fit(self) -> Self:
        if self.weeks != "cycle" and not self.cyclic:
            raise ValueError(f'weeks = "{self.weeks}" needs a horizon that repeats. Remove cyclic = false.')
        if self.weeks == "month" and self.days != MONTH_DAYS:
            raise ValueError(f'weeks = "month" has four weeks. Set days = {MONTH_DAYS}, or leave days out.')
        if self.weeks == "iso" and self.days % 7:
            raise ValueError('weeks = "iso" needs whole weeks. Set days = 14, or leave days out.')
        return self

    @model_validator(mode="after")
    def _working_days_exist(self) -> Self:
        beyond = [day for day in self.working if isinstance(day, int) and day > self.days]
        if beyond or not self.working_days:
            raise ValueError(
                f"working day {(beyond or self.working)[0]} lies beyond the horizon of {self.days} days. "
                "Raise days, or change working."
            )
        return self

    @model_validator(mode="after")
    def _dates_fit(self) -> Self:
        if self.first_day is None:
            if self.last_day or self.holidays:
                raise ValueError(
                    "last_day and holidays need first_day, the date of the first Monday. Add it."
                )
            return self
        if weekday := self.first_day.weekday():
            raise ValueError(
                f"first_day {self.first_day} is a {WEEKDAYS[weekday]}, and day 1 is a Monday. "
                f"Write {self.first_day - timedelta(weekday)} or {self.first_day + timedelta(7 - weekday)}."
            )
        if self.cyclic and self.days % 7:
            raise ValueError(
                f"first_day needs whole weeks, and a horizon of {self.days} days would repeat on other "
                "weekdays. Change days, or set cyclic = false."
            )
        if self.last_day and not 0 <= (self.last_day - self.first_day).days <= 366 * MAX_YEARS:
            raise ValueError(
                f"last_day {self.last_day} must be after first_day, and within {MAX_YEARS} years of it. "
                "Change it, or leave it out."
            )
        if self.holidays and self.on_holiday != "skip" and len(self.working_days) == self.days:
            raise ValueError(
                f'on_holiday = "{self.on_holiday}" needs a day with no rounds, and every day is a working '
                'day. Write "skip", or leave holidays out.'
            )
        return self
