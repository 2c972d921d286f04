"""Fewest trucks first: each attempt anneals within a fleet, and its result decides
the next attempt's. The best routes of all are then bred from."""

from collections.abc import Iterator
from dataclasses import replace

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import NO_LIMIT, every_day, is_mixed, is_rich, kinds_of, truck_count
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.breeding.generations import (
    ancestor_share,
    breed,
    more_ancestors,
    stopped_gaining,
    whole_weeks,
)
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.depots import at_best_depots
from pcarp_solver.search.construction.initial import even_rounds
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.preferences import priced
from pcarp_solver.search.fleet.attempt import Attempts
from pcarp_solver.search.fleet.relief import with_relief
from pcarp_solver.search.fleet.trading import try_nearby_fleets
from pcarp_solver.search.params import ANNEALING, FLEET
from pcarp_solver.search.tuning import Tuning


def improve(context: Context, sketch: Routes, draft: Candidate) -> Iterator[Candidate]:
    """Each new best, until the budget is spent or, where it may end early, the search has stopped gaining.

    The `sketch` is the draft before it was cut to keep its hours."""
    instance, budget, kinds = context.instance, context.budget, kinds_of(context.instance)
    attempts = Attempts(context, Tuning.of(instance, sketch), draft)
    yield from _by_work(attempts, sketch) if kinds.have_shifts or is_mixed(instance) else _by_load(attempts)
    if len(kinds) > len(kinds.counts):
        yield from attempts.consider(
            priced(context, attempts.tuning, at_best_depots(context, attempts.best.routes))
        )
    is_tiny = len(sketch.location) <= FLEET.few_visits
    if is_rich(instance) and (
        is_tiny or (is_mixed(instance) and whole_weeks(context) and not _pays_by_round(instance))
    ):
        yield from try_nearby_fleets(attempts)
    routes = attempts.best.routes
    fleet = _with_idle_trucks(attempts, routes.fleet(instance))
    values = [(budget.fraction, attempts.best.value)]
    for descendant in breed(context, routes, sketch, fleet, attempts.tuning):
        yield from attempts.consider(priced(context, attempts.tuning, descendant))
        values.append((budget.fraction, attempts.best.value))
        if budget.ends_early and stopped_gaining(values):
            return


def _pays_by_round(instance: Instance) -> bool:
    """Whether money counts, and a truck costs nothing beside its rounds. The anneal then sizes the fleet."""
    kinds = kinds_of(instance)
    return kinds.is_priced and not kinds.truck_price.any()


def _with_idle_trucks(attempts: Attempts, fleet: IntMatrix) -> IntMatrix:
    """They may go out, unless rounds are to be even. So may more trucks, where they cost nothing."""
    instance, kinds = attempts.context.instance, kinds_of(attempts.context.instance)
    if attempts.tuning.balance and kinds.have_shifts:
        return fleet
    trucks = fleet.max(axis=0)
    most = fixed_fleet_near(instance, int(trucks.sum()))
    if _pays_by_round(instance):
        most = min(kinds.vehicles or NO_LIMIT, (len(kinds) + 1) * (int(trucks.sum()) + 1))
    return every_day(instance, kinds.with_more(trucks, most - int(trucks.sum()), kinds.roomiest))


def with_spare(trucks: int) -> int:
    """One more, and one for every twenty."""
    return trucks + 1 + trucks // 20


def fixed_fleet_near(instance: Instance, trucks: int) -> int:
    """As much of a fixed fleet as could be of use where so many trucks are enough; 0 if none is fixed."""
    return min(instance.vehicles or 0, with_spare(trucks))


def _by_load(attempts: Attempts) -> Iterator[Candidate]:
    """With no shift, the bound is nearly always reached, so start there and add trucks only on failure."""
    context, instance, draft = attempts.context, attempts.context.instance, attempts.best.routes
    drafted = draft.vehicles
    trucks = max(fleet_bound(instance).vehicles, fixed_fleet_near(instance, drafted))
    tuning = attempts.tuning
    if context.moves_until(1.0) < FLEET.short_search * len(draft.location):
        load = tuning.penalties.load * FLEET.load_caution
        tuning = replace(tuning, penalties=replace(tuning.penalties, load=load))
    while not attempts.succeeded and not context.budget.exhausted:
        fleet = every_day(instance, [trucks])
        if _pays_by_round(instance):
            fleet = _with_idle_trucks(attempts, fleet)
        yield from attempts.make(draft, fleet, tuning, ancestor_share(context), FLEET.patience)
        trucks += max(1, (drafted - trucks + 1) // 2)


def _by_work(attempts: Attempts, sketch: Routes) -> Iterator[Candidate]:
    """With a shift or a choice of trucks, the bound is weak. So each attempt measures the work for the next.

    An anneal's result depends on how its rounds were first laid out, so a long search makes several."""
    context, tuning, instance = attempts.context, attempts.tuning, attempts.context.instance
    heat = ANNEALING.zoning_heat if instance.zones else 1
    fresh = replace(tuning, hot=tuning.hot * heat, cold=tuning.cold * heat**0.4)
    drafted, sample, optimism = attempts.best, sketch, FLEET.draft_excess * kinds_of(instance).have_shifts
    failed: list[IntMatrix] = []
    settled = False
    while not settled or context.budget.fraction < FLEET.smaller_fleet_by:
        workload = Workload.of(instance, context.sites, sample)
        size = sketch if attempts.best is drafted else attempts.best.routes
        fleet, bold = _next_fleet(context, workload, size, optimism, failed)
        smaller = _smaller(instance, fleet, attempts.best.routes.fleet(instance))
        if settled and not smaller and not more_ancestors(context):
            return
        share = min(ancestor_share(context), FLEET.bold_share if bold or settled else FLEET.safe_share)
        routes = even_rounds(context, workload, fleet, varied=settled)
        asked, fleet = fleet, routes.fleet(instance)
        patience = min(share, FLEET.patience) / 2
        yield from attempts.make(routes, _with_idle_trucks(attempts, fleet), fresh, share, patience)
        if not attempts.succeeded and (not settled or truck_count(fleet) < attempts.best.vehicles):
            yield from _without_another_truck(attempts, fleet, min(share, FLEET.retry_share))
        if not attempts.succeeded:
            failed += [fleet, asked] if is_mixed(instance) else [fleet]
            if not settled and context.budget.fraction > FLEET.fresh_start_by:
                yield from _relieved(attempts)
        settled |= attempts.succeeded
        if not settled and context.budget.exhausted:
            yield from attempts.finish_in_haste(drafted)
            return
        sample, optimism = attempts.best.routes if settled else attempts.latest, FLEET.ancestor_excess


def _without_another_truck(attempts: Attempts, fleet: IntMatrix, share: float) -> Iterator[Candidate]:
    """Trucks come before zones, balance and preferred days. So where the busiest days nearly fit, try again
    with few preferences or, if time is short, with the idle trucks of other days."""
    context, routes, tuning = attempts.context, attempts.latest, attempts.tuning
    troubled = routes.day[routes.ends][routes.excess(context.instance, context.sites) > 0]
    full, today = every_day(context.instance, fleet.max(axis=0)), fleet.sum(axis=1)
    if today.max() not in today[troubled] or attempts.shortfall > FLEET.bare_gain:
        return
    if full.sum() == fleet.sum() and tuning.has_preferences:
        yield from attempts.make(routes, full, tuning.caring(FLEET.bare_care), share, share)
    elif full.sum() > fleet.sum() and context.budget.fraction > FLEET.fresh_start_by:
        yield from attempts.make(routes, full, tuning, share, FLEET.patience)


def _relieved(attempts: Attempts) -> Iterator[Candidate]:
    """Where there is no time for a fresh start, add a round here and there."""
    context = attempts.context
    while not attempts.succeeded and not context.budget.exhausted:
        routes = with_relief(context, attempts.latest, FLEET.relief_share)
        share = min(ancestor_share(context), FLEET.bold_share)
        yield from attempts.make(
            routes, routes.fleet(context.instance), attempts.tuning, share, FLEET.patience
        )


def _next_fleet(
    context: Context, workload: Workload, routes: Routes, optimism: float, failed: list[IntMatrix]
) -> tuple[IntMatrix, bool]:
    """The fleet to try, and whether it is a bold one: so full that only a truck makes it worth the risk.

    Many rounds pass their excess on to each other slowly, so they need more slack than a few. There will be
    about as many as these `routes` have. The workload may overstate the work by the share `optimism`."""
    instance, kinds, rounds = context.instance, kinds_of(context.instance), int(routes.ends.sum())
    effort = context.moves_until(1.0) / len(routes.location) / rounds
    slack = FLEET.most_slack / (1 + effort / FLEET.halving_effort)

    def trucks(fleet: IntMatrix) -> IntArray:
        return kinds.by_type(fleet.max(axis=0))

    def untried(fleet: IntMatrix) -> bool:
        return not any(
            (trucks(fleet) <= trucks(other)).all() and fleet.sum() <= other.sum() for other in failed
        )

    fill, step = 1 + optimism - slack - FLEET.safe_slack, 0.99 if rounds > 20 else 0.95
    while not untried(safe := workload.fleet(fill)) and fill > 0.1:
        fill *= step
        step *= step ** (is_mixed(instance) / 2)  # Each try is an integer programme.
    if kinds.too_many(safe):
        fixed = every_day(instance, kinds.within_counts(safe.max(axis=0)))
        if fixed.any() and untried(fixed) and workload.fill(fixed) < FLEET.fixed_fill:
            return fixed, True
    elif kinds.vehicles or _pays_by_round(instance):
        return safe, False
    daring = max(0.0, FLEET.bolder_by - slack)  # a short search has no time for a second attempt
    bold = workload.fewest_trucks(1 + optimism - slack + daring)
    return (bold, daring > 0) if kinds.rank(bold) < kinds.rank(safe) and untried(bold) else (safe, False)


def _smaller(instance: Instance, fleet: IntMatrix, other: IntMatrix) -> bool:
    """By a truck that counts, or by enough rounds to be worth starting again."""
    kinds = kinds_of(instance)
    return bool((kinds.rank(fleet), fleet.sum() * 1.02) < (kinds.rank(other), other.sum()))
