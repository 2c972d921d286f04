"""The methods that the paper compares (section 5.2), under one budget."""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.errors import InstanceError
from pcarp_solver.flat_instance import FlatInstance, flatten, location_arcs
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split, split, split_plain
from pcarp_solver.model.builder import InstanceBuilder, Task
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Round
from pcarp_solver.paths.dijkstra import gap_matrix
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.published.augment_merge import augment_merge
from pcarp_solver.published.best_insertion import best_insertion
from pcarp_solver.published.genetic import GeneticSearch, fitness_of
from pcarp_solver.published.path_scanning import path_scanning
from pcarp_solver.published.single_days import SingleDays
from pcarp_solver.routes import Routes

METHODS = ("bih", "dga", "pga", "iga", "path-scanning", "augment-merge")
CROSSOVERS = 40_000
STALL_LIMIT = 10_000
MAX_MATRIX_BYTES = 1_500_000_000
BATCH_S = 0.02


def run(instance: Instance, method: str, budget: Budget, seed: int, threads: int) -> tuple[Round, ...]:
    """Solve a validated instance. The budget's clock starts here, once the kernels are compiled.

    Each run of the GA makes `budget.iterations` crossovers, or takes its share of `budget.seconds`. With
    neither, it stops after `CROSSOVERS`, or after `STALL_LIMIT` without a better solution.
    """
    arcs, graph = location_arcs(instance), turn_graph(instance.network)
    size = 4 * len(np.unique(graph.vertex[arcs])) * len(np.unique(graph.entry[arcs]))
    if size > MAX_MATRIX_BYTES:
        raise InstanceError(
            f"{method} keeps the shortest path between every two tasks: {size / 1e9:.1f} GB for these "
            f"{len(instance.tasks):,}, and the limit is {MAX_MATRIX_BYTES / 1e9:.1f} GB. "
            "Use the default method, or a smaller area."
        )
    _compile(method)
    with budget.running():
        search = _Search(instance, flatten(instance, gap_matrix(graph, arcs, threads)), budget, seed)
        try:
            search.run(method)
        except KeyboardInterrupt:
            if search.best is None:
                raise
            budget.interrupted = True
    assert search.best is not None
    return Routes.of(*search.best[1:]).to_rounds(instance)


@cache
def _compile(method: str) -> None:
    builder = InstanceBuilder()
    builder.add_edge(0, 1, 1, Task(demand=1))
    builder.add_edge(1, 2, 1, Task(demand=1))
    instance = builder.build(depot=0, payload=1)
    flat = flatten(instance, gap_matrix(turn_graph(instance.network), location_arcs(instance)))
    _Search(instance, flat, Budget(iterations=1), seed=0).run(method)


class _Search:
    def __init__(self, instance: Instance, flat: FlatInstance, budget: Budget, seed: int) -> None:
        self.instance, self.flat, self.budget = instance, flat, budget
        self.rng = np.random.default_rng(seed % 2**64)
        self.best: tuple[int, Chromosome, Split] | None = None
        self.stall_limit = sys.maxsize
        if budget.seconds is None and budget.iterations is None:
            budget.iterations, self.stall_limit = CROSSOVERS, STALL_LIMIT

    def run(self, method: str) -> None:
        flat = self.flat
        days, cuts = best_insertion(flat)
        if method == "path-scanning":
            days = path_scanning(flat, days)
            cuts = split(flat, days)
        elif method == "augment-merge":
            days = augment_merge(flat, days, self.instance.network.cost[location_arcs(self.instance)])
            cuts = split(flat, days)
        self._note(days, cuts)
        if method in ("pga", "iga"):
            share = 1.0 if method == "pga" else 0.5
            self._evolve(flat, days, 0.0, share, self._note)
        if method in ("dga", "iga"):
            self._evolve_each_day(0.0 if method == "dga" else 0.5)

    def _note(self, chromosome: Chromosome, cuts: Split) -> None:
        value = fitness_of(self.flat, chromosome, cuts)
        if self.best is None or value < self.best[0]:
            self.best = value, chromosome, cuts
            self.budget.improved(cuts.vehicles, cuts.cost)

    def _in_time(self, share: float) -> bool:
        budget = self.budget
        return not budget.interrupted and (budget.seconds is None or budget.elapsed < share * budget.seconds)

    def _evolve(
        self,
        flat: FlatInstance,
        inserted: Chromosome,
        start: float,
        end: float,
        note: Callable[[Chromosome, Split], None],
    ) -> None:
        """Run the GA from BIH's solution, over the part of the budget from `start` to `end`."""
        budget = self.budget
        if not self._in_time(end):
            return
        search = GeneticSearch(flat, [inserted, path_scanning(flat, inserted)], self.rng)
        while self._in_time(end) and search.fill():
            budget.spend(0)
        left, batch, noted = sys.maxsize if budget.iterations is None else int(budget.iterations), 1, None
        while True:
            if search.pool.fitness[0] != noted:
                noted, best = search.pool.fitness[0], search.best
                note(best, split_plain(flat, best))
            began = budget.elapsed
            made = search.evolve(min(batch, left), self.stall_limit) if self._in_time(end) else 0
            if not made:
                break
            left -= made
            budget.spend(made * (end - start))
            batch = max(1, min(2 * batch, int(made * BATCH_S / max(budget.elapsed - began, 1e-6))))

    def _evolve_each_day(self, start: float) -> None:
        """Keep the best solution's days, forget its trips, and solve each day as a problem of its own."""
        assert self.best is not None
        days = SingleDays(self.flat, *self.best[1:])
        shares = start + (1 - start) * days.chromosome.first / len(days.chromosome.locations)
        for day in np.flatnonzero(np.diff(days.chromosome.first)).tolist():
            if self._in_time(shares[day + 1]):
                flat = days.select(day)
                try:
                    inserted, _ = best_insertion(flat)
                    self._evolve(flat, inserted, shares[day], shares[day + 1], days.offer)
                finally:  # Only now: what is seen on the way depends on the clock, and must decide nothing.
                    self._note(days.chromosome, days.cuts)
