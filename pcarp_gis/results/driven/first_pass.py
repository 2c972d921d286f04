"""Moves the collection of each street to the first time that its trip drives along it.

The route and its cost stay as they are, so the search sees no difference. A crew does.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_gis.instance.town import Town
from pcarp_gis.results.driven.traversals import COLLECT, DRIVE, arcs_driven
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_solver import Round, Service, Solution, Trip, evaluate
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.evaluation import figures_of
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.model.visits import Visits
from pcarp_solver.timing import timed_tasks

ALL, CLEAR_OF_HOURS, LIKELY, SAME_ARC, NONE = range(5)
"""These levels say which moves are tried in a round. It goes up one level whenever it comes out worse."""
MAX_TRIES = 12


def on_first_passes(town: Town, solution: Solution) -> Solution:
    """Return the solution with streets collected on first passes. No round gets longer, or later."""
    instance, rounds = town.instance, list(solution.rounds)
    kind = kinds_of(instance).numbered(solution.kinds, len(rounds))

    def time_driving_and_lateness(by_index: dict[int, Round]) -> IntArray:
        figures = figures_of(instance, Visits.of(instance, list(by_index.values())), kind[list(by_index)])
        return np.column_stack([figures.time, figures.driving, figures.late])

    before = time_driving_and_lateness(dict(enumerate(rounds)))
    level, pending = np.full(len(rounds), ALL), list(range(len(rounds)))
    for _ in range(MAX_TRIES):
        some = replace(
            solution,
            rounds=tuple(rounds[index] for index in pending),
            numbers=tuple(solution.numbers[index] for index in pending if solution.numbers),
            kinds=tuple(solution.kinds[index] for index in pending if solution.kinds),
        )
        driven = arcs_driven(town, some)
        driven["round"] = np.array(pending)[driven["round"]]
        if not (tried := _reordered(rounds, driven, _moves(town, driven, level))):
            break
        for index, rise in zip(
            tried, (time_driving_and_lateness(tried) - before[list(tried)]).max(axis=1), strict=True
        ):
            if rise > 0:
                level[index] += 1
            else:
                rounds[index] = tried[index]
        if not (pending := [index for index in tried if level[index] < NONE]):
            break
    if rounds == list(solution.rounds):
        return solution
    cost = evaluate(instance, rounds, solution.numbers, solution.kinds).cost
    return replace(solution, rounds=tuple(rounds), cost=cost)


def _moves(town: Town, driven: pd.DataFrame, level: IntArray) -> pd.DataFrame:
    """Return the possible moves: each `late` row that collects, an `early` row that could, and the arc."""
    keys, arcs, tasks = ["round", "trip", "segment"], town.streets.arcs, town.instance.tasks
    collecting = driven[driven["kind"] == COLLECT][[*keys, "item", "truck_type"]].reset_index(names="late")
    passing = driven[driven["kind"] == DRIVE][[*keys, "arc"]].reset_index(names="early")
    moves = collecting.merge(passing, on=keys).query("early < late")
    passed, either = moves["arc"].to_numpy(), tasks.arcs[moves["item"]]
    same_way = (either >= 0) & (arcs.forward[either] == arcs.forward[passed, None])
    arc = np.where(same_way, either, -1).max(axis=1)

    task = driven["item"].where(driven["kind"] == COLLECT, -1)
    is_timed = np.append(timed_tasks(town.instance), False)[task]
    timed_before = is_timed.cumsum()
    is_clear: BoolArray = timed_before[moves["late"]] == timed_before[moves["early"]]
    # A copy of an arc may stand for a turn restriction, or merely for the way into a zone.
    stop_only = np.array([town.streets.sizes[size].stop_only for size in sizes_of(town.scenario)])
    cases = [~is_clear, arc == passed, stop_only[moves["truck_type"], arc]]
    allowed_until = np.select(cases, [ALL, SAME_ARC, LIKELY], CLEAR_OF_HOURS)
    moves = moves.assign(arc=arc)[(arc >= 0) & (level[moves["round"]] <= allowed_until)]
    return moves.sort_values(["early", "late"]).drop_duplicates("late").drop_duplicates("early")


def _reordered(rounds: list[Round], driven: pd.DataFrame, moves: pd.DataFrame) -> dict[int, Round]:
    """Return the rounds that the moves change, by their index."""
    visits = driven[(driven["kind"] == COLLECT) & driven["round"].isin(moves["round"])]
    visits = visits[["round", "trip", "item", "arc"]].assign(place=visits.index)
    visits.loc[moves["late"], ["place", "arc"]] = moves[["early", "arc"]].to_numpy()
    services: dict[tuple[int, int], list[Service]] = {}
    for index, trip, task, arc, _ in visits.sort_values("place").to_numpy().tolist():
        services.setdefault((index, trip), []).append(Service(task, arc))
    return {
        index: rounds[index]._replace(
            trips=tuple(
                Trip(tuple(services.get((index, number), ())), trip.tip)
                for number, trip in enumerate(rounds[index].trips, 1)
            )
        )
        for index in sorted(set(moves["round"].tolist()))
    }
