"""A calendar for each set of days: a page to print, and a feed for calendar apps."""

import hashlib
from calendar import Calendar as Months
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple, TypeAlias

from pcarp_gis.outputs.residents.answers import Answer
from pcarp_gis.outputs.residents.dates import Dates, Visit
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.address_days import rides_in
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.credit import CREDIT
from pcarp_gis.text.wording import plain

FOLDER = "calendars"
_LONGEST_NAME = 80

Schedule: TypeAlias = tuple[tuple[int, ...], ...]
"""The days of each of the scenario's streams."""


class Collection(NamedTuple):
    visit: Visit
    streams: list[int]


def schedule_of(answers: Iterable[Answer], streams: list[str]) -> Schedule:
    days: dict[str, set[int]] = {name: set() for name in streams}
    for answer in answers:
        for name in streams:
            if name == answer.stream or rides_in(name, answer.also):
                days[name].update(answer.days)
    return tuple(tuple(sorted(days[name])) for name in streams)


def calendar_name(schedule: Schedule) -> str:
    """It follows from the days alone, so that a published link holds in the next plan."""
    name = "_".join("-".join(map(str, days or [0])) for days in schedule)
    return f"days-{name if len(name) <= _LONGEST_NAME else _digest(name)}"


def write_calendars(plan: PlanData, dates: Dates, schedules: Iterable[Schedule], folder: Path) -> None:
    (folder / FOLDER).mkdir(exist_ok=True)
    book = plan.scenario.output.phrasebook
    names = [plain(stream.name) or book.gettext("Waste collection") for stream in plan.scenario.all_streams]
    for schedule in (each for each in set(schedules) if any(each)):
        collections = [
            Collection(visit, streams)
            for visit in dates.visits
            if (streams := [at for at, days in enumerate(schedule) if visit.day in days])
        ]
        path = folder / FOLDER / calendar_name(schedule)
        path.with_suffix(".ics").write_bytes(_feed(plan, dates, collections, names, path.name))
        on_date = {each.visit.actual: each for each in collections if each.visit.actual}
        first, last = min(on_date, default=dates.first), max(on_date, default=dates.first)
        months = (
            divmod(month, 12)
            for month in range(12 * first.year + first.month - 1, 12 * last.year + last.month)
        )
        page = render(
            "calendar.html",
            book,
            plan=plan,
            dates=dates,
            name=path.name,
            streams={at: (names[at], days) for at, days in enumerate(schedule) if days},
            months={
                date(year, month + 1, 1): Months().monthdatescalendar(year, month + 1)
                for year, month in months
            },
            on_date=on_date,
            changes=[each.visit for each in collections if each.visit.actual != each.visit.usual],
        )
        write_text(path.with_suffix(".html"), page)


def _feed(plan: PlanData, dates: Dates, collections: list[Collection], names: list[str], name: str) -> bytes:
    from icalendar import Calendar, Event  # Slow to load.

    book, town = plan.scenario.output.phrasebook, plain(plan.name)
    feed = Calendar({"PRODID": "-//pcarp-gis//Collection calendar//EN", "VERSION": "2.0"})
    feed.add("X-WR-CALNAME", f"{book.gettext('Collection calendar')}: {town}")
    feed.add("X-WR-CALDESC", CREDIT)
    for (_, usual, actual), streams in collections:
        if actual is None:
            continue
        # An app knows an event by its UID, so one that a holiday moves is not shown twice.
        event = Event({"UID": f"{usual}-{name}-{_digest(town)}@pcarp-gis", "TRANSP": "TRANSPARENT"})
        event.add("DTSTAMP", datetime.combine(dates.first, time(), UTC))
        event.add("DTSTART", actual)
        event.add("DTEND", actual + timedelta(1))
        event.add("SUMMARY", ", ".join(names[at] for at in streams))
        if actual != usual:
            event.add("DESCRIPTION", book.gettext("Moved from %(date)s", date=book.date(usual)))
        feed.add_component(event)
    return bytes(feed.to_ical())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
