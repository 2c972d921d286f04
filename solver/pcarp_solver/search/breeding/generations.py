"""Breeding from the routes that the search for a fleet has left.

A population of whole weeks needs far more moves than a town can be given. So a town is dealt into districts
of a few rounds, each district breeds for a moment, and their fittest members make the next week.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.budget import Budget
from pcarp_solver.model.kinds import is_mixed, kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.breeding.evolve import Founding, evolve
from pcarp_solver.search.breeding.offspring import Habitat
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dealing import Hand, divide
from pcarp_solver.search.decomposition.dispatch import PartJob, Pass
from pcarp_solver.search.decomposition.passes import cool
from pcarp_solver.search.decomposition.preferences import priced
from pcarp_solver.search.pace import MOVES_PER_ITERATION, Pace, Stage
from pcarp_solver.search.params import PARTS, POPULATION
from pcarp_solver.search.tuning import Tuning

log = logging.getLogger(__name__)


def whole_weeks(context: Context) -> int:
    """How many of them the whole budget can anneal well; 0 where districts do better."""
    visits = int(context.instance.tasks.frequency.sum())
    all_moves = context.moves_until(1.0) / max(1 - context.budget.fraction, 1e-9)
    affordable = all_moves / visits / POPULATION.moves_per_visit_and_member
    size = int(min(POPULATION.most_members, affordable))
    if context.gaps is None or visits >= PARTS.whole_visits or size < POPULATION.fewest_members:
        return 0
    return max(size, context.workers)


def ancestor_share(context: Context) -> float:
    """The share of the budget that is left which the first anneal on a fleet should take."""
    if members := whole_weeks(context):
        return POPULATION.founding_share / members
    if not context.options.recombine:
        return POPULATION.most_ancestor_share
    moves = POPULATION.ancestor_moves if context.instance.zones else POPULATION.unzoned_ancestor_moves
    wanted = moves * int(context.instance.tasks.frequency.sum())
    share = wanted / max(context.moves_until(1.0), 1)
    return min(max(share, POPULATION.least_ancestor_share), POPULATION.most_ancestor_share)


def more_ancestors(context: Context) -> bool:
    """Whether there is time to anneal another, so that the districts can breed from the best of several."""
    in_time = context.after_share(ancestor_share(context)) < POPULATION.ancestors_until
    return in_time and not whole_weeks(context)


def breed(
    context: Context, routes: Routes, draft: Routes, fleet: IntMatrix, tuning: Tuning
) -> Iterator[Routes]:
    """Descendants of feasible routes, until the budget is spent. With no crossover, a town only cools on."""
    if context.gaps and (members := whole_weeks(context)):
        log.info("Breeding a population of %d", members)
        neighbours = Neighbourhood.of(context.instance, context.gaps, context.adjacent, context.nearest)
        habitat = Habitat(context.instance, neighbours, context.points, fleet)
        # With a shift the draft has too many rounds, and with a choice of trucks the wrong ones.
        start = None if kinds_of(context.instance).have_shifts or is_mixed(context.instance) else draft
        founding = Founding(members, POPULATION.founding_share, 1.0, context.options.recombine, start)
        for member in evolve(context, habitat, priced(context, tuning, routes), tuning, founding):
            yield member.routes
        return
    if context.options.recombine:
        yield from _by_districts(context, routes, fleet, tuning)
    else:
        yield from cool(context, routes, fleet, replace(tuning, hot=2 * tuning.cold), 1.0)


def _by_districts(context: Context, routes: Routes, fleet: IntMatrix, tuning: Tuning) -> Iterator[Routes]:
    log.info("Breeding district by district")
    is_last = False
    while not (is_last or context.budget.exhausted):
        routes, is_last = generation(context, routes, districts(context, routes, fleet), tuning)
        yield routes


def districts(context: Context, routes: Routes, fleet: IntMatrix) -> list[Hand]:
    """In a random order."""
    rounds = POPULATION.district_rounds * len(routes.location) / len(context.instance.tasks)
    hands = divide(context, routes, fleet, POPULATION.district_visits, rounds)
    return [hands[index] for index in context.rng.permutation(len(hands))]


def generation(context: Context, routes: Routes, hands: list[Hand], tuning: Tuning) -> tuple[Routes, bool]:
    """The week of each district's fittest, and whether that took the rest of the budget."""
    moves = POPULATION.district_moves * np.cumsum([len(each.location) for each, _ in hands])
    count = int(np.searchsorted(moves, context.moves_until(1.0)))
    if count < len(hands):  # the budget's end is near: a few districts, each in full
        count = min(len(hands), context.workers * max(1, count // context.workers))
    stage = Stage(tuning.hot, tuning.cold, context.after(moves[count - 1]))
    outcomes = Pass(_breed_district, tuning, tuning.penalties, stage).over(context, routes, hands[:count])
    fittest = [(outcome.best or outcome.current).routes for outcome in outcomes]
    return Routes.join([*fittest, *(each for each, _ in hands[count:])]), stage.until >= 1


def stopped_gaining(values: list[tuple[float, float]]) -> bool:
    """From the best value at each fraction of the budget, since breeding began."""
    now, best = values[-1]
    earlier = [value for fraction, value in values if fraction <= now - POPULATION.patience]
    return (
        now > POPULATION.earliest_end and bool(earlier) and earlier[-1] <= best * (1 + POPULATION.least_gain)
    )


def _breed_district(job: PartJob, neighbours: Neighbourhood) -> Outcome:
    part, cooling = job.part, job.cooling
    seconds = None if cooling.seconds == math.inf else cooling.seconds
    iterations = None if cooling.moves == math.inf else cooling.moves / MOVES_PER_ITERATION
    pace = Pace(Budget(seconds, iterations), np.random.default_rng(job.seed), job.stopped)
    annealer = Annealer(neighbours, part.routes, job.fleet, job.tuning, job.penalties, job.seed)
    loaded = annealer.run(Cooling(cooling.hot, cooling.cold, 0), job.stopped)
    best = loaded.best or loaded.current
    habitat = Habitat(part.instance, neighbours, part.points, job.fleet)
    founding = Founding(
        POPULATION.district_members, POPULATION.district_founding_share, POPULATION.least_heat
    )
    for member in evolve(pace, habitat, best, job.tuning, founding):
        best = member if member.feasible and member.value < best.value else best
    return Outcome(best, best, job.penalties, round(pace.budget.spent * MOVES_PER_ITERATION))
