"""Checks payloads, volumes, shifts, the fleet, opening hours and breaks against the stored scenario."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_adapters.weekly import span_text
from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.instance.loads import limits_of, measures_of
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.results.driven.breaks import is_open
from pcarp_gis.results.plan_data import round_label
from pcarp_gis.results.warnings import truck_count_warnings
from pcarp_gis.scenario.working_days import truck_days

# The scenario's limits are rounded to the solver's units.
TOLERANCE_KG, TOLERANCE_S = 0.06, 0.06


def check_limits(legs: Legs) -> Iterator[Fault]:
    yield from _rounds(legs)
    yield from _compartments_and_volume(legs)
    yield from _fleet(legs)
    yield from _hours(legs)


def _rounds(legs: Legs) -> Iterator[Fault]:
    for row in legs.plan.rounds.to_dict("records"):
        name = round_label(legs.plan, row["day"], row["vehicle"])
        truck = legs.plan.scenario.truck(row["truck"])
        if truck.working and row["day"] not in truck_days(truck, legs.plan.scenario.calendar):
            yield Fault("days", f"{name} is of the type {truck.name}, which does not work on that day")
        if row["heaviest_trip_kg"] > truck.payload_kg + TOLERANCE_KG:
            load = f"{row['heaviest_trip_kg']:,.0f} kg"
            yield Fault("payload", f"{name} carries {load}, above the payload of {truck.payload_kg:,.0f} kg")
        if (row["hours"] - truck.shift_hours) * 3600 > TOLERANCE_S:
            yield Fault(
                "shift", f"{name} takes {row['hours']:.2f} hours, above the shift of {truck.shift_hours:g}"
            )
        if truck.break_minutes * 60 - row["break_hours"] * 3600 > TOLERANCE_S:
            yield Fault("shift", f"{name} does not have its break of {truck.break_minutes:g} minutes")
        if truck.max_trips and row["trips"] > truck.max_trips:
            yield Fault(
                "trips", f"{name} makes {row['trips']:.0f} trips, above the limit of {truck.max_trips}"
            )


def _compartments_and_volume(legs: Legs) -> Iterator[Fault]:
    """Yield a fault for each trip that overfills a compartment, or the volume of the main body."""
    if (loads := legs.instance.tasks.loads) is None:
        return
    scenario = legs.plan.scenario
    streams = [scenario.all_streams[index] for index in measures_of(scenario).compartments]
    names = [*(f"compartment for {stream.name}" for stream in streams), "volume"]
    collected = np.where(legs.choice[:, None] >= 0, loads[legs.choice, legs.day - 1], 0)
    totals = pd.DataFrame(collected).groupby([legs.round, legs.trip]).transform("sum").to_numpy()
    capacity = np.full((len(scenario.all_trucks), len(names)), np.inf)
    for truck_type, truck in enumerate(scenario.all_trucks):
        limits = limits_of(truck.model_copy(update={"spare_load_share": 0}), scenario)
        for measure, limit in enumerate(limits or ()):
            if limit is not None:
                capacity[truck_type, measure] = limit
    for measure, name in enumerate(names[: loads.shape[2]]):
        overfull = legs.ends_trip & (totals[:, measure] > capacity[legs.truck_type, measure])
        escaped = name.replace("{", "{{").replace("}", "}}")
        yield from legs.faults("payload", overfull, f"ends trip {{trip}} with more than its {escaped} holds")


def _fleet(legs: Legs) -> Iterator[Fault]:
    fleet, rounds = legs.plan.scenario.fleet, legs.plan.rounds
    yield from (Fault("fleet", text) for text in truck_count_warnings(legs.plan))
    kinds = pd.DataFrame(
        {"vehicle": legs.table["vehicle"], "truck": legs.table["truck"], "depot": legs.depot}
    )
    for truck, count in kinds.drop_duplicates()["vehicle"].value_counts().items():
        if count > 1:
            yield Fault("fleet", f"truck {truck} changes its type or its depot")
    for day, trucks in rounds.groupby("day").size().items():
        if fleet.vehicles and trucks > fleet.vehicles:
            name = legs.plan.scenario.calendar.day_name(day)
            yield Fault(
                "fleet", f"{name} needs {counted(trucks, 'truck')}, and the fleet has {fleet.vehicles}"
            )


def _hours(legs: Legs) -> Iterator[Fault]:
    """Yield a fault for each street or tip that is used outside its hours, and each mistimed break."""
    ends = legs.start_ticks + np.rint(legs.table["duration_s"].to_numpy() * TICKS_PER_SECOND).astype(np.int64)
    if closures := legs.model.closures:
        keys = closures.of_legs(legs.truck_type, legs.arc, np.where(legs.collects, legs.task, -1), legs.day)
        missed = closures.missed(keys, legs.start_ticks, ends)
        for fault, key in zip(
            legs.faults("hours", missed, "is outside its hours"), keys[missed].tolist(), strict=True
        ):
            yield fault._replace(text=f"{fault.text}: {closures.text(*key) or 'it is closed after midnight'}")
    ticks_to_tip = (legs.tipping["start_s"] - legs.table["start_s"]).fillna(0).to_numpy() * TICKS_PER_SECOND
    tipping_ticks = legs.start_ticks + np.rint(ticks_to_tip).astype(np.int64)
    for index, tip in enumerate(legs.plan.scenario.tips):
        closed = legs.tip == index
        closed[closed] = ~is_open(tip, legs.day[closed], tipping_ticks[closed])
        yield from legs.faults("hours", closed, "ends trip {trip} at a tip that is closed")
    yield from _breaks(legs)


def _breaks(legs: Legs) -> Iterator[Fault]:
    """Yield a fault for each break outside its window. A round that is back early may take it early."""
    plan, keys = legs.plan, ["day", "vehicle"]
    last = legs.table[legs.last][[*keys, "truck", "seq"]]
    for row in plan.stops[plan.stops["kind"] == "break"].merge(last, on=keys).to_dict("records"):
        truck = plan.scenario.truck(row["truck"])
        if window := truck.break_begins:
            minute = round(truck.shift_minutes[0] + row["start_s"] / 60, 3)
            if minute > window[1] or (minute < window[0] and row["after_seq"] < row["seq"]):
                name = round_label(plan, row["day"], row["vehicle"])
                yield Fault("hours", f"{name} does not begin its break within {span_text(*window)}")
