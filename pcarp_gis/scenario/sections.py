"""Every key of a scenario, with its default and its limits. docs/scenario.md describes them."""

from datetime import time
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from pcarp_adapters.messages import counted
from pcarp_gis.scenario.values import (
    Clock,
    Combination,
    Combinations,
    Count,
    Factors,
    File,
    Latitude,
    Longitude,
    Method,
    Names,
    Number,
    Paper,
    Seconds,
    Section,
    Serve,
    Side,
    Sides,
    Speed,
    Text,
    Weight,
    Words,
    WorkingDays,
)
from pcarp_gis.text.days import day_name, day_names, day_number
from pcarp_solver.model.instance import MAX_DAYS

FORMAT = 1
DEFAULT_TIP_MINUTES = 15.0
MAX_VEHICLES = 10_000

DayCount = Annotated[Count, Field(ge=1, le=MAX_DAYS)]


class AreaSection(Section):
    """Where to plan. It may be empty only when the streets come as a graph in memory."""

    place: Text | None = None
    osm: File | None = None
    boundary: File | None = None
    driving_side: Side | None = None
    margin_km: Number | None = Field(default=None, ge=0.5, le=150)
    """How far around the area streets are loaded. By default it grows as needed."""


class DepotSection(Section):
    name: Text = "Depot"
    lat: Latitude
    lon: Longitude


class TipSection(DepotSection):
    name: Text = "Tip"
    minutes: Number = Field(default=DEFAULT_TIP_MINUTES, ge=0, le=600)


class FleetSection(Section):
    payload_kg: Number = Field(default=10_000, ge=50, le=100_000)
    shift_hours: Number = Field(default=8, gt=0, le=24)
    break_minutes: Number = Field(default=45, ge=0, le=600)
    spare_minutes: Number = Field(default=0, ge=0, le=600)
    """Of each shift, left unplanned."""
    spare_load_share: Number = Field(default=0, ge=0, le=0.5)
    """Of the payload, left unplanned."""
    start: Clock = time(6)
    """When the shift begins; it only labels the sheets and maps."""
    vehicles: Count | None = Field(default=None, ge=1, le=MAX_VEHICLES)
    max_trips: Count | None = Field(default=None, ge=1, le=100)
    weight_t: Number = Field(default=26, ge=0.1, le=100)
    width_m: Number = Field(default=2.52, ge=0.5, le=5)
    height_m: Number = Field(default=3.55, ge=0.5, le=6)
    length_m: Number = Field(default=10.56, ge=1, le=30)
    fuel_l_per_100km: Number = Field(default=40, ge=0, le=500)
    """While driving between streets."""
    fuel_l_per_hour: Number = Field(default=7, ge=0, le=100)
    """While collecting and tipping."""
    co2_kg_per_l: Number = Field(default=2.64, ge=0, le=10)

    @property
    def planned_hours(self) -> float:
        """The longest that a round may be."""
        return self.shift_hours - self.spare_minutes / 60

    @property
    def planned_kg(self) -> float:
        """The heaviest that a trip may be."""
        return self.payload_kg * (1 - self.spare_load_share)

    @model_validator(mode="after")
    def _break_fits(self) -> Self:
        if self.break_minutes >= 60 * self.shift_hours:
            raise ValueError(
                f"a break of {self.break_minutes:g} minutes fills the shift of {self.shift_hours:g} hours. "
                "Raise shift_hours or lower break_minutes."
            )
        if self.break_minutes >= 60 * self.planned_hours:
            raise ValueError(
                f"{self.spare_minutes:g} spare minutes and the break fill the shift of {self.shift_hours:g} "
                "hours. Raise shift_hours or lower spare_minutes."
            )
        return self


class CalendarSection(Section):
    days: DayCount = 7
    working: WorkingDays = ("Mon", "Tue", "Wed", "Thu", "Fri")
    """As written: a name stands for that day of every week. `working_days` has the numbers."""
    cyclic: bool = True

    @property
    def working_days(self) -> tuple[int, ...]:
        weekly = {day_number(day) for day in self.working if isinstance(day, str)}
        return tuple(
            day for day in range(1, self.days + 1) if day in self.working or (day - 1) % 7 + 1 in weekly
        )

    def day_name(self, day: int) -> str:
        return day_name(day, self.days)

    @model_validator(mode="after")
    def _working_days_exist(self) -> Self:
        beyond = [day for day in self.working if isinstance(day, int) and day > self.days]
        if beyond or not self.working_days:
            raise ValueError(
                f"working day {(beyond or self.working)[0]} lies beyond the horizon of {self.days} days. "
                "Raise days, or change working."
            )
        return self


class DemandSection(Section):
    kg_per_household_week: Number = Field(default=10, gt=0, le=1000)
    accumulates: bool = True
    """False is the paper's class A: every visit meets the same quantity."""
    kg_per_km: Number | None = Field(default=None, gt=0, le=100_000)
    """Class A only: the quantity per visit goes by street length (grit, sweepings), not by households."""
    day_factors: Factors | None = None
    """Production on each day against the mean: one per weekday, or one per day of the horizon."""
    growth: Number = Field(default=1, ge=0.5, le=2)
    """Each day's production against the day before."""
    initial_days: Number = Field(default=0, ge=0, le=365)
    """Class B1 (not cyclic): the days of waste that already wait when the horizon begins."""
    addresses: File | None = None
    addresses_crs: Text | None = None
    """For a table whose coordinates are not latitude and longitude, such as "EPSG:27700"."""
    households: Number | None = Field(default=None, ge=1, le=10_000_000)
    """A known total for the area, which scales the estimate."""
    tonnes_per_week: Number | None = Field(default=None, gt=0, le=1_000_000)
    """A known total for the area, which scales the waste."""
    persons_per_household: Number | None = Field(default=None, ge=1, le=15)
    """For the map's `population` tags; by default the country's."""
    households_per_km: Number | None = Field(default=None, gt=0, le=10_000)
    """Along residential streets where few buildings are mapped; by default it is estimated."""
    walk_m: Number = Field(default=150, ge=0, le=2000)
    """How far a household takes its bin when the truck cannot enter its street."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.kg_per_km is not None and self.accumulates:
            raise ValueError("kg_per_km is a quantity per visit. Add accumulates = false.")
        if self.day_factors is not None and not any(self.day_factors):
            raise ValueError("day_factors has no factor above 0. Use 1 for an ordinary day.")
        return self


class PatternSection(Section):
    """On which days a street may be served. `frequency` is None where `combinations` gives it."""

    frequency: DayCount | None = None
    combinations: Combinations | None = None
    """Day numbers, sorted; all combinations have the same length."""
    min_spacing: DayCount | None = None
    max_spacing: DayCount | None = None

    @model_validator(mode="after")
    def _pattern_is_one_thing(self) -> Self:
        if self.min_spacing and self.max_spacing and self.min_spacing > self.max_spacing:
            raise ValueError(
                f"min_spacing {self.min_spacing} is above max_spacing {self.max_spacing}. Swap them."
            )
        if self.combinations is None:
            return self
        if self.min_spacing or self.max_spacing:
            raise ValueError("combinations and spacings both say which days are allowed. Keep one of them.")
        expected = self.frequency or len(self.combinations[0])
        for days in self.combinations:
            if len(days) != expected:
                raise ValueError(
                    f"the combination {day_names(days, max(days))} does not have "
                    f"{counted(expected, 'day')}. Give every combination as many days as the frequency."
                )
        return self


class ServiceSection(PatternSection):
    sides: Sides = "auto"
    serve: Serve = "auto"
    """Which streets get a visit. "auto" is "homes" where waste accumulates, and "all" for class A."""
    edits: File | None = None
    current: File | None = None
    measured: File | None = None
    """The real hours and tonnes of some rounds, for `pcarp evaluate`."""

    @property
    def collections(self) -> int:
        """The frequency, whether stated or not."""
        return len(self.combinations[0]) if self.combinations else self.frequency or 1


class RuleSection(PatternSection):
    """Settings for the streets that meet all of its conditions. None leaves a setting as it was."""

    within: File | None = None
    highway: Words | None = None
    street: Names | None = None
    sides: Sides | None = None
    serve: Serve | None = None
    days: Combination | None = None
    """Short for one combination."""
    vehicle: Count | None = Field(default=None, ge=1, le=MAX_VEHICLES)
    """The number of the truck that must collect them."""

    @model_validator(mode="after")
    def _has_condition_and_effect(self) -> Self:
        if not (self.within or self.highway or self.street):
            raise ValueError("the rule picks no streets. Add within, highway or street.")
        allows_days = bool(self.combinations or self.min_spacing or self.max_spacing)
        if not (allows_days or self.frequency or self.days or self.vehicle or self.sides or self.serve):
            raise ValueError(
                "the rule changes nothing. Add frequency, days, combinations, a spacing, vehicle, sides "
                "or serve."
            )
        if self.days and (allows_days or self.frequency not in (None, len(self.days))):
            raise ValueError(
                "days fixes the days and the frequency. Remove the other keys that say otherwise."
            )
        return self


class ColumnsSection(Section):
    """What the user's tables call each column, where that is none of the usual names."""

    lat: Text | None = None
    lon: Text | None = None
    wkt: Text | None = None
    street: Text | None = None
    address: Text | None = None
    households: Text | None = None
    kg_per_week: Text | None = None
    id: Text | None = None
    note: Text | None = None
    days: Text | None = None
    week: Text | None = None
    vehicle: Text | None = None
    hours: Text | None = None
    tonnes: Text | None = None
    sheet: Text | None = None
    """The sheet, layer or file to take from a file that holds several."""

    @property
    def named(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)


class SpeedsSection(Section):
    """In km/h. A street's `maxspeed` caps them, and a link takes the speed of its road."""

    collecting: Number = Field(default=12, ge=1, le=60)
    """Between stops."""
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


class TimesSection(Section):
    """In seconds."""

    household_s: Seconds = 12
    """The stop for a household with its own bin."""
    flat_s: Seconds = 4
    """The stop for each further household that shares a building's bins."""
    kerb_turn_s: Seconds = 5
    across_turn_s: Seconds = 15
    dead_end_s: Seconds = 60
    u_turn_s: Seconds = 180
    """Turning round at a junction of minor streets."""


class WeightsSection(Section):
    """What the search prefers besides short hours. 0 switches one off."""

    day_zones: Weight = 1
    round_zones: Weight = 1
    balance: Weight = 1
    moving_s: Seconds = 30
    """With `current`: the seconds of work that it must save to change one household's day."""
    changing_round_s: Seconds = 10
    """With rounds as `current`: the same, to put one household on another round."""
    reordering_s: Seconds = 10
    """With a plan as `current`: the same, to follow a street with another one than before."""
    new_sheet_s: Seconds = 300
    """With a plan as `current`: the same, to change a round at all."""


class SearchSection(Section):
    seconds: Number | None = Field(default=None, gt=0, le=7 * 86_400)
    iterations: Count | None = Field(default=None, ge=1, le=1_000_000_000)
    seed: Count = Field(default=1, ge=0, le=2**31 - 1)
    threads: Count | None = Field(default=None, ge=1, le=1024)
    method: Method = "memetic"
    decompose: bool = False
    """Improve the plan in parts, as is done unasked for a city."""
    scheduler: Text | None = None


class OutputSection(Section):
    title: Text | None = None
    paper: Paper = "a4"
    tiles: Text | None = None
    """The address of a tile server, with {z}, {x} and {y}. By default maps need no network."""
    tiles_credit: Text | None = None

    @model_validator(mode="after")
    def _tiles_are_an_address(self) -> Self:
        if self.tiles and not (self.tiles.startswith(("http://", "https://")) and "{z}" in self.tiles):
            raise ValueError('tiles must be an address such as "https://tiles.example.org/{z}/{x}/{y}.png".')
        return self


class Scenario(Section):
    """Everything that a plan is made from. Its paths are absolute."""

    format: Count = Field(default=FORMAT, ge=1, le=FORMAT)
    area: AreaSection = AreaSection()
    depot: DepotSection | None = None
    tips: tuple[TipSection, ...] = Field(default=(), max_length=50)
    """With none, trucks unload at the depot in DEFAULT_TIP_MINUTES."""
    fleet: FleetSection = FleetSection()
    calendar: CalendarSection = CalendarSection()
    demand: DemandSection = DemandSection()
    service: ServiceSection = ServiceSection()
    rules: tuple[RuleSection, ...] = Field(default=(), max_length=1000)
    columns: ColumnsSection = ColumnsSection()
    speeds: SpeedsSection = SpeedsSection()
    times: TimesSection = TimesSection()
    weights: WeightsSection = WeightsSection()
    search: SearchSection = SearchSection()
    output: OutputSection = OutputSection()
    _source: str = PrivateAttr("The scenario")
    _file: Path | None = PrivateAttr(None)
    _warnings: tuple[str, ...] = PrivateAttr(())

    @property
    def file(self) -> Path | None:
        return self._file

    @property
    def warnings(self) -> tuple[str, ...]:
        """About how its file was read."""
        return self._warnings

    @property
    def source(self) -> str:
        """What a message calls this scenario: its file, if it has one."""
        return self._source

    @property
    def patterns(self) -> dict[str, PatternSection]:
        """The service and each rule, under the heading that a message gives them."""
        return {"[service]": self.service} | {f"[[rules]] {n}": rule for n, rule in enumerate(self.rules, 1)}

    def input_files(self) -> dict[str, Path]:
        """Every file that the scenario names, by its dotted key."""
        sections: dict[str, Section] = {"area": self.area, "demand": self.demand, "service": self.service}
        sections |= {f"rules.{number}": rule for number, rule in enumerate(self.rules, 1)}
        return {
            f"{name}.{key}": value
            for name, section in sections.items()
            for key, value in section
            if isinstance(value, Path)
        }

    @model_validator(mode="after")
    def _fits_the_calendar(self) -> Self:
        calendar, factors = self.calendar, self.demand.day_factors
        working = calendar.working_days
        for heading, pattern in self.patterns.items():
            if (pattern.frequency or 1) > len(working):
                raise ValueError(
                    f"{heading}: a frequency of {pattern.frequency} is above the "
                    f"{counted(len(working), 'working day')}. Lower it, or add days to [calendar] working."
                )
            fixed = pattern.days if isinstance(pattern, RuleSection) else None
            key, listed = ("days", (fixed,)) if fixed else ("combinations", pattern.combinations or ())
            if idle := sorted({day for days in listed for day in days} - set(working)):
                raise ValueError(
                    f"{heading}: {key} has {day_name(idle[0], max(calendar.days, idle[0]))}, which is "
                    "not a working day. Remove it, or add it to [calendar] working."
                )
        if factors is not None and len(factors) not in (7, calendar.days):
            raise ValueError(
                f"[demand]: day_factors has {counted(len(factors), 'value')}. Give one for each day of "
                f"the week, or for each of the horizon's {calendar.days} days."
            )
        if self.demand.initial_days and (calendar.cyclic or not self.demand.accumulates):
            raise ValueError(
                "[demand]: initial_days needs waste that accumulates over a horizon that does not repeat. "
                "Set [calendar] cyclic = false, or remove it."
            )
        return self
