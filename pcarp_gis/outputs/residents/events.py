"""Collections are written as the events of an iCalendar file, which calendar apps can update."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from pcarp_gis.outputs.residents.dates import Dates, Schedule
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.wording import plain

EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
"""An issue of a feed is numbered by the seconds since this time, so its number rises without any record."""
REMINDER = timedelta(hours=-6)
"""An event begins at midnight, so this is 18:00 on the evening before."""
REFRESH = timedelta(days=1)
_OWNER = "FEED@pcarp-gis"
_END = b"END:VCALENDAR\r\n"


class Collection(NamedTuple):
    """A stream is collected on `actual`. Its name is empty if the scenario lists no streams."""

    stream: str
    usual: date
    actual: date


def collections_of(schedule: Schedule, dates: Dates, scenario: Scenario) -> tuple[Collection, ...]:
    """Return the collections of a home with these days, by date and then in the order of the streams."""
    collections = [
        Collection(plain(stream.name), usual, actual)
        for stream, visits in zip(scenario.all_streams, dates.visits_of(schedule), strict=True)
        for usual, actual in visits
        if actual
    ]
    return tuple(sorted(collections, key=lambda each: each.actual))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def events(
    collections: Sequence[Collection],
    scenario: Scenario,
    *,
    issue: int | None = None,
    partial: Container[Collection] = (),
    url: str = "",
) -> bytes:
    """Return an event for each date, with a reminder, as text that `calendar_file` completes.

    A feed gives its `issue`. The collections in `partial` hold for only some of its homes, so their events
    ask the reader to look the address up at `url`.
    """
    from icalendar import Alarm, Event  # Slow to load.

    translator, first = scenario.output.phrasebook, scenario.calendar.first_day
    assert first
    stamp = datetime.combine(first, time(), UTC) if issue is None else EPOCH + timedelta(seconds=issue)
    turns = _turns(collections, first, by_month=scenario.calendar.weeks == "month")
    on_date: dict[date, list[Collection]] = defaultdict(list)
    for each in collections:
        on_date[each.actual].append(each)
    texts = []
    for actual, together in on_date.items():
        names, notes = [], []
        for each in together:
            name = each.stream or translator.gettext("Waste collection")
            if each in partial:
                name = translator.gettext("%(stream)s (part of the street)", stream=name)
            names.append(name)
        if is_moved := together[0].usual != actual:
            notes.append(translator.gettext("Moved from %(date)s", date=translator.date(together[0].usual)))
        if any(each in partial for each in together):
            notes.append(
                translator.gettext("Days differ along this street. Find your address at %(url)s", url=url)
            )
        event = Event({"UID": f"{turns[together[0]]}-{_OWNER}", "TRANSP": "TRANSPARENT"})
        event.add("SEQUENCE", int(is_moved) if issue is None else issue)
        event.add("DTSTAMP", stamp)
        event.add("DTSTART", actual)
        event.add("DTEND", actual + timedelta(1))
        event.add("SUMMARY", ", ".join(names))
        if notes:
            event.add("DESCRIPTION", "\n".join(notes))
        alarm = Alarm({"ACTION": "DISPLAY"})
        alarm.add("DESCRIPTION", translator.gettext("Tomorrow: %(streams)s", streams=", ".join(names)))
        alarm.add("TRIGGER", REMINDER)
        event.add_component(alarm)
        texts.append(event.to_ical())
    return b"".join(texts)


def _turns(collections: Sequence[Collection], first: date, *, by_month: bool) -> dict[Collection, str]:
    """Name each collection by its stream and its turn, such as the first of the fortnight from 4 January.

    An app knows an event by this name, which stays when a holiday or a new plan changes the date.
    """
    turns = {}
    for stream in {each.stream for each in collections}:
        own = sorted(each for each in collections if each.stream == stream)
        gaps = [(later.usual - earlier.usual).days for earlier, later in pairwise(own)]
        weeks = max(1, round(median(gaps or [7]) / 7))
        seen = Counter[date]()
        for each in own:
            if by_month and weeks > 1:
                begins = each.usual.replace(day=1)
            else:
                begins = each.usual - (each.usual - first) % timedelta(weeks=weeks)
            seen[begins] += 1
            turns[each] = f"{begins:%Y%m%d}-{seen[begins]}-{digest(stream)[:6]}"
    return turns


def calendar_file(name: str, place: str, event_text: bytes, scenario: Scenario) -> bytes:
    """Return an iCalendar file with these `events`. Their UIDs take the file's `name`, to be unique."""
    from icalendar import Calendar, vDuration

    feed = Calendar({"PRODID": "-//pcarp-gis//Collection calendar//EN", "VERSION": "2.0"})
    feed.add("X-WR-CALNAME", f"{scenario.output.phrasebook.gettext('Collection calendar')}: {plain(place)}")
    feed.add("X-WR-CALDESC", plain(scenario.credit.text))
    feed.add("REFRESH-INTERVAL", vDuration(REFRESH), {"VALUE": "DURATION"})
    feed.add("X-PUBLISHED-TTL", vDuration(REFRESH))
    # A city has thousands of feeds with the same events, so those are made once and only named here.
    named = event_text.replace(_OWNER.encode(), f"{digest(name)}@pcarp-gis".encode())
    return bytes(feed.to_ical()).removesuffix(_END) + named + _END
