"""Puts a home's services into words, once for the list of streets, its table and the search."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from pcarp_adapters.reasons import Why
from pcarp_gis.demand.households.register import UNPLACED
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, UNREACHABLE
from pcarp_gis.outputs.colours import days_colours, text_colour
from pcarp_gis.outputs.residents.calendars import FOLDER, calendar_name, rota_words
from pcarp_gis.outputs.residents.dates import Schedule, plan_dates
from pcarp_gis.outputs.residents.events import Collection, collections_of
from pcarp_gis.outputs.residents.listing import StreetRow
from pcarp_gis.outputs.residents.services import Answer, Service, schedule_of
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import phrase
from pcarp_gis.text.wording import plain

DATES_SHOWN = 3
_CLOSED = phrase("The street is closed to the truck")
_NO_TURN = phrase("The truck cannot turn there")
_REASONS = {
    UNREACHABLE: phrase("The truck cannot reach it"),
    EXCLUDED: phrase("Not part of this service"),
    EMPTY: phrase("No bin on record"),
    UNPLACED: phrase("This address is not on our map"),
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


class ServiceText(NamedTuple):
    """This is a service as a page shows it."""

    stream: str
    days: str
    """This is empty if nothing is collected."""
    colour: str
    ink: str
    remark: str
    """This says why nothing is collected, or that only some homes have the bin."""
    bins_at: str
    dates: int | None
    """This is the position of its dates in `ResidentTexts.timetables`."""


class ResidentTexts:
    """The texts of one plan for its residents, in their language."""

    def __init__(self, plan: PlanData) -> None:
        self.scenario, self.translator = plan.scenario, plan.scenario.output.phrasebook
        self.streams = [plain(stream.name) for stream in plan.scenario.all_streams]
        self.dates = plan_dates(plan)
        self.timetables: list[list[tuple[str, str, str]]] = []
        """Each entry of a timetable is a date, that date in words, and a remark if a holiday has moved it."""
        self._positions: dict[tuple[tuple[date, date], ...], int] = {}
        self._palette = days_colours(plan.streets["days"].dropna())
        self._date_words = cache(lambda when: self.translator.date(when, "MMMEd").replace(" ", "\xa0"))
        self._collections: dict[Schedule, tuple[Collection, ...]] = {}

    def street(self, row: StreetRow) -> str:
        return row.name or self.translator.gettext("Unnamed road")

    def day_names(self, days: tuple[int, ...]) -> str:
        return self.translator.day_names(days, self.scenario.calendar.days)

    def kerb(self, service: Service) -> str:
        """Return the street to which the bin is brought, or "" if it stays at the home."""
        return (
            "" if service.bins_at is None else service.bins_at or self.translator.gettext("the nearest road")
        )

    def reason(self, service: Service) -> str:
        return self.translator.gettext(_REASONS.get(service.reason_code) or _REASONS[service.status])

    def calendar(self, services: Answer) -> str:
        """Return the path of a calendar without its extension, or "" if there is none."""
        schedule = schedule_of(services, self.streams)
        return f"{FOLDER}/{calendar_name(schedule)}" if self.dates and any(schedule) else ""

    def collections(self, services: Answer) -> tuple[Collection, ...]:
        """Return the collections of a home with these services. A plan with no `first_day` has none."""
        schedule = schedule_of(services, self.streams)
        if schedule not in self._collections:
            self._collections[schedule] = (
                collections_of(schedule, self.dates, self.scenario) if self.dates else ()
            )
        return self._collections[schedule]

    def services(
        self, row: StreetRow, services: Answer, collections: Sequence[Collection] | None = None
    ) -> list[ServiceText]:
        """Return the texts for a home on a row. A site's `collections` may begin with an earlier plan's."""
        collections = self.collections(services) if collections is None else collections
        return [self._service(row, service, collections) for service in services]

    def _service(self, row: StreetRow, service: Service, collections: Sequence[Collection]) -> ServiceText:
        stream = self.translator.with_compartments(service.stream, service.also)
        if not service.days:
            return ServiceText(stream, "", "", "", self.reason(service), "", None)
        colour = self._palette[",".join(map(str, service.days))]
        return ServiceText(
            stream,
            rota_words(service.days, self.scenario.calendar, self.translator)
            if self.dates
            else self.day_names(service.days),
            colour,
            text_colour(colour),
            self.translator.gettext("Only where the address has this bin") if service.is_for_some else "",
            self._bins_at(row, service),
            self._timetable(collections, service.stream) if self.dates else None,
        )

    def _bins_at(self, row: StreetRow, service: Service) -> str:
        if service.bins_at is None:
            return ""
        if service.bins_at != row.name or not row.name:
            return self.translator.gettext("Put the bin on %(street)s", street=self.kerb(service))
        text = self.translator.gettext("Bring the bin to the part of the street that the truck can reach")
        return f"{text} ({row.kerb_landmarks})" if row.kerb_landmarks else text

    def _timetable(self, collections: Sequence[Collection], stream: str) -> int:
        """Return the position in `timetables` of one stream's dates, and add them if they are new."""
        dates = tuple((usual, actual) for name, usual, actual in collections if name == stream)
        if dates not in self._positions:
            self._positions[dates] = len(self.timetables)
            self.timetables.append([self._entry(usual, actual) for usual, actual in dates])
        return self._positions[dates]

    def _entry(self, usual: date, actual: date) -> tuple[str, str, str]:
        moved = self.translator.gettext("Moved from %(date)s", date=self._date_words(usual))
        return actual.isoformat(), self._date_words(actual), moved if actual != usual else ""
