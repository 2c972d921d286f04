"""The keys for what is collected, where and how often."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from pcarp_adapters.messages import counted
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
    overriding,
)
from pcarp_gis.text.days import day_names, has_weekday


class DemandSection(Section):
    kg_per_household_week: Number = Field(default=10, gt=0, le=1000)
    kg_per_m3: Number | None = Field(default=None, ge=5, le=5000)
    """In the truck."""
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
    pull_out_m: Number = Field(default=15, ge=0, le=200)
    """How far the crew fetches bins on foot, rather than reverse for them."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.kg_per_km is not None and self.accumulates:
            raise ValueError("kg_per_km is a quantity per visit. Add accumulates = false.")
        if self.day_factors is not None and not any(self.day_factors):
            raise ValueError("day_factors has no factor above 0. Use 1 for an ordinary day.")
        return self


def _may_give(days: tuple[int, ...], frequency: int) -> bool:
    """Return whether these days can make so many collections. A weekday may come in several weeks."""
    return frequency == len(days) or (has_weekday([days]) and frequency % len(days) == 0)


class PatternSection(Section):
    """On which days a street may be served. `frequency` is None where `combinations` gives it."""

    frequency: DayCount | None = None
    combinations: Combinations | None = None
    """Day numbers, sorted; all combinations have the same length."""
    min_spacing: DayCount | None = None
    max_spacing: DayCount | None = None

    @property
    def names_days(self) -> bool:
        return bool(self.frequency or self.combinations or self.min_spacing or self.max_spacing)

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
            if len(days) != len(self.combinations[0]) or not _may_give(days, expected):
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
        return self.frequency or (len(self.combinations[0]) if self.combinations else 1)


class RuleSection(PatternSection):
    """Settings for the streets that meet all of its conditions. None leaves a setting as it was."""

    within: File | None = None
    highway: Words | None = None
    street: Names | None = None
    near: Amenities | None = None
    near_m: Number | None = Field(default=None, ge=0, le=2000)
    stream: Names | None = None
    sides: Sides | None = None
    serve: Serve | None = None
    days: Combination | None = None
    """Short for one combination."""
    vehicle: Count | None = Field(default=None, ge=1, le=MAX_VEHICLES)
    """The number of the truck that must collect them."""
    trucks: Names | None = None
    """The types that may collect them."""
    avoid: Hours | None = None
    """No collecting then. These add to an earlier rule's, and an empty list takes those away."""

    @model_validator(mode="after")
    def _has_condition_and_effect(self) -> Self:
        if not (self.within or self.highway or self.street or self.near or self.stream):
            raise ValueError("the rule picks no streets. Add within, highway, street or near.")
        if self.near_m is not None and not self.near:
            raise ValueError('near_m needs something to be near. Add near = "school".')
        allows_days = bool(self.combinations or self.min_spacing or self.max_spacing)
        keeps_off = self.trucks or self.avoid is not None
        if not (self.names_days or keeps_off or self.days or self.vehicle or self.sides or self.serve):
            raise ValueError(
                "the rule changes nothing. Add frequency, days, combinations, a spacing, vehicle, trucks, "
                "avoid, sides or serve."
            )
        if self.days and (allows_days or not _may_give(self.days, self.frequency or len(self.days))):
            raise ValueError(
                "days fixes the days and the frequency. Remove the other keys that say otherwise."
            )
        return self


class TimesSection(Section):
    """In seconds."""

    household_s: Seconds = 12
    """The stop for a household with its own bin."""
    flat_s: Seconds = 4
    """The stop for each further household that shares a building's bins."""
    fetch_s_per_m: Number = Field(default=0.5, ge=0, le=60)
    """The time for each bin and metre that it is fetched: two loaders take two bins each, at 1 m/s."""
    kerb_turn_s: Seconds = 5
    across_turn_s: Seconds = 15
    dead_end_s: Seconds = 60
    u_turn_s: Seconds = 180
    """Turning round at a junction of minor streets."""


STREAMS_OWN: dict[type[Section], tuple[str, ...]] = {
    DemandSection: (
        *("kg_per_household_week", "kg_per_m3", "tonnes_per_week", "accumulates", "kg_per_km"),
        *("day_factors", "growth", "initial_days"),
    ),
    ServiceSection: ("sides", "serve"),
    TimesSection: ("household_s", "flat_s"),
}
"""The keys of other sections that each stream may have its own value for."""
if TYPE_CHECKING:

    class _DefaultKeys(Section): ...

else:
    _DefaultKeys = overriding("_DefaultKeys", STREAMS_OWN)


class _StreamKeys(Section):
    name: Text
    column: Text | None = None
    """Of the addresses: each one's quantity of this stream."""
    tips: Names | None = None
    trucks: Names | None = None
    alternates_with: Text | None = None
    same_day_as: Text | None = None
    together_with: Names | None = None


class StreamSection(_DefaultKeys, PatternSection, _StreamKeys):
    """As written."""

    @model_validator(mode="after")
    def _has_one_link(self) -> Self:
        if sum(map(bool, (self.alternates_with, self.same_day_as, self.together_with))) > 1:
            raise ValueError("alternates_with, same_day_as and together_with each set its days. Keep one.")
        if self.together_with and self.names_days:
            raise ValueError(
                "together_with gives it the days of those streams. Remove its own frequency or days."
            )
        return self
