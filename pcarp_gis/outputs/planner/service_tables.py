"""What each kind of truck and each stream comes to, and the streets that only some trucks can collect."""

from typing import Any, NamedTuple

import pandas as pd

from pcarp_gis.outputs.planner.street_days import UNNAMED
from pcarp_gis.results.plan_data import PlanData, fleet_table
from pcarp_gis.text.wording import plain, sort_key

Rows = list[dict[Any, Any]]


class ServiceTables(NamedTuple):
    """Each is empty where the scenario has nothing to tell apart."""

    trucks: Rows
    streams: Rows
    restricted: dict[str, Rows]
    """By the trucks that can collect them."""


def service_tables(plan: PlanData) -> ServiceTables:
    scenario, served = plan.scenario, pd.DataFrame(plan.streets[plan.streets["status"] == "served"])
    is_mixed = scenario.trucks or len(scenario.all_depots) > 1 or scenario.has_costs
    streams = []
    for stream in (each for each in scenario.main_streams if each.name):
        rounds = plan.rounds[plan.rounds["stream"] == stream.name]
        streams.append(
            dict(rounds[["hours", "km", "tonnes", "compartment_tonnes"]].sum())
            | {"name": stream.name, "rounds": len(rounds)}
            | {"riders": ", ".join(str(scenario.all_streams[at].name) for at in stream.riders)}
            | {"households": served["households"][served["stream"] == stream.name].sum()}
        )
    restricted = {str(trucks): _streets(rows) for trucks, rows in served.groupby("only_trucks")}
    return ServiceTables(
        fleet_table(plan.rounds, scenario).to_dict("records") if is_mixed else [], streams, restricted
    )


def _streets(tasks: pd.DataFrame) -> Rows:
    names = [
        plain(name) or f"{UNNAMED}, way {way}"
        for name, way in zip(tasks["street"], tasks["osm_way"], strict=True)
    ]
    tasks = tasks.assign(name=names, length_m=tasks["length_m"] * ~tasks.duplicated(["segment", "stream"]))
    sums = (
        tasks.groupby(["name", "stream"], dropna=False)[["households", "length_m"]]
        .sum()
        .groupby("name")
        .max()
    )
    return sorted(sums.reset_index().to_dict("records"), key=lambda row: sort_key(row["name"]))
