"""Define the scenario's keys for depots, tips and trucks."""

import math
from datetime import time
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from pcarp_adapters.names import fold
from pcarp_adapters.weekly import ALWAYS, Minutes, spans
from pcarp_gis.scenario.values import (
    Clock,
    Count,
    Latitude,
    Longitude,
    Number,
    Price,
    Section,
    SinglePeriod,
    Text,
    WeeklyHours,
    WorkingDays,
    minutes_in,
    optional_keys,
)

DEFAULT_TIP_MINUTES = 15.0
MAX_VEHICLES = 10_000
MIN_BREAK_WINDOW_MINUTES = 15


class DepotSection(Section):
    """A depot is where trucks begin and end their rounds."""

    name: Text = "Depot"
    lat: Latitude
    lon: Longitude


class TipSection(DepotSection):
    """A tip is where trucks unload."""

    name: Text = "Tip"
    minutes: Number = Field(default=DEFAULT_TIP_MINUTES, ge=0, le=600)
    open: WeeklyHours | None = None
    """Tipping may begin at these times."""

    @property
    def open_minutes(self) -> Minutes:
        return minutes_in(self.open) if self.open else ALWAYS


class CompartmentSection(Section):
    """A compartment carries a further stream beside the truck's main body."""

    stream: Text
    payload_kg: Number = Field(ge=1, le=100_000)
    volume_m3: Number | None = Field(default=None, ge=0.01, le=200)


class FleetSection(Section):
    """`[fleet]` describes the truck, and gives the defaults for each of the `[[trucks]]`."""

    payload_kg: Number = Field(default=10_000, ge=50, le=100_000)
    volume_m3: Number | None = Field(default=None, ge=0.1, le=200)
    compartments: tuple[CompartmentSection, ...] | None = Field(default=None, max_length=8)
    shift_hours: Number = Field(default=8, gt=0, le=24)
    break_minutes: Number = Field(default=45, ge=0, le=600)
    break_window: SinglePeriod | None = None
    """The break may begin at these times."""
    fixed_minutes: Number = Field(default=0, ge=0, le=600)
    """Every round takes this long besides its work. The truck spends it at the depot, before it leaves."""
    spare_minutes: Number = Field(default=0, ge=0, le=600)
    """This much of each shift is left unplanned."""
    spare_load_share: Number = Field(default=0, ge=0, le=0.5)
    """This share of the payload is left unplanned."""
    start: Clock = time(6)
    vehicles: Count | None = Field(default=None, ge=1, le=MAX_VEHICLES)
    max_trips: Count | None = Field(default=None, ge=1, le=100)
    weight_t: Number = Field(default=26, ge=0.1, le=100)
    width_m: Number = Field(default=2.52, ge=0.5, le=5)
    height_m: Number = Field(default=3.55, ge=0.5, le=6)
    length_m: Number = Field(default=10.56, ge=1, le=30)
    long_reverse_m: Number = Field(default=150, ge=0, le=10_000)
    """No plan reverses further than this."""
    fuel_l_per_100km: Number = Field(default=40, ge=0, le=500)
    """The truck uses this while driving between streets."""
    fuel_l_per_hour: Number = Field(default=7, ge=0, le=100)
    """The truck uses this while collecting and tipping."""
    co2_kg_per_l: Number = Field(default=2.64, ge=0, le=10)

    cost_per_week: Price | None = None
    cost_per_hour: Price | None = None
    cost_per_km: Price | None = None

    @property
    def has_costs(self) -> bool:
        return any(cost is not None for cost in (self.cost_per_week, self.cost_per_hour, self.cost_per_km))

    @property
    def shift_minutes(self) -> tuple[int, int]:
        """Return the start and end of the shift, in minutes from midnight."""
        start = 60 * self.start.hour + self.start.minute
        return start, start + math.ceil(60 * self.shift_hours)

    @property
    def break_begins(self) -> tuple[int, int] | None:
        """Return the first and last minute of `break_window` at which the break still fits the shift."""
        if self.break_window is None:
            return None
        start, end = self.shift_minutes
        first = math.ceil(start + self.fixed_minutes)
        last = math.floor(end - self.break_minutes - self.spare_minutes)
        windows = [
            (max(opens, first), min(closes, last))
            for opens, closes in spans(minutes_in([self.break_window]), 0)
        ]
        return max(windows, key=lambda window: window[1] - window[0])

    def compartment(self, stream: str | None) -> CompartmentSection | None:
        """Return the truck's compartment for a stream, or None."""
        return next((each for each in self.compartments or () if fold(each.stream) == fold(stream)), None)

    @property
    def planned_hours(self) -> float:
        """Return the longest that a round may be."""
        return self.shift_hours - self.spare_minutes / 60

    @property
    def planned_kg(self) -> float:
        """Return the heaviest that a trip may be."""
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
        if self.fixed_minutes + self.break_minutes >= 60 * self.planned_hours:
            raise ValueError(
                f"{self.fixed_minutes:g} fixed minutes and the break leave no time for work in a shift of "
                f"{self.shift_hours:g} hours. Raise shift_hours or lower fixed_minutes."
            )
        if (window := self.break_begins) and window[1] - window[0] < MIN_BREAK_WINDOW_MINUTES:
            raise ValueError(
                f"break_window {self.break_window!r} leaves less than {MIN_BREAK_WINDOW_MINUTES} minutes "
                f"in which a break can begin, in a shift of {self.shift_hours:g} hours from "
                f"{self.start:%H:%M}. Widen or move it."
            )
        return self


class _TruckKeys(Section):
    name: Text
    count: Count | None = Field(default=None, ge=0, le=MAX_VEHICLES)
    """A plan uses at most this many trucks of the type."""
    depot: Text | None = None
    working: WorkingDays | None = None
    """The type works on these of the calendar's working days."""


if TYPE_CHECKING:

    class _FleetKeys(Section): ...

else:
    _FleetKeys = optional_keys(
        "_FleetKeys", {FleetSection: [key for key in FleetSection.model_fields if key != "vehicles"]}
    )


class TruckSection(_FleetKeys, _TruckKeys):
    """This is a truck type as written. Keys that it leaves out come from `[fleet]`."""


class TruckSettings(FleetSection):
    """This is a truck type with every key filled in. It has no name if the scenario lists no types."""

    name: str | None = None
    count: int | None = None
    depot: str | None = None
    working: tuple[int | str, ...] | None = None
