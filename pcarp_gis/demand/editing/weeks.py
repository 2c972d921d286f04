"""Work out which weeks a weekday such as `Wed` stands for, in a horizon of several weeks."""

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario.calendar import CalendarSection
from pcarp_gis.text.days import Weekday, day_name, day_names, has_weekday
from pcarp_solver.model.calendar import Combination


def in_weeks(
    weekdays: Pattern, stated: int | None, before: int | None, calendar: CalendarSection, where: str
) -> Pattern:
    """Return the combinations that collect a street on these weekdays, and in as many weeks as before.

    `stated` is the frequency that was given with the weekdays. `before` is the one that the street had, if
    it had one of its own. A street that is not collected in every week may take any of the weeks.
    """
    if calendar.days <= 7 or not has_weekday(weekdays):
        return weekdays
    is_weekly = before is not None and before % _weeks(calendar) == 0
    pattern = set[Combination]()
    for days in weekdays:
        if not all(isinstance(day, Weekday) for day in days):
            raise InputError(
                f"{where}: only some of the days name their week. Give each its week, such as Mon 1, Thu 2."
            )
        every_week, *less_often = _week_patterns(days, calendar)
        frequency = stated or (len(every_week) if is_weekly else before)
        patterns = [every_week, *less_often] if len(days) == 1 else [every_week]
        if not (fitting := [each for each in patterns if len(each) == frequency]):
            raise InputError(
                f"{where}: it is not clear in which weeks {day_names(days)} is meant. For every week, set "
                f"frequency to {len(every_week)}. Or name the weeks, such as "
                f"{day_name(days[0], calendar.days)}."
            )
        # If none is on working days, the caller says which day is at fault.
        pattern.update([each for each in fitting if set(each) <= set(calendar.working_days)] or fitting)
    return tuple(sorted(pattern))


def _weeks(calendar: CalendarSection) -> int:
    return (calendar.days + 6) // 7


def _week_patterns(weekdays: Combination, calendar: CalendarSection) -> list[Combination]:
    """Return the weekdays of every week, and then those of every second week, every third, and so on."""
    weeks = _weeks(calendar)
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
