"""Collecting a street the first time that its trip drives along it.

The route and its cost stay as they are, so the search sees no difference. A crew does."""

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
"""The moves that are tried in a round. It takes the next of these whenever it comes out worse."""
MOST_TRIES = 12


def on_first_passes(town: Town, solution: Solution) -> Solution:
    """No round takes longer than before, or misses its hours by more."""
    instance, rounds = town.instance, list(solution.rounds)
    kind = kinds_of(instance).numbered(solution.kinds, len(rounds))

    def demerits(by_place: dict[int, Round]) -> IntArray:
        figures = figures_of(instance, Visits.of(instance, list(by_place.values())), kind[list(by_place)])
        return np.column_stack([figures.time, figures.driving, figures.late])

    before = demerits(dict(enumerate(rounds)))
    caution, open_ = np.full(len(rounds), ALL), list(range(len(rounds)))
    for _ in range(MOST_TRIES):
        some = replace(
            solution,
            rounds=tuple(rounds[at] for at in open_),
            numbers=tuple(solution.numbers[at] for at in open_ if solution.numbers),
            kinds=tuple(solution.kinds[at] for at in open_ if solution.kinds),
        )
        driven = arcs_driven(town, some)
        driven["round"] = np.array(open_)[driven["round"]]
        if not (tried := _reordered(rounds, driven, _moves(town, driven, caution))):
            break
        for at, rise in zip(tried, (demerits(tried) - before[list(tried)]).max(axis=1), strict=True):
            if rise > 0:
                caution[at] += 1
            else:
                rounds[at] = tried[at]
        if not (open_ := [at for at in tried if caution[at] < NONE]):
            break
    if rounds == list(solution.rounds):
        return solution
    cost = evaluate(instance, rounds, solution.numbers, solution.kinds).cost
    return replace(solution, rounds=tuple(rounds), cost=cost)


def _moves(town: Town, driven: pd.DataFrame, caution: IntArray) -> pd.DataFrame:
    """Each `late` row that collects, with the `early` row that could do so in its place, and on which arc."""
    keys, arcs, tasks = ["round", "trip", "segment"], town.streets.arcs, town.instance.tasks
    collecting = driven[driven["kind"] == COLLECT][[*keys, "item", "truck_type"]].reset_index(names="late")
    passing = driven[driven["kind"] == DRIVE][[*keys, "arc"]].reset_index(names="early")
    moves = collecting.merge(passing, on=keys).query("early < late")
    passed, either = moves["arc"].to_numpy(), tasks.arcs[moves["item"]]
    same_way = (either >= 0) & (arcs.forward[either] == arcs.forward[passed, None])
    arc = np.where(same_way, either, -1).max(axis=1)

    is_timed = (driven["kind"] == COLLECT) & np.append(timed_tasks(town.instance), False)[
        driven["item"].where(driven["kind"] == COLLECT, -1)
    ]
    timed_before = is_timed.cumsum().to_numpy()
    is_clear: BoolArray = timed_before[moves["late"]] == timed_before[moves["early"]]
    # A copy of an arc may stand for a turn restriction, or merely for the way into a zone.
    stop_only = np.array([town.streets.sizes[size].stop_only for size in sizes_of(town.scenario)])
    cases = [~is_clear, arc == passed, stop_only[moves["truck_type"], arc]]
    allowed_until = np.select(cases, [ALL, SAME_ARC, LIKELY], CLEAR_OF_HOURS)
    moves = moves.assign(arc=arc)[(arc >= 0) & (caution[moves["round"]] <= allowed_until)]
    return moves.sort_values(["early", "late"]).drop_duplicates("late").drop_duplicates("early")


def _reordered(rounds: list[Round], driven: pd.DataFrame, moves: pd.DataFrame) -> dict[int, Round]:
    """The rounds that the moves change."""
    visits = driven[(driven["kind"] == COLLECT) & driven["round"].isin(moves["round"])]
    visits = visits[["round", "trip", "item", "arc"]].assign(place=visits.index)
    visits.loc[moves["late"], ["place", "arc"]] = moves[["early", "arc"]].to_numpy()
    services: dict[tuple[int, int], list[Service]] = {}
    for at, trip, task, arc, _ in visits.sort_values("place").to_numpy().tolist():
        services.setdefault((at, trip), []).append(Service(task, arc))
    return {
        at: rounds[at]._replace(
            trips=tuple(
                Trip(tuple(services.get((at, number), ())), trip.tip)
                for number, trip in enumerate(rounds[at].trips, 1)
            )
        )
        for at in sorted(set(moves["round"].tolist()))
    }
