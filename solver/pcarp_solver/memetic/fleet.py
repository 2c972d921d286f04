"""Fewest trucks first: each attempt anneals with a fixed number of rounds per day, and its result decides
the next attempt's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.bounds import fleet_bound
from pcarp_solver.instance import Instance
from pcarp_solver.memetic.annealer import Spell
from pcarp_solver.memetic.evolve import evolve, population_size
from pcarp_solver.memetic.passes import cool
from pcarp_solver.memetic.recut import with_relief
from pcarp_solver.memetic.run import Run
from pcarp_solver.memetic.start import even_rounds
from pcarp_solver.memetic.tuning import X, Tuning
from pcarp_solver.memetic.week import Costed, Week
from pcarp_solver.memetic.workload import Workload

PROBE_UNTIL = 0.1
LAST_TRY_BY = 0.7
"""Of the budget, for a smaller fleet."""
LAST_ATTEMPT_BY = 0.95


@dataclass(eq=False)
class Attempt:
    fleet: IntArray
    weeks: Iterator[Costed]
    tuning: Tuning
    began: float
    best: Costed | None = None
    """The best feasible week, or else the latest."""

    @property
    def succeeded(self) -> bool:
        return self.best is not None and self.best.feasible and self.best.vehicles <= self.fleet.max()

    def cooled(self, run: Run) -> Tuning:
        """The tuning for going on from the temperature that it has reached."""
        done = (run.budget.fraction - self.began) / (1 - self.began)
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


def _attempt(run: Run, week: Week, fleet: IntArray, tuning: Tuning) -> Attempt:
    size = population_size(run, len(week.stop))
    if run.terrain and size > 1:
        return Attempt(fleet, evolve(run, run.terrain, week, fleet, tuning, size), tuning, run.budget.fraction)
    return Attempt(fleet, cool(run, week, fleet, tuning, 1.0), tuning, run.budget.fraction)


def improve(run: Run, draft: Week) -> Iterator[Costed]:
    """Every week that the search comes up with, until the budget is spent."""
    tuning = Tuning.of(run.instance, draft)
    return _by_load(run, draft, tuning) if run.instance.shift is None else _by_hours(run, draft, tuning)


def _by_load(run: Run, draft: Week, tuning: Tuning) -> Iterator[Costed]:
    """With no shift, the bound is nearly always reached, so start there and add trucks only on failure."""
    instance = run.instance
    working = np.bitwise_or.reduce(instance.tasks.choice_days) >> np.arange(instance.days) & 1
    drafted = int(draft.fleet(instance.days).max())
    trucks = max(fleet_bound(instance).vehicles, min(instance.vehicles or 0, drafted + 1 + drafted // 20))
    while True:
        attempt = _attempt(run, draft, working * trucks, tuning)
        yield from attempt.trial(run)
        if attempt.succeeded or run.budget.fraction > LAST_ATTEMPT_BY or run.budget.exhausted:
            yield from attempt.advance(run, 1.0)
            return
        trucks += max(1, (drafted - trucks + 1) // 2)


def _fleet_for(workload: Workload, rounds: int) -> IntArray:
    """Many rounds pass their excess on to each other slowly, so they need more slack than a few. A truck is
    worth a bolder try than a round, and a sample from a search that is still hot overstates the work."""
    fill = X.get("fill", 0.975) + 0.02 * min(1, 10 / rounds)
    safe, bold = workload.fleet(fill), workload.fleet(fill + X.get("bold", 0.02))
    return bold if bold.max() < safe.max() else safe


def _larger_fleet(workload: Workload, failed: IntArray) -> IntArray:
    fill = 0.98
    while (fleet := workload.fleet(fill)).sum() <= failed.sum():
        fill *= 0.98
    return fleet


def _nearly_fits(instance: Instance, attempt: Attempt) -> bool:
    """Whether an extra round here and there would serve better than starting again."""
    if attempt.best is None or instance.shift is None or attempt.fleet.max() < 8:
        return False
    return attempt.best.overtime / instance.shift + attempt.best.overload / instance.payload < 2


def _smaller(fleet: IntArray, other: IntArray) -> bool:
    """By a truck, or by enough rounds to be worth starting again."""
    return bool((fleet.max(), fleet.sum() * 1.02) < (other.max(), other.sum()))


def _by_hours(run: Run, draft: Week, tuning: Tuning) -> Iterator[Costed]:
    """With a shift, the bound is weak, since driving counts too. A short probe measures the driving."""
    instance, fleet = run.instance, draft.fleet(run.instance.days)
    probe = Attempt(fleet, cool(run, draft, fleet, tuning, PROBE_UNTIL), tuning, 0.0)
    yield from probe.advance(run, 1.0)
    workload = Workload.of(instance, run.yards, probe.best.week if probe.best else draft)
    fleet, proven, failed = _fleet_for(workload, int(fleet.sum())), None, False
    week, stage = even_rounds(run, workload, fleet), tuning
    while not run.budget.exhausted:
        attempt = _attempt(run, week, week.fleet(instance.days), stage)
        yield from attempt.trial(run)
        if X.get("log"): print(round(run.budget.fraction, 2), attempt.fleet, attempt.succeeded, attempt.best and (attempt.best.cost / instance.shift / attempt.fleet.sum(), attempt.best.overtime, attempt.best.overload))
        if attempt.best is None or (proven and not attempt.succeeded):
            break
        workload = Workload.of(instance, run.yards, attempt.best.week)
        if attempt.succeeded or run.budget.fraction > LAST_ATTEMPT_BY:
            proven, fleet = attempt, _fleet_for(workload, int(fleet.sum()))
            if failed or not _smaller(fleet, attempt.fleet) or run.budget.fraction > LAST_TRY_BY:
                break
            week = even_rounds(run, workload, fleet)
        elif _nearly_fits(instance, attempt):
            week, stage, failed = with_relief(instance, run.yards, attempt.best.week), attempt.cooled(run), True
        else:
            fleet, failed = _larger_fleet(workload, attempt.fleet), True
            week = even_rounds(run, workload, fleet)
    if proven:
        yield from proven.advance(run, 1.0)
