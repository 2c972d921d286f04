"""Writes a solution out in full: every arc that each truck drives, and what it does there."""

import numpy as np
import pandas as pd

from pcarp_gis.instance.loads import measures_of
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import minute_ticks
from pcarp_gis.results.solved_model import turn_index
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_solver import Instance, Network, Solution
from pcarp_solver.model.choices import choice_with, days_served
from pcarp_solver.paths.dijkstra import shortest_paths
from pcarp_solver.paths.turn_graph import turn_graph

START, DRIVE, COLLECT, TIP, FINISH, BREAK, WAIT = range(7)


def arcs_driven(town: Town, solution: Solution) -> pd.DataFrame:
    """Return one row per arc driven, in order, including the loops at depots and tips.

    round, day, vehicle, truck_type, trip (0 on the way home), kind, item (the task or tip), arc, segment (-1
    at a site), and of the turn onto it: turn (a `Turn`), turn_ticks and reverse_m.
    """
    visits = _visits(town.instance, solution)
    size, parts = np.array(sizes_of(town.scenario))[visits["truck_type"]], []
    for size_index in np.unique(size).tolist():
        network, part = town.roads.networks[size_index], visits[size == size_index].reset_index(drop=True)
        part = _with_paths(part, network)
        arc = part["arc"].to_numpy()
        turn = turn_index(network, np.where(part["kind"] == START, arc, np.roll(arc, 1)), arc)
        parts.append(
            part.assign(
                segment=town.streets.arcs.segment[arc],
                turn=town.streets.sizes[size_index].turns.kind[turn],
                turn_ticks=network.turn_cost[turn],
                reverse_m=town.roads.reverse_m[size_index][turn],
            )
        )
    return pd.concat(parts).sort_values("round", kind="stable", ignore_index=True)


def traversals(town: Town, solution: Solution) -> pd.DataFrame:
    """Return `arcs_driven` with `ticks` (true times, including the turn), `demand` and `in_compartments`."""
    instance, driven = town.instance, arcs_driven(town, solution)
    arc, kind, item, day = (driven[name].to_numpy() for name in ("arc", "kind", "item", "day"))

    collects, tasks = kind == COLLECT, instance.tasks
    choice = choice_with(tasks, days_served(tasks, item[collects], day[collects]))
    cell = choice[item[collects]], day[collects] - 1
    demand, in_compartments = np.zeros((2, len(driven)), np.int64)
    ticks = town.roads.drive_ticks[arc].astype(np.int64)
    demand[collects], ticks[collects] = tasks.demand[cell], tasks.service[cell]
    if tasks.loads is not None:
        in_compartments[collects] = tasks.loads[cell][:, : len(measures_of(town.scenario).compartments)].sum(
            axis=1
        )
    ticks[kind == TIP] = np.array([tip.cost for tip in instance.tips])[item[kind == TIP]]
    fixed = np.array([minute_ticks(truck.fixed_minutes) for truck in town.scenario.all_trucks])
    ticks[kind == START] = fixed[driven["truck_type"][kind == START]]
    return driven.assign(demand=demand, in_compartments=in_compartments, ticks=ticks + driven["turn_ticks"])


def _visits(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the arcs that each truck must reach, in order: depot, tasks and tips."""
    rows = []
    for number, ((day, trips), vehicle, (truck_type, depot)) in enumerate(
        zip(solution.rounds, solution.numbers, solution.kinds, strict=True)
    ):
        key = number, day, vehicle, truck_type
        rows.append((*key, 1, START, -1, depot))
        for trip, (services, tip) in enumerate(trips, 1):
            rows += [(*key, trip, COLLECT, task, arc) for task, arc in services]
            rows.append((*key, trip, TIP, tip, instance.tips[tip].arc))
        rows.append((*key, 0, FINISH, -1, depot))
    columns = ["round", "day", "vehicle", "truck_type", "trip", "kind", "item", "arc"]
    return pd.DataFrame(np.array(rows, np.int64), columns=columns)


def _with_paths(visits: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Put the shortest path to each visit before it. A round's start needs none."""
    arcs = visits["arc"].to_numpy()
    origins = np.where(visits["kind"] == START, arcs, np.roll(arcs, 1))
    first, between = shortest_paths(turn_graph(network), origins, arcs)
    driven = visits.loc[visits.index.repeat(np.diff(first) + 1)]
    on_path = driven.index.duplicated(keep="last")
    driven = driven.reset_index(drop=True)
    driven.loc[on_path, ["kind", "item"]] = DRIVE, -1
    driven.loc[on_path, "arc"] = between.astype(np.int64)
    return driven
