"""In a small instance, whole trucks matter more than an estimate can tell.
So fleets nearby are simply tried."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.kinds import every_day, kinds_of, may_serve
from pcarp_solver.routes import Candidate
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.initial import even_rounds
from pcarp_solver.search.context import Context
from pcarp_solver.search.fleet.attempt import Attempts
from pcarp_solver.search.params import FLEET


def try_nearby_fleets(attempts: Attempts) -> Iterator[Candidate]:
    """Each is tried from the best routes or, the next time, from fresh ones. With time to spare,
    every other fleet is two steps away."""
    context, instance, tried = attempts.context, attempts.context.instance, dict[bytes, int]()
    workload = Workload.of(instance, context.sites, attempts.best.routes)
    with context.budget.narrowed(FLEET.trading_share):
        visits = len(attempts.best.routes.location)
        affordable = context.moves_until(1.0) / visits / np.clip(FLEET.trade_moves * visits, 100, 1000)
        least = FLEET.trades * (visits <= FLEET.few_visits)
        for done in range(trades := int(np.clip(affordable, least, FLEET.most_trades))):
            left = trades - done
            options = _nearby(context, attempts.best.routes.fleet(instance).max(axis=0))
            if context.budget.exhausted or not options:
                return
            if done >= FLEET.trades and done % 2:
                options = _nearby(context, options[context.rng.integers(len(options))])
            trucks = min(options, key=lambda each: tried.get(each.tobytes(), 0))
            times = tried[trucks.tobytes()] = tried.get(trucks.tobytes(), 0) + 1
            fleet = every_day(instance, trucks)
            routes = attempts.best.routes if times % 2 else even_rounds(context, workload, fleet, varied=True)
            usual, (heat, caution) = attempts.tuning, FLEET.trading_heat ** context.rng.random(2)
            # The price of overload has no time to adapt.
            penalties = replace(usual.penalties, load=usual.penalties.load * heat * caution)
            tuning = replace(usual, hot=usual.hot * heat, penalties=penalties)
            yield from attempts.make(routes, fleet, tuning, 1 / left, 0.25 / left)


def _nearby(context: Context, trucks: IntArray) -> list[IntArray]:
    """With one truck fewer, another or one more, one for two or two for one, that might be better. The most
    promising come first."""
    kinds, allowed = kinds_of(context.instance), np.unique(may_serve(context.instance), axis=0)
    ones = np.eye(len(kinds) + 1, len(kinds), dtype=np.int64)
    gone = np.unique((ones[:, None] + ones).reshape(-1, len(kinds)), axis=0)
    gone = gone[(gone <= trucks).all(axis=1)]
    swaps = trucks - gone[:, None] + ones, trucks - ones[:-1][trucks > 0, None] + 2 * ones
    options = np.unique(np.concatenate(swaps).reshape(-1, len(kinds)), axis=0)
    options = options[((options > 0) @ allowed.T).all(axis=1)]
    options = options[context.rng.permutation(len(options))]
    rank = kinds.rank(trucks[None])[:2]
    hopeful = [each for each in options if kinds.rank(each[None])[:2] <= rank]
    return sorted(hopeful, key=lambda each: (np.abs(each - trucks).sum() > 2, kinds.rank(each[None])))
