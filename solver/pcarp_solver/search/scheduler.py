"""How a search, or one subproblem of it, shares its budget out among anneals."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.search.annealing.annealer import Cooling, Outcome

MOVES_PER_ITERATION = 1000
"""The moves of the local search that count as one of the user's `iterations`."""


@dataclass(eq=False)
class Scheduler:
    """Runs one anneal at a time, on the calling thread."""

    budget: Budget
    rng: np.random.Generator
    stopped: Callable[[], bool]

    @property
    def workers(self) -> int:
        """How many shares the work is cut into."""
        return 1

    def seed(self) -> int:
        """Draw a seed for one anneal."""
        return int(self.rng.integers(1 << 62))

    def limited(self, share: float = 1.0, moves: float = np.inf) -> AbstractContextManager[None]:
        """Narrow the budget to a share of what is left, and to at most so many moves."""
        return self.budget.narrowed(share, moves / MOVES_PER_ITERATION)

    def count(self, outcomes: Iterable[Outcome]) -> None:
        """Take the moves of some anneals off the budget."""
        self.budget.spent += sum(outcome.moves for outcome in outcomes) / MOVES_PER_ITERATION

    def run_in_parallel(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        """Run jobs, here one after another, and take their moves off the budget."""
        outcomes = [job() for job in jobs]
        self.count(outcomes)
        return outcomes

    def cooling(self, hot: float, cold: float, share: float = 1.0, turns: float = 1) -> Cooling:
        """Return the cooling of a job that has a `share` of the moves, and one of `turns` of the time."""
        # At least one move, or rounding could leave a stage that never ends.
        moves = max(1.0, np.ceil(self.budget.iterations_left * MOVES_PER_ITERATION * share))
        return Cooling(hot, cold, moves, self.budget.seconds_left / turns)
