"""Residents get a table of streets and their days, as a page and as CSV, and their calendars."""

import re
from collections import UserString
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pcarp_adapters.names import fold
from pcarp_adapters.reasons import Why
from pcarp_gis.demand.households.register import RENAMED
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, UNREACHABLE
from pcarp_gis.outputs.colours import day_numbers, days_colours
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.calendars import (
    FOLDER,
    Schedule,
    calendar_name,
    schedule_of,
    write_calendars,
)
from pcarp_gis.outputs.residents.dates import Dates
from pcarp_gis.outputs.residents.home_groups import AT_HOME, Service
from pcarp_gis.outputs.residents.listing import StreetListing, StreetRow, street_listing
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import plain

DATES_SHOWN = 3
_CLOSED = phrase("The street is closed to the truck")
_NO_TURN = phrase("The truck cannot turn there")
_REASONS = {
    UNREACHABLE: phrase("The truck cannot reach it"),
    EXCLUDED: phrase("Not part of this service"),
    EMPTY: phrase("No households on record"),
    Why.BARRIER: phrase("A gate or a barrier keeps the truck out"),
    Why.CLOSED: _CLOSED,
    Why.CLOSED_BY_EDIT: _CLOSED,
    Why.BEHIND_CLOSED: phrase("The way there is closed to the truck"),
    Why.NO_TURN: _NO_TURN,
    Why.LONG_REVERSE: _NO_TURN,
    Why.UNCHECKED: _CLOSED,
    Why.ROAD_OFF_MAP: phrase("The truck cannot reach it"),
    Why.TOO_FAR: phrase("Too far for the truck in one day"),
}
"""A reason is looked up by its code, or else by the street's status."""
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:[.,][0-9]+)?")


@dataclass(frozen=True)
class _Texts:
    """The page and the CSV table share these texts."""

    translator: Phrasebook
    listing: StreetListing
    streams: list[str]
    horizon: int
    dates: Dates | None

    def street(self, row: StreetRow) -> str:
        return row.name or self.translator.gettext("Unnamed road")

    def day_names(self, days: tuple[int, ...]) -> str:
        return self.translator.day_names(days, self.horizon)

    def weekdays(self, days: tuple[int, ...]) -> str:
        return self.translator.day_names(sorted({(day - 1) % 7 + 1 for day in days}), 7)

    def bins_at(self, service: Service) -> str:
        if service.kerb == AT_HOME:
            return ""
        return self.listing.kerbs[service.kerb] or self.translator.gettext("the nearest road")

    def reason(self, service: Service) -> str:
        return self.translator.gettext(_REASONS.get(service.reason_code) or _REASONS[service.status])

    def calendar(self, row: StreetRow) -> str:
        """Return the path of a row's calendar without its extension, or "" if it has none."""
        if not (self.dates and row.days):
            return ""
        return f"{FOLDER}/{calendar_name(schedule_of(row.services, self.streams))}"


def write_residents(plan: PlanData, basemap: Basemap, folder: Path) -> None:
    """Write `residents.html`, `residents.csv`, `address-days.csv` and the calendars."""
    translator, calendar = plan.scenario.output.phrasebook, plan.scenario.calendar
    listing = street_listing(plan, basemap)
    streams = [plain(stream.name) for stream in plan.scenario.all_streams]
    dates = Dates.of(calendar, plan.days, translator.language) if calendar.first_day else None
    texts = _Texts(translator, listing, streams, calendar.days, dates)
    days = {
        ",".join(map(str, each.days)): each.days for row in listing.rows for each in row.services if each.days
    }
    upcoming = {
        key: [
            (each.isoformat(), translator.date(each, "MMMEd").replace(" ", "\xa0"))
            for each in dates.on(numbers)
        ]
        for key, numbers in days.items()
        if dates
    }
    context = {"texts": texts, "palette": days_colours(days), "upcoming": upcoming, "shown": DATES_SHOWN}
    write_text(folder / "residents.html", render("residents.html", translator, plan=plan, **context))

    header = ["street", "part", "days", "status", "reason", "bins_at"]
    if plan.scenario.streams:
        header += ["stream", "also"]
    if dates:
        header += ["first_dates", "calendar"]
    first_dates = {
        days[key]: ", ".join(day for day, _ in entries[:DATES_SHOWN]) for key, entries in upcoming.items()
    }
    write_csv(folder / "residents.csv", header, _table(texts, first_dates), plan.scenario.credit)

    address_calendars = _address_schedules(plan) if dates else None
    _write_address_days(plan, address_calendars, folder)
    if dates:
        street_calendars = [schedule_of(row.services, streams) for row in listing.rows]
        write_calendars(plan, dates, [*street_calendars, *(address_calendars or ())], folder)


def _table(texts: _Texts, first_dates: dict[tuple[int, ...], str]) -> Iterator[list[str]]:
    for row in texts.listing.rows:
        feed = texts.calendar(row)
        for service in row.services:
            if service.days:
                reason = ""
            elif texts.translator.language == "en":
                reason = service.reason  # The planner's full reason is not translated.
            else:
                reason = texts.reason(service)
            cells = [
                texts.street(row),
                row.part,
                texts.day_names(service.days),
                service.status,
                reason,
                texts.bins_at(service),
            ]
            if service.stream:
                cells += [service.stream, service.also]
            if texts.dates:
                cells += [first_dates.get(service.days, ""), f"{feed}.ics" if feed else ""]
            yield cells


def _address_schedules(plan: PlanData) -> list[Schedule]:
    """Return the schedule of each address. The table has a row for each address and stream."""
    cells = [] if plan.addresses is None else plan.addresses["days"].fillna("").tolist()
    parse = cache(day_numbers)  # Many addresses have the same days.
    days, streams = [parse(cell) for cell in cells], len(plan.scenario.all_streams)
    return [tuple(days[start : start + streams]) for start in range(0, len(days), streams)]


def _write_address_days(plan: PlanData, schedules: list[Schedule] | None, folder: Path) -> None:
    """Write `address-days.csv`: the user's register, with the days in the residents' language.

    With `schedules`, each row also names its calendar.
    """
    if (table := plan.addresses) is None:
        return
    translator, horizon = plan.scenario.output.phrasebook, plan.scenario.calendar.days
    names = {
        days: translator.day_names(day_numbers(days), horizon) for days in table["days"].dropna().unique()
    }
    table = table.assign(day_names=table["days"].map(names))
    if schedules is not None:
        feeds = {each: f"{FOLDER}/{calendar_name(each)}.ics" if any(each) else "" for each in set(schedules)}
        table = table.rename(
            columns={name: RENAMED + name for name in table.columns if fold(name) == "calendar"}
        )
        table["calendar"] = [feeds[schedule] for schedule in schedules for _ in schedule]
    columns = (_with_numbers(cells.tolist()) for _, cells in table.items())
    write_csv(folder / "address-days.csv", list(table), zip(*columns, strict=True), plan.scenario.credit)


def _with_numbers(cells: list[object]) -> list[object]:
    """Keep negative numbers, such as western longitudes, from being taken for formulas.

    `write_csv` marks only a `str` as text, so a `UserString` is written with its digits unchanged.
    """
    return [
        UserString(cell)
        if isinstance(cell, str) and cell[:1] == "-" and _NEGATIVE_NUMBER.fullmatch(cell)
        else cell
        for cell in cells
    ]
