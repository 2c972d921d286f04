"""Work out which days of the horizon a day such as `Wed`, `Wed B` or `2nd Wed` stands for."""

from collections.abc import Iterable

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario.dates.calendar import CalendarSection
from pcarp_gis.text.days import MonthDay, OddEvenDay, RotaDay, Weekday, WeeklyDay, day_name, day_names
from pcarp_solver.model.calendar import Combination


def week_count(calendar: CalendarSection) -> int:
    return (calendar.days + 6) // 7


def on_calendar(days: Iterable[int], calendar: CalendarSection) -> Combination:
    """Return the days in their written order, with each that the calendar alone decides written out.

    A `Weekday` or `RotaDay` stays, since it depends on the street's frequency. Raise ValueError.
    """
    days = list(days)
    if calendar.days > 7 and len({isinstance(day, Weekday) for day in days}) > 1:
        raise ValueError("only some of the days name their week. Give each its week, such as Mon 1, Thu 2.")
    result: list[int] = []
    for day in days:
        week, weekday = divmod(day - 1, 7)
        match day:
            case WeeklyDay():
                result += range(weekday + 1, max(calendar.days, day) + 1, 7)
            case OddEvenDay():
                result += [7 * each - 6 + weekday for each in calendar.weeks_of_parity(odd=week == 0)]
            case MonthDay():
                result.append(7 * calendar.week_of_month(week + 1) - 6 + weekday)
            case _:
                result.append(day)
    if max(result) > calendar.days:
        raise ValueError(
            f"the horizon has days 1 to {calendar.days}. Write some of those, or raise days under [calendar]."
        )
    return tuple(dict.fromkeys(result))


def repeated(days: Combination, frequency: int | None, calendar: CalendarSection) -> Combination:
    """Return the days of a rota's first turn with those of its later turns, to give `frequency` days.

    In six weeks, `Wed B` of a fortnightly stream is in weeks 2, 4 and 6. Days that fit no such rota stay.
    """
    turns, rest = divmod(frequency or 0, len(days))
    if rest or turns < 2 or calendar.days % (7 * turns) or calendar.weeks == "month":
        return days
    period = calendar.days // turns
    if period == 7 or max(days) > period:
        return days
    return tuple(start + day for start in range(0, calendar.days, period) for day in days)


def in_weeks(
    written: Pattern, stated: int | None, before: int | None, calendar: CalendarSection, where: str
) -> Pattern:
    """Return the combinations that collect a street on these days, and in as many weeks as before.

    `stated` is the frequency that was given with the days. `before` is the one that the street had, if it had
    one of its own. A street that is not collected in every week may take any week of a plain weekday.
    """
    pattern = set[Combination]()
    try:
        for each in written:
            days = tuple(sorted(on_calendar(each, calendar)))
            if calendar.days > 7 and isinstance(days[0], Weekday):
                pattern.update(_in_any_weeks(days, stated, before, calendar))
            elif isinstance(days[0], RotaDay):
                pattern.add(repeated(days, stated or before, calendar))
            else:
                pattern.add(repeated(days, stated, calendar))
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    return tuple(sorted(tuple(map(int, days)) for days in pattern))


def _in_any_weeks(
    weekdays: Combination, stated: int | None, before: int | None, calendar: CalendarSection
) -> list[Combination]:
    """Return each way to take the weekdays in as many weeks as the frequency says. Raise ValueError."""
    every_week, *less_often = _week_patterns(weekdays, calendar)
    is_weekly = before is not None and before % week_count(calendar) == 0
    frequency = stated or (len(every_week) if is_weekly else before)
    patterns = [every_week, *less_often] if len(weekdays) == 1 else [every_week]
    if not (fitting := [each for each in patterns if len(each) == frequency]):
        raise ValueError(
            f"it is not clear in which weeks {day_names(weekdays)} is meant. For every week, set frequency "
            f"to {len(every_week)}. Or name the weeks, such as {day_name(weekdays[0], calendar.days)}."
        )
    # If none is on working days, the caller says which day is at fault.
    return [each for each in fitting if set(each) <= set(calendar.working_days)] or fitting


def _week_patterns(weekdays: Combination, calendar: CalendarSection) -> list[Combination]:
    """Return the weekdays of every week, and then those of every second week, every third, and so on."""
    weeks = week_count(calendar)
    return [
        tuple(
            7 * week + day
            for week in range(first, weeks, step)
            for day in weekdays
            if 7 * week + day <= calendar.days
        )
        for step in range(1, weeks + 1)
        if weeks % step == 0
        for first in range(step)
    ]
