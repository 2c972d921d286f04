"""Fewest trucks first: each attempt anneals with a fixed number of rounds per day, and its result decides
the next attempt's."""

from collections.abc import Iterator

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.bounds import fleet_bound
from pcarp_solver.model.instance import Instance
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.initial import even_rounds
from pcarp_solver.search.context import Run
from pcarp_solver.search.decomposition.passes import cool
from pcarp_solver.search.fleet.attempt import Attempt
from pcarp_solver.search.recut import with_relief
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.tuning import Tuning

PROBE_UNTIL = 0.1
LAST_TRY_BY = 0.7
"""Of the budget, for a smaller fleet."""
LAST_ATTEMPT_BY = 0.95


def improve(run: Run, draft: Week) -> Iterator[Costed]:
    """Every week that the search comes up with, until the budget is spent."""
    tuning = Tuning.of(run.instance, draft)
    return _by_load(run, draft, tuning) if run.instance.shift is None else _by_hours(run, draft, tuning)


def _working(instance: Instance) -> IntArray:
    """Per day, 1 if any task may be served on it."""
    return np.asarray(np.bitwise_or.reduce(instance.tasks.choice_days) >> np.arange(instance.days) & 1)


def _by_load(run: Run, draft: Week, tuning: Tuning) -> Iterator[Costed]:
    """With no shift, the bound is nearly always reached, so start there and add trucks only on failure."""
    instance = run.instance
    drafted = int(draft.fleet(instance.days).max())
    trucks = max(fleet_bound(instance).vehicles, min(instance.vehicles or 0, drafted + 1 + drafted // 20))
    while True:
        attempt = Attempt.of(run, draft, _working(instance) * trucks, tuning)
        yield from attempt.trial(run)
        if attempt.succeeded or run.budget.fraction > LAST_ATTEMPT_BY or run.budget.exhausted:
            yield from attempt.advance(run, 1.0)
            return
        trucks += max(1, (drafted - trucks + 1) // 2)


def _fleet_for(workload: Workload, rounds: int) -> IntArray:
    """Many rounds pass their excess on to each other slowly, so they need more slack than a few. A truck is
    worth a bolder try than a round, and a sample from a search that is still hot overstates the work."""
    fill = 0.975 + 0.02 * min(1, 10 / rounds)
    safe, bold = workload.fleet(fill), workload.fleet(fill + 0.02)
    return bold if bold.max() < safe.max() else safe


def _larger_fleet(workload: Workload, failed: IntArray) -> IntArray:
    fill = 0.98
    while (fleet := workload.fleet(fill)).sum() <= failed.sum() and fill > 0.1:
        fill *= 0.98 if failed.sum() > 20 else 0.93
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
    if run.budget.exhausted:
        return
    workload = Workload.of(instance, run.yards, probe.best.week if probe.best else draft)
    fleet, proven, failed = _fleet_for(workload, int(fleet.sum())), None, False
    week, stage = even_rounds(run, workload, fleet), tuning
    while not run.budget.exhausted:
        fleet = week.fleet(instance.days)
        # Idle trucks may go out, unless rounds are to be even.
        attempt = Attempt.of(run, week, fleet if tuning.balance else _working(instance) * fleet.max(), stage)
        yield from attempt.trial(run)
        if attempt.best is None or (proven and not attempt.succeeded):
            break
        workload = Workload.of(instance, run.yards, attempt.best.week)
        if attempt.succeeded or run.budget.fraction > LAST_ATTEMPT_BY:
            proven, fleet = attempt, _fleet_for(workload, int(fleet.sum()))
            used = attempt.best.week.fleet(instance.days)
            if failed or run.budget.fraction > LAST_TRY_BY or not _smaller(fleet, used):
                break
            week = even_rounds(run, workload, fleet)
        elif _nearly_fits(instance, attempt):
            week = with_relief(instance, run.yards, attempt.best.week)
            stage, failed = attempt.cooled(run), True
        else:
            fleet, failed = _larger_fleet(workload, fleet), True
            week = even_rounds(run, workload, fleet)
    if proven:
        yield from proven.advance(run, 1.0)
