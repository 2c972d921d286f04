"""Residents get a search by address, a table of streets and their days, and their calendars."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pcarp_adapters.names import fold
from pcarp_gis.demand.households.register import RENAMED
from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.calendars import FOLDER, calendar_name, write_calendars
from pcarp_gis.outputs.residents.dates import Schedule
from pcarp_gis.outputs.residents.listing import StreetListing, street_listing
from pcarp_gis.outputs.residents.lookup import Lookup, doors_of
from pcarp_gis.outputs.residents.page import residents_page
from pcarp_gis.outputs.residents.services import schedule_of
from pcarp_gis.outputs.residents.texts import DATES_SHOWN, ResidentTexts
from pcarp_gis.outputs.spreadsheet import write_csv, write_table
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.results.plan_data import PlanData


def write_residents(plan: PlanData, basemap: Basemap, folder: Path) -> None:
    """Write `residents.html`, `residents.csv`, `address-days.csv` and the calendars."""
    texts, listing = ResidentTexts(plan), street_listing(plan, basemap)
    lookup = Lookup.of(plan, basemap, listing, texts, doors_of(plan, basemap, listing))
    write_text(folder / "residents.html", residents_page(plan, texts, listing=listing, lookup=lookup))

    header = ["street", "part", "days", "status", "reason", "bins_at"]
    if plan.scenario.streams:
        header += ["stream", "also"]
    if texts.dates:
        header += ["first_dates", "calendar"]
    write_csv(folder / "residents.csv", header, _table(texts, listing), plan.scenario.credit)

    address_calendars = _address_schedules(plan) if texts.dates else None
    _write_address_days(plan, address_calendars, folder)
    if texts.dates:
        answers = {*listing.answers, *(row.services for row in listing.rows)}
        schedules = [schedule_of(services, texts.streams) for services in answers]
        write_calendars(plan, texts.dates, [*schedules, *(address_calendars or ())], folder)


def _table(texts: ResidentTexts, listing: StreetListing) -> Iterator[list[str]]:
    for row in listing.distinct_rows:
        calendar = texts.calendar(row.services)
        for service, text in zip(row.services, texts.services(row, row.services), strict=True):
            # The planner's full reason is not translated.
            is_full = not service.days and texts.translator.language == "en"
            cells = [
                texts.street(row),
                row.part,
                texts.day_names(service.days),
                service.status,
                service.reason if is_full else text.remark,
                texts.kerb(service),
            ]
            if service.stream:
                cells += [service.stream, service.also]
            if texts.dates:
                entries = [] if text.dates is None else texts.timetables[text.dates][:DATES_SHOWN]
                cells += [", ".join(entry[0] for entry in entries), calendar and f"{calendar}.ics"]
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
    write_table(folder / "address-days.csv", table, plan.scenario.credit)
