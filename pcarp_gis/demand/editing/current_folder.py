"""Read today's days and trucks from the folder of an earlier plan."""

import json
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.matching import STREET_COLUMNS
from pcarp_gis.scenario.dates.calendar import CalendarSection

PLAN_COLUMNS = {**STREET_COLUMNS, "days": (), "vehicle": ("vehicles",), "task": (), "stream": (), "side": ()}
PLAN_RECORD = "plan.json"
PLAN_LAYER = "streets.geojson"
PLAN_ROUTES = "routes.geojson"


def plan_streets(plan: Path) -> Table:
    """Return the streets layer of a stored plan, with each task's days and trucks."""
    if not (plan / PLAN_LAYER).exists():
        raise InputError(f"{plan}: not a plan, as it has no {PLAN_LAYER}. Set current to a plan or a layer.")
    table = read_table(plan / PLAN_LAYER, PLAN_COLUMNS, "streets")
    if "vehicle" in table:
        return table
    trucks = _trucks_in_routes(plan)  # Release 0.1 listed the trucks only in its routes.
    return table.with_cells("vehicle", ["vehicles"], [trucks.get(task, "") for task in table.texts("task")])


def _trucks_in_routes(plan: Path) -> dict[str, str]:
    """Return each task's trucks in the order of its days, such as `1,3`, from a plan's routes."""
    try:
        legs = read_table(plan / PLAN_ROUTES, {"task": (), "vehicle": ()}, "routes")
    except InputError:  # The streets alone still give the days. The reader of the whole plan warns.
        return {}
    trucks = defaultdict(list)
    for task, truck in zip(legs.texts("task"), legs.texts("vehicle"), strict=True):
        if task:
            trucks[task].append(truck)
    return {task: ",".join(numbers) for task, numbers in trucks.items()}


def plan_calendar(plan: Path) -> CalendarSection | None:
    """Return how a stored plan counts its days, or None if its record cannot be read."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads((plan / PLAN_RECORD).read_bytes())["scenario"]["calendar"]
        keys = stored.keys() & {"days", "cyclic", "weeks", "first_day"}
        return CalendarSection(working=(1,), **{key: stored[key] for key in keys})
    return None


def same_days(old: CalendarSection, new: CalendarSection) -> dict[int, list[int]] | None:
    """Return the new days that fall on the dates of each old one, or None if only the weekdays carry over.

    A fortnight that begins a week later has its first week where the old one had its second.
    """
    if old.days != new.days and (old.days <= 7 or old.days % 7 or new.days % old.days):
        return None
    shift = 0
    if old.first_day and new.first_day and old.cyclic and "month" not in (old.weeks, new.weeks):
        shift = (new.day_of(new.first_day) or 1) - (old.day_of(new.first_day) or 1)
    return {
        day: list(range((day - 1 + shift) % old.days + 1, new.days + 1, old.days))
        for day in range(1, old.days + 1)
    }
