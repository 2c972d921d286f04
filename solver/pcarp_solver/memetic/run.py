"""What the stages of one search share."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from pcarp_solver.arrays import FloatArray, IntMatrix
from pcarp_solver.budget import Budget
from pcarp_solver.instance import Instance
from pcarp_solver.memetic.annealer import Spell
from pcarp_solver.memetic.terrain import Terrain
from pcarp_solver.memetic.yards import Yards
from pcarp_solver.paths import Gaps, TurnGraph, gap_matrix
from pcarp_solver.problem import stop_arcs
from pcarp_solver.shortcuts import Shortcuts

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

    def gap_finder(self, instance: Instance) -> Callable[[], Gaps]:
        """What works out the matrix of this instance, or of a subset. It is small enough to send to a worker."""
        arcs = stop_arcs(instance)
        return self.shortcuts.between(arcs).gaps if self.shortcuts else partial(gap_matrix, self.graph, arcs)

    def seed(self) -> int:
        return int(self.rng.integers(1 << 62))

    def stopped(self) -> bool:
        return self.budget.interrupted

    def spend(self, steps: int) -> None:
        self.budget.spend(steps / STEPS_PER_ITERATION)

    def steps_until(self, fraction: float) -> float:
        """About how many steps all workers together can make before a fraction of the budget is spent."""
        seconds, iterations = self.budget.left_until(fraction)
        return min(seconds * STEPS_PER_SECOND * self.workers, iterations * STEPS_PER_ITERATION)

    def spell(self, hot: float, cold: float, until: float, share: float = 1.0, turns: int = 1) -> Spell:
        """For a job that has `share` of the steps left before `until`, and one of `turns` of the time."""
        seconds, iterations = self.budget.left_until(until)
        return Spell(hot, cold, np.ceil(iterations * STEPS_PER_ITERATION * share), seconds / turns)
