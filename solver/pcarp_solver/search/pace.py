"""How a search, or one district of it, shares its budget out among anneals."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.search.annealing.annealer import Cooling, Outcome

MOVES_PER_ITERATION = 1000
MOVES_PER_SECOND = 500_000
"""Typical of one core. It only shapes the search, such as the population's size; the clock ends it."""


@dataclass(frozen=True)
class Stage:
    """A stretch of cooling that lasts `until` a fraction of the budget is spent."""

    hot: float
    cold: float
    until: float


@dataclass(eq=False)
class Pace:
    """It runs one anneal at a time, on the calling thread."""

    budget: Budget
    rng: np.random.Generator
    stopped: Callable[[], bool]

    @property
    def workers(self) -> int:
        return 1

    def seed(self) -> int:
        return int(self.rng.integers(1 << 62))

    def count(self, outcomes: Iterable[Outcome]) -> None:
        self.budget.spent += sum(outcome.moves for outcome in outcomes) / MOVES_PER_ITERATION

    def side_by_side(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        outcomes = [job() for job in jobs]
        self.count(outcomes)
        return outcomes

    def moves_until(self, fraction: float) -> float:
        """About how many moves all workers together can make before a fraction of the budget is spent."""
        seconds, iterations = self.budget.left_until(fraction)
        return min(seconds * MOVES_PER_SECOND * self.workers, iterations * MOVES_PER_ITERATION)

    def after(self, moves: float) -> float:
        """About what fraction of the budget will be spent after so many more moves."""
        return self.after_share(min(1.0, moves / max(self.moves_until(1.0), 1)))

    def after_share(self, share: float) -> float:
        """The fraction of the budget that will be spent after a share of what is left."""
        return 1 - (1 - self.budget.fraction) * (1 - share)

    def cooling(self, stage: Stage, share: float = 1.0, turns: float = 1) -> Cooling:
        """For a job that has `share` of the stage's moves, and one of `turns` of its time."""
        seconds, iterations = self.budget.left_until(stage.until)
        # At least one move, or rounding could leave a stage that never ends.
        moves = max(1.0, np.ceil(iterations * MOVES_PER_ITERATION * share))
        return Cooling(stage.hot, stage.cold, moves, seconds / turns)
