"""The search for the fewest trucks. It comes down from a feasible plan, by one attempt after another.

Trucks are counted by type here. Their depots follow from the rounds.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.model.kinds import Kinds, kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.depots import at_best_depots
from pcarp_solver.search.context import Context
from pcarp_solver.search.fleet.attempt import Attempt, with_spare_trucks
from pcarp_solver.search.fleet.estimate import Estimate
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.params import DECOMPOSITION, FLEET
from pcarp_solver.search.reference import is_pinned
from pcarp_solver.search.scheduler import MOVES_PER_ITERATION

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Trial:
    """The record of an attempt."""

    trucks: IntArray
    effort: int
    was_new_layout: bool
    fitted: bool
    failed_clearly: bool
    """Whether the rounds were so far over their limits that more effort is unlikely to help."""
    budget_share: float
    """The fraction of the budget that it took."""


@dataclass(eq=False)
class FleetSearch:
    """Chooses each attempt's trucks and start, from the measured work and from how earlier attempts went."""

    incumbent: Incumbent
    estimate: Estimate
    full_effort: int
    trials: list[Trial] = field(default_factory=list)

    def run(self) -> None:
        """Come down by quick attempts, then by full ones, and then try nearby fleets while there is time."""
        context, budget, effort = self._context, self._context.budget, self.full_effort
        for quick in FLEET.quick_efforts:
            while self._has_time_for(quick) and (trucks := self._smaller_fleet(quick)) is not None:
                self._attempt(trucks, quick, FLEET.quick_share)
        while not budget.exhausted:
            if (trucks := self._smaller_fleet(effort)) is None:
                earlier = self._with_effort(effort)
                if any(trial.fitted or (trial.trucks == self._own).all() for trial in earlier):
                    break
                trucks = self._own  # Its better measure of the work may yet show a way down.
            is_risky = bool(self.trials) and self._saves(trucks)
            self._attempt(trucks, effort, FLEET.risky_share if is_risky else FLEET.safe_share)
        while self.trials and budget.fraction + self.trials[-1].budget_share < FLEET.retry_share:
            if (trucks := self._nearby_fleet()) is None:
                break
            self._attempt(trucks, effort, FLEET.risky_share)
        if context.reference is None:
            self.incumbent.offer(at_best_depots(context, self.incumbent.routes))

    def _has_time_for(self, quick_effort: int) -> bool:
        """Tell whether a quick attempt can make enough of its moves. A city's matrices take time too."""
        context = self._context
        # The first attempt is worth making even in part, since it measures the work.
        needed = max(1 if self.trials else 0.25, len(context.instance.tasks) / 10_000)
        is_early = context.budget.fraction < FLEET.retry_share / 2
        return is_early and needed * quick_effort * context.visits < FLEET.quick_share * context.moves_left

    def _smaller_fleet(self, effort: int) -> IntArray | None:
        """Return the smallest untried fleet that might do or, after a failure, one that is half way there.

        If there is none at the very start, the plan's own fleet is tried, which measures the work."""
        fleets = [each for each in self._way_down() if not self._is_ruled_out(each, effort)]
        if not all(trial.fitted for trial in self._with_effort(effort)):
            fleets = fleets[(len(fleets) - 1) // 2 :] + fleets
        return next(filter(self.estimate.might_do, fleets), None if self.trials else self._own)

    def _way_down(self) -> Iterator[IntArray]:
        """Yield the estimated fleet, and those between it and the plan's that are better than the plan's."""
        trucks, own = self.estimate.trucks, self._own
        while trucks is not None and (missing := own - trucks).any():
            # With money or a fixed fleet, the estimate can be better although it saves no truck.
            is_as_good = trucks is self.estimate.trucks and self._rank(trucks)[:2] == self._rank(own)[:2]
            if (is_as_good or self._saves(trucks)) and trucks.sum() >= self._least_trucks:
                yield trucks
            at = missing.argmax() if missing.max() > 0 else missing.argmin()
            trucks = trucks + np.sign(missing) * (np.arange(len(own)) == at)

    def _is_ruled_out(self, trucks: IntArray, effort: int) -> bool:
        """Tell whether a fleet has had this effort, or one that is as large has failed with it.

        A full attempt is also too dear for a fleet that has failed clearly in its last two."""
        larger = [trial for trial in self.trials if (trucks <= trial.trucks).all()]
        if effort == self.full_effort and sum(trial.failed_clearly for trial in larger[-2:]) == 2:
            return True
        return any(
            each.effort == effort and (not each.fitted or (each.trucks == trucks).all()) for each in larger
        )

    def _nearby_fleet(self) -> IntArray | None:
        """Return the least tried fleet nearby, if a truck is at stake or restarts still gain."""
        own, may_restart, ranked = self._own, self._restarts_gain(), []
        for trucks in _neighbours(own):
            if self._rank(trucks)[:2] <= self._rank(own)[:2] and trucks.sum() >= self._least_trucks:
                same = [each for each in self._with_effort(self.full_effort) if (each.trucks == trucks).all()]
                # A near miss is worth three more tries, and any other result one.
                is_open = sum(2 if each.failed_clearly or each.fitted else 1 for each in same) < 4
                if may_restart or (is_open and self._saves(trucks)):
                    ranked.append((len(same), self._rank(trucks), trucks.tolist()))
        fleets = (np.array(trucks) for *_, trucks in sorted(ranked))
        return next((each for each in fleets if (each == own).all() or self.estimate.is_in_doubt(each)), None)

    def _restarts_gain(self) -> bool:
        """Tell whether another attempt that saves no truck might still find what breeding cannot."""
        context, budget, instance = self._context, self._context.budget, self._context.instance
        idle_moves = (budget.spent - self.incumbent.last_gain) * MOVES_PER_ITERATION
        if idle_moves > max(self.full_effort * context.visits / 2, 5 * DECOMPOSITION.least_pass_moves):
            return False
        if self._keeps_rounds:  # A repair takes the first way out that it finds.
            return bool(self.incumbent.start.excess(instance, context.sites).any())
        if budget.ends_early and budget.spent * MOVES_PER_ITERATION > FLEET.restart_moves:
            return False
        return instance.zones is not None or bool(instance.truck_types)

    def _attempt(self, trucks: IntArray, effort: int, share: float) -> None:
        """Make an attempt with about a share of the remaining budget, and learn from it."""
        context, budget = self._context, self._context.budget
        fraction, spent = budget.fraction, budget.spent
        attempt = self._start(trucks, effort)
        moves = max(effort * context.visits, DECOMPOSITION.least_pass_moves / 5)
        routes = attempt.make(self.incumbent, moves, share)
        budget.spend(max(0.0, spent + 1 - budget.spent))  # Even an attempt that needs no move is not free.
        excess = routes.excess(context.instance, context.sites).mean()
        most = with_spare_trucks(context.instance, attempt.trucks)
        has_trucks = self._kinds.rank(routes.trucks(context.instance)) <= self._kinds.rank(most)
        fitted, failed_clearly = (
            has_trucks and not excess,
            not has_trucks or excess > FLEET.clear_failure_excess,
        )
        log.info("The rounds %s", "fit" if fitted else f"do not fit: they are {excess:.1%} over their limits")
        self.trials.append(
            Trial(trucks, effort, attempt.is_new_layout, fitted, failed_clearly, budget.fraction - fraction)
        )
        if not budget.exhausted:
            self._measure(routes, (budget.spent - spent) * MOVES_PER_ITERATION / context.visits)

    def _measure(self, routes: Routes, effort: float) -> None:
        """Keep the lowest estimate from annealed routes. Today's rounds must also beat the first estimate."""
        measured = Estimate.of(self._context, routes, effort)
        is_first = not (self.estimate.effort or self._keeps_rounds)
        if is_first or measured.workload.total < self.estimate.workload.total:
            self.estimate = measured

    def _start(self, trucks: IntArray, effort: int) -> Attempt:
        """Return an attempt from a new layout, or else from today's rounds or the best plan."""
        incumbent, earlier = self.incumbent, self._with_effort(effort)
        routes = incumbent.start if self._keeps_rounds else incumbent.routes
        rounds = int(routes.ends.sum()) - 1
        is_retry = (trucks == self._own).all() and any(trial.fitted for trial in earlier)
        drops_round = is_retry and not self._keeps_rounds and self.estimate.might_fit_in(rounds)
        if self._wants_new_layout(trucks, earlier):
            instance, estimate = self._context.instance, self.estimate
            most = self._kinds.by_type(with_spare_trucks(instance, self._by_kind(trucks)))
            fill = estimate.fill_for(is_quick=effort < self.full_effort)
            if drops_round:
                fill = estimate.workload.total / (rounds - 0.01)
            # With spare trucks, the layout for another mix of types would fall back to the plan's own.
            mix = trucks if earlier and (trucks > self._own).any() else most
            layout = estimate.layout(mix, fill, routes, bool(earlier)) if self.trials else incumbent.start
            if layout is not None:
                used = self._kinds.by_type(layout.trucks(instance))
                return Attempt.of(incumbent, layout, np.clip(used, trucks, most), is_new_layout=True)
        return Attempt.of(incumbent, routes, trucks, drops_round=drops_round)

    def _wants_new_layout(self, trucks: IntArray, earlier: list[Trial]) -> bool:
        """Choose the start. A new layout gives better zones, but sees no hours and needs time to anneal."""
        if self._keeps_rounds:  # They are redrawn only for a truck that they have clearly failed to save.
            latest = self.trials[-1] if self.trials else None
            if latest is None or latest.fitted or latest.was_new_layout:
                return False
            return self._saves(trucks) and (latest.failed_clearly or latest.effort == self.full_effort)
        last = earlier[-1] if earlier else None
        if self.trials and self._context.moves_left < 2 * FLEET.quick_efforts[0] * self._context.visits:
            return False
        failed = [trial for trial in earlier[-2:] if not trial.fitted]
        if last and not last.fitted and (len(failed) == 2 or (last.trucks == trucks).all()):
            return not last.was_new_layout
        # Restarts take either way.
        return not any(trial.fitted for trial in earlier) or self._context.rng.random() < 0.5

    def _with_effort(self, effort: int) -> list[Trial]:
        return [trial for trial in self.trials if trial.effort == effort]

    def _saves(self, trucks: IntArray) -> bool:
        """Tell whether these trucks are fewer or cheaper than the plan's."""
        return self._rank(trucks) < self._rank(self._own)

    def _rank(self, trucks: IntArray) -> tuple[int, int, float]:
        return self._kinds.rank(self._by_kind(trucks))

    def _by_kind(self, trucks: IntArray) -> IntArray:
        """Return trucks of each kind, with each type at its first depot."""
        return np.bincount(self._kinds.first_of_type, trucks, len(self._kinds)).astype(np.int64)

    @property
    def _context(self) -> Context:
        return self.incumbent.context

    @property
    def _kinds(self) -> Kinds:
        return kinds_of(self._context.instance)

    @property
    def _own(self) -> IntArray:
        return self._kinds.by_type(self.incumbent.trucks)

    @property
    def _keeps_rounds(self) -> bool:
        return bool(self._context.reference and self._context.reference.has_rounds)

    @cached_property
    def _least_trucks(self) -> int:
        """The fewest trucks to try. A pin keeps its truck and those before it, and one to a new truck all."""
        context, start = self._context, self.incumbent.start
        least = fleet_bound(context.instance).vehicles
        if not (context.reference and context.reference.has_rounds):
            return least
        trucks, days = start.truck[start.ends], start.day[start.ends]
        highest = np.zeros(context.instance.days, np.int64)
        np.maximum.at(highest, start.day, start.truck * is_pinned(start, context.reference.table))
        is_new = ~np.isin(highest, [0, *context.reference.given.truck])
        is_kept = (trucks > 0) & ((trucks <= highest[days]) | is_new[days])
        return max(least, int(np.bincount(days, is_kept).max()))


def _neighbours(trucks: IntArray) -> IntArray:
    """Return the fleets with up to two trucks taken away and one added, or one taken away and two added."""
    ones = np.eye(len(trucks) + 1, len(trucks), dtype=np.int64)
    twos = (ones[:, None] + ones).reshape(-1, len(trucks))
    changes = np.concatenate([ones[:, None] - twos, 2 * ones[:, None] - ones[:-1]], axis=1)
    fleets = np.unique(trucks + changes.reshape(-1, len(trucks)), axis=0)
    return np.asarray(fleets[(fleets >= 0).all(axis=1) & fleets.any(axis=1)])
