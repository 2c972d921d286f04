"""Define a whole scenario, and its smaller sections. docs/reference/scenario.md describes every key."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from pcarp_adapters.messages import counted
from pcarp_gis.scenario import contradictions
from pcarp_gis.scenario.dates.calendar import CalendarSection
from pcarp_gis.scenario.fleet import DepotSection, FleetSection, TipSection, TruckSection, TruckSettings
from pcarp_gis.scenario.network import NetworkSection
from pcarp_gis.scenario.service import (
    DemandSection,
    PatternSection,
    RuleSection,
    ServiceSection,
    StreamSection,
    TimesSection,
)
from pcarp_gis.scenario.streams import Stream, stream_settings, truck_settings
from pcarp_gis.scenario.values import (
    Count,
    File,
    Language,
    Method,
    Names,
    Number,
    Paper,
    Seconds,
    Section,
    Side,
    Speed,
    Text,
    UnitSystem,
    Weight,
    as_list,
)
from pcarp_gis.scenario.working_days import collection_days
from pcarp_gis.text.credit import Credit, credit_for
from pcarp_gis.text.days import MonthDay, OddEvenDay, day_name
from pcarp_gis.text.phrasebook import Phrasebook

FORMAT = 1


class AreaSection(Section):
    """`[area]` says where to plan. It may be empty only when the streets come as a graph in memory."""

    place: Text | None = None
    osm: File | None = None
    network: File | None = None
    """The council's own street lines take the place of `osm`."""
    boundary: File | None = None
    driving_side: Side | None = None
    margin_km: Number | None = Field(default=None, ge=0.5, le=150)
    """Streets are loaded this far around the area. By default the margin grows as needed."""


class ColumnsSection(Section):
    """`[columns]` gives the user's own header for any column that has none of the usual names."""

    lat: Text | None = None
    lon: Text | None = None
    wkt: Text | None = None
    street: Text | None = None
    address: Text | None = None
    households: Text | None = None
    kg_per_week: Text | None = None
    bins: Text | None = None
    litres: Text | None = None
    stop_s: Text | None = None
    frequency: Text | None = None
    side: Text | None = None
    house_numbers: Text | None = None
    id: Text | None = None
    note: Text | None = None
    days: Text | None = None
    week: Text | None = None
    vehicle: Text | None = None
    stream: Text | None = None
    hours: Text | None = None
    tonnes: Text | None = None
    short_tons: Text | None = None
    kg: Text | None = None
    date: Text | None = None
    sheet: Text | None = None
    """This sheet, layer or file is read from a file that holds several."""
    ignore: Names | None = None
    """These columns are not read, whatever they look like."""

    @property
    def named(self) -> dict[str, str]:
        """Return the headers by their keys. Each ignored header has a key such as `ignore 1`."""
        ignored = {f"ignore {number}": header for number, header in enumerate(self.ignore or (), 1)}
        return self.model_dump(exclude_none=True, exclude={"ignore"}) | ignored


class SpeedsSection(Section):
    """`[speeds]` is in km/h. A street's `maxspeed` caps them, and a link takes the speed of its road."""

    collecting: Number = Field(default=12, ge=1, le=60)
    """This is the speed between stops."""
    reversing: Speed = 6
    living_street: Speed = 10
    service: Speed = 15
    residential: Speed = 25
    unclassified: Speed = 30
    tertiary: Speed = 40
    secondary: Speed = 55
    primary: Speed = 65
    trunk: Speed = 70
    motorway: Speed = 80
    other: Speed = 10


class WeightsSection(Section):
    """`[weights]` says what the search prefers besides short hours. A weight of 0 is switched off."""

    day_zones: Weight = 1
    round_zones: Weight = 1
    balance: Weight = 1
    moving_s: Seconds = 30
    """A household's day in `current` changes only if that saves this many seconds of work."""
    changing_round_s: Seconds = 10
    """A household moves to another round than in `current` only if that saves this many seconds."""
    reordering_s: Seconds = 10
    """A street is followed by another one than in the `current` plan only if that saves this much."""
    new_sheet_s: Seconds = 300
    """A round of the `current` plan changes at all only if that saves this many seconds."""


class SearchSection(Section):
    """`[search]` has the method and its budget."""

    seconds: Number | None = Field(default=None, gt=0, le=7 * 86_400)
    iterations: Count | None = Field(default=None, ge=1, le=1_000_000_000)
    seed: Count = Field(default=1, ge=0, le=2**31 - 1)
    threads: Count | None = Field(default=None, ge=1, le=1024)
    method: Method = "memetic"
    decompose: bool = False
    """Improve the plan in subproblems, which the search does anyway for a city."""
    scheduler: Text | None = None


class OutputSection(Section):
    """`[output]` says how the plan's pages look."""

    title: Text | None = None
    language: Language = "en"
    """The pages for crews and residents use this language, and the units below."""
    units: UnitSystem = "metric"
    paper: Paper = "a4"
    tiles: Text | None = None
    """This is the address of a tile server, with {z}, {x} and {y}. By default maps need no network."""
    tiles_credit: Text | None = None
    keep_columns: Annotated[tuple[Text, ...] | None, BeforeValidator(as_list)] = None
    """These columns of the addresses are copied into the plan, besides those that are read."""
    list_doors: bool = False
    """Crews are told every address, as for a file that has only a service's subscribers."""

    @property
    def phrasebook(self) -> Phrasebook:
        return Phrasebook(self.language, self.units, month_first=self.paper == "letter")

    @model_validator(mode="after")
    def _tiles_are_an_address(self) -> Self:
        if self.tiles and not (self.tiles.startswith(("http://", "https://")) and "{z}" in self.tiles):
            raise ValueError('tiles must be an address such as "https://tiles.example.org/{z}/{x}/{y}.png".')
        return self


class Scenario(Section):
    """A scenario is everything that a plan is made from. Its paths are absolute."""

    format: Count = Field(default=FORMAT, ge=1, le=FORMAT)
    area: AreaSection = AreaSection()
    network: NetworkSection = NetworkSection()
    depot: DepotSection | None = None
    depots: tuple[DepotSection, ...] = Field(default=(), max_length=20)
    tips: tuple[TipSection, ...] = Field(default=(), max_length=50)
    """If there are none, trucks unload at their own depot in DEFAULT_TIP_MINUTES."""
    fleet: FleetSection = FleetSection()
    trucks: tuple[TruckSection, ...] = Field(default=(), max_length=20)
    calendar: CalendarSection = CalendarSection()
    demand: DemandSection = DemandSection()
    service: ServiceSection = ServiceSection()
    streams: tuple[StreamSection, ...] = Field(default=(), max_length=8)
    rules: tuple[RuleSection, ...] = Field(default=(), max_length=1000)
    columns: ColumnsSection = ColumnsSection()
    speeds: SpeedsSection = SpeedsSection()
    times: TimesSection = TimesSection()
    weights: WeightsSection = WeightsSection()
    search: SearchSection = SearchSection()
    output: OutputSection = OutputSection()
    _source: str = PrivateAttr("The scenario")
    _file: Path | None = PrivateAttr(None)
    _as_written: dict[tuple[str | int, ...], Any] = PrivateAttr({})
    """This has what the user wrote, or None, for each key that was worked out from the rotas."""

    @property
    def file(self) -> Path | None:
        """Return the file that the scenario was read from, or None."""
        return self._file

    @property
    def source(self) -> str:
        """Return what a message calls this scenario, which is its file if it has one."""
        return self._source

    @property
    def has_stretched_horizon(self) -> bool:
        """Return whether `every_weeks` made the horizon longer than a week, with no `days` given."""
        has_rota = any(value for location, value in self._as_written.items() if location[-1] == "every_weeks")
        return has_rota and ("calendar", "days") in self._as_written and self.calendar.days > 7

    @property
    def credit(self) -> Credit:
        """Return the credit that every map and export carries."""
        return credit_for(self.area.network, self.network.credit)

    @property
    def all_depots(self) -> tuple[DepotSection, ...]:
        """Return the depots of `[depot]` or `[[depots]]`. There are none if the depot is to be guessed."""
        return (self.depot,) if self.depot else self.depots

    @property
    def all_trucks(self) -> tuple[TruckSettings, ...]:
        """Return the truck types with every key filled in. There is always at least one."""
        return truck_settings(self.fleet, self.trucks)

    @property
    def all_streams(self) -> tuple[Stream, ...]:
        """Return the streams with every key filled in. There is always at least one."""
        defaults, tips = (self.demand, self.service, self.times), [tip.name for tip in self.tips]
        return stream_settings(self.streams, defaults, tips, self.all_trucks)

    @property
    def main_streams(self) -> tuple[Stream, ...]:
        """Return the streams that have rounds of their own, and go in a truck's main body."""
        return tuple(stream for stream in self.all_streams if not stream.carried_by)

    @property
    def has_costs(self) -> bool:
        return any(truck.has_costs for truck in self.all_trucks)

    def truck(self, name: object) -> TruckSettings:
        """Return the type that a layer's `truck` names, or the first type if that cell is empty."""
        return next((truck for truck in self.all_trucks if truck.name == name), self.all_trucks[0])

    def days_of(self, stream: Stream) -> tuple[int, ...]:
        """Return the working days on which a stream has a truck and an open tip."""
        tips = [tip for index, tip in enumerate(self.tips) if stream.unloads_at(index)]
        return collection_days([self.all_trucks[index] for index in stream.trucks], tips, self.calendar)

    def of_stream(self, stream: Stream) -> Self:
        """Return a copy in which a stream's own keys replace the defaults."""
        return self.model_copy(
            update={"demand": stream.demand, "service": stream.service, "times": stream.times}
        )

    @property
    def patterns(self) -> dict[str, PatternSection]:
        """Return the service, each stream and each rule, under the heading that a message gives them."""
        lists: dict[str, tuple[PatternSection, ...]] = {"streams": self.streams, "rules": self.rules}
        numbered = {
            f"[[{name}]] {n}": each for name, parts in lists.items() for n, each in enumerate(parts, 1)
        }
        return {"[service]": self.service, **numbered}

    def input_files(self) -> dict[str, Path]:
        """Return every file that the scenario names, by its dotted key."""
        sections: dict[str, Section] = {"area": self.area, "demand": self.demand, "service": self.service}
        sections |= {f"rules.{number}": rule for number, rule in enumerate(self.rules, 1)}
        return {
            f"{name}.{key}": value
            for name, section in sections.items()
            for key, value in section
            if isinstance(value, Path)
        }

    @property
    def paths(self) -> list[Path]:
        """Return the paths that a message about this scenario may hold."""
        source = [Path(self.source)] if Path(self.source).suffix else []  # Otherwise it is a place.
        return [*source, *self.input_files().values()]

    @model_validator(mode="after")
    def _days_fit_the_calendar(self) -> Self:
        calendar = self.calendar
        working = calendar.working_days
        for heading, pattern in self.patterns.items():
            if (pattern.frequency or 1) > len(working):
                raise ValueError(
                    f"{heading}: a frequency of {pattern.frequency} is above the "
                    f"{counted(len(working), 'working day')}. Lower it, or add days to [calendar] working."
                )
            key, listed = "combinations", pattern.combinations or ()
            if isinstance(pattern, RuleSection) and pattern.days:
                key, listed = "days", (pattern.days,)
            if listed and calendar.days <= 7 and pattern.frequency not in (None, len(listed[0])):
                raise ValueError(
                    f"{heading}: {key} fixes the days and the frequency, and does not have "
                    f"{pattern.frequency} days. Add the missing days, or remove frequency."
                )
            # The calendar's weeks decide what other days stand for, when the rules are applied.
            plain = {day for days in listed for day in days if not isinstance(day, MonthDay | OddEvenDay)}
            if (last := max(plain, default=1)) > max(calendar.days, 7):
                raise ValueError(
                    f"{heading}: {key} has {day_name(last, last)}, beyond the horizon of {calendar.days} "
                    "days. Raise days under [calendar]."
                )
            if idle := sorted(plain - set(working)):
                raise ValueError(
                    f"{heading}: {key} has {day_name(idle[0], calendar.days)}, which is "
                    "not a working day. Remove it, or add it to [calendar] working."
                )
        return self

    @model_validator(mode="after")
    def _demand_fits_the_calendar(self) -> Self:
        calendar = self.calendar
        for stream in self.all_streams:
            demand = stream.demand
            heading = stream.heading if stream.name else "[demand]"
            if (factors := demand.day_factors) is not None and len(factors) not in (7, calendar.days):
                raise ValueError(
                    f"{heading}: day_factors has {counted(len(factors), 'value')}. Give one for each day of "
                    f"the week, or for each of the horizon's {calendar.days} days."
                )
            if demand.initial_days and (calendar.cyclic or not demand.accumulates):
                raise ValueError(
                    f"{heading}: initial_days needs waste that accumulates over a horizon that does not "
                    "repeat. Set [calendar] cyclic = false, or remove it."
                )
        return self

    @model_validator(mode="after")
    def _has_no_contradiction(self) -> Self:
        if self.area.network and self.area.osm:
            raise ValueError("[area]: network and osm both give the streets. Keep one of them.")
        if self.network != NetworkSection() and not self.area.network:
            raise ValueError(
                "[network]: it describes your own street lines, but [area] names none. Add "
                'network = "streets.gpkg" there, or remove it.'
            )
        if self.depot and self.depots:
            raise ValueError(
                "[depot]: [[depots]] takes its place. Move it into that list, or remove the list."
            )
        if self.streams and self.demand.tonnes_per_week:
            raise ValueError(
                "[demand]: tonnes_per_week does not say of which stream. Give it in each of the [[streams]]."
            )
        for kind in ("depots", "trucks", "streams"):
            contradictions.require_unique_names(kind, [each.name for each in getattr(self, kind)])
        trucks, streams = self.all_trucks, self.all_streams
        contradictions.check_trucks(trucks, self.all_depots, streams)
        contradictions.check_truck_days(trucks, self.calendar)
        contradictions.check_streams(streams, trucks)
        contradictions.check_turns(self.streams, self.calendar.days)
        contradictions.check_tips(self.tips, trucks, streams, self.calendar)
        contradictions.check_rules(self.rules, trucks, streams)
        return self
