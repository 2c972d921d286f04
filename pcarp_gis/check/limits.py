"""Payloads, shifts, breaks and the fleet hold, as the stored scenario states them."""

from collections.abc import Iterator

from pcarp_adapters.messages import counted
from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.results.plan_data import round_label

# The scenario's limits are rounded to the solver's units.
SLACK_KG, SLACK_S = 0.06, 0.06


def check_limits(legs: Legs) -> Iterator[Fault]:
    fleet, rounds = legs.plan.scenario.fleet, legs.plan.rounds
    for row in rounds.to_dict("records"):
        name = round_label(legs.plan, row["day"], row["vehicle"])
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
    for day, trucks in rounds.groupby("day").size().items():
        if fleet.vehicles and trucks > fleet.vehicles:
            name = legs.plan.scenario.calendar.day_name(day)
            yield Fault(
                "fleet", f"{name} needs {counted(trucks, 'truck')}, and the fleet has {fleet.vehicles}"
            )
