"""The days of a plan are given dates, week after week, and moved for holidays."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count
from typing import NamedTuple, Self

from pcarp_gis.scenario.calendar import CalendarSection, public_holidays

_DAY = timedelta(1)
_SUNDAY = 6


class Visit(NamedTuple):
    """A visit is one day of the horizon on one date."""

    day: int
    usual: date
    actual: date | None
    """The date is None if a holiday cancels the visit."""


@dataclass(frozen=True)
class Dates:
    first: date
    last: date
    holidays: dict[date, str]
    """Each holiday has its name, if the library knows it."""
    visits: list[Visit]

    @classmethod
    def of(cls, calendar: CalendarSection, days: Iterable[int], language: str = "en") -> Self:
        """Give dates to the `days` that have rounds. No move puts the rounds of two days on one date."""
        first, last, days = calendar.first_day, calendar.end, set(days)
        assert first
        holidays = {each: "" for each in calendar.holidays if isinstance(each, date)}
        for code in (each for each in calendar.holidays if isinstance(each, str)):
            holidays |= public_holidays(code, range(first.year - 1, last.year + 2), language)

        def day_of(when: date) -> int:
            since = (when - first).days
            return 1 + (since % calendar.days if calendar.cyclic else since)

        # Nothing moves to a Sunday, unless trucks work on Sundays anyway, or on all six other days.
        weekdays = {(day - 1) % 7 for day in days}
        on_sundays = _SUNDAY in weekdays or len(weekdays) == 6

        def working_dates(start: date, step: timedelta) -> Iterable[date]:
            dates = (start + number * step for number in count())
            return (
                each for each in dates if each not in holidays and (on_sundays or each.weekday() != _SUNDAY)
            )

        visits, taken = [], set[date]()
        for usual in (first + number * _DAY for number in range((last - first).days + 1)):
            if day_of(usual) not in days:
                continue
            actual: date | None = usual
            if calendar.on_holiday == "slide":
                actual = next(each for each in working_dates(usual, _DAY) if each not in taken)
            elif usual in holidays and calendar.on_holiday == "skip":
                actual = None
            elif usual in holidays:
                others = working_dates(usual, _DAY if calendar.on_holiday == "after" else -_DAY)
                actual = next(each for each in others if each not in taken and day_of(each) not in days)
            taken.add(actual or usual)
            visits.append(Visit(day_of(usual), usual, actual))
        return cls(first, last, holidays, visits)

    def on(self, days: Iterable[int]) -> list[date]:
        """Return the collection dates of some days of the horizon, in order."""
        days = set(days)
        return sorted(visit.actual for visit in self.visits if visit.actual and visit.day in days)
