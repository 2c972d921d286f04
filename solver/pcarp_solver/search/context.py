"""What the stages of one search share."""

from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.budget import REPORT_EVERY_S, Budget
from pcarp_solver.flat_instance import stop_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.contraction import Shortcuts
from pcarp_solver.paths.dijkstra import Gaps, TurnGraph, gap_matrix
from pcarp_solver.search.annealing.annealer import Outcome, Spell
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.yards import Yards

STEPS_PER_ITERATION = 1000
STEPS_PER_SECOND = 500_000
"""Typical of one core. It only shapes the search, such as the population's size; the clock ends it."""


@dataclass(frozen=True)
class Options:
    seed: int = 1
    threads: int = 1
    recombine: bool = True
    decompose: bool = False
    executor: Executor | None = None


@dataclass(frozen=True)
class Stage:
    """A stretch of cooling that lasts `until` a fraction of the budget is spent."""

    hot: float
    cold: float
    until: float


@dataclass(eq=False)
class Run:
    """`instance` has its tasks in local order. There is no `terrain` where one matrix would be too large."""

    instance: Instance
    graph: TurnGraph
    shortcuts: Shortcuts | None
    yards: Yards
    points: FloatArray
    adjacent: IntMatrix
    budget: Budget
    options: Options
    pool: Executor
    rng: np.random.Generator
    terrain: Terrain | None = None

    @property
    def workers(self) -> int:
        return int(getattr(self.options.executor, "max_workers", 0) or self.options.threads)

    @cached_property
    def arcs(self) -> IntArray:
        return stop_arcs(self.instance)

    def gap_finder(self, instance: Instance) -> Callable[[], Gaps]:
        """What works out the matrix of this instance or a subset. It is small enough to send away."""
        arcs = stop_arcs(instance)
        return self.shortcuts.between(arcs).gaps if self.shortcuts else partial(gap_matrix, self.graph, arcs)

    def seed(self) -> int:
        return int(self.rng.integers(1 << 62))

    def stopped(self) -> bool:
        return self.budget.interrupted

    def count(self, outcomes: Iterable[Outcome]) -> None:
        self.budget.spent += sum(outcome.steps for outcome in outcomes) / STEPS_PER_ITERATION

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

    def steps_until(self, fraction: float) -> float:
        """About how many steps all workers together can make before a fraction of the budget is spent."""
        seconds, iterations = self.budget.left_until(fraction)
        return min(seconds * STEPS_PER_SECOND * self.workers, iterations * STEPS_PER_ITERATION)

    def spell(self, stage: Stage, share: float = 1.0, turns: int = 1) -> Spell:
        """For a job that has `share` of the stage's steps, and one of `turns` of its time."""
        seconds, iterations = self.budget.left_until(stage.until)
        return Spell(
            stage.hot, stage.cold, np.ceil(iterations * STEPS_PER_ITERATION * share), seconds / turns
        )
