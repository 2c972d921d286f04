"""Each set of collection days has a calendar, as a page to print and as a feed for calendar apps."""

import hashlib
from calendar import Calendar as MonthCalendar
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple, TypeAlias

from pcarp_gis.outputs.residents.dates import Dates, Visit
from pcarp_gis.outputs.residents.home_groups import Service
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.address_days import rides_in
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.credit import CREDIT
from pcarp_gis.text.wording import plain

FOLDER = "calendars"
_MAX_NAME_LENGTH = 80

Schedule: TypeAlias = tuple[tuple[int, ...], ...]
"""A schedule holds the days of each of the scenario's streams."""


class Collection(NamedTuple):
    visit: Visit
    streams: list[int]


def schedule_of(services: Iterable[Service], streams: list[str]) -> Schedule:
    """Return the days on which these services collect each stream, in the body or a compartment."""
    days: dict[str, set[int]] = {name: set() for name in streams}
    for service in services:
        for name in streams:
            if name == service.stream or rides_in(name, service.also):
                days[name].update(service.days)
    return tuple(tuple(sorted(days[name])) for name in streams)


def calendar_name(schedule: Schedule) -> str:
    """Return a calendar's file name. It depends only on the days, so a link still works in the next plan."""
    name = "_".join("-".join(map(str, days or [0])) for days in schedule)
    return f"days-{name if len(name) <= _MAX_NAME_LENGTH else _digest(name)}"


def write_calendars(plan: PlanData, dates: Dates, schedules: Iterable[Schedule], folder: Path) -> None:
    """Write a page and an `.ics` feed for each distinct schedule."""
    (folder / FOLDER).mkdir(exist_ok=True)
    translator = plan.scenario.output.phrasebook
    names = [
        plain(stream.name) or translator.gettext("Waste collection") for stream in plan.scenario.all_streams
    ]
    for schedule in (each for each in set(schedules) if any(each)):
        collections = [
            Collection(visit, streams)
            for visit in dates.visits
            if (streams := [index for index, days in enumerate(schedule) if visit.day in days])
        ]
        path = folder / FOLDER / calendar_name(schedule)
        path.with_suffix(".ics").write_bytes(_feed(plan, dates, collections, names, path.name))
        on_date = {each.visit.actual: each for each in collections if each.visit.actual}
        first, last = min(on_date, default=dates.first), max(on_date, default=dates.first)
        page = render(
            "calendar.html",
            translator,
            plan=plan,
            dates=dates,
            name=path.name,
            streams={index: (names[index], days) for index, days in enumerate(schedule) if days},
            months=_months(first, last),
            on_date=on_date,
            changes=[each.visit for each in collections if each.visit.actual != each.visit.usual],
        )
        write_text(path.with_suffix(".html"), page)


def _months(first: date, last: date) -> dict[date, list[list[date]]]:
    """Return the weeks of each month from `first` to `last`, by the first day of the month."""
    months, month = {}, first.replace(day=1)
    while month <= last:
        months[month] = MonthCalendar().monthdatescalendar(month.year, month.month)
        month = (month + timedelta(31)).replace(day=1)
    return months


def _feed(plan: PlanData, dates: Dates, collections: list[Collection], names: list[str], name: str) -> bytes:
    from icalendar import Calendar, Event  # Slow to load.

    translator, town = plan.scenario.output.phrasebook, plain(plan.name)
    feed = Calendar({"PRODID": "-//pcarp-gis//Collection calendar//EN", "VERSION": "2.0"})
    feed.add("X-WR-CALNAME", f"{translator.gettext('Collection calendar')}: {town}")
    feed.add("X-WR-CALDESC", CREDIT)
    for (_, usual, actual), streams in collections:
        if actual is None:
            continue
        # An app knows an event by its UID, so one that a holiday moves is not shown twice.
        event = Event({"UID": f"{usual}-{name}-{_digest(town)}@pcarp-gis", "TRANSP": "TRANSPARENT"})
        event.add("DTSTAMP", datetime.combine(dates.first, time(), UTC))
        event.add("DTSTART", actual)
        event.add("DTEND", actual + timedelta(1))
        event.add("SUMMARY", ", ".join(names[index] for index in streams))
        if actual != usual:
            event.add("DESCRIPTION", translator.gettext("Moved from %(date)s", date=translator.date(usual)))
        feed.add_component(event)
    return bytes(feed.to_ical())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
