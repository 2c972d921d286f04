"""Breeding from the best plan, until the budget is spent or the search has stopped gaining.

A population of whole plans needs far more moves than a town can be given. So a town is divided into districts
of a few rounds, each district breeds for a moment, and their fittest members make the next plan. A small
instance in a long search is one subproblem.
"""

import logging
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import days_served
from pcarp_solver.model.kinds import is_mixed, kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.annealer import Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.breeding.evolve import Breeding, evolve
from pcarp_solver.search.construction.feasibility import trim_to_limits
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dispatch import Job, Pass
from pcarp_solver.search.decomposition.partition import Group, partition
from pcarp_solver.search.decomposition.subproblem import Subproblem
from pcarp_solver.search.fleet.attempt import usable_fleet
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.params import DECOMPOSITION, GENETIC
from pcarp_solver.search.scheduler import MOVES_PER_ITERATION, Scheduler

log = logging.getLogger(__name__)


def whole_population(context: Context) -> int:
    """Return how many whole plans the budget can anneal well, or 0 where districts do better."""
    size = int(min(GENETIC.most_members, context.moves_left / context.visits / GENETIC.member_effort))
    is_small = context.gaps is not None and context.visits < DECOMPOSITION.small_visits
    if not is_small or context.reference or size < GENETIC.district_members:
        return 0
    return max(size, context.workers)


def breed(incumbent: Incumbent, members: int, round_by_round: bool = False) -> None:
    """Breed so many whole plans or, with 0, districts. With `round_by_round`, each round is a district."""
    budget, began = incumbent.context.budget, incumbent.context.budget.spent
    if budget.exhausted:
        return
    for routes in _whole_plans(incumbent, members) if members else _generations(incumbent, round_by_round):
        # Pins can leave a district with no feasible member.
        incumbent.offer(trim_to_limits(incumbent.context, routes))
        if (
            budget.ends_early
            and budget.spent - max(incumbent.last_gain, began) > GENETIC.patience * budget.spent
        ):
            return


def _whole_plans(incumbent: Incumbent, members: int) -> Iterator[Routes]:
    """Yield the fittest of a population of whole plans, after each child."""
    log.info("Breeding a population of %d", members)
    context, instance, routes = incumbent.context, incumbent.context.instance, incumbent.routes
    days = days_served(instance.tasks, routes.task, routes.day + 1)
    fleet = usable_fleet(incumbent, routes, incumbent.trucks)
    whole = Subproblem.of(context, routes, fleet, days, incumbent.tuning)
    # With a shift or a choice of trucks, the first layout may have other rounds than the plan.
    start = None if kinds_of(instance).have_shifts or is_mixed(instance) else incumbent.start
    breeding = Breeding(members, GENETIC.initial_share, 1.0, context.options.recombine, start)
    for member in evolve(context, whole, whole.neighbours(), incumbent.tuning, breeding):
        yield whole.restored(member.routes)


def _generations(incumbent: Incumbent, round_by_round: bool) -> Iterator[Routes]:
    """Yield the plan of each district's fittest member, with other districts each time."""
    log.info("Breeding district by district")
    context, tuning = incumbent.context, incumbent.tuning
    method = partial(_breed_district, context.options.recombine)
    while not context.budget.exhausted:
        plan, groups = incumbent.routes, _districts(incumbent, round_by_round)
        moves = GENETIC.district_effort * np.cumsum([len(group.routes.location) for group in groups])
        count = int(np.searchsorted(moves, context.moves_left))
        if count < len(groups):  # The budget's end is near: a few districts, each in full.
            count = min(len(groups), context.workers * max(1, count // context.workers))
        with context.limited(moves=moves[count - 1]):
            outcomes = Pass(method, tuning, tuning.penalties, tuning.hot, tuning.cold).over(
                context, plan, groups[:count]
            )
        yield Routes.join(
            [*(each.current.routes for each in outcomes), *(each.routes for each in groups[count:])]
        )


def _districts(incumbent: Incumbent, round_by_round: bool) -> list[Group]:
    """Return the plan's districts, in a random order. Each has a few rounds for every visit of a task."""
    context, routes = incumbent.context, incumbent.routes
    if round_by_round:
        groups = [Group(each, each.fleet(context.instance)) for each in routes.each_round()]
    else:
        rounds = DECOMPOSITION.rounds / 2 * context.visits / len(context.instance.tasks)
        fleet = usable_fleet(incumbent, routes, incumbent.trucks)
        groups = partition(context, routes, fleet, GENETIC.district_visits, rounds)
    return [groups[index] for index in context.rng.permutation(len(groups))]


def _breed_district(recombine: bool, job: Job, neighbours: Neighbourhood) -> Outcome:
    """Run the genetic algorithm on one district, and return its fittest member."""
    seconds = None if job.cooling.seconds == math.inf else job.cooling.seconds
    budget = Budget(seconds, job.cooling.moves / MOVES_PER_ITERATION)
    scheduler = Scheduler(budget, np.random.default_rng(job.seed), job.stopped)
    breeding = Breeding(
        GENETIC.district_members, GENETIC.district_initial_share, GENETIC.child_heat, recombine
    )
    *_, fittest = evolve(scheduler, job.subproblem, neighbours, job.tuning, breeding)
    return Outcome(fittest, None, job.penalties, round(budget.spent * MOVES_PER_ITERATION))
