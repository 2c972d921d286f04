"""`address-days.csv`: the user's register with each address's days, for look-ups and letters."""

import re
from collections import UserString
from functools import cache
from pathlib import Path

from pcarp_adapters.names import fold
from pcarp_gis.demand.households.register import RENAMED
from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.outputs.residents.calendars import FOLDER, Schedule, calendar_name
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.results.plan_data import PlanData

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:[.,][0-9]+)?")


def address_schedules(plan: PlanData) -> list[Schedule]:
    """One for each address. The table has a row for each of its streams."""
    cells = [] if plan.addresses is None else plan.addresses["days"].fillna("").tolist()
    days, streams = list(map(cache(day_numbers), cells)), len(plan.scenario.all_streams)
    return [tuple(days[at : at + streams]) for at in range(0, len(days), streams)]


def write_address_days(plan: PlanData, schedules: list[Schedule] | None, folder: Path) -> None:
    """The days are named in the residents' language. With `schedules`, each row names its calendar."""
    if (table := plan.addresses) is None:
        return
    book, horizon = plan.scenario.output.phrasebook, plan.scenario.calendar.days
    names = {days: book.day_names(day_numbers(days), horizon) for days in table["days"].dropna().unique()}
    table = table.assign(day_names=table["days"].map(names))
    if schedules is not None:
        feeds = {each: f"{FOLDER}/{calendar_name(each)}.ics" if any(each) else "" for each in set(schedules)}
        table = table.rename(columns=lambda name: RENAMED * (fold(name) == "calendar") + name)
        table["calendar"] = [feeds[schedule] for schedule in schedules for _ in schedule]
    columns = (_with_numbers(cells.tolist()) for _, cells in table.items())
    write_csv(folder / "address-days.csv", list(table), zip(*columns, strict=True))


def _with_numbers(cells: list[object]) -> list[object]:
    """A western longitude is no formula. It keeps its digits, and is not marked as text."""
    return [
        UserString(cell)
        if isinstance(cell, str) and cell[:1] == "-" and _NEGATIVE_NUMBER.fullmatch(cell)
        else cell
        for cell in cells
    ]
