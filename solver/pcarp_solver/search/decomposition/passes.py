"""Annealing a whole plan, in passes.

Each pass divides the rounds into subproblems afresh, and anneals them side by side at one temperature.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.annealer import Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dispatch import Job, Pass, anneal
from pcarp_solver.search.decomposition.partition import around_excess, partition_for_annealing
from pcarp_solver.search.params import DECOMPOSITION, FLEET, GENETIC, TUNING
from pcarp_solver.search.trips import fewer_trips
from pcarp_solver.search.tuning import Penalties, Tuning


def cool(
    context: Context, routes: Routes, fleet: IntMatrix, reserve: IntMatrix, tuning: Tuning
) -> Iterator[Routes]:
    """Cool for all of the budget. Yield each pass's best feasible routes or, with none, its last.

    The larger fleet in `reserve` takes over if the rounds are clearly too few."""
    budget, schedule, penalties = context.budget, Cooling(tuning.hot, tuning.cold), tuning.penalties
    passes, share = _pass_count(context), 0.0
    while share < 1 and not budget.exhausted:
        done = budget.fraction
        share = 1 / max(1, round(passes * (1 - done)))
        reached = done + share * (1 - done)
        is_soft = reached <= TUNING.soft_share
        weight = TUNING.soft_round_weight if is_soft else TUNING.hard_round_weight
        one_pass = Pass(
            _anneal_with_fewest_trips if done < TUNING.soft_share - 0.1 else anneal,
            replace(tuning, max_round_weight=weight),
            penalties,
            schedule.temperature(done),
            schedule.temperature(reached),
            shift_tolerance=1.005 if is_soft else 0.0,
        )
        with context.limited(share):
            outcomes = one_pass.over(context, routes, partition_for_annealing(context, routes, fleet))
        penalties = Penalties.mean([outcome.penalties for outcome in outcomes])
        routes = Routes.join([outcome.current.routes for outcome in outcomes])
        best = Routes.join([(outcome.best or outcome.current).routes for outcome in outcomes])
        if (
            reached > 0.25
            and best.excess(context.instance, context.sites).mean() > FLEET.clear_failure_excess
        ):
            fleet = reserve
        yield best


def repair(context: Context, routes: Routes, fleet: IntMatrix, tuning: Tuning, spared: float = 0.0) -> Routes:
    """Anneal the rounds around those that break a limit, until none does or the budget is spent.

    Each pass is wider, longer and hotter than the last, and gives less weight to the preferences. The fullest
    rounds, a fraction `spared` of all, are left as they are."""
    penalties = tuning.penalties
    for level in count():
        if context.budget.exhausted or not routes.excess(context.instance, context.sites).any():
            break
        rounds = DECOMPOSITION.rounds // 2 + level % DECOMPOSITION.rounds
        groups, rest = around_excess(context, routes, fleet, rounds, spared)
        visits = max(len(routes.location) - len(rest.location), DECOMPOSITION.visits / 2)
        hot = max(tuning.cold, tuning.hot * min(1.0, GENETIC.child_heat * (1 + level / 4)))
        strict = replace(
            tuning.with_preferences(0.8 ** (level + 1)), max_round_weight=TUNING.hard_round_weight
        )
        one_pass = Pass(anneal, strict, penalties, hot, tuning.cold, shift_tolerance=1.0005)
        with context.limited(moves=DECOMPOSITION.pass_effort * visits * (1 + level / 2)):
            outcomes = one_pass.over(context, routes, groups)
        penalties = Penalties.mean([tuning.penalties, *(each.penalties for each in outcomes)])
        repaired = [
            min(
                (outcome.best or outcome.current).routes,
                group.routes,
                key=lambda each: _squared_excess(context, each),
            )
            for outcome, group in zip(outcomes, groups, strict=True)
        ]
        routes = Routes.join([rest, *repaired])
    return routes


def _anneal_with_fewest_trips(job: Job, neighbours: Neighbourhood) -> Outcome:
    """Cut each round into as few trips as its load allows, and then anneal."""
    routes = fewer_trips(job.subproblem.instance, job.subproblem.routes, 1.0)
    return anneal(replace(job, subproblem=replace(job.subproblem, routes=routes)), neighbours)


def _pass_count(context: Context) -> float:
    """Return the number of passes for the budget. A short cooling has shorter ones, to have about thirty.

    Setting a pass up costs about two moves per visit. Where each subproblem needs its own matrix, it costs
    ten in a town and thirty in a city, whose roads the paths must still search."""
    usual = float(DECOMPOSITION.pass_effort * context.visits)
    if context.gaps is None:
        usual *= 5 * max(1.0, len(context.instance.tasks) / 4000) ** 0.5
    usual, least = (max(moves, DECOMPOSITION.least_pass_moves) for moves in (usual, usual / 4))
    return max(1, context.moves_left / usual, min(30, context.moves_left / least))


def _squared_excess(context: Context, routes: Routes) -> float:
    """Return the sum of the squared excesses. Excess that is spread out is nearer to rounds with room."""
    return float(np.square(routes.excess(context.instance, context.sites)).sum())
