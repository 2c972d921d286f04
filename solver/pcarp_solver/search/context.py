"""What the stages of one search share."""

from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.budget import REPORT_EVERY_S, Budget
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.dijkstra import Gaps, gap_matrix
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.paths.turn_graph import TurnGraph
from pcarp_solver.search.annealing.annealer import Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood

MOVES_PER_ITERATION = 1000
MOVES_PER_SECOND = 500_000
"""Typical of one core. It only shapes the search, such as the population's size; the clock ends it."""


@dataclass(frozen=True)
class Options:
    seed: int = 1
    threads: int = 1
    recombine: bool = True
    decompose: bool = False
    executor: Executor | None = None
    slots: int = 1
    """How many jobs can run at once, on the executor or on the threads."""


@dataclass(frozen=True)
class Stage:
    """A stretch of cooling that lasts `until` a fraction of the budget is spent."""

    hot: float
    cold: float
    until: float


@dataclass(eq=False)
class Context:
    """`instance` has its tasks in local order. `neighbours` is None where one matrix is too large."""

    instance: Instance
    graph: TurnGraph
    hierarchy: Hierarchy | None
    sites: SiteCosts
    points: FloatArray
    adjacent: IntMatrix
    budget: Budget
    options: Options
    pool: Executor
    rng: np.random.Generator
    neighbours: Neighbourhood | None = None

    @property
    def workers(self) -> int:
        """How many shares the work is cut into. A search that must repeat ignores the executor's size."""
        return self.options.threads if self.budget.seconds is None else self.options.slots

    @cached_property
    def arcs(self) -> IntArray:
        return location_arcs(self.instance)

    def gap_finder(self, instance: Instance) -> Callable[[], Gaps]:
        """What works out the matrix of this instance or a subinstance. It is small enough to send away."""
        arcs = location_arcs(instance)
        return self.hierarchy.between(arcs).gaps if self.hierarchy else partial(gap_matrix, self.graph, arcs)

    def seed(self) -> int:
        return int(self.rng.integers(1 << 62))

    def stopped(self) -> bool:
        return self.budget.interrupted

    def count(self, outcomes: Iterable[Outcome]) -> None:
        self.budget.spent += sum(outcome.moves for outcome in outcomes) / MOVES_PER_ITERATION

    def first_done(self, futures: Collection[Future[Outcome]]) -> set[Future[Outcome]]:
        """Wait, and report progress. Ctrl-C stops the jobs but keeps what they have; a second gives up."""
        while True:
            try:
                self.budget.spend(0)
                if done := wait(futures, REPORT_EVERY_S, FIRST_COMPLETED).done:
                    return done
            except KeyboardInterrupt:
                if self.budget.interrupted:
                    raise
                self.budget.interrupted = True

    def side_by_side(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        futures = [self.pool.submit(job) for job in jobs]
        waiting = set(futures)
        while waiting:
            waiting -= self.first_done(waiting)
        outcomes = [future.result() for future in futures]
        self.count(outcomes)
        return outcomes

    def moves_until(self, fraction: float) -> float:
        """About how many moves all workers together can make before a fraction of the budget is spent."""
        seconds, iterations = self.budget.left_until(fraction)
        return min(seconds * MOVES_PER_SECOND * self.workers, iterations * MOVES_PER_ITERATION)

    def cooling(self, stage: Stage, share: float = 1.0, turns: int = 1) -> Cooling:
        """For a job that has `share` of the stage's moves, and one of `turns` of its time."""
        seconds, iterations = self.budget.left_until(stage.until)
        return Cooling(
            stage.hot, stage.cold, np.ceil(iterations * MOVES_PER_ITERATION * share), seconds / turns
        )
