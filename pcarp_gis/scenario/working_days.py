"""Work out on which days of the horizon trucks work, tips are open, and so a stream can be collected."""

from collections.abc import Iterable

from pcarp_adapters.weekly import stretch
from pcarp_gis.scenario.dates.calendar import CalendarSection, days_in_horizon
from pcarp_gis.scenario.fleet import TipSection, TruckSettings


def truck_days(truck: TruckSettings, calendar: CalendarSection) -> tuple[int, ...]:
    """Return the days on which a type of truck works."""
    own = days_in_horizon(truck.working or calendar.working, calendar.days)
    return tuple(day for day in calendar.working_days if day in own)


def collection_days(
    trucks: Iterable[TruckSettings], tips: Iterable[TipSection], calendar: CalendarSection
) -> tuple[int, ...]:
    """Return the days on which one of the trucks works, and finds one of the tips open in its shift.

    With no tips, trucks unload at their depot, which is always open.
    """
    hours = [tip.open_minutes for tip in tips]
    days = {
        day
        for truck in trucks
        for day in truck_days(truck, calendar)
        if truck.count != 0
        and (not hours or any(each & stretch(day - 1, *truck.shift_minutes) for each in hours))
    }
    return tuple(sorted(days))
