"""The keys for depots, tips and trucks."""

import math
from datetime import time
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from pcarp_adapters.names import fold
from pcarp_adapters.weekly import spans
from pcarp_gis.scenario.values import (
    Clock,
    Count,
    DailyHours,
    Latitude,
    Longitude,
    Number,
    OneStretch,
    Price,
    Section,
    Text,
    minutes_in,
    overriding,
)

DEFAULT_TIP_MINUTES = 15.0
MAX_VEHICLES = 10_000
LEAST_BREAK_WINDOW_MINUTES = 15


class DepotSection(Section):
    name: Text = "Depot"
    lat: Latitude
    lon: Longitude


class TipSection(DepotSection):
    name: Text = "Tip"
    minutes: Number = Field(default=DEFAULT_TIP_MINUTES, ge=0, le=600)
    open: DailyHours | None = None
    """When tipping may begin."""


class CompartmentSection(Section):
    stream: Text
    payload_kg: Number = Field(ge=1, le=100_000)
    volume_m3: Number | None = Field(default=None, ge=0.01, le=200)


class FleetSection(Section):
    payload_kg: Number = Field(default=10_000, ge=50, le=100_000)
    volume_m3: Number | None = Field(default=None, ge=0.1, le=200)
    compartments: tuple[CompartmentSection, ...] | None = Field(default=None, max_length=8)
    shift_hours: Number = Field(default=8, gt=0, le=24)
    break_minutes: Number = Field(default=45, ge=0, le=600)
    break_window: OneStretch | None = None
    """When the break may begin."""
    spare_minutes: Number = Field(default=0, ge=0, le=600)
    """Of each shift, left unplanned."""
    spare_load_share: Number = Field(default=0, ge=0, le=0.5)
    """Of the payload, left unplanned."""
    start: Clock = time(6)
    vehicles: Count | None = Field(default=None, ge=1, le=MAX_VEHICLES)
    max_trips: Count | None = Field(default=None, ge=1, le=100)
    weight_t: Number = Field(default=26, ge=0.1, le=100)
    width_m: Number = Field(default=2.52, ge=0.5, le=5)
    height_m: Number = Field(default=3.55, ge=0.5, le=6)
    length_m: Number = Field(default=10.56, ge=1, le=30)
    long_reverse_m: Number = Field(default=150, ge=0, le=10_000)
    """No plan reverses further."""
    fuel_l_per_100km: Number = Field(default=40, ge=0, le=500)
    """While driving between streets."""
    fuel_l_per_hour: Number = Field(default=7, ge=0, le=100)
    """While collecting and tipping."""
    co2_kg_per_l: Number = Field(default=2.64, ge=0, le=10)

    cost_per_week: Price | None = None
    cost_per_hour: Price | None = None
    cost_per_km: Price | None = None

    @property
    def has_costs(self) -> bool:
        return any(cost is not None for cost in (self.cost_per_week, self.cost_per_hour, self.cost_per_km))

    @property
    def shift_minutes(self) -> tuple[int, int]:
        """When it begins and ends, from midnight."""
        start = 60 * self.start.hour + self.start.minute
        return start, start + math.ceil(60 * self.shift_hours)

    @property
    def break_begins(self) -> tuple[int, int] | None:
        """The first and the last minute of `break_window` in which the break still fits the shift."""
        if self.break_window is None:
            return None
        start, end = self.shift_minutes
        last = math.floor(end - self.break_minutes - self.spare_minutes)
        windows = [
            (max(opens, start), min(closes, last))
            for opens, closes in spans(minutes_in([self.break_window]), 0)
        ]
        return max(windows, key=lambda window: window[1] - window[0])

    def compartment(self, stream: str | None) -> CompartmentSection | None:
        return next((each for each in self.compartments or () if fold(each.stream) == fold(stream)), None)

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
        if (begins := self.break_begins) and begins[1] - begins[0] < LEAST_BREAK_WINDOW_MINUTES:
            raise ValueError(
                f"break_window {self.break_window!r} leaves less than {LEAST_BREAK_WINDOW_MINUTES} minutes "
                f"in which a break can begin, in a shift of {self.shift_hours:g} hours from "
                f"{self.start:%H:%M}. Widen or move it."
            )
        return self


class _TruckKeys(Section):
    name: Text
    count: Count | None = Field(default=None, ge=0, le=MAX_VEHICLES)
    """At most."""
    depot: Text | None = None


if TYPE_CHECKING:

    class _FleetKeys(Section): ...

else:
    _FleetKeys = overriding(
        "_FleetKeys", {FleetSection: [key for key in FleetSection.model_fields if key != "vehicles"]}
    )


class TruckSection(_FleetKeys, _TruckKeys):
    """A type of truck, as written. It takes what it does not say from `[fleet]`."""


class TruckSettings(FleetSection):
    """A type of truck with every key filled in. The only one of a scenario that lists none has no name."""

    name: str | None = None
    count: int | None = None
    depot: str | None = None
