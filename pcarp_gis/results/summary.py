"""Works out a plan's totals, for the whole horizon."""

from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict

from pcarp_gis.demand.tasks.table import COUNTS, most_households
from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_gis.results.plan_data import fleet_table, per_round, round_table
from pcarp_gis.scenario import Scenario
from pcarp_solver import FleetBound, LowerBound, Solution

FIGURES = {
    "vehicles": ("Trucks", 0),
    "vehicles_lower_bound": ("Trucks, at least", 0),
    "rounds": ("Rounds", 0),
    "trips": ("Trips", 0),
    "cost": ("Cost", 0),
    "hours": ("Hours", 1),
    "overtime_hours": ("Overtime (hours)", 1),
    "km": ("Km", 1),
    "fuel_l": ("Fuel (litres)", 0),
    "co2_kg": ("CO2 (kg)", 0),
    "tonnes": ("Tonnes", 1),
    "reversals": ("Reversals", 0),
    "reverse_km": ("Reversing (km)", 1),
    "households": ("Households served", 0),
    "households_unserved": ("Households not served", 0),
    "stops": ("Stops served", 0),
    "stops_unserved": ("Stops not served", 0),
    "bins": ("Bins served", 0),
    "households_moved": ("Change day", 0),
    "households_changed_round": ("Change round", 0),
}
"""Plans are compared by these figures. Each has its heading and its decimals."""


class Summary(BaseModel):
    """The totals of a plan. docs/reference/plan-folder.md says what each figure means."""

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
    wait_hours: float = 0.0
    longest_round_hours: float
    shortest_round_hours: float
    km: float
    collect_km: float
    tonnes: float
    households: int
    households_unserved: int
    households_partly_served: int = 0
    households_moved: int | None
    households_changed_round: int | None = None
    stops: int | None = None
    stops_unserved: int | None = None
    bins: int | None = None
    u_turns: int
    reversals: int | None = None
    reverse_km: float | None = None
    fuel_l: float
    co2_kg: float
    cost: float | None = None
    feasible: bool
    interrupted: bool

    @property
    def all_households(self) -> int:
        """Return the households of the area, counting each once."""
        return self.households + self.households_unserved - self.households_partly_served


def summarise(
    routes: pd.DataFrame,
    streets: pd.DataFrame,
    stops: pd.DataFrame,
    scenario: Scenario,
    *,
    bound: LowerBound,
    fleet: FleetBound,
    solution: Solution,
    unserved: pd.DataFrame,
    partly_served: float,
) -> Summary:
    """Return the summary of a plan, from its layers, its bounds and its counts of households."""
    # With no limit on trips a truck can always take another load, until its hours run out.
    is_limited = all(truck.max_trips for truck in scenario.all_trucks)
    by_load = is_limited and fleet.by_load >= max(fleet.by_hours, bound.vehicles)
    rounds = round_table(routes, stops)
    overtime = rounds["hours"] - per_round(rounds, scenario, "shift_hours")
    return Summary(
        **totals(rounds, streets, scenario),
        hours_lower_bound=round(bound.cost / TICKS_PER_HOUR, 2),
        overtime_hours=round(float(overtime.clip(lower=0).sum()), 2),
        vehicles_lower_bound=bound.vehicles,
        fleet_set_by="load" if by_load else "hours",
        households_unserved=round(unserved["households"].sum()),
        stops_unserved=len(unserved) if streets["stops"].notna().any() else None,
        households_partly_served=round(partly_served),
        households_moved=None,
        feasible=solution.feasible and not rounds["hours_missed"].any(),
        interrupted=solution.interrupted,
    )


def totals(rounds: pd.DataFrame, streets: pd.DataFrame, scenario: Scenario) -> dict[str, Any]:
    """Return the figures that follow from the layers alone."""
    served, fleet = streets[streets["status"] == "served"], fleet_table(rounds, scenario)
    total = {name: float(value) for name, value in rounds.sum(numeric_only=True).items()}
    fuel_l = (rounds["km"] - rounds["collect_km"]) * per_round(rounds, scenario, "fuel_l_per_100km") / 100
    fuel_l += (rounds["collect_hours"] + rounds["tip_hours"]) * per_round(rounds, scenario, "fuel_l_per_hour")
    return {
        "vehicles": int(fleet["vehicles"].sum()),
        **({"cost": round(float(fleet["cost"].sum()), 2)} if scenario.has_costs else {}),
        "rounds": len(rounds),
        "tasks": len(served),
        "households": round(most_households(served)),
        **{
            name: round(served.groupby("stream", dropna=False)[name].sum().max())
            for name in COUNTS
            if served[name].notna().any()
        },
        "longest_round_hours": round(float(rounds["hours"].max()), 2),
        "shortest_round_hours": round(float(rounds["hours"].min()), 2),
        "fuel_l": round(float(fuel_l.sum()), 1),
        "co2_kg": round(float(fuel_l @ per_round(rounds, scenario, "co2_kg_per_l")), 1),
        "trips": round(total["trips"]),
        **turning_totals(rounds),
        **{
            name: round(total[name], 2)
            for name in ("hours", "collect_hours", "drive_hours", "wait_hours", "km", "collect_km", "tonnes")
        },
    }


def turning_totals(rounds: pd.DataFrame) -> dict[str, Any]:
    """Return how often the trucks turn round, and how often and how far they reverse."""
    counts = {name: int(rounds[name].sum()) for name in ("u_turns", "reversals")}
    return counts | {"reverse_km": round(float(rounds["reverse_km"].sum()), 2)}
