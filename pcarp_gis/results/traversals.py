"""A solution written out in full: every arc that each truck drives, and when."""

import numpy as np
import pandas as pd

from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.results.solved_model import turn_index
from pcarp_solver import Instance, Solution
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.choices import choice_with, days_served
from pcarp_solver.paths.dijkstra import shortest_paths
from pcarp_solver.paths.turn_graph import turn_graph

START, DRIVE, COLLECT, TIP, FINISH = range(5)

# How far from the middle of its round a break may move, in seconds, to avoid each kind of place.
# At a tip the truck is empty and off the road.
AWAY_FROM_TIP_S = 45 * 60
ON_A_MAIN_ROAD_S = 3 * 3600
QUIET = ("residential", "living_street", "unclassified", "service")


def traversals(town: Town, solution: Solution) -> pd.DataFrame:
    """One row per arc driven, the sites' loops included, in order.

    round, day, vehicle, trip (0 on the way home), kind, item (the task or tip), arc, segment (-1 at a site),
    turn (its index in the network), demand, start and ticks (true times), and break_after.
    """
    instance = town.instance
    driven = _with_paths(_visits(instance, solution), instance)
    arc, kind, item, day = (driven[name].to_numpy() for name in ("arc", "kind", "item", "day"))
    turn = turn_index(instance.network, np.where(kind == START, arc, np.roll(arc, 1)), arc)

    collects = kind == COLLECT
    choice = choice_with(instance.tasks, days_served(instance.tasks, item[collects], day[collects]))
    cell = choice[item[collects]], day[collects] - 1
    demand, ticks = np.zeros(len(driven), np.int64), town.roads.drive_ticks[arc].astype(np.int64)
    demand[collects], ticks[collects] = instance.tasks.demand[cell], instance.tasks.service[cell]
    ticks[kind == TIP] = np.array([tip.cost for tip in instance.tips])[item[kind == TIP]]
    ticks += instance.network.turn_cost[turn]
    driven = driven.assign(segment=town.streets.arcs.segment[arc], turn=turn, demand=demand, ticks=ticks)

    driven["break_after"] = driven.index.isin(_breaks(driven, town)) & (instance.round_cost > 0)
    with_break = driven["ticks"] + driven["break_after"] * instance.round_cost
    driven["start"] = with_break.groupby(driven["round"]).cumsum() - with_break
    return driven


def _visits(instance: Instance, solution: Solution) -> pd.DataFrame:
    """The places that a truck must reach."""
    rows = []
    for number, ((day, trips), vehicle) in enumerate(zip(solution.rounds, solution.numbers, strict=True)):
        key = number, day, vehicle
        rows.append((*key, 1, START, -1, instance.depot))
        for trip, (services, tip) in enumerate(trips, 1):
            rows += [(*key, trip, COLLECT, task, arc) for task, arc in services]
            rows.append((*key, trip, TIP, tip, instance.tips[tip].arc))
        rows.append((*key, 0, FINISH, -1, instance.depot))
    columns = ["round", "day", "vehicle", "trip", "kind", "item", "arc"]
    return pd.DataFrame(np.array(rows, np.int64), columns=columns)


def _with_paths(visits: pd.DataFrame, instance: Instance) -> pd.DataFrame:
    """Put the shortest path to each visit before it. One round's end and the next one's start need none."""
    arcs = visits["arc"].to_numpy()
    first, between = shortest_paths(turn_graph(instance.network), np.roll(arcs, 1), arcs)
    driven = visits.loc[visits.index.repeat(np.diff(first) + 1)]
    on_path = driven.index.duplicated(keep="last")
    driven = driven.reset_index(drop=True)
    driven.loc[on_path, ["kind", "item"]] = DRIVE, -1
    driven.loc[on_path, "arc"] = between.astype(np.int64)
    return driven


def _breaks(driven: pd.DataFrame, town: Town) -> IntArray:
    """Per round, the row that its break follows: near the middle, at a tip or else in a quiet street."""
    segments = town.streets.segments
    no_stopping = segments[["bridge", "tunnel", "roundabout"]].any(axis=1)
    quiet = (segments["highway"].isin(QUIET) & ~no_stopping).to_numpy()
    seconds = (driven["ticks"] / TICKS_PER_SECOND).groupby(driven["round"])
    total = seconds.transform("sum")
    # A short round has less room to move its break in.
    scale = np.minimum(total / (7 * 3600), 1)
    place = np.where(driven["kind"] == TIP, 0, AWAY_FROM_TIP_S + ON_A_MAIN_ROAD_S * ~quiet[driven["segment"]])
    badness = (seconds.cumsum() - total / 2).abs() + scale * place
    possible = (driven["kind"] == TIP) | (driven["segment"] >= 0)
    return np.asarray(badness[possible].groupby(driven["round"]).idxmin())
