"""The methods that the paper compares (section 5.2), under one budget."""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.errors import InstanceError
from pcarp_solver.flat_instance import FlatInstance, flatten, location_arcs
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split, cut_at, split, split_by_cost
from pcarp_solver.model.builder import InstanceBuilder, Task
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.objective import objective
from pcarp_solver.model.solution import Round
from pcarp_solver.paths.dijkstra import gap_matrix
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.published.augment_merge import augment_merge
from pcarp_solver.published.best_insertion import best_insertion
from pcarp_solver.published.genetic import GeneticSearch, fitness_of
from pcarp_solver.published.path_scanning import path_scanning
from pcarp_solver.routes import Routes

METHODS = ("bih", "dga", "pga", "iga", "path-scanning", "augment-merge")
CROSSOVERS = 40_000
STALL_LIMIT = 10_000
MAX_MATRIX_BYTES = 1_500_000_000
BATCH_S = 0.02
"""About how long the GA runs between two looks at the clock."""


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
    """Compile a method's kernels by solving a tiny instance."""
    builder = InstanceBuilder()
    builder.add_edge(0, 1, 1, Task(demand=1))
    builder.add_edge(1, 2, 1, Task(demand=1))
    instance = builder.build(depot=0, payload=1)
    flat = flatten(instance, gap_matrix(turn_graph(instance.network), location_arcs(instance)))
    _Search(instance, flat, Budget(iterations=1), seed=0).run(method)


class _Search:
    """One run of a published method, with the best solution so far."""

    def __init__(self, instance: Instance, flat: FlatInstance, budget: Budget, seed: int) -> None:
        self.instance, self.flat, self.budget = instance, flat, budget
        self.rng = np.random.default_rng(seed % 2**64)
        self.best: tuple[int, Chromosome, Split] | None = None
        self.stall_limit = sys.maxsize
        if budget.seconds is None and budget.iterations is None:
            budget.iterations, self.stall_limit = CROSSOVERS, STALL_LIMIT

    def run(self, method: str) -> None:
        """Construct a solution, and improve it with the GAs that the method has."""
        flat = self.flat
        days, cuts = best_insertion(flat)
        if method == "path-scanning":
            days = path_scanning(flat, days)
            cuts = split(flat, days)
        elif method == "augment-merge":
            days = augment_merge(flat, days, self.instance.network.cost[location_arcs(self.instance)])
            cuts = split(flat, days)
        self._keep_if_best(days, cuts)
        if method in ("pga", "iga"):
            share = 1.0 if method == "pga" else 0.5
            self._evolve(flat, days, 0.0, share, self._keep_if_best)
        if method in ("dga", "iga"):
            self._evolve_each_day(0.0 if method == "dga" else 0.5)

    def _keep_if_best(self, chromosome: Chromosome, cuts: Split) -> None:
        value = fitness_of(self.flat, chromosome, cuts)
        if self.best is None or value < self.best[0]:
            self.best = value, chromosome, cuts
            self.budget.improved(cuts.vehicles, cuts.cost)

    def _has_time_until(self, share: float) -> bool:
        """Tell whether the search may go on, in a stage that ends at this share of the time."""
        budget = self.budget
        return not budget.interrupted and (budget.seconds is None or budget.elapsed < share * budget.seconds)

    def _evolve(
        self,
        flat: FlatInstance,
        inserted: Chromosome,
        start: float,
        end: float,
        on_best: Callable[[Chromosome, Split], None],
    ) -> None:
        """Run the GA from BIH's solution, over the part of the budget from `start` to `end`."""
        budget = self.budget
        if not self._has_time_until(end):
            return
        search = GeneticSearch(flat, [inserted, path_scanning(flat, inserted)], self.rng)
        while self._has_time_until(end) and search.fill():
            budget.spend(0)
        left = sys.maxsize if budget.iterations is None else int(budget.iterations)
        batch, reported = 1, None
        while True:
            if search.pool.fitness[0] != reported:
                reported, best = search.pool.fitness[0], search.best
                on_best(best, split_by_cost(flat, best))
            began = budget.elapsed
            made = search.evolve(min(batch, left), self.stall_limit) if self._has_time_until(end) else 0
            if not made:
                break
            left -= made
            budget.spend(made * (end - start))
            per_second = made / max(budget.elapsed - began, 1e-6)
            batch = max(1, min(2 * batch, int(per_second * BATCH_S)))

    def _evolve_each_day(self, start: float) -> None:
        """Keep the best solution's days, forget its trips, and solve each day as a problem of its own."""
        assert self.best is not None
        days = _SingleDays(self.flat, *self.best[1:])
        shares = start + (1 - start) * days.chromosome.first / len(days.chromosome.locations)
        for day in np.flatnonzero(np.diff(days.chromosome.first)).tolist():
            if self._has_time_until(shares[day + 1]):
                flat = days.select(day)
                try:
                    inserted, _ = best_insertion(flat)
                    self._evolve(flat, inserted, shares[day], shares[day + 1], days.offer)
                finally:  # Only now: what is seen on the way depends on the clock, and must decide nothing.
                    self._keep_if_best(days.chromosome, days.cuts)


class _SingleDays:
    """A solution whose days are improved one at a time, as single-period problems, by DGA and IGA."""

    def __init__(self, flat: FlatInstance, chromosome: Chromosome, cuts: Split) -> None:
        self.flat, self.chromosome, self.cuts = flat, chromosome, cuts

    def select(self, day: int) -> FlatInstance:
        """Turn to a day, and return it as a single-period problem on the same shortest paths."""
        flat, first = self.flat, self.chromosome.first
        self.day, self.part = day, slice(first[day], first[day + 1])
        tasks = np.sort(self.chromosome.locations[self.part] >> 1)
        count, choice = len(tasks), self.chromosome.choice[tasks]
        self.locations = np.append(2 * tasks[:, None] + [0, 1], np.arange(flat.depot, len(flat.row)))
        return flat._replace(
            row=flat.row[self.locations],
            column=flat.column[self.locations],
            first_choice=np.arange(count + 1, dtype=np.int32),
            choice_days=np.ones(count, np.int64),
            demand=flat.demand[choice, day].reshape(-1, 1),
            service=flat.service[choice, day].reshape(-1, 1),
            choice_cost=np.zeros(count, np.int64),
            sibling=np.arange(count, dtype=np.int32),
            depot=2 * count,
            days=1,
        )

    def offer(self, chromosome: Chromosome, cuts: Split) -> None:
        """Take a solution of the selected day, if it beats the one in place."""
        fleet, now = self.flat.vehicles, self.cuts
        in_place = objective(int(now.day_rounds[self.day]), int(now.day_costs[self.day]), fleet)
        if not cuts.violations and objective(cuts.vehicles, cuts.cost, fleet) < in_place:
            locations, tip, ends = self.chromosome.locations.copy(), now.tip.copy(), now.ends.copy()
            locations[self.part] = self.locations[chromosome.locations]
            tip[self.part], ends[self.part] = cuts.tip, cuts.ends
            self.chromosome = self.chromosome._replace(locations=locations)
            self.cuts = cut_at(self.flat, self.chromosome, tip, ends)
