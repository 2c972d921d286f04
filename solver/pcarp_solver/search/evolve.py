"""The genetic algorithm: the paper's population, ELOX and SPLIT, with an anneal for each child."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.population import Population
from pcarp_solver.genetic.split import split_within
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context, Stage
from pcarp_solver.search.params import PARTS, POPULATION
from pcarp_solver.search.recut import snug_fleet
from pcarp_solver.search.tuning import Penalties, Tuning


def population_size(context: Context, visits: int) -> int:
    """As many members as the budget can anneal well.

    With too few, or on an instance large enough to be improved in parts, one long anneal does better.
    """
    affordable = context.moves_until(1.0) / visits / POPULATION.moves_per_visit_and_member
    size = int(min(POPULATION.most_members, affordable))
    if size >= POPULATION.fewest_members and visits < 1.5 * PARTS.visits:
        return max(size, context.workers)
    return context.workers if visits < PARTS.fewest_shared_visits else 1


def evolve(
    context: Context, neighbours: Neighbourhood, routes: Routes, fleet: IntArray, tuning: Tuning, size: int
) -> Iterator[Candidate]:
    """Found a population by annealing `routes` again and again, then breed. Yields every new member."""
    workers, penalties, snug = context.workers, tuning.penalties, snug_fleet(context.instance, routes, fleet)
    population: Population[Candidate] = Population(size, context.rng)
    founding = (1 - context.budget.fraction) * POPULATION.founding_share / math.ceil(size / workers)

    def educate(start: Routes, seed: int, stage: Stage, penalties: Penalties) -> Outcome:
        cooling, rounds = context.cooling(stage, 1 / workers), snug if seed % 2 else fleet
        return Annealer(neighbours, start, rounds, tuning, penalties, seed).run(cooling, context.stopped)

    born, until = 0, 0.0
    while until < 1 and (now := context.budget.fraction) < 1:
        if born < size:
            starts, hot, span = [routes] * workers, tuning.hot, founding
        else:
            starts = [_child(context, neighbours, population, fleet) for _ in range(workers)]
            hot, span = max(tuning.hot * POPULATION.child_heat, tuning.cold), founding * POPULATION.child_time
        until = 1.0 if now + 1.5 * span > 1 else now + span
        stage = Stage(hot, tuning.cold, until)
        outcomes = context.side_by_side(
            partial(educate, start, context.seed(), stage, penalties) for start in starts
        )
        born += workers
        penalties = Penalties.mean([penalties, *(outcome.penalties for outcome in outcomes)])
        for outcome in outcomes:
            member = outcome.best or outcome.current
            population.add(member, member.fitness)
            yield member


def _child(
    context: Context, neighbours: Neighbourhood, population: Population[Candidate], fleet: IntArray
) -> Routes:
    """ELOX keeps a substring of the mother. Both parents list their rounds outwards from a random task, so
    that substring is a district's whole rounds, and the father's rounds elsewhere stay whole."""
    mother, father = population.select().routes, population.select().routes
    if not context.options.recombine:
        return mother
    for _ in range(4):
        father = population.select().routes if father is mother else father
    flat, rng = neighbours.flat, context.rng
    remoteness = np.linalg.norm(context.points - context.points[rng.integers(len(context.points))], axis=1)
    (first, ends), (second, _) = (_chromosome(context, parent, remoteness) for parent in (mother, father))
    day = int(rng.choice(np.flatnonzero(np.diff(first.first))))
    cuts = ends[ends > first.first[day]]
    end = cuts[rng.integers(min(len(cuts), 1 + len(ends) // 2))]
    child = elox(flat, first, second, int(first.first[day]), int(end))
    return Routes.of(child, split_within(flat, child, int(fleet.max())))


def _chromosome(context: Context, routes: Routes, remoteness: FloatArray) -> tuple[Chromosome, IntArray]:
    """Also where each round ends in it."""
    round_ = routes.round
    distance = np.bincount(round_, remoteness[routes.location >> 1]) / np.bincount(round_)
    routes = routes.rows(np.lexsort((round_, distance[round_], routes.day)))
    choice = np.empty(len(remoteness), np.int32)
    choice[routes.location >> 1] = routes.choice
    first = np.searchsorted(routes.day, np.arange(context.instance.days + 1)).astype(np.int32)
    return Chromosome(routes.location.astype(np.int32), first, choice), np.flatnonzero(routes.ends) + 1
