"""Says in sentences what a plan's totals mean: what sets the fleet, and what looks wrong."""

from collections.abc import Iterator, Sequence

import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_gis.demand.tasks.naming import street_names, street_or_way
from pcarp_gis.results.plan_data import PlanData, fleet_table, per_round
from pcarp_gis.results.summary import Summary
from pcarp_gis.results.units import Unit
from pcarp_gis.scenario import Scenario

USUAL_HOUSEHOLDS_A_DAY = (400, 1600)
"""One truck usually serves from the first to the second number of households in eight hours."""
MOSTLY_HOUSES = 0.75
"""Below this `house_share`, so many flats share their stops that the usual pace is no upper limit."""
WORKED_HOURS_A_DAY = 7.25
MAX_KM_PER_KM_COLLECTED = 10
BUSY_SHARE = 0.8
"""A day counts as full if its rounds take this share of the fleet's shifts."""
MOST_UNSERVED = 0.05


def fleet_note(
    summary: Summary, scenario: Scenario, rounds: pd.DataFrame, at_most: float | None = None
) -> str:
    """Return what sets the number of trucks. `at_most` is the top of an estimated range of households."""
    note = _what_sets_the_fleet(summary, scenario, rounds)
    if at_most is None or not summary.all_households or not scenario.demand.accumulates:
        return note
    shift_hours = float(per_round(rounds, scenario, "planned_hours").mean())
    available = summary.vehicles * len(scenario.calendar.working_days) * shift_hours
    note += " That rests on an estimate of the households"
    if summary.hours * at_most / summary.all_households > available:
        return f"{note}, and at the top of its range more trucks may be needed."
    return f"{note}."


def truck_type_notes(streets: pd.DataFrame, scenario: Scenario) -> Iterator[str]:
    """Yield a note for each set of truck types that alone can collect some streets."""
    for trucks, rows in streets.groupby("only_trucks"):
        unit = Unit.of(rows, scenario)
        yield (
            f"Only {trucks} can collect {street_names(rows)}: {unit.counted(unit.total(rows))}. "
            "The streets layer marks them in only_trucks."
        )


def missed_hours_warnings(routes: pd.DataFrame, stops: pd.DataFrame) -> Iterator[str]:
    """Yield one warning for all streets and tips whose hours the plan does not keep."""
    legs, tips = (table[table["hours_missed"].fillna(False)] for table in (routes, stops))
    names = [*street_or_way(legs), *tips["name"]]
    columns = ["day_name", "vehicle", "hours"]
    if missed := pd.concat([legs[columns], tips[columns]]).to_numpy().tolist():
        labels = (
            f"{name} ({hours}) on {day}, truck {truck}"
            for name, (day, truck, hours) in zip(names, missed, strict=True)
        )
        yield (
            f"These hours are not kept: {some_of(dict.fromkeys(labels), 6)}. The crews' sheets say so. Widen "
            "the hours, change the start, allow more trucks, or search for longer."
        )


def _what_sets_the_fleet(summary: Summary, scenario: Scenario, rounds: pd.DataFrame) -> str:
    full = summary.hours / per_round(rounds, scenario, "shift_hours").sum()
    filled = f"rounds fill {full:.0%} of their shifts on average"
    if scenario.fleet.vehicles and summary.vehicles <= scenario.fleet.vehicles:
        allowed = f", with up to {counted(scenario.fleet.vehicles, 'truck')} allowed"
    else:
        allowed = ""
    if summary.vehicles == 1:
        return f"One truck is enough: its {filled}."
    if summary.fleet_set_by == "load":
        in_body = (rounds["tonnes"] - rounds["compartment_tonnes"]).sum()
        loaded = in_body * 1000 / (rounds["trips"] @ per_round(rounds, scenario, "payload_kg"))
        return f"Load sets the fleet: loads are {loaded:.0%} full on average{allowed}."
    if _has_a_busy_day(rounds, scenario, summary.vehicles):
        return f"{'Costs' if scenario.has_costs else 'Hours'} set the fleet: {filled}{allowed}."
    return (
        f"The trucks have time to spare: {filled}{allowed}. More trucks than the hours need can come from "
        "streams that share a day, types of truck, depots, pins, opening hours or too short a search."
    )


def _has_a_busy_day(rounds: pd.DataFrame, scenario: Scenario, trucks: int) -> bool:
    """Return whether some day's work is too much for one truck fewer, or nearly fills all the shifts."""
    shifts = rounds["hours"] / per_round(rounds, scenario, "planned_hours")
    return bool(shifts.groupby(rounds["day"]).sum().max() > min(trucks - 1, BUSY_SHARE * trucks))


def limit_warnings(plan: PlanData, is_feasible: bool, pins: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each limit that a plan breaks.

    `is_feasible` comes from the search. `pins` are the warnings for pins that do not fit, which say more.
    """
    summary, allowed, warnings = Summary(**plan.summary), plan.scenario.fleet.vehicles, [*pins]
    if allowed and summary.vehicles > allowed:
        warnings.append(_fleet_too_small(summary, allowed))
    warnings += [
        f"{text} Raise its count, allow other trucks, or search for longer."
        for text in truck_count_warnings(plan)
    ]
    if not (is_feasible or warnings or plan.rounds["hours_missed"].any()):
        warnings.append("This plan breaks a payload or a shift; `pcarp check` says where. Search for longer.")
    yield from warnings


def truck_count_warnings(plan: PlanData) -> Iterator[str]:
    """Yield a sentence for each type of truck of which the plan needs more than its count."""
    for name, needed in fleet_table(plan.rounds, plan.scenario).groupby("truck")["vehicles"].sum().items():
        if (count := plan.scenario.truck(name).count) is not None and needed > count:
            yield (
                f"These rounds need {counted(needed, 'truck')} of the type {name}, and its count is {count}."
            )


def plan_warnings(
    summary: Summary, scenario: Scenario, household_visits: float, stops: pd.DataFrame, house_share: float = 1
) -> Iterator[str]:
    """Yield warnings for an interrupted search, and for totals that suggest a mistake in the scenario.

    `house_share` is below 1 where flats share stops, so that a truck can serve more households in a day.
    """
    if summary.interrupted:
        yield "The search was interrupted. This is the best plan that it had found."
    if summary.km > MAX_KM_PER_KM_COLLECTED * summary.collect_km:
        yield (
            f"The trucks drive {summary.km:,.0f} km to collect along {summary.collect_km:,.1f} km. "
            "Check the places of the depot and tips, and payload_kg."
        )
    everyone = summary.all_households
    is_for_homes = not all(stream.demand.kg_per_km for stream in scenario.all_streams)
    if is_for_homes and summary.households_unserved > MOST_UNSERVED * everyone:
        yield (
            f"{summary.households_unserved / everyone:.0%} of households are not served. "
            "index.html gives the reason for each street."
        )
    resting = stops["duration_s"][stops["kind"].isin(["break", "wait"])].sum() / 3600
    if summary.stops is None:  # Addresses with their own bins and times have no usual pace.
        yield from _pace_warnings(summary.hours - resting, scenario, household_visits, house_share)


def _fleet_too_small(summary: Summary, allowed: int) -> str:
    if allowed < summary.vehicles_lower_bound:
        return (
            f"A fleet of {allowed} is too small: this plan needs {summary.vehicles} trucks, and the "
            f"lower bound is {summary.vehicles_lower_bound}. Raise [fleet] vehicles, or leave it out."
        )
    return (
        f"No plan was found for a fleet of {allowed}: this one needs {summary.vehicles} trucks. "
        "The lower bound does not rule it out. Search for longer, or raise [fleet] vehicles."
    )


def _pace_warnings(
    worked: float, scenario: Scenario, household_visits: float, house_share: float
) -> Iterator[str]:
    least, most = USUAL_HOUSEHOLDS_A_DAY
    # A village that takes a few hours is mostly the drive there, and says nothing about the pace.
    if worked < 6:
        return
    if not scenario.demand.accumulates or any(stream.demand.kg_per_km for stream in scenario.all_streams):
        return
    pace = household_visits / worked * WORKED_HOURS_A_DAY
    if pace < least or (pace > most and house_share > MOSTLY_HOUSES):
        yield (
            f"A truck would serve about {round(pace, -1):,.0f} households in an eight-hour day, where "
            f"{least} to {most:,} is usual. Check [demand] households and the stop times in [times]."
        )
