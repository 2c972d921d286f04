"""Each set of collection days has a calendar, as a page to print and as a file for calendar apps."""

from calendar import Calendar as MonthCalendar
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

from pcarp_gis.outputs.residents.dates import Dates, Schedule
from pcarp_gis.outputs.residents.events import calendar_file, collections_of, digest, events
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario.dates.calendar import CalendarSection
from pcarp_gis.text.phrasebook import Phrasebook, phrase

FOLDER = "calendars"
_MAX_NAME_LENGTH = 80
_ORDINALS = (phrase("1st"), phrase("2nd"), phrase("3rd"), phrase("4th"))


def calendar_name(schedule: Schedule) -> str:
    """Return a calendar's file name, which depends only on the days."""
    name = "_".join("-".join(map(str, days or [0])) for days in schedule)
    return f"days-{name if len(name) <= _MAX_NAME_LENGTH else digest(name)}"


def rota_words(days: tuple[int, ...], calendar: CalendarSection, translator: Phrasebook) -> str:
    """Describe a street's days as residents know them, such as `Tuesday, every 3 weeks`."""
    weekdays = sorted({(day - 1) % 7 + 1 for day in days})
    weeks = sorted({(day - 1) // 7 for day in days})
    names, all_weeks = ", ".join(map(translator.weekday, weekdays)), (calendar.days + 6) // 7
    if len(days) == len(weekdays) * len(weeks):
        if len(weeks) == all_weeks:
            return names
        if calendar.weeks == "month":
            ordinals = ", ".join(translator.gettext(_ORDINALS[week]) for week in weeks)
            return translator.gettext(
                "%(ordinals)s %(weekdays)s of the month", ordinals=ordinals, weekdays=names
            )
        every = all_weeks // len(weeks) if weeks else 0
        if every and calendar.cyclic and weeks == list(range(weeks[0] % every, all_weeks, every)):
            if every == 2 and calendar.weeks == "iso":
                words = phrase("%(weekdays)s, even weeks") if weeks[0] else phrase("%(weekdays)s, odd weeks")
                return translator.gettext(words, weekdays=names)
            return translator.gettext("%(weekdays)s, every %(weeks)s weeks", weekdays=names, weeks=every)
    return translator.day_names(days, calendar.days)


def write_calendars(
    plan: PlanData, dates: Dates, schedules: Iterable[Schedule], folder: Path, *, published: bool = False
) -> None:
    """Write a page and an `.ics` file for each distinct schedule. A site has feeds in place of the files."""
    (folder / FOLDER).mkdir(exist_ok=True)
    scenario = plan.scenario
    for schedule in (each for each in set(schedules) if any(each)):
        path = folder / FOLDER / calendar_name(schedule)
        write_text(path.with_suffix(".html"), _page(plan, dates, schedule, None if published else path.name))
        if not published:
            text = events(collections_of(schedule, dates, scenario), scenario)
            path.with_suffix(".ics").write_bytes(calendar_file(path.name, plan.name, text, scenario))


def _page(plan: PlanData, dates: Dates, schedule: Schedule, file_name: str | None) -> str:
    translator = plan.scenario.output.phrasebook
    visits = dates.visits_of(schedule)
    on_date: dict[date, list[int]] = defaultdict(list)
    for stream, of_stream in enumerate(visits):
        for actual in filter(None, (visit.actual for visit in of_stream)):
            on_date[actual].append(stream)
    changes = sorted({visit for of_stream in visits for visit in of_stream if visit.actual != visit.usual})
    streams = {
        index: (stream, rota_words(days, plan.scenario.calendar, translator))
        for index, (stream, days) in enumerate(zip(plan.scenario.all_streams, schedule, strict=True))
        if days
    }
    return render(
        "calendar.html",
        translator,
        plan=plan,
        dates=dates,
        file_name=file_name,
        streams=streams,
        months=_months(min(on_date, default=dates.first), max(on_date, default=dates.first)),
        on_date=dict(on_date),
        changes=changes,
        moved={visit.actual for visit in changes},
    )


def _months(first: date, last: date) -> dict[date, list[list[date]]]:
    """Return the weeks of each month from `first` to `last`, by the first day of the month."""
    months, month = {}, first.replace(day=1)
    while month <= last:
        months[month] = MonthCalendar().monthdatescalendar(month.year, month.month)
        month = (month + timedelta(31)).replace(day=1)
    return months
