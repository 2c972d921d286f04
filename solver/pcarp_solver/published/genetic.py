"""The paper's genetic algorithm (section 4), with the settings of section 5.3."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.flat_instance import Problem
from pcarp_solver.genetic.chromosome import Chromosome, random_chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.population import admit, objective, tournament
from pcarp_solver.genetic.split import Split, split_plain
from pcarp_solver.jit import dual_kernel, inner_kernel, kernel, lean_kernel
from pcarp_solver.published.local_search import local_search

POPULATION = 30
LOCAL_SEARCH_RATE = 0.2
DRAWS_PER_MEMBER = 10  # A tiny problem has fewer distinct costs than the population has places.
SIZE, STALLED = 0, 1


class Pool(NamedTuple):
    """The population: one chromosome per row, and the ranking that `admit` keeps."""

    stops: IntMatrix
    first: IntMatrix
    choice: IntMatrix
    fitness: IntArray
    slots: IntArray
    counts: IntArray
    """Its `SIZE`, and for how many crossovers the best has `STALLED`."""


class GeneticSearch:
    """One run of the GA, advanced in steps so that the caller keeps the clock."""

    def __init__(self, problem: Problem, seeds: Iterable[Chromosome], rng: np.random.Generator) -> None:
        self.problem, self.rng, self._draws = problem, rng, 0
        seeds = list(seeds)
        stops, first, choice = (np.empty((POPULATION, len(part)), np.int32) for part in seeds[0])
        fitness, slots = np.zeros(POPULATION, np.int64), np.arange(POPULATION, dtype=np.int64)
        self.pool = Pool(stops, first, choice, fitness, slots, np.zeros(2, np.int64))
        for seed in seeds:
            _offer(problem, self.pool, seed, rng)

    def fill(self) -> bool:
        """Offer one random chromosome; False once the initial population is complete."""
        if self.pool.counts[SIZE] == POPULATION or self._draws == POPULATION * DRAWS_PER_MEMBER:
            return False
        self._draws += 1
        _offer(self.problem, self.pool, random_chromosome(self.problem, self.rng), self.rng)
        return True

    def evolve(self, crossovers: int, stall_limit: int) -> int:
        """Make that many children, or fewer if the best stalls. Returns how many."""
        return _evolve(self.problem, self.pool, self.rng, crossovers, stall_limit)

    @property
    def best(self) -> Chromosome:
        pool, slot = self.pool, self.pool.slots[0]
        return Chromosome(pool.stops[slot].copy(), pool.first[slot].copy(), pool.choice[slot].copy())


@lean_kernel
def fitness_of(problem: Problem, chromosome: Chromosome, cuts: Split) -> int:
    """F1 or F2, with the preferences for days. A broken limit weighs like one truck too many."""
    cost = cuts.cost
    for choice in chromosome.choice:
        cost += problem.choice_cost[choice]
    return objective(max(cuts.vehicles, problem.vehicles) + cuts.breaches, cost, problem.vehicles)


@dual_kernel
def _member(pool: Pool, slot: int) -> Chromosome:
    return Chromosome(pool.stops[slot], pool.first[slot], pool.choice[slot])


@inner_kernel
def _copy(source: IntArray, target: IntArray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def _offer(problem: Problem, pool: Pool, child: Chromosome, rng: np.random.Generator) -> None:
    value = fitness_of(problem, child, split_plain(problem, child))
    slot = admit(pool.fitness, pool.slots, pool.counts[SIZE], value, rng)
    if slot >= 0:
        pool.counts[SIZE] = min(pool.counts[SIZE] + 1, len(pool.slots))
        _copy(child.stops, pool.stops[slot])
        _copy(child.first, pool.first[slot])
        _copy(child.choice, pool.choice[slot])


@kernel
def _evolve(problem: Problem, pool: Pool, rng: np.random.Generator, crossovers: int, stall_limit: int) -> int:
    size = pool.stops.shape[1]
    for made in range(crossovers):
        if pool.counts[STALLED] >= stall_limit:
            return made
        # The parents are drawn alike, so making one child equals making two and discarding one at random.
        mother = _member(pool, pool.slots[tournament(pool.counts[SIZE], rng)])
        father = _member(pool, pool.slots[tournament(pool.counts[SIZE], rng)])
        a, b = int(rng.random() * size), int(rng.random() * size)
        child = elox(problem, mother, father, min(a, b), max(a, b) + 1)
        if rng.random() < LOCAL_SEARCH_RATE:
            local_search(problem, child, split_plain(problem, child))
        best = pool.fitness[0]
        _offer(problem, pool, child, rng)
        pool.counts[STALLED] = 0 if pool.fitness[0] < best else pool.counts[STALLED] + 1
    return crossovers
