"""Fewest trucks first: each attempt anneals with a fixed number of rounds per day, and its result decides
the next attempt's."""

from collections.abc import Iterator

from pcarp_solver.arrays import IntArray
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.model.choices import working_days
from pcarp_solver.model.instance import Instance
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.initial import even_rounds
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.passes import cool
from pcarp_solver.search.fleet.attempt import Attempt
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.recut import with_relief
from pcarp_solver.search.tuning import Tuning


def improve(context: Context, draft: Routes) -> Iterator[Candidate]:
    """Every candidate that the search comes up with, until the budget is spent."""
    size_fleet = _by_load if context.instance.shift is None else _by_hours
    return size_fleet(context, draft, Tuning.of(context.instance, draft))


def _by_load(context: Context, draft: Routes, tuning: Tuning) -> Iterator[Candidate]:
    """With no shift, the bound is nearly always reached, so start there and add trucks only on failure."""
    instance = context.instance
    drafted = int(draft.fleet(instance.days).max())
    trucks = max(fleet_bound(instance).vehicles, min(instance.vehicles or 0, drafted + 1 + drafted // 20))
    while True:
        attempt = Attempt.of(context, draft, working_days(instance) * trucks, tuning)
        yield from attempt.trial(context)
        if attempt.succeeded or context.budget.fraction > FLEET.last_attempt_by:
            yield from attempt.advance(context, 1.0)
            return
        trucks += max(1, (drafted - trucks + 1) // 2)


def _fleet_for(workload: Workload, rounds: int) -> IntArray:
    """Many rounds pass their excess on to each other slowly, so they need more slack than a few. A truck is
    worth a bolder try than a round, and a sample from a search that is still hot overstates the work."""
    fill = FLEET.safe_fill + FLEET.bolder_by * min(1, 10 / rounds)
    safe, bold = workload.fleet(fill), workload.fleet(fill + FLEET.bolder_by)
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


def _by_hours(context: Context, draft: Routes, tuning: Tuning) -> Iterator[Candidate]:
    """With a shift, the bound is weak, since driving counts too. A short probe measures the driving."""
    instance, fleet = context.instance, draft.fleet(context.instance.days)
    probe = Attempt(fleet, cool(context, draft, fleet, tuning, FLEET.probe_until), tuning, 0.0)
    yield from probe.advance(context, 1.0)
    if context.budget.exhausted:
        return
    workload = Workload.of(instance, context.sites, probe.best.routes if probe.best else draft)
    fleet, proven, failed = _fleet_for(workload, int(fleet.sum())), None, False
    routes, stage = even_rounds(context, workload, fleet), tuning
    while not context.budget.exhausted:
        fleet = routes.fleet(instance.days)
        # Idle trucks may go out, unless rounds are to be even.
        attempt = Attempt.of(
            context, routes, fleet if tuning.balance else working_days(instance) * fleet.max(), stage
        )
        yield from attempt.trial(context)
        if attempt.best is None or (proven and not attempt.succeeded):
            break
        workload = Workload.of(instance, context.sites, attempt.best.routes)
        if attempt.succeeded or context.budget.fraction > FLEET.last_attempt_by:
            proven, fleet = attempt, _fleet_for(workload, int(fleet.sum()))
            used = attempt.best.routes.fleet(instance.days)
            if failed or context.budget.fraction > FLEET.smaller_fleet_by or not _smaller(fleet, used):
                break
            routes = even_rounds(context, workload, fleet)
        elif _nearly_fits(instance, attempt):
            routes = with_relief(instance, context.sites, attempt.best.routes)
            stage, failed = attempt.cooled(context), True
        else:
            fleet, failed = _larger_fleet(workload, fleet), True
            routes = even_rounds(context, workload, fleet)
    if proven:
        yield from proven.advance(context, 1.0)
