"""A search with a fixed number of rounds per day, which can be paused, judged and taken up again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from pcarp_solver.arrays import IntArray
from pcarp_solver.search.annealing.annealer import Spell
from pcarp_solver.search.context import Run
from pcarp_solver.search.decomposition.passes import cool
from pcarp_solver.search.evolve import evolve, population_size
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.tuning import Tuning


@dataclass(eq=False)
class Attempt:
    fleet: IntArray
    weeks: Iterator[Costed]
    tuning: Tuning
    began: float
    best: Costed | None = None
    """The best feasible week, or else the latest."""

    @classmethod
    def of(cls, run: Run, week: Week, fleet: IntArray, tuning: Tuning) -> Self:
        """One that is paced to last until the budget's end."""
        if run.terrain and (size := population_size(run, len(week.stop))) > 1:
            return cls(
                fleet, evolve(run, run.terrain, week, fleet, tuning, size), tuning, run.budget.fraction
            )
        return cls(fleet, cool(run, week, fleet, tuning, 1.0), tuning, run.budget.fraction)

    @property
    def succeeded(self) -> bool:
        return self.best is not None and self.best.feasible and self.best.vehicles <= self.fleet.max()

    def cooled(self, run: Run) -> Tuning:
        """The tuning for going on from the temperature that it has reached."""
        done = (run.budget.fraction - self.began) / max(1 - self.began, 1e-9)
        return replace(self.tuning, hot=Spell(self.tuning.hot, self.tuning.cold).temperature(done))

    def advance(self, run: Run, until: float) -> Iterator[Costed]:
        for costed in self.weeks:
            if not (self.best and self.succeeded) or (costed.feasible and costed.value < self.best.value):
                self.best = costed
            yield costed
            if run.budget.fraction >= until:
                return

    def trial(self, run: Run) -> Iterator[Costed]:
        """Advance far enough to judge it: a third of what is left or, with no success yet, over half."""
        now = run.budget.fraction
        yield from self.advance(run, now + (1 - now) * 0.35)
        if not self.succeeded:
            yield from self.advance(run, now + (1 - now) * 0.6)
