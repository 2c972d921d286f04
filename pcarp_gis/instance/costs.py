"""Converts a scenario's costs for the search. The search knows only times, so a km becomes a mean time."""

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.streets.types import Streets
from pcarp_gis.instance.travel_times import RoadNetwork
from pcarp_gis.instance.units import TICKS_PER_HOUR, UNITS_PER_COIN
from pcarp_gis.scenario import Scenario
from pcarp_solver import Costs, Instance
from pcarp_solver.paths.dijkstra import UNREACHABLE, path_costs, shortest_paths
from pcarp_solver.paths.turn_graph import turn_graph

SAMPLED_TASKS = 100
MIN_COST_SHARE = 0.002
"""An hour, and a truck, cost at least this share of all that the dearest truck costs in that time.

So of two plans with the same cost, the search takes the one with fewer trucks and hours.
"""
WEEK_HOURS = 40


def costs_of(plain: Instance, streets: Streets, roads: RoadNetwork, scenario: Scenario) -> list[Costs]:
    """Return the solver's costs for each type of truck."""
    km = np.append(streets.segments["length_m"].to_numpy(), 0)[streets.arcs.segment] / 1000
    tasks, per_hour = plain.tasks, UNITS_PER_COIN / TICKS_PER_HOUR
    serving_kmh = (
        TICKS_PER_HOUR * km[tasks.arcs[:, 0]].sum() / tasks.service[tasks.first_choice[:-1]].max(axis=1).sum()
    )
    driving_kmh = _driving_kmh(plain, km, roads)
    rates = np.array(
        [
            [truck.cost_per_week or 0, truck.cost_per_hour or 0, truck.cost_per_km or 0]
            for truck in scenario.all_trucks
        ]
    )
    least = MIN_COST_SHARE * ((rates @ [1 / WEEK_HOURS, 1, serving_kmh]).max() or 1 / MIN_COST_SHARE)
    return [
        Costs(
            fixed=max(week, least * WEEK_HOURS) * scenario.calendar.days / 7 * UNITS_PER_COIN,
            time=max(hour, least) * per_hour,
            driving=by_km * driving_kmh * per_hour,
            serving=by_km * float(serving_kmh) * per_hour,
        )
        for week, hour, by_km in rates.tolist()
    ]


def _driving_kmh(plain: Instance, km: np.ndarray, roads: RoadNetwork) -> float:
    """Return the mean speed from the depot to a sample of the tasks, including turns."""
    graph, arcs = turn_graph(plain.network), plain.tasks.arcs[:: max(1, len(plain.tasks) // SAMPLED_TASKS), 0]
    ticks = path_costs(graph, np.full(len(arcs), plain.depot), arcs)
    reached = ticks < UNREACHABLE
    _, driven = shortest_paths(graph, np.full(reached.sum(), plain.depot), arcs[reached])
    penalties = (plain.network.cost[driven] - roads.drive_ticks[driven]).sum()
    return float(TICKS_PER_HOUR * km[driven].sum() / max(1, ticks[reached].sum() - penalties))


def require_all_costs(scenario: Scenario) -> None:
    """Refuse costs for only some types of truck, since the others would count as free."""
    free = [str(truck.name) for truck in scenario.all_trucks if not truck.has_costs and truck.count != 0]
    if scenario.has_costs and free:
        raise InputError(
            f"{scenario.source}, [[trucks]]: other types have costs, but none is given for {some_of(free)}. "
            "Add cost_per_week, cost_per_hour or cost_per_km there, or under [fleet]. If a type is really "
            "free, write cost_per_week = 0."
        )
