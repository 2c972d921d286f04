"""One long anneal, in passes.

Each pass deals the rounds into parts afresh, and improves them side by side at the same temperature.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.annealer import Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dealing import around_excess, days_stand_alone, divide, divide_by_day
from pcarp_solver.search.decomposition.dispatch import PartJob, Pass, anneal_part
from pcarp_solver.search.pace import Stage
from pcarp_solver.search.params import PARTS, PENALTY, POPULATION
from pcarp_solver.search.recut import fewer_trips
from pcarp_solver.search.tuning import Penalties, Tuning


def cool(context: Context, routes: Routes, fleet: IntMatrix, tuning: Tuning, end: float) -> Iterator[Routes]:
    """Cool until `end` of the budget. Yields each pass's best feasible routes or, with none, its last."""
    start, penalties = context.budget.fraction, tuning.penalties
    schedule, span = Cooling(tuning.hot, tuning.cold), max(end - start, 1e-9)
    passes, until = _pass_count(context, len(routes.location), end), start
    while until < end - 1e-9 and (now := context.budget.fraction) < end:
        until, done = now + (end - now) / max(1, round(passes * (end - now) / span)), (now - start) / span
        reached = (until - start) / span
        stage = Stage(schedule.temperature(done), schedule.temperature(reached), until)
        elastic = reached <= PENALTY.strict_from
        urgent = replace(tuning, urgency=PENALTY.early_urgency if elastic else PENALTY.last_urgency)
        method = _recut_part if done < 0.7 else anneal_part
        by_day = days_stand_alone(context, routes) and context.rng.random() < PARTS.one_day_share
        hands = (divide_by_day if by_day else divide)(context, routes, fleet, PARTS.visits, PARTS.rounds)
        outcomes = Pass(method, urgent, penalties, stage, PENALTY.leeway * elastic).over(
            context, routes, hands
        )
        penalties = Penalties.mean([outcome.penalties for outcome in outcomes])
        routes = Routes.join([outcome.current.routes for outcome in outcomes])
        yield Routes.join([(outcome.best or outcome.current).routes for outcome in outcomes])


def _recut_part(job: PartJob, neighbours: Neighbourhood) -> Outcome:
    part = replace(job.part, routes=fewer_trips(job.part.instance, job.part.routes, 1.0))
    return anneal_part(replace(job, part=part), neighbours)


def _pass_count(context: Context, visits: int, end: float) -> float:
    """Setting a pass up costs about two moves per visit. Where each part needs its own matrix it costs ten in
    a town and thirty in a city, whose roads the paths must still search."""
    moves, size = context.moves_until(end), max(1.0, len(context.instance.tasks) / PARTS.town_tasks) ** 0.5
    usual, least = max(40, 40_000 / visits), max(8, PARTS.least_pass_moves / visits)
    if context.gaps is None:
        usual, least = PARTS.own_pass_moves * size, PARTS.own_least_moves * size
    return max(1, moves / (usual * visits), min(PARTS.enough_passes, moves / (least * visits)))


def mend(
    context: Context,
    routes: Routes,
    fleet: IntMatrix,
    tuning: Tuning,
    end: float,
    aside: Sequence[Routes] = (),
) -> Iterator[Routes]:
    """Anneal the rounds about those that break a limit, until none does or `end` of the budget.

    Each pass is wider, longer and hotter than the last, and cares less for zones and days. Rounds that
    are set `aside` take no part, and are not in the `fleet`. It yields whole weeks."""
    instance, penalties, effort = context.instance, tuning.penalties, 0
    while routes.excess(instance, context.sites).any() and context.budget.fraction < end:
        hands, rest = around_excess(context, routes, fleet, POPULATION.district_rounds + effort % 6)
        visits = len(routes.location) - len(rest.location)
        moves = PARTS.mending_moves * max(visits, PARTS.fewest_shared_visits) * (1 + effort / 2)
        hot = max(tuning.cold, tuning.hot * min(1.0, POPULATION.least_heat * (1 + effort / 4)))
        stage = Stage(hot, tuning.cold, min(end, context.after(moves)))
        urgent = replace(tuning.caring(PENALTY.mending_care ** (effort + 1)), urgency=PENALTY.last_urgency)
        outcomes = Pass(anneal_part, urgent, penalties, stage, PENALTY.mending_leeway).over(
            context, Routes.join([routes, *aside]), hands
        )
        penalties = Penalties.mean([tuning.penalties, *(each.penalties for each in outcomes)])
        effort += 1
        mended = [
            min((outcome.best or outcome.current).routes, before, key=lambda each: _strain(context, each))
            for outcome, (before, _) in zip(outcomes, hands, strict=True)
        ]
        routes = Routes.join([rest, *mended])
        yield Routes.join([routes, *aside])


def _strain(context: Context, routes: Routes) -> float:
    """Excess that is spread over many rounds is nearer to rounds with room."""
    return float(np.square(routes.excess(context.instance, context.sites)).sum())
