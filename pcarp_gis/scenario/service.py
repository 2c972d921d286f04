"""Define the scenario's keys for what is collected, where and how often."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from pcarp_adapters.messages import counted
from pcarp_gis.scenario.dates.date_values import Date
from pcarp_gis.scenario.fleet import MAX_VEHICLES
from pcarp_gis.scenario.values import (
    Amenities,
    Combination,
    Combinations,
    Count,
    DayCount,
    Factors,
    File,
    Hours,
    Names,
    Number,
    Seconds,
    Section,
    Serve,
    Sides,
    Text,
    Words,
    optional_keys,
)
from pcarp_gis.text.days import day_names
from pcarp_solver.model.instance import MAX_DAYS


class AddressDefaults(Section):
    """These values hold for an address whose own cell is empty, or whose table lacks the column."""

    households: Number = Field(default=1, ge=0, le=100_000)
    bins: Count | None = Field(default=None, ge=1, le=1000)
    litres: Number | None = Field(default=None, ge=1, le=50_000)
    stop_s: Seconds | None = None


class DemandSection(Section):
    """`[demand]` says how much waste there is, and where the households come from."""

    kg_per_household_week: Number = Field(default=10, gt=0, le=1000)
    kg_per_m3: Number | None = Field(default=None, ge=5, le=5000)
    """This is the density of the waste in the truck."""
    accumulates: bool = True
    """If this is false, every visit meets the same quantity, as in the paper's class A."""
    kg_per_km: Number | None = Field(default=None, gt=0, le=100_000)
    """In class A, such as gritting, this sets the quantity per visit by the length of the street."""
    day_factors: Factors | None = None
    """These scale the production on each weekday, or on each day of the horizon."""
    growth: Number = Field(default=1, ge=0.5, le=2)
    """Each day's production is this many times that of the day before."""
    initial_days: Number = Field(default=0, ge=0, le=365)
    """This many days of waste already wait when the horizon begins, as in class B1 (not cyclic)."""
    addresses: File | None = None
    addresses_crs: Text | None = None
    """This is the CRS, such as "EPSG:27700", of coordinates that are not latitude and longitude."""
    address_defaults: AddressDefaults = AddressDefaults()
    bin_kg_per_m3: Number = Field(default=60, ge=1, le=5000)
    """A bin whose `litres` are known holds this much at a collection, for each m³ of its size."""
    households: Number | None = Field(default=None, ge=1, le=10_000_000)
    """The estimate of households is scaled to this known total for the area."""
    tonnes_per_week: Number | None = Field(default=None, gt=0, le=1_000_000)
    """The waste is scaled to this known total for the area."""
    persons_per_household: Number | None = Field(default=None, ge=1, le=15)
    """This turns the map's `population` tags into households. The default is the country's."""
    households_per_km: Number | None = Field(default=None, gt=0, le=10_000)
    """This density holds on residential streets with few mapped buildings. By default it is estimated."""
    walk_m: Number = Field(default=150, ge=0, le=2000)
    """A household takes its bin at most this far when the truck cannot enter its street."""
    pull_out_m: Number = Field(default=15, ge=0, le=200)
    """The crew fetches bins this far on foot, rather than reverse for them."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.kg_per_km is not None and self.accumulates:
            raise ValueError("kg_per_km is a quantity per visit. Add accumulates = false.")
        if self.day_factors is not None and not any(self.day_factors):
            raise ValueError("day_factors has no factor above 0. Use 1 for an ordinary day.")
        return self


def _fits_frequency(days: tuple[int, ...], frequency: int) -> bool:
    """Return whether these days can make so many collections. They may come again in later weeks."""
    return frequency % len(days) == 0


class PatternSection(Section):
    """These keys say on which days a street may be served. `combinations` may imply the `frequency`."""

    frequency: DayCount | None = None
    every_weeks: Count | None = Field(default=None, ge=1, le=MAX_DAYS // 7)
    """The collections repeat after this many weeks. Reading a scenario turns it into a `frequency`."""
    combinations: Combinations | None = None
    """Each combination is a sorted list of day numbers, and all have the same length."""
    min_spacing: DayCount | None = None
    max_spacing: DayCount | None = None

    @property
    def names_days(self) -> bool:
        """Return whether any key for the days or the frequency is set."""
        return any((self.frequency, self.every_weeks, self.combinations, self.min_spacing, self.max_spacing))

    @model_validator(mode="after")
    def _pattern_is_consistent(self) -> Self:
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
            if len(days) != len(self.combinations[0]) or not _fits_frequency(days, expected):
                raise ValueError(
                    f"the combination {day_names(days, max(days))} does not have "
                    f"{counted(expected, 'day')}. Give every combination as many days as the frequency."
                )
        return self


class ServiceSection(PatternSection):
    """`[service]` has the defaults for every street, and the files of edits and of today's rounds."""

    sides: Sides = "auto"
    serve: Serve = "auto"
    """This says which streets get a visit. "auto" is "homes" where waste accumulates, and else "all"."""
    edits: File | None = None
    current: File | None = None
    measured: File | None = None
    """This table has the real hours and tonnes of some rounds, for `pcarp evaluate`."""

    @property
    def collections(self) -> int:
        """Return the frequency, whether it is stated or implied."""
        return self.frequency or (len(self.combinations[0]) if self.combinations else 1)


class RuleSection(PatternSection):
    """A rule changes the streets that meet all of its conditions. None leaves a setting as it was."""

    within: File | None = None
    highway: Words | None = None
    street: Names | None = None
    side: Text | None = None
    house_numbers: Text | None = None
    near: Amenities | None = None
    near_m: Number | None = Field(default=None, ge=0, le=2000)
    stream: Names | None = None
    sides: Sides | None = None
    serve: Serve | None = None
    days: Combination | None = None
    """This is short for a single combination."""
    vehicle: Count | None = Field(default=None, ge=1, le=MAX_VEHICLES)
    """The truck with this number must collect the streets."""
    trucks: Names | None = None
    """Only these truck types may collect the streets."""
    avoid: Hours | None = None
    """Nothing is collected at these times. They add to an earlier rule's, and an empty list clears them."""

    @model_validator(mode="after")
    def _has_condition_and_effect(self) -> Self:
        if not (self.within or self.highway or self.street or self.near or self.stream or self.side):
            raise ValueError("the rule picks no streets. Add within, highway, street or near.")
        if self.house_numbers and not self.street:
            raise ValueError("house_numbers needs the street that they are in. Add street.")
        if self.near_m is not None and not self.near:
            raise ValueError('near_m needs something to be near. Add near = "school".')
        allows_days = bool(self.combinations or self.min_spacing or self.max_spacing)
        restricts = self.trucks or self.avoid is not None
        if not (self.names_days or restricts or self.days or self.vehicle or self.sides or self.serve):
            raise ValueError(
                "the rule changes nothing. Add frequency, days, combinations, a spacing, vehicle, trucks, "
                "avoid, sides or serve."
            )
        if self.days and (allows_days or not _fits_frequency(self.days, self.frequency or len(self.days))):
            raise ValueError(
                "days fixes the days and the frequency. Remove the other keys that say otherwise."
            )
        return self


class TimesSection(Section):
    """`[times]` has the seconds that stops and turns take."""

    household_s: Seconds = 12
    """This is the stop for a household with its own bin."""
    flat_s: Seconds = 4
    """This is the stop for each further household that shares a building's bins."""
    bin_s: Seconds = 12
    """This is the stop for each bin of an address that gives `bins`."""
    fetch_s_per_m: Number = Field(default=0.5, ge=0, le=60)
    """Fetching a bin takes this long per metre: two loaders take two bins each, at 1 m/s."""
    kerb_turn_s: Seconds = 5
    across_turn_s: Seconds = 15
    dead_end_s: Seconds = 60
    u_turn_s: Seconds = 180
    """Turning round at a junction of minor streets takes this long."""


STREAM_KEYS: dict[type[Section], tuple[str, ...]] = {
    DemandSection: (
        *("kg_per_household_week", "kg_per_m3", "tonnes_per_week", "accumulates", "kg_per_km"),
        *("day_factors", "growth", "initial_days", "bin_kg_per_m3"),
    ),
    ServiceSection: ("sides", "serve"),
    TimesSection: ("household_s", "flat_s", "bin_s"),
}
"""Each stream may have its own value for these keys of other sections."""
if TYPE_CHECKING:

    class _DefaultKeys(Section): ...

else:
    _DefaultKeys = optional_keys("_DefaultKeys", STREAM_KEYS)


class _StreamKeys(Section):
    name: Text
    column: Text | None = None
    """This column of the addresses has each one's quantity of the stream, or yes and no."""
    tips: Names | None = None
    trucks: Names | None = None
    alternates_with: Text | None = None
    same_day_as: Text | None = None
    together_with: Names | None = None
    first_day: Date | None = None
    last_day: Date | None = None
    """The stream's season is from `first_day` to `last_day`, in every year."""


class StreamSection(_DefaultKeys, PatternSection, _StreamKeys):
    """This is a stream as written. Keys that it leaves out come from the other sections."""

    @model_validator(mode="after")
    def _has_one_link(self) -> Self:
        if sum(map(bool, (self.alternates_with, self.same_day_as, self.together_with))) > 1:
            raise ValueError("alternates_with, same_day_as and together_with each set its days. Keep one.")
        if self.together_with and self.names_days:
            raise ValueError(
                "together_with gives it the days of those streams. Remove its own frequency or days."
            )
        return self

    @model_validator(mode="after")
    def _season_is_whole(self) -> Self:
        first, last = self.first_day, self.last_day
        if bool(first) != bool(last):
            raise ValueError("a season needs both first_day and last_day. Add the other.")
        if (
            first
            and last
            and not (first <= last and last.timetuple()[:3] < (first.year + 1, first.month, first.day))
        ):
            raise ValueError(
                f"the season from {first} to {last} must end within a year after it begins. It repeats in "
                "every year, so give one year's dates."
            )
        return self
