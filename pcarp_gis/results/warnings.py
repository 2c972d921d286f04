"""What a plan's totals mean, in sentences: what sets the fleet, and what looks wrong."""

from collections.abc import Iterator, Sequence

from pcarp_adapters.messages import counted
from pcarp_gis.results.summary import Summary
from pcarp_gis.scenario import Scenario

USUAL_HOUSEHOLDS = (400, 1600)
"""Per truck in a day of eight hours."""
WORKED_HOURS_A_DAY = 7.25
MOST_KM_PER_KM_COLLECTED = 10
MOST_UNSERVED = 0.05


def fleet_note(summary: Summary, scenario: Scenario, most_households: float | None = None) -> str:
    note, everyone = _what_sets_the_fleet(summary, scenario), summary.households + summary.households_unserved
    if most_households is None or not everyone or not scenario.demand.accumulates:
        return note
    available = summary.vehicles * len(scenario.calendar.working_days) * scenario.fleet.planned_hours
    more = ", and at the top of its range more trucks may be needed" * (
        summary.hours * most_households / everyone > available
    )
    return f"{note} That rests on an estimate of the households{more}."


def _what_sets_the_fleet(summary: Summary, scenario: Scenario) -> str:
    fleet = scenario.fleet
    if summary.fleet_set_by == "load":
        full = summary.tonnes * 1000 / (summary.trips * fleet.payload_kg)
        cause = f"Load sets the fleet: loads are {full:.0%} full on average"
    else:
        full = summary.hours / (summary.rounds * fleet.shift_hours)
        cause = f"Hours set the fleet: rounds fill {full:.0%} of their shifts on average"
    if fleet.vehicles and summary.vehicles <= fleet.vehicles:
        cause = f"{cause}, with up to {counted(fleet.vehicles, 'truck')} allowed"
    return f"{cause}. One truck is enough." if summary.vehicles == 1 else f"{cause}."


def limit_warnings(summary: Summary, scenario: Scenario, pins: Sequence[str]) -> Iterator[str]:
    """`pins` are the warnings of pins that do not fit, which say more."""
    allowed = scenario.fleet.vehicles
    yield from pins
    if allowed and summary.vehicles > allowed:
        yield _fleet_too_small(summary, allowed)
    elif not (summary.feasible or pins):
        yield "This plan breaks a payload or a shift; `pcarp check` says where. Search for longer."


def plan_warnings(summary: Summary, scenario: Scenario, household_visits: float) -> Iterator[str]:
    if summary.interrupted:
        yield "The search was interrupted. This is the best plan that it had found."
    if summary.km > MOST_KM_PER_KM_COLLECTED * summary.collect_km:
        yield (
            f"The trucks drive {summary.km:,.0f} km to collect along {summary.collect_km:,.1f} km. "
            "Check the places of the depot and tips, and payload_kg."
        )
    everyone = summary.households + summary.households_unserved
    if summary.households_unserved > MOST_UNSERVED * everyone:
        yield (
            f"{summary.households_unserved / everyone:.0%} of households are not served. "
            "index.html gives the reason for each street."
        )
    yield from _pace_warnings(summary, scenario, household_visits)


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


def _pace_warnings(summary: Summary, scenario: Scenario, household_visits: float) -> Iterator[str]:
    fleet, (least, most) = scenario.fleet, USUAL_HOUSEHOLDS
    worked = summary.hours - summary.rounds * fleet.break_minutes / 60
    # A village that takes a few hours is mostly the drive there, and says nothing about the pace.
    if not scenario.demand.accumulates or worked < 6:
        return
    if not least <= (pace := household_visits / worked * WORKED_HOURS_A_DAY) <= most:
        yield (
            f"A truck would serve about {round(pace, -1):,.0f} households in an eight-hour day, where "
            f"{least} to {most:,} is usual. Check [demand] households and the stop times in [times]."
        )
