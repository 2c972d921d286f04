"""From given rounds to feasible ones on the fewest trucks, with the least change that will do."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.model.kinds import every_day, is_mixed, kinds_of, may_serve, truck_count, unlimited
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.breeding.generations import districts, generation, stopped_gaining
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dealing import Hand
from pcarp_solver.search.decomposition.passes import cool, mend
from pcarp_solver.search.fleet.sizing import fixed_fleet_near, improve, with_spare
from pcarp_solver.search.habits import Habits, numbered, pinned
from pcarp_solver.search.keeping.completion import completed, shed, within_trips, without_rounds
from pcarp_solver.search.keeping.settling import settled, values
from pcarp_solver.search.params import FLEET, KEEPING
from pcarp_solver.search.tuning import Tuning

log = logging.getLogger(__name__)
T = TypeVar("T")


def keep(context: Context, habits: Habits, sketch: Routes, draft: Candidate) -> Iterator[Candidate]:
    """Each new best. The first comes with no search, and keeps every limit that the pins allow."""
    instance, have_shifts = context.instance, kinds_of(context.instance).have_shifts
    workload = Workload.of(instance, context.sites, sketch if have_shifts else None)
    workload = replace(workload, usage=workload.usage / (1 + FLEET.draft_excess * have_shifts))
    tuning = Tuning.of(instance, sketch)
    # Even rounds are no reason to move a household.
    tuning = replace(tuning, balance=0.0) if habits.has_prices else tuning
    fitting = Fitting(context, habits, sketch, draft, workload, tuning)
    for routes in fitting.search():
        yield Candidate.of(instance, context.sites, routes)


def _outcome(start: T, steps: Iterable[T]) -> T:
    """Where a search ends. One with no time left ends where it starts."""
    last = start
    for step in steps:
        last = step
    return last


@dataclass(frozen=True, eq=False)
class Fitting:
    context: Context
    habits: Habits
    sketch: Routes
    draft: Candidate
    workload: Workload
    """As the draft measures it."""
    tuning: Tuning

    def search(self) -> Iterator[Routes]:
        context, habits, budget = self.context, self.habits, self.context.budget
        is_given = len(habits.given.day) > 0
        start = self._whole(
            habits.given if is_given else numbered(context.instance, self.sketch, habits.table)
        )
        if (np.diff(context.instance.tasks.first_choice) == 1).all() and pinned(start, habits.table).all():
            # Nothing can change its round, so the shortest order is the best, whatever the limits.
            yield start
            free = replace(context, instance=unlimited(context.instance))
            yield from replace(self, context=free)._bred(start, each_alone=True)
            return
        yield shed(context, habits, within_trips(context, start))
        if not is_given:
            start = self._fresh(KEEPING.first_share)
        start = within_trips(context, start)
        for routes in self._on_fewest_trucks(start, may_redraw=is_given):
            yield routes
        is_done = budget.ends_early and habits.keeping.reordering and budget.fraction < KEEPING.early_end
        with budget.narrowed((KEEPING.early_end - budget.fraction) / (1 - budget.fraction) if is_done else 1):
            with budget.narrowed(KEEPING.again_share):
                routes = self._mended_again(start, routes)
            yield routes
            yield from self._bred(routes)

    def _on_fewest_trucks(self, start: Routes, may_redraw: bool) -> Iterator[Routes]:
        """Yields at least once. Each step changes more than the one before."""
        context, least = self.context, self._least_trucks(start)
        trucks = max(start.vehicles, least)
        best = self._fitted(start, trucks)
        if holds := self._holds(best):
            yield best
            if best.vehicles <= least and not kinds_of(context.instance).too_many(
                best.fleet(context.instance)
            ):
                return
        if start.vehicles > least and self._holds(fewer := self._fitted(self._reduced(start, least), least)):
            yield fewer
            return
        if may_redraw and not context.budget.exhausted:
            fresh = within_trips(context, self._fresh(KEEPING.fresh_share))
            if not holds and fresh.vehicles > trucks:
                best = self._fitted(start, fresh.vehicles)
                holds = self._holds(best)
            if not holds or self._rank(fresh) < self._rank(best):
                fresh = self._fitted(fresh, fresh.vehicles)
                best = fresh if self._holds(fresh) else best
        elif not holds:
            best = self._fitted(start, with_spare(trucks))
        yield shed(context, self.habits, best)

    def _least_trucks(self, start: Routes) -> int:
        """The fleet to aim for. It is not raised, or lowered, on an estimate that may be a little out."""
        context, instance = self.context, self.context.instance
        if instance.vehicles:
            return fixed_fleet_near(instance, max(start.vehicles, self.draft.vehicles))
        least = max(fleet_bound(instance).vehicles, self._pinned_trucks(start))
        if not kinds_of(instance).have_shifts:
            return least
        workloads = (self.workload, Workload.of(instance, context.sites, start))
        daring, safe = (
            min(truck_count(each.fewest_trucks(limit)) for each in workloads)
            for limit in (1 + FLEET.ancestor_excess, 1 - FLEET.safe_slack)
        )
        return max(least, daring, min(safe, start.vehicles))

    def _pinned_trucks(self, start: Routes) -> int:
        """A pin to a truck asks for that truck and those before it, and one to a new truck for all."""
        trucks, days, given = start.truck[start.ends], start.day[start.ends], self.habits.given
        if not (len(given.day) and np.isin(trucks[trucks > 0], given.truck).all()):
            return start.vehicles
        highest = np.zeros(self.context.instance.days, np.int64)
        np.maximum.at(highest, start.day, start.truck * pinned(start, self.habits.table))
        return int(np.bincount(days, (trucks > 0) & (trucks <= highest[days])).max())

    def _whole(self, given: Routes) -> Routes:
        return completed(self.context, self.habits, given, self.workload)

    def _reduced(self, routes: Routes, trucks: int) -> Routes:
        whole = self._whole(without_rounds(self.habits, routes, self._trucks(routes, trucks)))
        return within_trips(self.context, whole)

    def _fresh(self, share: float) -> Routes:
        """Rounds drawn from nothing, under the numbers that fit them best, and then with their pins."""
        context, best = self.context, self.draft
        log.info("Drawing the rounds afresh")
        history, context.habits = context.budget.history[:], None
        try:
            with context.budget.narrowed(share):
                best = _outcome(best, improve(context, self.sketch, best))
        finally:
            context.habits, context.budget.history[:] = self.habits, history
        return self._whole(numbered(context.instance, best.routes, self.habits.table))

    def _holds(self, routes: Routes) -> bool:
        return not routes.excess(self.context.instance, self.context.sites).any()

    def _rank(self, routes: Routes) -> tuple[int, int]:
        return kinds_of(self.context.instance).too_many(routes.fleet(self.context.instance)), routes.vehicles

    def _fleet(self, routes: Routes, trucks: int = 0) -> IntMatrix:
        return every_day(self.context.instance, self._trucks(routes, max(trucks, routes.vehicles)))

    def _trucks(self, routes: Routes, total: int) -> IntArray:
        """Per kind: those of the routes, with the least busy taken away, or with the roomiest added."""
        instance, kinds = self.context.instance, kinds_of(self.context.instance)
        if not is_mixed(instance):
            return np.array([total])
        trucks, allowed = routes.fleet(instance).max(axis=0), np.unique(may_serve(instance), axis=0)
        work = np.bincount(routes.kind, routes.work(instance), len(kinds))
        while trucks.sum() > total:
            fewer = trucks - np.eye(len(kinds), dtype=np.int64)
            can_go = (trucks > 0) & ((fewer > 0) @ allowed.T).all(axis=1)
            if not can_go.any():
                break
            trucks = fewer[np.where(can_go, work / np.maximum(trucks, 1), np.inf).argmin()]
        return kinds.with_more(
            trucks, total - int(trucks.sum()), kinds.roomiest[: 1 if kinds.counts.max() > total else None]
        )

    def _fitted(self, start: Routes, trucks: int) -> Routes:
        """Mended on so many trucks and, if that fails, cooled and mended again. That may fail too."""
        context, fleet, routes = self.context, self._fleet(start, trucks), start
        log.info("Fitting the rounds to %d trucks", trucks)
        if start.excess(context.instance, context.sites).mean() < KEEPING.most_mended:
            routes = self._mended(start, fleet)
        if not self._holds(routes):
            end = context.after_share(KEEPING.cooling_share)
            routes = _outcome(routes, cool(context, routes, fleet, self.tuning, end))
            routes = self._mended(routes, fleet)
        return settled(context, self.habits, start, routes) if self.habits.has_prices else routes

    def _mended(self, routes: Routes, fleet: IntMatrix) -> Routes:
        end = self.context.after_share(KEEPING.mending_share)
        return _outcome(routes, mend(self.context, routes, fleet, self.tuning, end))

    def _mended_again(self, start: Routes, best: Routes) -> Routes:
        """Mending takes the first way out that it finds. So where it was all that was needed, try many."""
        context, habits, fleet = self.context, self.habits, self._fleet(best)
        excess = start.excess(context.instance, context.sites).mean()
        if not (habits.has_prices and 0 < excess < KEEPING.most_mended and start.vehicles <= best.vehicles):
            return best
        while not context.budget.exhausted:
            routes = settled(context, habits, start, self._mended_by_few(start, fleet))
            if self._holds(routes) and habits.changed(routes).any() and not context.budget.exhausted:
                routes = self._with_changes_bred(routes)
            best = settled(context, habits, best, routes)
        return best

    def _mended_by_few(self, start: Routes, fleet: IntMatrix) -> Routes:
        """Full rounds would only pass the excess on, and each would need a new sheet. So they stay out."""
        context, instance = self.context, self.context.instance
        room, is_over = start.room(instance, context.sites), start.excess(instance, context.sites) > 0
        least_room = np.quantile(room, context.rng.uniform(KEEPING.least_aside, KEEPING.most_aside))
        helps = (is_over | (room >= least_room))[start.round]
        aside, end = start.rows(~helps), min(1.0, context.budget.fraction + KEEPING.try_share)
        fleet = fleet - aside.fleet(instance)
        return _outcome(start, mend(context, start.rows(helps), fleet, self.tuning, end, [aside]))

    def _with_changes_bred(self, routes: Routes) -> Routes:
        context, changed = self.context, self.habits.changed(routes)[routes.round]
        some = routes.rows(changed)
        hands = districts(context, some, some.fleet(context.instance))
        bred, _ = generation(context, routes, hands, self.tuning)
        return settled(context, self.habits, routes, Routes.join([bred, routes.rows(~changed)]))

    def _bred(self, routes: Routes, each_alone: bool = False) -> Iterator[Routes]:
        context, habits, budget = self.context, self.habits, self.context.budget
        history, is_last = [(budget.fraction, values(context, habits, routes).sum())], False
        while not (is_last or budget.exhausted or (budget.ends_early and stopped_gaining(history))):
            hands = (
                self._each_alone(routes) if each_alone else districts(context, routes, self._fleet(routes))
            )
            bred, is_last = generation(context, routes, hands, self.tuning)
            routes = settled(context, habits, routes, bred) if habits.has_prices or each_alone else bred
            history.append((budget.fraction, values(context, habits, routes).sum()))
            yield routes

    def _each_alone(self, routes: Routes) -> list[Hand]:
        rounds = routes.each_round()
        order = self.context.rng.permutation(len(rounds))
        return [(rounds[index], rounds[index].fleet(self.context.instance)) for index in order]
