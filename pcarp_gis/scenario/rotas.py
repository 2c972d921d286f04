"""Work out the horizon from a scenario's rotas, and turn each `every_weeks` into a frequency per horizon."""

import math
from collections.abc import Iterator
from typing import Any, Self

from pydantic import BaseModel, model_validator

from pcarp_adapters.messages import all_of
from pcarp_gis.scenario.dates.calendar import ISO_HORIZONS, Weeks
from pcarp_gis.scenario.messages import Location, heading
from pcarp_gis.scenario.service import PatternSection, RuleSection, ServiceSection, StreamSection
from pcarp_gis.scenario.streams import leader_of, turns_of
from pcarp_gis.scenario.values import DayCount
from pcarp_gis.text.days import OddEvenDay, Weekday
from pcarp_solver.model.instance import MAX_DAYS

_WEEKS_OF_KIND = {"cycle": 1, "iso": 2, "month": 4}


class _Horizon(BaseModel):
    days: DayCount | None = None
    weeks: Weeks = "cycle"


class Rotas(BaseModel):
    """These are the parts of a scenario that say how often collections come round. The rest is ignored."""

    calendar: _Horizon = _Horizon()
    service: ServiceSection = ServiceSection()
    streams: tuple[StreamSection, ...] = ()
    rules: tuple[RuleSection, ...] = ()

    @property
    def days(self) -> int:
        """Return the horizon: as given, or else the shortest in which every rota comes round."""
        return self.calendar.days or 7 * math.lcm(_WEEKS_OF_KIND[self.calendar.weeks], *self._lengths())

    def worked_out(self) -> dict[Location, Any]:
        """Return the keys that state the rotas by the horizon and frequencies alone. None removes a key."""
        changes: dict[Location, Any] = {}
        if self.calendar.days is None:
            changes["calendar", "days"] = self.days
        for location, section in self._sections():
            if every := self._every(location, section):
                listed = _listed_days(section)
                count = section.frequency or (len(listed[0]) if listed else 1)
                changes[*location, "every_weeks"] = None
                changes[*location, "frequency"] = count * self.days // (7 * every)
                if location[0] == "streams" and self._keeps_service_days(section, count):
                    changes[*location, "combinations"] = self.service.combinations
        return changes

    def _sections(self) -> Iterator[tuple[Location, PatternSection]]:
        yield ("service",), self.service
        yield from ((("streams", index), stream) for index, stream in enumerate(self.streams))
        yield from ((("rules", index), rule) for index, rule in enumerate(self.rules))

    def _lengths(self) -> set[int]:
        """Return the length in weeks of every rota that is longer than a week."""
        lengths = set()
        for location, section in self._sections():
            lengths.add(section.every_weeks or self._turns(location))
            if any(isinstance(day, OddEvenDay) for days in _listed_days(section) for day in days):
                lengths.add(2)
        return lengths - {1}

    def _turns(self, location: Location) -> int:
        """Return the weeks of the turns that a stream leads, or 1 for any other section."""
        index = location[-1]
        if (
            location[0] != "streams"
            or not isinstance(index, int)
            or leader_of(self.streams, index) is not None
        ):
            return 1
        return turns_of(self.streams, index)

    def _every(self, location: Location, section: PatternSection) -> int | None:
        """Return the weeks after which a section's collections repeat, if its frequency follows from that."""
        if section.every_weeks or self.calendar.days:
            return section.every_weeks
        if section.frequency or not _are_weekdays(_listed_days(section)):
            return None
        if (turns := self._turns(location)) > 1:
            return max(turns, self.service.every_weeks or 1)
        # What says nothing stays weekly when the rota of something else makes the horizon longer.
        has_rota = self._lengths() or not all(_are_weekdays(_listed_days(each)) for each in self.streams)
        return 1 if location == ("service",) and has_rota and self.days > 7 else None

    def _keeps_service_days(self, stream: PatternSection, count: int) -> bool:
        """Return whether a stream with a rota of its own still takes the weekdays of `[service]`."""
        listed = self.service.combinations
        if not listed or stream.combinations or stream.min_spacing or stream.max_spacing:
            return False
        return _are_weekdays(listed) and len(listed[0]) == count

    @model_validator(mode="after")
    def _rotas_fit(self) -> Self:
        calendar = self.calendar
        is_stretched = not calendar.days and any((each.every_weeks or 1) > 1 for _, each in self._sections())
        for location, section in self._sections():
            every, turns = section.every_weeks, self._turns(location)
            if every and calendar.weeks == "month" and every > 1:
                problem = 'every_weeks does not fit weeks = "month". Give a frequency for each month.'
            elif every and every < turns:
                problem = f"{turns} streams take turns with it, so every_weeks must be at least {turns}."
            elif every and calendar.days and calendar.days % (7 * every):
                problem = (
                    f"every_weeks = {every} does not fit a horizon of {calendar.days} days. Remove days from "
                    "[calendar], and it is worked out."
                )
            elif is_stretched and section.frequency and not every:
                problem = (
                    f"frequency = {section.frequency} could count in a week, or in the {self.days} days that "
                    "the rotas take. Add every_weeks = 1 for a week, or set days under [calendar]."
                )
            else:
                continue
            raise ValueError(f"{heading(location)}: {problem}")
        longest = max(ISO_HORIZONS) if calendar.weeks == "iso" else MAX_DAYS
        if not calendar.days and self.days > longest:
            lengths = all_of(
                [str(each) for each in sorted(self._lengths() | {_WEEKS_OF_KIND[calendar.weeks]} - {1})]
            )
            raise ValueError(
                f"[calendar]: rotas of {lengths} weeks come round together only after {self.days} days, and "
                f"the longest horizon is {longest}. Plan one of them in a scenario of its own."
            )
        return self


def _listed_days(section: PatternSection) -> tuple[tuple[int, ...], ...]:
    if isinstance(section, RuleSection) and section.days:
        return (section.days,)
    return section.combinations or ()


def _are_weekdays(combinations: tuple[tuple[int, ...], ...]) -> bool:
    return all(isinstance(day, Weekday) for days in combinations for day in days)
