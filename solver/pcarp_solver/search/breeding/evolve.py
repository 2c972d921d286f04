"""The genetic algorithm: the paper's population, ELOX and SPLIT, with an anneal for each new member."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.genetic.population import Population
from pcarp_solver.model.kinds import is_mixed, kinds_of
from pcarp_solver.model.objective import objective
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.breeding.offspring import Crossover, mutant
from pcarp_solver.search.decomposition.subproblem import Subproblem
from pcarp_solver.search.params import GENETIC
from pcarp_solver.search.scheduler import Scheduler
from pcarp_solver.search.tuning import Penalties, Tuning


@dataclass(frozen=True)
class Breeding:
    """How a population is filled and bred."""

    members: int
    initial_share: float
    """The fraction of the budget that the initial members take."""
    least_heat: float
    """An initial member is heated to between this and all of the usual temperature."""
    recombine: bool
    """Whether to use crossover. Without it, a child is its mother annealed again."""
    start: Routes | None = None
    """Rough routes that are annealed in place of mutants, which gives initial members that differ more."""


def evolve(
    scheduler: Scheduler,
    subproblem: Subproblem,
    neighbours: Neighbourhood,
    tuning: Tuning,
    breeding: Breeding,
) -> Iterator[Candidate]:
    """Breed from a subproblem's routes until the budget is spent. Yield the fittest after each child."""
    budget, workers, rng, penalties = scheduler.budget, scheduler.workers, scheduler.rng, tuning.penalties
    crossover, tight_fleet = Crossover(subproblem, neighbours), _tight_fleet(subproblem)
    population: Population[Candidate] = Population(breeding.members, rng)

    def anneal(
        routes: Routes, fleet: IntMatrix, cooling: Cooling, penalties: Penalties, seed: int
    ) -> Outcome:
        return Annealer(neighbours, routes, fleet, tuning, penalties, seed).run(cooling, scheduler.stopped)

    def add_member(outcome: Outcome) -> None:
        member = outcome.best or outcome.current
        population.add(member, _fitness(subproblem, member))

    fleets = cycle([tight_fleet, tight_fleet, subproblem.fleet])

    def initial_member() -> tuple[Routes, IntMatrix]:
        if breeding.start is not None:
            return breeding.start, next(fleets)
        fittest = next(iter(population)).routes
        return mutant(subproblem.instance, fittest, rng) if rng.random() < 0.5 else fittest, next(fleets)

    def child() -> tuple[Routes, IntMatrix]:
        mother, father = population.select().routes, population.select().routes
        for _ in range(4):
            father = population.select().routes if father is mother else father
        is_tight = (mother.fleet(subproblem.instance) <= tight_fleet).all()
        fleet = tight_fleet if is_tight else subproblem.fleet
        return crossover.child(mother, father, rng) if breeding.recombine else mother, fleet

    add_member(anneal(subproblem.routes, subproblem.fleet, Cooling(tuning.hot, tuning.cold, 0), penalties, 1))
    turns = math.ceil((breeding.members - 1) / workers)
    turn = (1 - budget.fraction) * breeding.initial_share / turns
    generation, share = 0, 0.0
    while share < 1 and not (budget.exhausted or scheduler.stopped()):
        if generation < turns:
            make_start, heat, span = initial_member, breeding.least_heat ** rng.random(), turn
        else:
            make_start, heat, span = child, GENETIC.child_heat, turn * GENETIC.child_time
        left = max(1 - budget.fraction, 1e-9)
        is_last = span + turn * GENETIC.child_time / 2 > left
        share = 1.0 if is_last else span / left
        with scheduler.limited(share):
            starts = [make_start() for _ in range(workers)]
            cooling = scheduler.cooling(max(tuning.hot * heat, tuning.cold), tuning.cold, 1 / workers)
            jobs = [partial(anneal, *start, cooling, penalties, scheduler.seed()) for start in starts]
            outcomes = scheduler.run_in_parallel(jobs)
        penalties = Penalties.mean([penalties, *(outcome.penalties for outcome in outcomes)])
        for outcome in outcomes:
            add_member(outcome)
        generation += 1
        if generation > turns:
            yield next(iter(population))
    yield next(iter(population))


def _fitness(subproblem: Subproblem, member: Candidate) -> int:
    """Return a member's value. Each unit beyond a limit and each round beyond the fleet outweighs cost."""
    beyond = np.maximum(member.routes.fleet(subproblem.instance) - subproblem.fleet, 0).sum()
    return objective(min(member.overload + member.overtime + int(beyond), 1 << 16), round(member.value), 0)


def _tight_fleet(subproblem: Subproblem) -> IntMatrix:
    """Return just the rounds that the load needs, where each is one trip on one day, or else the fleet.

    An anneal opens rounds far more readily than it closes them. So most initial members are held to these,
    and so is each child whose mother has no more."""
    instance, kinds = subproblem.instance, kinds_of(subproblem.instance)
    is_plain = instance.days == 1 and kinds.table["max_trips"][0] == 1
    if not is_plain or kinds.have_shifts or is_mixed(instance) or subproblem.reference is not None:
        return subproblem.fleet
    demand = subproblem.routes.demand(instance)
    usable = kinds.table["payload"][0] - 0.1 * demand.mean()
    return np.minimum(subproblem.fleet, max(1, math.ceil(demand.sum() / usable)))
