"""A search with a fixed number of rounds per day, which can be paused, judged and taken up again."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from pcarp_solver.arrays import IntArray
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Cooling
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.passes import cool
from pcarp_solver.search.evolve import evolve, population_size
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.tuning import Tuning

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Attempt:
    fleet: IntArray
    candidates: Iterator[Candidate]
    tuning: Tuning
    began: float
    best: Candidate | None = None
    """The best feasible routes, or else the latest."""

    @classmethod
    def of(cls, context: Context, routes: Routes, fleet: IntArray, tuning: Tuning) -> Self:
        """One that is paced to last until the budget's end."""
        size = population_size(context, len(routes.location)) if context.neighbours else 1
        log.info("Trying %s rounds a day, with a population of %d", fleet.tolist(), size)
        if context.neighbours and size > 1:
            candidates = evolve(context, context.neighbours, routes, fleet, tuning, size)
        else:
            candidates = cool(context, routes, fleet, tuning, 1.0)
        return cls(fleet, candidates, tuning, context.budget.fraction)

    @property
    def succeeded(self) -> bool:
        return self.best is not None and self.best.feasible and self.best.vehicles <= self.fleet.max()

    def cooled(self, context: Context) -> Tuning:
        """The tuning for going on from the temperature that it has reached."""
        done = (context.budget.fraction - self.began) / max(1 - self.began, 1e-9)
        return replace(self.tuning, hot=Cooling(self.tuning.hot, self.tuning.cold).temperature(done))

    def advance(self, context: Context, until: float) -> Iterator[Candidate]:
        for candidate in self.candidates:
            to_beat = self.best if self.succeeded else None
            if to_beat is None or (candidate.feasible and candidate.value < to_beat.value):
                self.best = candidate
            yield candidate
            if context.budget.fraction >= until:
                return

    def trial(self, context: Context) -> Iterator[Candidate]:
        """Advance far enough to judge it: longer, while it has had no success."""
        now = context.budget.fraction
        yield from self.advance(context, now + (1 - now) * FLEET.trial_share)
        if not self.succeeded:
            yield from self.advance(context, now + (1 - now) * FLEET.long_trial_share)
