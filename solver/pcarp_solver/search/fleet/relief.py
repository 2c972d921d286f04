"""More rounds where a fleet has proved too small."""

import math

import numpy as np

from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.initial import even_day
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dealing import outwards_from, round_centres
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.recut import fewer_trips


def with_relief(context: Context, routes: Routes, share: float) -> Routes:
    """Help the worst `share` of each day's rounds that break a limit, and at least one.

    Such a round and its neighbours of that day are laid out afresh, evenly, with one round more."""
    instance, round_, task = context.instance, routes.round, routes.location >> 1
    excess, days = routes.excess(instance, context.sites), routes.day[routes.ends]
    centres, usage = round_centres(context, routes), Workload.of(instance, context.sites, routes).usage
    choice, kept, fresh = routes.choices(instance), np.ones(len(days), bool), []
    for day in np.unique(days[excess > 0]).tolist():
        today = excess * (days == day)
        for worst in np.argsort(-today)[: math.ceil(np.count_nonzero(today) * share)]:
            if kept[worst]:
                group = outwards_from(worst, centres, kept & (days == day))[: FLEET.relief_rounds]
                due = np.bincount(task[np.isin(round_, group)], minlength=len(choice))
                rounds = even_day(context, due * usage[choice, day], choice, day, len(group) + 1)
                kept[group] = False
                fresh.append(fewer_trips(instance, Routes.join(rounds), 1.0))
    return Routes.join([routes.rows(kept[round_]), *fresh])


def made_to_fit(context: Context, routes: Routes) -> Routes:
    """With relief again and again, and no annealing. They may still break a limit in the end."""
    for _ in range(FLEET.most_reliefs):
        if not routes.excess(context.instance, context.sites).any():
            break
        routes = with_relief(context, routes, 1.0)
    return routes
