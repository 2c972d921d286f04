"""Define the scenario's `[calendar]`: the horizon, its working days and its dates."""

from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from pcarp_gis.scenario.dates.date_values import Date, HolidayChoice, Holidays, Moves
from pcarp_gis.scenario.dates.public_holidays import check_categories, dates_of_names, named_holidays
from pcarp_gis.scenario.values import DayCount, Section, Words, WorkingDays, lower_case
from pcarp_gis.text.day_languages import WEEKDAYS
from pcarp_gis.text.days import day_name, day_number

MAX_YEARS = 3
MONTH_DAYS = 28
MAX_MOVE_DAYS = 6
ISO_HORIZONS = (7, 14, 28, 42)


def days_in_horizon(written: tuple[int | str, ...], horizon: int) -> tuple[int, ...]:
    """Return the days of the horizon that some `WorkingDays` stand for. A name holds in every week."""
    weekly = {day_number(day) for day in written if isinstance(day, str)}
    return tuple(day for day in range(1, horizon + 1) if day in written or (day - 1) % 7 + 1 in weekly)


def _has_week_53(year: int) -> bool:
    return date(year, 12, 28).isocalendar().week == 53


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
    holiday_categories: Words | None = None
    """These categories of the library, such as `catholic`, are added to the public holidays of each code."""
    only_holidays: HolidayChoice | None = None
    """Of the codes' holidays, only those with these names or dates count."""
    except_holidays: HolidayChoice | None = None
    """Crews work on the holidays with these names or dates."""
    on_holiday: HolidayRule = "slide"
    moves: Moves | None = None
    """The rounds of each pair's first date go out on its second."""

    @property
    def end(self) -> date:
        """Return the last day of the residents' calendars. There must be a `first_day`."""
        assert self.first_day
        end = self.last_day or self.first_day + timedelta(weeks=52, days=-1)
        return end if self.cyclic else min(end, self.first_day + timedelta(self.days - 1))

    @property
    def working_days(self) -> tuple[int, ...]:
        """Return the numbers of the horizon's working days."""
        return days_in_horizon(self.working, self.days)

    def day_name(self, day: int) -> str:
        return day_name(day, self.days)

    def day_of(self, when: date) -> int | None:
        """Return the day of the horizon that a date usually has. Raise ValueError if that is not known.

        It is None for the 29th to 31st with `weeks = "month"`, and outside a horizon that does not repeat.
        """
        if self.weeks == "month":
            return 7 * ((when.day - 1) // 7) + when.isoweekday() if when.day <= MONTH_DAYS else None
        if self.weeks == "iso":
            week = when.isocalendar().week - 1
            if self.days == 42:
                # No year is a whole number of three-weekly turns, so those run on from first_day.
                turn = self._days_since_first(when) // 7
                week = next(each for each in range(6) if each % 2 == week % 2 and each % 3 == turn % 3)
            return (7 * week + when.weekday()) % self.days + 1
        if self.first_day is None and self.days <= 7:
            return when.isoweekday()
        since = self._days_since_first(when)
        return since % self.days + 1 if self.cyclic or 0 <= since < self.days else None

    def _days_since_first(self, when: date) -> int:
        if self.first_day is None:
            raise ValueError("a date needs first_day under [calendar], which says when week 1 is. Add it.")
        return (when - self.first_day).days

    def mondays_that_follow(self, earlier: Self) -> tuple[date, date] | None:
        """Return the nearest first days that carry on an earlier year's rota, or None if this one does.

        A first day within half a year of the earlier one is a new start for the plan, and may be any Monday.
        """
        if not (self.first_day and earlier.first_day and self.cyclic):
            return None
        since = self.first_day - earlier.first_day
        if since < timedelta(weeks=26) or self.day_of(self.first_day) == earlier.day_of(self.first_day):
            return None
        turn = timedelta(21 if self.weeks == "iso" else self.days)
        return self.first_day - since % turn, self.first_day - since % turn + turn

    def holiday_names(self, language: str = "en") -> dict[date, str]:
        """Return the holidays in and around the calendar's years, with any names that the library has."""
        assert self.first_day
        years, categories = range(self.first_day.year - 2, self.end.year + 3), self.holiday_categories or ()
        codes = [each for each in self.holidays if isinstance(each, str)]

        def dates_of(choice: tuple[date | str, ...]) -> set[date]:
            names = [each for each in choice if isinstance(each, str)]
            dates = {each for each in choice if isinstance(each, date)}
            return dates | dates_of_names(names, codes, years, categories)

        named: dict[date, str] = {}
        for code in codes:
            named |= named_holidays(code, years, categories, language)
        chosen = dates_of(self.only_holidays) if self.only_holidays else set(named)
        chosen |= {each for each in self.holidays if isinstance(each, date)}
        chosen -= dates_of(self.except_holidays or ())
        chosen -= {usual for usual, actual in self.moves or () if usual == actual}
        return {day: named.get(day, "") for day in sorted(chosen)}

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
        if self.weeks == "iso" and self.days not in ISO_HORIZONS:
            raise ValueError(
                f'weeks = "iso" needs a horizon of 14, 28 or 42 days, and this one has {self.days}. '
                "Change days, or leave it out."
            )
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
            if self.last_day or self.holidays or self.moves:
                raise ValueError(
                    "last_day, moves and holidays need first_day, the date of the first Monday. Add it."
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

    @model_validator(mode="after")
    def _holidays_are_known(self) -> Self:
        codes = [each for each in self.holidays if isinstance(each, str)]
        for key in ("holiday_categories", "only_holidays", "except_holidays"):
            if getattr(self, key) and not codes:
                raise ValueError(
                    f'{key} chooses among the holidays of a code. Add one, as in holidays = ["FR"].'
                )
        check_categories(self.holiday_categories or (), codes)
        if self.only_holidays or self.except_holidays:
            self.holiday_names()  # This refuses a name that is not known.
        return self

    @model_validator(mode="after")
    def _moves_fit(self) -> Self:
        if not self.moves:
            return self
        holidays, usual_dates = self.holiday_names(), [usual for usual, _ in self.moves]
        actual_dates = [actual for _, actual in self.moves]
        for usual, actual in self.moves:
            if usual_dates.count(usual) > 1:
                problem = "that date is moved twice. Keep one move."
            elif abs((actual - usual).days) > MAX_MOVE_DAYS:
                problem = f"they would reach another week's. Choose a date within {MAX_MOVE_DAYS} days."
            elif actual_dates.count(actual) > 1:
                problem = "the rounds of two days would share that date. Give each a date of its own."
            elif actual in holidays:
                problem = "that is a holiday too. Choose another date, or take it out of the holidays."
            elif len(self.working_days) == self.days and actual not in usual_dates:
                problem = "every day has rounds of its own. Move that date's rounds too, or remove the move."
            else:
                continue
            raise ValueError(f"moves: the rounds of {usual} cannot go out on {actual}, since {problem}")
        return self
