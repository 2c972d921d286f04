"""The rounds of a stored plan are read from its routes and stops."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Tuple

from ..command import UserError
from ..pins import Line, line_of
from ..stored_plan import StoredPlan

Point = Tuple[float, float]
RoundKey = Tuple[int, int]
"""A round is known by its day and its truck."""


class Leg(NamedTuple):
    """A leg is one pass along a piece of street. It has a `task` only if it collects."""

    line: Line
    seconds: float
    length_m: float
    highway: str
    segment: int
    task: str | None
    trip: int | None
    households: float
    kg: float
    body_kg: float
    """This is the part of `kg` that goes into the truck's main body."""


class Totals(NamedTuple):
    """These are the figures of a round."""

    hours: float = 0
    tonnes: float = 0
    households: float = 0
    trips: int = 0


@dataclass(eq=False)
class Round:
    """A round is one truck's day. `capacity_kg` is what the main body holds of the round's stream."""

    day: int
    vehicle: int
    label: str
    name: str | None
    stream: str | None
    shift_hours: float
    capacity_kg: float
    max_trips: int | None
    depot: Point
    legs: list[Leg] = field(default_factory=list)
    tipping: dict[int, float] = field(default_factory=dict)
    """The truck unloads after these numbers of legs, for these seconds."""
    break_seconds: float = 0
    """This includes the waits."""
    tip: Point = (0, 0)
    """This is the last tip of the day."""

    @property
    def key(self) -> RoundKey:
        return self.day, self.vehicle

    @property
    def totals(self) -> Totals:
        if not self.legs:
            return Totals()
        return Totals(
            (self.break_seconds + sum(self.tipping.values()) + sum(leg.seconds for leg in self.legs)) / 3600,
            sum(leg.kg for leg in self.legs) / 1000,
            sum(leg.households for leg in self.legs),
            len(self.tipping),
        )

    @property
    def heaviest_load_kg(self) -> float:
        loads: dict[int | None, float] = defaultdict(float)
        for leg in self.legs:
            loads[leg.trip] += leg.body_kg
        return max(loads.values())


def read_rounds(plan: StoredPlan) -> dict[RoundKey, Round]:
    """Return the rounds of a plan, sorted by day and truck."""
    rounds: dict[RoundKey, Round] = {}
    try:
        for feature in plan.features("routes"):
            cells = feature["properties"]
            key = cells["day"], cells["vehicle"]
            line = line_of(feature["geometry"]["coordinates"])
            if key not in rounds:
                rounds[key] = _empty_round(plan, cells, depot=line[0])
            rounds[key].legs.append(_leg(cells, line))
        for cells in (feature["properties"] for feature in plan.features("stops")):
            round_ = rounds[cells["day"], cells["vehicle"]]
            if cells["kind"] == "tip":
                round_.tipping[cells["after_seq"]] = cells["duration_s"]
                round_.tip = round_.legs[cells["after_seq"] - 1].line[-1]
            else:
                round_.break_seconds += cells["duration_s"]
    except (LookupError, TypeError):
        raise UserError(f"{plan.folder}: its routes or stops were changed. Restore them.") from None
    return dict(sorted(rounds.items()))


def _empty_round(plan: StoredPlan, cells: dict[str, Any], depot: Point) -> Round:
    """Return the round of a leg's cells, with the limits of its truck."""
    scenario, key = plan.scenario, (cells["day"], cells["vehicle"])
    truck = _with_defaults(scenario["fleet"], scenario.get("trucks", ()), cells.get("truck"))
    demand = _with_defaults(scenario["demand"], scenario.get("streams", ()), cells.get("stream"))
    capacity_kg = truck["payload_kg"]
    if truck.get("volume_m3") and demand.get("kg_per_m3"):
        capacity_kg = min(capacity_kg, truck["volume_m3"] * demand["kg_per_m3"])
    label = f"{cells['day_name']}, truck {cells['vehicle']}"
    name, limits = plan.round_names.get(key), (truck["shift_hours"], capacity_kg, truck["max_trips"])
    return Round(*key, label, name, cells.get("stream"), *limits, depot)


def _with_defaults(defaults: dict[str, Any], tables: Any, name: str | None) -> dict[str, Any]:
    """Return the keys of the table with this name, and the defaults for those that it does not set."""
    own: dict[str, Any] = next((table for table in tables if table["name"] == name), {})
    return {**defaults, **{key: value for key, value in own.items() if value is not None}}


def _leg(cells: dict[str, Any], line: Line) -> Leg:
    return Leg(
        line,
        cells["duration_s"],
        cells["length_m"],
        cells["highway"],
        cells["segment"],
        cells["task"],
        cells["trip"],
        cells["households"],
        cells["kg"],
        cells["kg"] - (cells.get("compartment_kg") or 0),
    )
