"""The paper's genetic algorithm (section 4), with the settings of section 5.3."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.genetic.chromosome import Chromosome, random_chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.population import admit, tournament
from pcarp_solver.genetic.split import Split, split_by_cost
from pcarp_solver.jit import dual_kernel, inner_kernel, kernel, lean_kernel
from pcarp_solver.model.objective import objective
from pcarp_solver.published.local_search import local_search

MEMBERS = 30
LOCAL_SEARCH_RATE = 0.2
DRAWS_PER_MEMBER = 10  # A tiny problem has fewer distinct costs than the population has places.
SIZE, STALLED = 0, 1


class Pool(NamedTuple):
    """The population: one chromosome per row, and the ranking that `admit` keeps."""

    locations: IntMatrix
    first: IntMatrix
    choice: IntMatrix
    fitness: IntArray
    slots: IntArray
    counts: IntArray
    """The population's `SIZE`, and the number of crossovers for which its best has `STALLED`."""


class GeneticSearch:
    """One run of the GA, advanced in batches so that the caller keeps the clock."""

    def __init__(self, flat: FlatInstance, seeds: Iterable[Chromosome], rng: np.random.Generator) -> None:
        self.flat, self.rng, self._draws = flat, rng, 0
        seeds = list(seeds)
        locations, first, choice = (np.empty((MEMBERS, len(part)), np.int32) for part in seeds[0])
        fitness, slots = np.zeros(MEMBERS, np.int64), np.arange(MEMBERS, dtype=np.int64)
        self.pool = Pool(locations, first, choice, fitness, slots, np.zeros(2, np.int64))
        for seed in seeds:
            _offer(flat, self.pool, seed, rng)

    def fill(self) -> bool:
        """Offer one random chromosome. Return False once the initial population is complete."""
        if self.pool.counts[SIZE] == MEMBERS or self._draws == MEMBERS * DRAWS_PER_MEMBER:
            return False
        self._draws += 1
        _offer(self.flat, self.pool, random_chromosome(self.flat, self.rng), self.rng)
        return True

    def evolve(self, crossovers: int, stall_limit: int) -> int:
        """Make that many children, or fewer if the best stalls. Return how many were made."""
        return _evolve(self.flat, self.pool, self.rng, crossovers, stall_limit)

    @property
    def best(self) -> Chromosome:
        """A copy of the best member."""
        return Chromosome(*map(np.copy, _member(self.pool, self.pool.slots[0])))


@lean_kernel
def fitness_of(flat: FlatInstance, chromosome: Chromosome, cuts: Split) -> int:
    """Return F1 or F2, with the penalties on days. A violation counts like one truck too many."""
    cost = cuts.cost
    for choice in chromosome.choice:
        cost += flat.choice_cost[choice]
    return objective(max(cuts.vehicles, flat.vehicles) + cuts.violations, cost, flat.vehicles)


@dual_kernel
def _member(pool: Pool, slot: int) -> Chromosome:
    return Chromosome(pool.locations[slot], pool.first[slot], pool.choice[slot])


@inner_kernel
def _copy(source: IntArray, target: IntArray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def _offer(flat: FlatInstance, pool: Pool, child: Chromosome, rng: np.random.Generator) -> None:
    """Evaluate a chromosome, and store it if the population admits it."""
    value = fitness_of(flat, child, split_by_cost(flat, child))
    slot = admit(pool.fitness, pool.slots, pool.counts[SIZE], value, rng)
    if slot >= 0:
        pool.counts[SIZE] = min(pool.counts[SIZE] + 1, len(pool.slots))
        _copy(child.locations, pool.locations[slot])
        _copy(child.first, pool.first[slot])
        _copy(child.choice, pool.choice[slot])


@kernel
def _evolve(
    flat: FlatInstance, pool: Pool, rng: np.random.Generator, crossovers: int, stall_limit: int
) -> int:
    size = pool.locations.shape[1]
    for made in range(crossovers):
        if pool.counts[STALLED] >= stall_limit:
            return made
        # The parents are drawn alike, so making one child equals making two and discarding one at random.
        mother = _member(pool, pool.slots[tournament(pool.counts[SIZE], rng)])
        father = _member(pool, pool.slots[tournament(pool.counts[SIZE], rng)])
        a, b = int(rng.random() * size), int(rng.random() * size)
        child = elox(flat, mother, father, min(a, b), max(a, b) + 1)
        if rng.random() < LOCAL_SEARCH_RATE:
            local_search(flat, child, split_by_cost(flat, child))
        best = pool.fitness[0]
        _offer(flat, pool, child, rng)
        pool.counts[STALLED] = 0 if pool.fitness[0] < best else pool.counts[STALLED] + 1
    return crossovers
