"""Fewest trucks first: each attempt anneals with a fixed number of rounds per day, and its result decides
the next attempt's. The best routes of all are then bred from."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.model.choices import working_days
from pcarp_solver.model.instance import Instance
from pcarp_solver.routes import Candidate
from pcarp_solver.search.breeding.generations import ancestor_share, breed, more_ancestors, stopped_gaining
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.initial import even_rounds
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.preferences import priced
from pcarp_solver.search.fleet.attempt import Attempts
from pcarp_solver.search.fleet.relief import with_relief
from pcarp_solver.search.params import ANNEALING, FLEET
from pcarp_solver.search.tuning import Tuning


def improve(context: Context, draft: Candidate) -> Iterator[Candidate]:
    """Each new best, until the budget is spent or, where it may end early, the search has stopped gaining."""
    instance, budget = context.instance, context.budget
    attempts = Attempts(context, Tuning.of(instance, draft.routes), draft)
    yield from _by_load(attempts) if instance.shift is None else _by_hours(attempts)
    routes = attempts.best.routes
    fleet = _with_idle_trucks(attempts, routes.fleet(instance.days))
    values = [(budget.fraction, attempts.best.value)]
    for descendant in breed(context, routes, draft.routes, fleet, attempts.tuning):
        yield from attempts.consider(priced(context, attempts.tuning, descendant))
        values.append((budget.fraction, attempts.best.value))
        if budget.ends_early and stopped_gaining(values):
            return


def _with_idle_trucks(attempts: Attempts, fleet: IntArray) -> IntArray:
    """They may go out, unless rounds are to be even."""
    instance = attempts.context.instance
    if attempts.tuning.balance and instance.shift is not None:
        return fleet
    most = int(fleet.max())
    return working_days(instance) * max(most, fixed_fleet_near(instance, most))


def fixed_fleet_near(instance: Instance, trucks: int) -> int:
    """As much of a fixed fleet as could be of use where so many trucks are enough; 0 if none is fixed."""
    return min(instance.vehicles or 0, trucks + 1 + trucks // 20)


def _by_load(attempts: Attempts) -> Iterator[Candidate]:
    """With no shift, the bound is nearly always reached, so start there and add trucks only on failure."""
    context, instance, draft = attempts.context, attempts.context.instance, attempts.best.routes
    drafted = int(draft.fleet(instance.days).max())
    trucks = max(fleet_bound(instance).vehicles, fixed_fleet_near(instance, drafted))
    tuning = attempts.tuning
    if context.moves_until(1.0) < FLEET.short_search * len(draft.location):
        load = tuning.penalties.load * FLEET.load_caution
        tuning = replace(tuning, penalties=replace(tuning.penalties, load=load))
    while not attempts.succeeded and not context.budget.exhausted:
        fleet = working_days(instance) * trucks
        yield from attempts.make(draft, fleet, tuning, ancestor_share(context), FLEET.patience)
        trucks += max(1, (drafted - trucks + 1) // 2)


def _by_hours(attempts: Attempts) -> Iterator[Candidate]:
    """With a shift, the bound is weak, since driving counts too. So each attempt measures it for the next.

    An anneal's result depends on how its rounds were first laid out, so a long search makes several."""
    context, tuning, instance = attempts.context, attempts.tuning, attempts.context.instance
    heat = ANNEALING.zoning_heat if instance.zones else 1
    fresh = replace(tuning, hot=tuning.hot * heat, cold=tuning.cold * heat**0.4)
    drafted, sample, optimism = attempts.best, attempts.best.routes, FLEET.draft_excess
    failed: list[IntArray] = []
    settled = False
    while not settled or context.budget.fraction < FLEET.smaller_fleet_by:
        workload = Workload.of(instance, context.sites, sample)
        fleet, bold = _next_fleet(attempts, workload, optimism, failed)
        smaller = _smaller(attempts, fleet, attempts.best.routes.fleet(instance.days))
        if settled and not smaller and not more_ancestors(context):
            return
        share = min(ancestor_share(context), FLEET.bold_share if bold or settled else FLEET.safe_share)
        routes = even_rounds(context, workload, fleet, varied=settled)
        fleet = routes.fleet(instance.days)
        patience = min(share, FLEET.patience) / 2
        yield from attempts.make(routes, _with_idle_trucks(attempts, fleet), fresh, share, patience)
        if not attempts.succeeded and (not settled or fleet.max() < attempts.best.vehicles):
            yield from _without_another_truck(attempts, fleet, min(share, FLEET.retry_share))
        if not attempts.succeeded:
            failed.append(fleet)
            if not settled and context.budget.fraction > FLEET.fresh_start_by:
                yield from _relieved(attempts)
        settled |= attempts.succeeded
        if not settled and context.budget.exhausted:
            yield from attempts.finish_in_haste(drafted)
            return
        sample, optimism = attempts.best.routes if settled else attempts.latest, FLEET.ancestor_excess


def _without_another_truck(attempts: Attempts, fleet: IntArray, share: float) -> Iterator[Candidate]:
    """Trucks come before zones, balance and preferred days. So where the busiest days nearly fit, try again
    with few preferences or, if time is short, with the idle trucks of other days."""
    context, routes, tuning = attempts.context, attempts.latest, attempts.tuning
    troubled = routes.day[routes.ends][routes.excess(context.instance, context.sites) > 0]
    full = working_days(context.instance) * fleet.max()
    if fleet.max() not in fleet[troubled] or attempts.shortfall > FLEET.bare_gain:
        return
    if full.sum() == fleet.sum() and tuning.has_preferences:
        yield from attempts.make(routes, full, tuning.caring(FLEET.bare_care), share, share)
    elif full.sum() > fleet.sum() and context.budget.fraction > FLEET.fresh_start_by:
        yield from attempts.make(routes, full, tuning, share, FLEET.patience)


def _relieved(attempts: Attempts) -> Iterator[Candidate]:
    """Where there is no time for a fresh start, add a round here and there."""
    context, days = attempts.context, attempts.context.instance.days
    while not attempts.succeeded and not context.budget.exhausted:
        routes = with_relief(context, attempts.latest, FLEET.relief_share)
        share = min(ancestor_share(context), FLEET.bold_share)
        yield from attempts.make(routes, routes.fleet(days), attempts.tuning, share, FLEET.patience)


def _next_fleet(
    attempts: Attempts, workload: Workload, optimism: float, failed: list[IntArray]
) -> tuple[IntArray, bool]:
    """The fleet to try, and whether it is a bold one: so full that only a truck makes it worth the risk.

    Many rounds pass their excess on to each other slowly, so they need more slack than a few. The workload
    may overstate the work by the share `optimism`."""
    context, instance = attempts.context, attempts.context.instance
    rounds, allowed = int(attempts.best.routes.ends.sum()), instance.vehicles or 0
    effort = context.moves_until(1.0) / len(attempts.best.routes.location) / rounds
    slack = FLEET.most_slack / (1 + effort / FLEET.halving_effort)

    def untried(fleet: IntArray) -> bool:
        return not any(fleet.max() <= other.max() and fleet.sum() <= other.sum() for other in failed)

    fill = 1 + optimism - slack - FLEET.safe_slack
    while not untried(safe := workload.fleet(fill, allowed)) and fill > 0.1:
        fill *= 0.99 if rounds > 20 else 0.95
    if safe.max() <= allowed:
        return safe, False
    fixed = working_days(instance) * allowed
    if allowed and untried(fixed) and workload.fill(fixed) < FLEET.fixed_fill:
        return fixed, True
    daring = max(0.0, FLEET.bolder_by - slack)  # a short search has no time for a second attempt
    trucks = math.ceil(workload.fill(working_days(instance)) / (1 + optimism - slack + daring))
    bold = working_days(instance) * trucks
    return (bold, daring > 0) if trucks < safe.max() and untried(bold) else (safe, False)


def _smaller(attempts: Attempts, fleet: IntArray, other: IntArray) -> bool:
    """By a truck that counts, or by enough rounds to be worth starting again."""
    trucks, others = np.maximum([fleet.max(), other.max()], attempts.context.instance.vehicles or 0)
    return bool((trucks, fleet.sum() * 1.02) < (others, other.sum()))
