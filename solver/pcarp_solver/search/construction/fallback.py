"""Feasible routes at once, at the price of more rounds, where SPLIT could not see every limit."""

import numpy as np

from pcarp_solver.alone import LoneRounds
from pcarp_solver.model.kinds import kinds_of, may_serve
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context
from pcarp_solver.timing import PAST, hours_of


def cut_until_feasible(context: Context, routes: Routes) -> Routes:
    """A round that breaks a limit is cut in two, again and again.
    A lone visit gets a truck that can make it."""
    instance, done = context.instance, []
    while (broken := routes.excess(instance, context.sites) > 0).any():
        is_lone = (np.bincount(routes.round) == 1)[routes.round]
        done += [
            routes.rows(~broken[routes.round]),
            _alone(context, routes.rows(broken[routes.round] & is_lone)),
        ]
        if not (left := broken[routes.round] & ~is_lone).any():
            return Routes.join(done)
        routes = _in_two(context, routes.rows(left))
    return Routes.join([*done, routes])


def _in_two(context: Context, routes: Routes) -> Routes:
    """A round that is late is cut where it first comes to a task with hours. Any other is halved."""
    round_, sizes = routes.round, np.bincount(routes.round)
    last = np.cumsum(sizes) - sizes + (sizes - 1) // 2
    is_late = routes.figures(context.instance, context.sites).late > 0
    timed = hours_of(context.instance, routes.location >> 1, routes.day) >= 0
    before = np.flatnonzero(np.roll(timed, -1) & ~timed & ~routes.ends & is_late[round_])[::-1]
    last[round_[before]] = before
    tip, ends = routes.tip.copy(), routes.ends.copy()
    tip[last], ends[last] = routes.tip[routes.tip >= 0][routes.trip[last]], True
    return routes._replace(tip=tip, ends=ends)


def _alone(context: Context, routes: Routes) -> Routes:
    instance, kinds, task = context.instance, kinds_of(context.instance), routes.location >> 1
    if not len(task):
        return routes
    each = [
        LoneRounds.of(instance, sites, at, task, routes.choice, routes.day)
        for at, sites in enumerate(context.sites)
    ]
    able = np.array(
        [lone.fits & (lone.timely <= shift) for lone, shift in zip(each, kinds.table["shift"], strict=True)]
    )
    kind = np.where(able & may_serve(instance)[task].T, np.argsort(kinds.roomiest)[:, None], PAST).argmin(
        axis=0
    )
    turned, tip = np.array([(lone.turned, lone.tip) for lone in each])[kind, :, np.arange(len(task))].T
    return routes._replace(location=2 * task + turned, tip=tip, kind=kind)
