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
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.depots import at_best_depots
from pcarp_solver.search.context import Context
from pcarp_solver.search.fleet.attempt import with_spare_trucks
from pcarp_solver.search.fleet.estimate import Estimate
from pcarp_solver.search.fleet.starts import prepare_attempt
from pcarp_solver.search.fleet.trials import Trial, Trials
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.params import DECOMPOSITION, FLEET
from pcarp_solver.search.reference import is_pinned
from pcarp_solver.search.scheduler import MOVES_PER_ITERATION

log = logging.getLogger(__name__)


@dataclass(eq=False)
class FleetSearch:
    """Chooses each attempt's trucks, from the measured work and from how earlier attempts went."""

    context: Context
    incumbent: Incumbent
    estimate: Estimate
    full_effort: int
    trials: Trials = field(default_factory=Trials)

    def run(self) -> None:
        """Search for the fewest trucks, and leave the best plan with the incumbent."""
        if self._is_fleet_in_doubt():
            for effort in FLEET.quick_efforts:
                self._descend_quickly(effort)
        self._descend()
        self._try_nearby_fleets()
        if self.context.reference is None:
            self.incumbent.offer(at_best_depots(self.context, self.incumbent.routes))

    def _is_fleet_in_doubt(self) -> bool:
        """Tell whether quick attempts can teach anything: the work in hours, or that fewer trucks will do."""
        kinds = kinds_of(self.context.instance)
        return kinds.have_shifts or kinds.is_priced or any(kinds.rank(self.incumbent.trucks))

    def _descend_quickly(self, effort: int) -> None:
        """Try smaller fleets by short anneals, while these can make enough of their moves."""
        context = self.context
        while context.budget.fraction < FLEET.retry_share / 2:
            # The first attempt is worth making even in part, since it measures the work.
            needed = effort * context.visits * (1.0 if self.trials else FLEET.first_attempt_share)
            for_matrices = effort * context.visits * len(context.instance.tasks) / FLEET.city_tasks
            if max(needed, for_matrices) >= FLEET.quick_share * context.moves_left:
                return
            if (trucks := self._smaller_fleet(effort)) is None:
                return
            self._attempt(trucks, effort, FLEET.quick_share)

    def _descend(self) -> None:
        """Try smaller fleets by full anneals. If none fits, anneal the plan's own fleet in full."""
        while not self.context.budget.exhausted:
            if (trucks := self._smaller_fleet(self.full_effort)) is None:
                trucks, earlier = self.incumbent.trucks_by_type, self.trials.with_effort(self.full_effort)
                if earlier.any_fitted or earlier.with_trucks(trucks):
                    return
            is_risky = bool(self.trials) and self.incumbent.is_beaten_by(trucks)
            self._attempt(trucks, self.full_effort, FLEET.risky_share if is_risky else FLEET.safe_share)

    def _try_nearby_fleets(self) -> None:
        """Try fleets that differ by a truck or two, and the plan's own again, early in the budget."""
        budget = self.context.budget
        while self.trials and budget.fraction + self.trials[-1].budget_share < FLEET.retry_share:
            if (trucks := self._nearby_fleet()) is None:
                return
            self._attempt(trucks, self.full_effort, FLEET.risky_share)

    def _smaller_fleet(self, effort: int) -> IntArray | None:
        """Return the smallest untried fleet that might do or, after a failure, one that is half way there.

        If there is none at the very start, the plan's own fleet is tried, which measures the work."""
        earlier = self.trials.with_effort(effort)
        fleets = [each for each in self._fleets_up_to_the_plans() if not earlier.rule_out(each)]
        if effort == self.full_effort:
            fleets = [each for each in fleets if not self.trials.end_in_clear_failures(each)]
        if earlier.any_failed or (self.trials and self.trials[-1].failed_clearly):
            middle = len(fleets) // 2
            fleets = fleets[middle:] + fleets[:middle]
        return next(
            filter(self.estimate.might_do, fleets), None if self.trials else self.incumbent.trucks_by_type
        )

    def _fleets_up_to_the_plans(self) -> Iterator[IntArray]:
        """Yield the estimated fleet, and those between it and the plan's that are better than the plan's."""
        incumbent, trucks, own = self.incumbent, self.estimate.trucks, self.incumbent.trucks_by_type
        # With money or a fixed fleet, the estimate can be better although it saves no truck.
        is_worth_trying = incumbent.is_matched_by
        while trucks is not None and (missing := own - trucks).any():
            if is_worth_trying(trucks) and trucks.sum() >= self._least_trucks:
                yield trucks
            is_worth_trying, trucks = incumbent.is_beaten_by, trucks.copy()
            if missing.max() > 0:
                trucks[missing.argmax()] += 1
            else:
                trucks[missing.argmin()] -= 1

    def _nearby_fleet(self) -> IntArray | None:
        """Return the least tried fleet nearby, if a truck is at stake or restarts still gain."""
        incumbent, own = self.incumbent, self.incumbent.trucks_by_type
        earlier, may_restart = self.trials.with_effort(self.full_effort), self._restarts_gain()
        fleets = [
            trucks
            for trucks in _neighbours(own)
            if incumbent.is_matched_by(trucks) and trucks.sum() >= self._least_trucks
            if may_restart or (incumbent.is_beaten_by(trucks) and earlier.with_trucks(trucks).deserve_another)
        ]
        fleets.sort(key=lambda trucks: (len(earlier.with_trucks(trucks)), incumbent.rank_of_fleet(trucks)))
        return next((each for each in fleets if (each == own).all() or self.estimate.is_in_doubt(each)), None)

    def _restarts_gain(self) -> bool:
        """Tell whether another attempt that saves no truck might still find what breeding cannot."""
        context, budget, instance = self.context, self.context.budget, self.context.instance
        idle_moves = (budget.spent - self.incumbent.last_gain) * MOVES_PER_ITERATION
        if idle_moves > max(self.full_effort * context.visits / 2, 5 * DECOMPOSITION.least_pass_moves):
            return False
        if context.keeps_rounds:  # A repair takes the first way out that it finds.
            return bool(self.incumbent.start.excess(instance, context.sites).any())
        if budget.ends_early and budget.spent * MOVES_PER_ITERATION > FLEET.restart_moves:
            return False
        return instance.zones is not None or bool(instance.truck_types)

    def _attempt(self, trucks: IntArray, effort: int, share: float) -> None:
        """Make an attempt with about a share of the remaining budget, and learn from it."""
        context, budget, instance = self.context, self.context.budget, self.context.instance
        kinds, fraction, spent = kinds_of(instance), budget.fraction, budget.spent
        attempt = prepare_attempt(self.incumbent, self.estimate, self.trials, trucks, effort)
        moves = max(effort * context.visits, DECOMPOSITION.least_pass_moves / 5)
        routes = attempt.make(self.incumbent, moves, share)
        budget.spend(max(0.0, spent + 1 - budget.spent))  # Even an attempt that needs no move is not free.

        excess = routes.excess(instance, context.sites).mean()
        has_trucks = kinds.rank(routes.trucks(instance)) <= kinds.rank(
            with_spare_trucks(instance, attempt.trucks)
        )
        trial = Trial(
            trucks=trucks,
            effort=effort,
            was_new_layout=attempt.is_new_layout,
            fitted=has_trucks and not excess,
            failed_clearly=not has_trucks or excess > FLEET.clear_failure_excess,
            budget_share=budget.fraction - fraction,
        )
        self.trials.append(trial)
        log.info(
            "The rounds %s", "fit" if trial.fitted else f"do not fit: they are {excess:.1%} over their limits"
        )
        if not budget.exhausted:
            self._measure(routes, (budget.spent - spent) * MOVES_PER_ITERATION / context.visits)

    def _measure(self, routes: Routes, effort: float) -> None:
        """Keep the lowest estimate from annealed routes. Today's rounds must also beat the first estimate."""
        measured = Estimate.of(self.context, routes, effort)
        is_first = not (self.estimate.effort or self.context.keeps_rounds)
        if is_first or measured.workload.total < self.estimate.workload.total:
            self.estimate = measured

    @cached_property
    def _least_trucks(self) -> int:
        """The fewest trucks to try. A pin keeps its truck and those before it, and one to a new truck all."""
        context, start = self.context, self.incumbent.start
        least = fleet_bound(context.instance).vehicles
        if not (context.reference and context.reference.has_rounds):
            return least
        trucks, days = start.truck[start.ends], start.day[start.ends]
        pins = start.rows(is_pinned(start, context.reference.table))
        highest = np.zeros(context.instance.days, np.int64)
        np.maximum.at(highest, pins.day, pins.truck)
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
