"""More rounds where a fleet has proved too small."""

import math

import numpy as np

from pcarp_solver.model.kinds import kinds_of, may_serve
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.depots import at_best_depots
from pcarp_solver.search.construction.fallback import cut_until_feasible
from pcarp_solver.search.construction.initial import even_day
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dealing import outwards_from, round_centres
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.recut import fewer_trips


def with_relief(context: Context, routes: Routes, share: float) -> Routes:
    """Help the worst `share` of each day's rounds that break a limit, and at least one.

    Such a round and its neighbours of that day and stream are laid out afresh, with one round more."""
    instance, round_, task = context.instance, routes.round, routes.location >> 1
    excess, days = routes.excess(instance, context.sites), routes.day[routes.ends]
    centres, workload = round_centres(context, routes), Workload.of(instance, context.sites, routes)
    kinds, stream, kind = kinds_of(instance), routes.streams(instance), routes.kind[routes.ends]
    choice, kept, fresh = routes.choices(instance), np.ones(len(days), bool), []
    for day in np.unique(days[excess > 0]).tolist():
        today = excess * (days == day)
        for worst in np.argsort(-today)[: math.ceil(np.count_nonzero(today) * share)]:
            if kept[worst]:
                alike = kept & (days == day) & (stream == stream[worst])
                group = outwards_from(worst, centres, alike)[: FLEET.relief_rounds]
                able = may_serve(instance)[task[round_ == worst]].sum(axis=0)[kinds.roomiest]
                counts = np.bincount(
                    np.append(kind[group], kinds.roomiest[able.argmax()]), minlength=len(kinds)
                )
                due = np.sort(task[np.isin(round_, group)])
                rounds = even_day(context, workload, due, choice, day, kinds.by_type(counts))
                kept[group] = False
                fresh.append(fewer_trips(instance, Routes.join(rounds), 1.0))
    return at_best_depots(context, Routes.join([routes.rows(kept[round_]), *fresh]))


def made_to_fit(context: Context, routes: Routes) -> Routes:
    """With relief again and again, and no annealing. Hours that are still missed cost further rounds."""
    for _ in range(FLEET.most_reliefs):
        figures = routes.figures(context.instance, context.sites)
        if not (figures.overtime.any() or figures.overloads.any()):
            break
        routes = with_relief(context, routes, 1.0)
    return cut_until_feasible(context, routes)
