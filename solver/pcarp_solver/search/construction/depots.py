"""Where the trucks of a type are based, if it has a choice of depots."""

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.budget import Budget
from pcarp_solver.model.kinds import kinds_of, streams_of, tip_takes
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.programme import Programme
from pcarp_solver.search.context import Context

EXCESS_WEIGHT = 30.0
"""A round that breaks its limits by 1% counts as this many per cent dearer."""


def at_best_depots(context: Context, routes: Routes) -> Routes:
    """Move rounds to their best depots, on no more trucks than each type's busiest day needs."""
    instance, kinds, kind = context.instance, kinds_of(context.instance), routes.kind[routes.ends]
    types = kinds.table["truck_type"]
    for at in np.flatnonzero(np.bincount(types) > 1):
        if (own := types[kind] == at).any():
            some, options = routes.rows(own[routes.round]), np.flatnonzero(types == at)
            each = [
                _moved(context, some, np.full_like(some.kind, option)).figures(instance, context.sites)
                for option in options
            ]
            prices = np.array([figures.prices * (1 + EXCESS_WEIGHT * figures.excess) for figures in each])
            kind[own] = options[
                _cheapest_depots(prices.T, kinds.recurs[:, some.day[some.ends]], context.budget)
            ]
    return _moved(context, routes, kind[routes.round]) if len(kinds) > len(kinds.counts) else routes


def _moved(context: Context, routes: Routes, kind: IntArray) -> Routes:
    """Give each visit another kind. A trip whose tip refuses its new truck goes to the nearest other."""
    takes, tip = tip_takes(context.instance), routes.tip.copy()
    stream = streams_of(context.instance)[routes.task]
    for at in np.flatnonzero((tip >= 0) & ~takes[kind, stream, tip]):
        sites = context.sites[kind[at]].for_stream(context.instance.tips, stream[at], routes.day[at])
        tip[at] = sites.to_tip[:, context.arcs[routes.location[at]]].argmin()
    return routes._replace(kind=kind, tip=tip)


def _cheapest_depots(prices: FloatArray, days: IntMatrix, budget: Budget) -> IntArray:
    """Return each round's depot. `days` tells, per day and round, whether the round goes out.

    The variables are each round's share at each depot, and then each depot's trucks."""
    (rounds, depots), prices = prices.shape, prices * days.sum(axis=0)[:, None]
    rows = block_array(
        [
            [kron(eye_array(rounds), np.ones((1, depots))), None],
            [kron(csr_array(days), eye_array(depots)), csr_array(-np.tile(np.eye(depots), (len(days), 1)))],
            [None, csr_array(np.ones((1, depots)))],
        ]
    )
    most = np.concatenate([np.ones(rounds), np.zeros(len(days) * depots), [days.sum(axis=1).max()]])
    programme = Programme(csr_array(rows), np.where(np.arange(len(most)) < rounds, 1, -np.inf), most, budget)
    programme.prices[: prices.size] = np.minimum(prices / (np.median(prices) + 1), 1e4).ravel()
    # With whole trucks, the rest is a transport problem, whose shares are whole by themselves.
    if (found := programme.branch(prices.size + np.arange(depots))) is None:
        return np.full(rounds, prices.sum(axis=0).argmin())
    return np.asarray(found[: prices.size].reshape(prices.shape).argmax(axis=1))
