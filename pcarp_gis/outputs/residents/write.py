"""For residents: one table of streets and their days, as a page and as CSV, and their calendars."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pcarp_adapters.reasons import Why
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, UNREACHABLE
from pcarp_gis.outputs.colours import days_colours
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.address_days import address_schedules, write_address_days
from pcarp_gis.outputs.residents.answers import AT_HOME, Answer
from pcarp_gis.outputs.residents.calendars import FOLDER, calendar_name, schedule_of, write_calendars
from pcarp_gis.outputs.residents.dates import Dates
from pcarp_gis.outputs.residents.listing import StreetListing, StreetRow, street_listing
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import plain

DATES_SHOWN = 3
_CLOSED = phrase("The street is closed to the truck")
_NO_TURN = phrase("The truck cannot turn there")
_WHY = {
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
"""By the reason's code, or else by the status."""


@dataclass(frozen=True)
class _Wording:
    """What the page and the table both say."""

    book: Phrasebook
    listing: StreetListing
    streams: list[str]
    horizon: int
    dates: Dates | None

    def street(self, row: StreetRow) -> str:
        return row.name or self.book.gettext("Unnamed road")

    def day_names(self, days: tuple[int, ...]) -> str:
        return self.book.day_names(days, self.horizon)

    def weekdays(self, days: tuple[int, ...]) -> str:
        return self.book.day_names(sorted({(day - 1) % 7 + 1 for day in days}), 7)

    def bins_at(self, answer: Answer) -> str:
        if answer.kerb == AT_HOME:
            return ""
        return self.listing.kerbs[answer.kerb] or self.book.gettext("the nearest road")

    def why(self, answer: Answer) -> str:
        return self.book.gettext(_WHY.get(answer.reason_code) or _WHY[answer.status])

    def calendar(self, row: StreetRow) -> str:
        """Its path, without the ending."""
        if not (self.dates and row.days):
            return ""
        return f"{FOLDER}/{calendar_name(schedule_of(row.answers, self.streams))}"


def write_residents(plan: PlanData, basemap: Basemap, folder: Path) -> None:
    book, calendar = plan.scenario.output.phrasebook, plan.scenario.calendar
    listing = street_listing(plan, basemap)
    streams = [plain(stream.name) for stream in plan.scenario.all_streams]
    dates = Dates.of(calendar, plan.days, book.language) if calendar.first_day else None
    says = _Wording(book, listing, streams, calendar.days, dates)
    days = {
        ",".join(map(str, each.days)): each.days for row in listing.rows for each in row.answers if each.days
    }
    coming = {
        key: [(each.isoformat(), book.date(each, "MMMEd").replace(" ", "\xa0")) for each in dates.on(own)]
        for key, own in days.items()
        if dates
    }
    context = {"says": says, "palette": days_colours(days), "coming": coming, "shown": DATES_SHOWN}
    write_text(folder / "residents.html", render("residents.html", book, plan=plan, **context))

    header = ["street", "part", "days", "status", "reason", "bins_at"]
    header += ["stream", "also"] * bool(plan.scenario.streams) + ["first_dates", "calendar"] * bool(dates)
    first_dates = {days[key]: ", ".join(day for day, _ in own[:DATES_SHOWN]) for key, own in coming.items()}
    write_csv(folder / "residents.csv", header, _table(says, first_dates))

    of_addresses = address_schedules(plan) if dates else None
    write_address_days(plan, of_addresses, folder)
    if dates:
        of_streets = [schedule_of(row.answers, streams) for row in listing.rows]
        write_calendars(plan, dates, [*of_streets, *(of_addresses or ())], folder)


def _table(says: _Wording, first_dates: dict[tuple[int, ...], str]) -> Iterator[list[str]]:
    for row in says.listing.rows:
        feed = says.calendar(row)
        for each in row.answers:
            # Only English has the planner's whole reason.
            reason = "" if each.days else each.reason if says.book.language == "en" else says.why(each)
            cells = [
                says.street(row),
                row.part,
                says.day_names(each.days),
                each.status,
                reason,
                says.bins_at(each),
            ]
            cells += [each.stream, each.also] * bool(each.stream)
            yield cells + [first_dates.get(each.days, ""), feed and f"{feed}.ics"] * bool(says.dates)
