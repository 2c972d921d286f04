"""A plan's totals, for the whole horizon."""

from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict

from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_gis.results.plan_data import round_table
from pcarp_gis.scenario import Scenario
from pcarp_solver import FleetBound, LowerBound, Solution

FIGURES = {
    "vehicles": ("Trucks", 0),
    "vehicles_lower_bound": ("Trucks, at least", 0),
    "rounds": ("Rounds", 0),
    "trips": ("Trips", 0),
    "hours": ("Hours", 1),
    "overtime_hours": ("Overtime (hours)", 1),
    "km": ("Km", 1),
    "fuel_l": ("Fuel (litres)", 0),
    "co2_kg": ("CO2 (kg)", 0),
    "tonnes": ("Tonnes", 1),
    "u_turns": ("U-turns", 0),
    "households": ("Households served", 0),
    "households_unserved": ("Households not served", 0),
    "households_moved": ("Change day", 0),
    "households_changed_round": ("Change round", 0),
}
"""Those that plans are compared by, each with its heading and its decimals."""


class Summary(BaseModel):
    """docs/commands.md says what each figure means."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    vehicles: int
    vehicles_lower_bound: int
    fleet_set_by: Literal["load", "hours"]
    rounds: int
    trips: int
    tasks: int
    hours: float
    hours_lower_bound: float | None = None
    overtime_hours: float = 0.0
    collect_hours: float
    drive_hours: float
    longest_round_hours: float
    shortest_round_hours: float
    km: float
    collect_km: float
    tonnes: float
    households: int
    households_unserved: int
    households_moved: int | None
    households_changed_round: int | None = None
    u_turns: int
    fuel_l: float
    co2_kg: float
    cost: float | None = None
    feasible: bool
    interrupted: bool


def summarise(
    routes: pd.DataFrame,
    streets: pd.DataFrame,
    stops: pd.DataFrame,
    scenario: Scenario,
    *,
    bound: LowerBound,
    fleet: FleetBound,
    solution: Solution,
    unserved: float,
    moved: float | None,
    changed_round: float | None,
) -> Summary:
    # With no limit on trips a truck can always take another load, until its hours run out.
    by_load = scenario.fleet.max_trips is not None and fleet.by_load >= max(fleet.by_hours, bound.vehicles)
    figures = totals(routes, streets, stops, scenario)
    overtime = round_table(routes, stops)["hours"] - scenario.fleet.shift_hours
    return Summary(
        **figures,
        # From the difference, since the solver's cost may hold a charge for through traffic that is no time.
        hours_lower_bound=round(figures["hours"] - (solution.cost - bound.cost) / TICKS_PER_HOUR, 2),
        overtime_hours=round(float(overtime.clip(lower=0).sum()), 2),
        vehicles_lower_bound=bound.vehicles,
        fleet_set_by="load" if by_load else "hours",
        households_unserved=round(unserved),
        households_moved=None if moved is None else round(moved),
        households_changed_round=None if changed_round is None else round(changed_round),
        feasible=solution.feasible,
        interrupted=solution.interrupted,
    )


def totals(
    routes: pd.DataFrame, streets: pd.DataFrame, stops: pd.DataFrame, scenario: Scenario
) -> dict[str, Any]:
    """The figures that follow from the layers alone."""
    rounds, fleet = round_table(routes, stops), scenario.fleet
    served = streets[streets["status"] == "served"]
    total = {name: float(value) for name, value in rounds.sum(numeric_only=True).items()}
    fuel_l = (total["km"] - total["collect_km"]) * fleet.fuel_l_per_100km / 100
    fuel_l += (total["collect_hours"] + total["tip_hours"]) * fleet.fuel_l_per_hour
    return {
        "vehicles": int(rounds["day"].value_counts().max()),
        "rounds": len(rounds),
        "tasks": len(served),
        "households": round(served["households"].sum()),
        "longest_round_hours": round(float(rounds["hours"].max()), 2),
        "shortest_round_hours": round(float(rounds["hours"].min()), 2),
        "fuel_l": round(fuel_l, 1),
        "co2_kg": round(fuel_l * fleet.co2_kg_per_l, 1),
        **{name: round(total[name]) for name in ("trips", "u_turns")},
        **{
            name: round(total[name], 2)
            for name in ("hours", "collect_hours", "drive_hours", "km", "collect_km", "tonnes")
        },
    }
