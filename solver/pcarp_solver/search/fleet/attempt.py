"""A search for feasible routes with a fixed number of rounds per day."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.model.kinds import is_rich, kinds_of, truck_count
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.construction.fallback import cut_until_feasible
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.passes import cool, mend
from pcarp_solver.search.decomposition.preferences import priced
from pcarp_solver.search.fleet.relief import made_to_fit
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.tuning import Tuning

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Attempts:
    """All of a search's attempts, and the best that came of them."""

    context: Context
    tuning: Tuning
    best: Candidate
    """Feasible."""
    latest: Routes = field(init=False)
    """How the last attempt ended."""
    succeeded: bool = False
    """Whether it met feasible routes within its fleet."""
    failures: list[Routes] = field(default_factory=list)
    """How those ended that did not."""

    def make(
        self, routes: Routes, fleet: IntMatrix, tuning: Tuning, share: float, patience: float
    ) -> Iterator[Candidate]:
        """Cool for a `share` of the budget that is left, and mend for at most `patience` of the rest.

        Yields each new best."""
        context, self.latest, self.succeeded = self.context, routes, False
        log.info(
            "Trying %s rounds a day, on %s trucks", fleet.sum(axis=1).tolist(), fleet.max(axis=0).tolist()
        )
        yield from self._tried(cool(context, routes, fleet, tuning, context.after_share(share)), fleet)
        if self.shortfall < FLEET.hopeless_by:
            usual_heat = replace(tuning, hot=self.tuning.hot, cold=self.tuning.cold)
            mended = mend(context, self.latest, fleet, usual_heat, context.after_share(patience))
            yield from self._tried(mended, fleet)
        if not self.succeeded:
            self.failures.append(self.latest)

    def consider(self, candidate: Candidate) -> Iterator[Candidate]:
        instance = self.context.instance
        if candidate.feasible and candidate.rank(instance) < self.best.rank(instance):
            self.best = candidate
            yield candidate

    def finish_in_haste(self, draft: Candidate) -> Iterator[Candidate]:
        """With no time left, make the latest routes fit by adding rounds.

        The draft ends each district on a short round. Where rounds are to be even, it gives way even to a
        larger fleet, unless that is more than a fixed fleet has."""
        instance, weeks = self.context.instance, [made_to_fit(self.context, self.latest)]
        if is_rich(instance):
            # A new layout sees neither hours nor what a small truck is kept for, so it may only get worse.
            weeks += [cut_until_feasible(self.context, routes) for routes in self.failures]
        candidates = [priced(self.context, self.tuning, routes) for routes in weeks]
        tidy = min(candidates, key=lambda each: (not each.feasible, each.rank(instance)))
        loses_fleet = not draft.rank(instance)[0] and tidy.rank(instance)[0]
        if self.best is draft and self.tuning.balance and tidy.feasible and not loses_fleet:
            self.context.budget.history.clear()  # or it would seem to get worse
            self.best = tidy
            yield tidy
        yield from self.consider(tidy)

    @property
    def shortfall(self) -> float:
        """By what share the latest rounds, all together, are over their shifts; below 0 if within them."""
        if not kinds_of(self.context.instance).have_shifts:
            return 0.0
        figures = self.latest.figures(self.context.instance, self.context.sites)
        return float(figures.busy.sum() / figures.kinds["shift"].sum() - 1)

    def _tried(self, weeks: Iterable[Routes], fleet: IntMatrix) -> Iterator[Candidate]:
        for self.latest in weeks:
            candidate = priced(self.context, self.tuning, self.latest)
            if candidate.feasible:
                self.succeeded |= candidate.vehicles <= truck_count(fleet)
                yield from self.consider(candidate)
