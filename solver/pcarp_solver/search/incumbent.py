"""The best plan so far. It is feasible from the start, and never gets worse."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.delta_cost import unevenness
from pcarp_solver.search.construction.feasibility import resplit, trim_to_limits
from pcarp_solver.search.construction.levelling import levelled
from pcarp_solver.search.context import Context
from pcarp_solver.search.params import GENETIC
from pcarp_solver.search.reference import breaks_pin, is_pinned
from pcarp_solver.search.tuning import Tuning
from pcarp_solver.search.warm_start.reverting import revert_needless_changes, round_values

Rank = tuple[float, ...]
"""What counts against a plan, in order: overload, overtime, trucks too many, trucks, pockets, value."""


@dataclass(eq=False)
class Incumbent:
    """Keeps the best of all routes that it is offered. Only pins can force it to break a limit."""

    context: Context
    tuning: Tuning
    start: Routes
    """The first routes: today's rounds made whole, or else a layout. They may break limits."""
    routes: Routes = field(init=False)
    rank: Rank = (np.inf,)
    last_gain: float = 0.0
    """The iterations that were spent when the plan last got clearly better."""
    _rank_then: Rank = (np.inf,)
    _count_pockets: Callable[[Routes], int] | None = None

    def __post_init__(self) -> None:
        self.offer_any(self.start)

    @property
    def trucks(self) -> IntArray:
        """The plan's trucks of each kind."""
        return self.routes.trucks(self.context.instance)

    @property
    def trucks_by_type(self) -> IntArray:
        """The plan's trucks of each type."""
        return kinds_of(self.context.instance).by_type(self.trucks)

    def rank_of_fleet(self, trucks: IntArray) -> tuple[int, int, float]:
        """Return what counts against trucks of each type: those too many, their number, and their price."""
        return kinds_of(self.context.instance).rank(at_first_depots(self.context.instance, trucks))

    def is_beaten_by(self, trucks: IntArray) -> bool:
        """Tell whether these trucks of each type are fewer or cheaper than the plan's."""
        return self.rank_of_fleet(trucks) < self.rank_of_fleet(self.trucks_by_type)

    def is_matched_by(self, trucks: IntArray) -> bool:
        """Tell whether these trucks of each type are no worse than the plan's, apart from their price."""
        return self.rank_of_fleet(trucks)[:2] <= self.rank_of_fleet(self.trucks_by_type)[:2]

    def rank_by_pockets(self, count: Callable[[Routes], int]) -> None:
        """Let the number of pockets count from now on. Earlier, that would hold back every good anneal."""
        self._count_pockets = count
        self.rank = (*self.rank[:-2], count(self.routes), self.rank[-1])

    def offer(self, routes: Routes) -> None:
        """Take routes if they are feasible and better. Changes to today's rounds that do not pay go back."""
        context, reference = self.context, self.context.reference
        if reference and reference.has_prices:
            routes = revert_needless_changes(context, reference, self.start, routes)
            self._consider(revert_needless_changes(context, reference, self.routes, routes))
        self._consider(routes)

    def offer_any(self, routes: Routes) -> None:
        """Offer routes that may break limits, after adding rounds until they do not.

        New rounds, which no crew knows yet, may also be cut afresh or move to a quieter day."""
        context = self.context
        if context.reference:
            self._consider(trim_to_limits(context, routes))
            return
        for start in (routes, resplit(context, routes)):
            feasible = trim_to_limits(context, start)
            for each in (feasible, *levelled(context, feasible)):
                self._consider(each)

    def _consider(self, routes: Routes) -> None:
        """Take routes that keep every pin and limit, if they rank before the plan."""
        context, reference = self.context, self.context.reference
        candidate = price_routes(context, self.tuning, routes)
        if reference and breaks_pin(routes, reference.table).any():
            return
        if not candidate.feasible:
            broken = routes.rows(routes.excess(context.instance, context.sites)[routes.round] > 0)
            if not (reference and is_pinned(broken, reference.table).all()):
                return
        too_many, trucks, value, _ = candidate.rank(context.instance)
        pockets = self._count_pockets(routes) if self._count_pockets else 0
        rank = (candidate.overload, candidate.overtime, too_many, trucks, pockets, value)
        if rank < self.rank:
            self.routes, self.rank = routes, rank
            context.budget.improved(*candidate.stated(context.instance))
            if (*rank[:-1], rank[-1] * (1 + GENETIC.least_gain)) < self._rank_then:
                self.last_gain, self._rank_then = context.budget.spent, rank


def at_first_depots(instance: Instance, by_type: IntArray) -> IntArray:
    """Return trucks of each kind, with all of each type at its first depot."""
    kinds = kinds_of(instance)
    return np.bincount(kinds.first_of_type, by_type, len(kinds)).astype(np.int64)


def price_routes(context: Context, tuning: Tuning, routes: Routes) -> Candidate:
    """Measure routes, with all their preferences priced afresh, as the local search would price them.

    The sums of the subproblems would miss the pairs of visits across their borders."""
    figures = routes.figures(context.instance, context.sites)
    candidate, tasks = Candidate.measured(routes, figures), context.instance.tasks
    if context.reference and context.reference.has_prices:  # Tidier zones are no reason for a change.
        return replace(
            candidate, preference=round_values(context, context.reference, routes).sum() - candidate.cost
        )
    if not tuning.has_preferences:
        return candidate
    task, round_ = routes.task, routes.round
    # One row per task and one more for the padding of `adjacent`; one column per day.
    rounds = np.full((len(tasks) + 1, context.instance.days), -1, np.int32)
    rounds[task, routes.day] = round_
    others = context.adjacent[task]
    beside = rounds[others, routes.day[:, None]]
    pairs = np.append(tasks.frequency, 0)[others].sum(axis=1)
    zones = tuning.day_weight * (pairs - np.count_nonzero(beside >= 0, axis=1))
    zones += tuning.round_weight * (pairs - np.count_nonzero(beside == round_[:, None], axis=1))
    days = tasks.choice_cost[routes.choice] / tasks.frequency[task]
    types = figures.kinds["truck_type"]
    means = np.bincount(types, figures.time)[types] / np.bincount(types)[types]
    uneven = [
        unevenness(tuning.balance, *each) for each in zip(means.tolist(), figures.time.tolist(), strict=True)
    ]
    repeats = kinds_of(context.instance).recurs.sum(axis=0)[routes.day]
    return replace(candidate, preference=float((zones / 2 + days) @ repeats + uneven @ repeats[routes.ends]))
