"""The days of a plan are given dates, week after week, and moved for holidays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import count, pairwise
from typing import NamedTuple, TypeAlias

from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.dates.calendar import CalendarSection
from pcarp_gis.scenario.streams import Stream

Schedule: TypeAlias = tuple[tuple[int, ...], ...]
"""A schedule holds the days of each of the scenario's streams."""

_DAY, _WEEK = timedelta(1), timedelta(7)
_SUNDAY = 7
_MARGIN = timedelta(weeks=52)
"""Rounds are dated this far beyond both ends of the calendar, so that a delay is carried across them."""


class Visit(NamedTuple):
    """A visit is one collection, with its usual date and its date after any move for a holiday."""

    usual: date
    actual: date | None
    """The date is None if a holiday cancels the visit."""


class Dates:
    """These are the dates of a plan's rounds. The scenario must have a `first_day`."""

    def __init__(self, scenario: Scenario, served: Iterable[tuple[int, tuple[int, ...]]]) -> None:
        """Date the rounds. `served` has each distinct pair of a stream's index and a street's days."""
        calendar = self._calendar = scenario.calendar
        assert calendar.first_day
        self.first, self.last = calendar.first_day, calendar.end
        self.holidays = calendar.holiday_names(scenario.output.language)
        self._streams = scenario.all_streams
        self._dates_of_day: dict[int | None, list[date]] = defaultdict(list)
        for number in range((self.last - self.first + 2 * _MARGIN).days + 1):
            when = self.first - _MARGIN + number * _DAY
            self._dates_of_day[calendar.day_of(when)].append(when)
        series = [self._usual_dates(days, self._streams[stream]) for stream, days in served]
        self._actual = _moved(series, calendar, set(self.holidays))

    def visits_of(self, schedule: Schedule) -> list[list[Visit]]:
        """Return the visits of each stream, in order, for a home that has these days."""
        visits = []
        for stream, days in zip(self._streams, schedule, strict=True):
            usual = self._usual_dates(days, stream)
            if stream.carried_by:
                usual = [when for when in usual if self._is_carried(stream, when, schedule)]
            found = (Visit(when, self._actual[when]) for when in usual if when in self._actual)
            visits.append([each for each in found if any(self.first <= at <= self.last for at in each if at)])
        return visits

    def _usual_dates(self, days: tuple[int, ...], stream: Stream) -> list[date]:
        """Return the dates of these days in a stream's season, before any holiday moves them."""
        dates = [when for day in days for when in self._dates_of_day[day]]
        if self._calendar.weeks == "month":
            # A street that is collected on all four Tuesdays of a month is also collected on a fifth.
            weekly = {day for day in range(1, 8) if set(range(day, 29, 7)) <= set(days)}
            dates += [when for when in self._dates_of_day[None] if when.isoweekday() in weekly]
        return sorted(when for when in dates if stream.in_season(when))

    def _is_carried(self, stream: Stream, when: date, schedule: Schedule) -> bool:
        """Return whether a truck that takes a stream in a compartment is in season on this date."""
        day = self._calendar.day_of(when)
        carriers = [other for other in stream.carried_by if day in schedule[other]] or stream.carried_by
        return any(self._streams[other].in_season(when) for other in carriers)


def plan_dates(plan: PlanData) -> Dates | None:
    """Return the dates of a plan's rounds, or None if it has no `first_day`."""
    if plan.scenario.calendar.first_day is None:
        return None
    index = {stream.name or "": number for number, stream in enumerate(plan.scenario.all_streams)}
    pairs = plan.streets[["stream", "days"]].fillna("").drop_duplicates().itertuples(index=False)
    return Dates(plan.scenario, [(index[stream], day_numbers(days)) for stream, days in pairs if days])


def _moved(
    series: Sequence[list[date]], calendar: CalendarSection, holidays: set[date]
) -> dict[date, date | None]:
    """Return the date on which the rounds of each usual date go out. `series` has each street's dates.

    The rounds are placed one by one, in the direction in which they may move. Each takes a date that is still
    free and lies beyond those of its neighbours, so no two share a date and none passes another.
    """
    rounds = {when for dates in series for when in dates}
    step = -_DAY if calendar.on_holiday == "before" else _DAY
    behind, ahead = _neighbours(series, step)
    moves = {usual: actual for usual, actual in calendar.moves or () if usual in rounds}
    closed = holidays | {usual for usual, _ in calendar.moves or ()}
    taken = set(moves.values())
    # Nothing moves to a Sunday, unless trucks work on Sundays anyway, or on all six other days.
    weekdays = {when.isoweekday() for when in rounds}
    on_sundays = _SUNDAY in weekdays or len(weekdays) == 6

    def is_before(one: date, other: date) -> bool:
        return (other - one) / step > 0

    def free_dates(start: date) -> Iterator[date]:
        for when in (start + number * step for number in count()):
            if when not in closed and when not in taken and (on_sundays or when.isoweekday() != _SUNDAY):
                yield when

    placed: dict[date, date | None] = {}
    for usual in sorted(rounds - moves.keys(), reverse=step < timedelta()):
        if usual in closed and calendar.on_holiday == "skip":
            continue
        start = usual
        for earlier in filter(None, map(placed.get, behind[usual])):
            start = start if is_before(earlier, start) else earlier + step
        actual = next(free_dates(start))
        if usual in closed and calendar.on_holiday != "slide":
            spare = next(when for when in free_dates(start) if when not in rounds)
            # With no day off before a street's next collection, the rounds slide.
            actual = spare if all(is_before(spare, later) for later in ahead[usual]) else actual
        # If the user has moved the next week's rounds this far, they collect the same homes sooner.
        if (next_week := moves.get(usual + 7 * step)) and not is_before(actual, next_week):
            continue
        placed[usual] = actual
        taken.add(actual)
    return dict.fromkeys(rounds) | placed | moves


def _neighbours(
    series: Sequence[list[date]], step: timedelta
) -> tuple[dict[date, set[date]], dict[date, set[date]]]:
    """Return the rounds that must stay behind each date's rounds, and those that must stay ahead of them.

    These are a street's previous and next collections, and the rounds of the same weekday a week away.
    """
    pairs = {pair for dates in series for pair in pairwise(dates)}
    rounds = {when for dates in series for when in dates}
    pairs |= {(when, when + _WEEK) for when in rounds if when + _WEEK in rounds}
    before: dict[date, set[date]] = defaultdict(set)
    after: dict[date, set[date]] = defaultdict(set)
    for one, other in pairs:
        after[one].add(other)
        before[other].add(one)
    return (before, after) if step > timedelta() else (after, before)
