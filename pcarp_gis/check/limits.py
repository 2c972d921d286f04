"""Payloads, volumes, shifts, breaks and the fleet hold, as the stored scenario states them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.instance.loads import limits_of, measures_of
from pcarp_gis.results.plan_data import round_label
from pcarp_gis.results.warnings import over_counts

# The scenario's limits are rounded to the solver's units.
SLACK_KG, SLACK_S = 0.06, 0.06


def check_limits(legs: Legs) -> Iterator[Fault]:
    yield from _rounds(legs)
    yield from _room(legs)
    yield from _fleet(legs)


def _rounds(legs: Legs) -> Iterator[Fault]:
    for row in legs.plan.rounds.to_dict("records"):
        name = round_label(legs.plan, row["day"], row["vehicle"])
        fleet = legs.plan.scenario.truck(row["truck"])
        if row["heaviest_trip_kg"] > fleet.payload_kg + SLACK_KG:
            load = f"{row['heaviest_trip_kg']:,.0f} kg"
            yield Fault("payload", f"{name} carries {load}, above the payload of {fleet.payload_kg:,.0f} kg")
        if (row["hours"] - fleet.shift_hours) * 3600 > SLACK_S:
            yield Fault(
                "shift", f"{name} takes {row['hours']:.2f} hours, above the shift of {fleet.shift_hours:g}"
            )
        if fleet.break_minutes * 60 - row["break_hours"] * 3600 > SLACK_S:
            yield Fault("shift", f"{name} does not have its break of {fleet.break_minutes:g} minutes")
        if fleet.max_trips and row["trips"] > fleet.max_trips:
            yield Fault(
                "trips", f"{name} makes {row['trips']:.0f} trips, above the limit of {fleet.max_trips}"
            )


def _room(legs: Legs) -> Iterator[Fault]:
    """The compartments, and the volume of the main body."""
    if (loads := legs.instance.tasks.loads) is None:
        return
    scenario, known = legs.plan.scenario, legs.choice >= 0
    names = [f"compartment for {scenario.all_streams[at].name}" for at in measures_of(scenario).riders]
    trips = pd.DataFrame(loads[legs.choice, legs.day - 1] * known[:, None]).groupby([legs.round, legs.trip])
    totals = trips.transform("sum").to_numpy()
    limits = [
        limits_of(truck.model_copy(update={"spare_load_share": 0}), scenario) or ()
        for truck in scenario.all_trucks
    ]
    for at, name in enumerate([*names, "volume"][: loads.shape[2]]):
        room = np.array([np.inf if each[at:][:1] in ((), (None,)) else each[at] for each in limits])[
            legs.truck_type
        ]
        text = f"ends trip {{trip}} with more than its {name.replace('{', '{{').replace('}', '}}')} holds"
        yield from legs.faults("payload", legs.ends_trip & (totals[:, at] > room), text)


def _fleet(legs: Legs) -> Iterator[Fault]:
    fleet, rounds = legs.plan.scenario.fleet, legs.plan.rounds
    yield from (Fault("fleet", text) for text in over_counts(legs.plan))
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
