"""Where the trucks of a type are based, if it has a choice of depots."""

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import block_array, csr_array, eye_array, kron

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.model.kinds import kinds_of, streams_of, tip_takes
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context
from pcarp_solver.search.params import FLEET


def at_best_depots(context: Context, routes: Routes) -> Routes:
    """The same rounds, on no more trucks than each type's busiest day needs."""
    instance, kinds, kind = context.instance, kinds_of(context.instance), routes.kind[routes.ends]
    types = kinds.table["truck_type"]
    for at in np.flatnonzero(np.bincount(types) > 1):
        if (own := types[kind] == at).any():
            some, options = routes.rows(own[routes.round]), np.flatnonzero(types == at)
            each = [
                _moved(context, some, 0 * some.kind + option).figures(instance, context.sites)
                for option in options
            ]
            prices = np.array(
                [figures.prices * (1 + FLEET.excess_weight * figures.excess) for figures in each]
            )
            kind[own] = options[_cheapest_depots(prices.T, some.day[some.ends])]
    return _moved(context, routes, kind[routes.round]) if len(kinds) > len(kinds.counts) else routes


def _moved(context: Context, routes: Routes, kind: IntArray) -> Routes:
    """To other kinds, per visit.
    A trip whose tip does not take its new truck goes to the nearest that does."""
    takes, tip = tip_takes(context.instance), routes.tip.copy()
    stream = streams_of(context.instance)[routes.location >> 1]
    for at in np.flatnonzero((tip >= 0) & ~takes[kind, stream, tip]):
        sites = context.sites[kind[at]].for_stream(context.instance.tips, stream[at])
        tip[at] = sites.to_tip[:, context.arcs[routes.location[at]]].argmin()
    return routes._replace(kind=kind, tip=tip)


def _cheapest_depots(prices: FloatArray, day: IntArray) -> IntArray:
    """Per round. The variables are its share at each depot, and then each depot's trucks."""
    (rounds, depots), days = prices.shape, np.unique(day)[:, None] == day
    rows = block_array(
        [
            [kron(eye_array(rounds), np.ones((1, depots))), None],
            [kron(csr_array(days), eye_array(depots)), csr_array(-np.tile(np.eye(depots), (len(days), 1)))],
            [None, csr_array(np.ones((1, depots)))],
        ]
    )
    most = np.concatenate([np.ones(rounds), np.zeros(len(days) * depots), [days.sum(axis=1).max()]])
    least = np.where(np.arange(len(most)) < rounds, 1, -np.inf)
    scaled = np.minimum(prices / (np.median(prices) + 1), 1e4)
    result = milp(
        np.append(scaled, np.zeros(depots)),
        integrality=np.arange(prices.size + depots) >= prices.size,
        constraints=LinearConstraint(rows, least, most),
        options={"node_limit": FLEET.most_nodes},
    )
    if result.x is None:
        return np.full(rounds, prices.sum(axis=0).argmin())
    return np.asarray(result.x[: prices.size].reshape(prices.shape).argmax(axis=1))
