"""Feasible routes from any routes, at once, at the price of as few more rounds as can be."""

from dataclasses import replace

import numpy as np

from pcarp_solver.alone import LoneRounds
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.kinds import NO_LIMIT, kinds_of, may_serve, streams_of, unlimited, with_longer_shifts
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.layout import (
    nearest_neighbour_tour,
    split_tour,
    update_links,
    usual_kinds,
)
from pcarp_solver.search.context import Context
from pcarp_solver.search.reference import is_pinned
from pcarp_solver.timing import PAST


def resplit(context: Context, routes: Routes) -> Routes:
    """Join the rounds of each day, stream and kind that has a broken one, and cut them evenly by SPLIT.

    The excess so flows to rounds with room. SPLIT sees no hours, and the rounds lose their numbers."""
    stream = streams_of(context.instance)[routes.task]
    group = np.unique([routes.day, stream, routes.kind], axis=1, return_inverse=True)[1].ravel()
    troubled = np.unique(group[_broken(context, routes)[routes.round]])
    tours = (_giant_tour(context, routes.rows(group == each)) for each in troubled)
    return Routes.join(
        [routes.rows(~np.isin(group, troubled)), *(_split_evenly(context, tour) for tour in tours)]
    )


def trim_to_limits(context: Context, routes: Routes) -> Routes:
    """End each broken round as late as its limits allow, and gather what is left into new rounds.

    Pinned visits stay, so a round that has nothing else may still break a limit."""
    done = []
    while (broken := _broken(context, routes)[routes.round]).any():
        done.append(routes.rows(~broken))
        routes = _with_new_tips(context, routes.rows(broken))
        kept = _longest_heads(context, routes)
        heads = _only(context, routes, kept)
        is_stuck = _broken(context, heads)[heads.round] & ~_pinned_visits(context, heads)
        done += [heads.rows(~is_stuck), _single_visit_rounds(context, heads.rows(is_stuck))]
        if kept.all():
            return Routes.join(done)
        routes = _gather_into_rounds(context, routes.rows(~kept))
    return Routes.join([*done, routes])


def _broken(context: Context, routes: Routes) -> BoolArray:
    """Return, per round, whether it breaks a limit."""
    most_trips = kinds_of(context.instance).table["max_trips"][routes.kind[routes.ends]]
    return np.asarray(
        (routes.excess(context.instance, context.sites) > 0) | (routes.trip_counts() > most_trips)
    )


def _pinned_visits(context: Context, routes: Routes) -> BoolArray:
    """Return, per visit, whether it is pinned to a truck."""
    return is_pinned(routes, context.reference.table) if context.reference else np.zeros_like(routes.ends)


def _giant_tour(context: Context, routes: Routes) -> Routes:
    """Join rounds into one. It starts at the edge, and each is followed by the one that begins nearest."""
    rounds = routes.each_round()
    starts, ends = (context.points[[each.task[at] for each in rounds]] for at in (0, -1))
    order = [int(np.linalg.norm(starts - starts.mean(axis=0), axis=1).argmax())]
    while len(order) < len(rounds):
        distance = np.linalg.norm(starts - ends[order[-1]], axis=1)
        distance[order] = np.inf
        order.append(int(distance.argmin()))
    tour = Routes.join([rounds[at] for at in order])
    tour = tour._replace(ends=np.arange(len(tour.ends)) == len(tour.ends) - 1)
    return update_links(context, tour, np.roll(tour.tip >= 0, 1))


def _split_evenly(context: Context, tour: Routes) -> Routes:
    """Cut a tour into the fewest rounds, under the shortest shift that needs no more of them."""
    instance, day, kind = replace(context.instance, vehicles=None), int(tour.day[0]), int(tour.kind[0])

    def within(share: float) -> Routes:
        shorter = with_longer_shifts(instance, share)
        return split_tour(context, shorter, tour.location, tour.choice, tour.link, day, kind)

    best = within(1.0)
    rounds = int(best.ends.sum())
    if instance.zones and rounds > 1 and kinds_of(instance).table["shift"][kind] < NO_LIMIT:
        too_short, enough = (rounds - 1) / (rounds + 1), 1.0
        for _ in range(5):
            share = (too_short + enough) / 2
            if (routes := within(share)).ends.sum() > rounds:
                too_short = share
            else:
                best, enough = routes, share
    return best


def _with_new_tips(context: Context, routes: Routes) -> Routes:
    """Let SPLIT place the tip visits of the rounds that overload a trip."""
    instance, rounds = context.instance, routes.each_round()
    figures, free = routes.figures(instance, context.sites), unlimited(instance)
    for at in np.unique(figures.round[figures.trip_fills > 1]):
        old = update_links(context, rounds[at], np.roll(rounds[at].tip >= 0, 1))
        new = split_tour(context, free, old.location, old.choice, old.link, int(old.day[0]), int(old.kind[0]))
        rounds[at] = new._replace(truck=old.truck)
    return Routes.join(rounds)


def _longest_heads(context: Context, routes: Routes) -> BoolArray:
    """Return the visits that stay: each round's pins, and as many others from its start as fit.

    All rounds are bisected together. A round keeps at least one visit."""
    round_, is_free = routes.round, ~_pinned_visits(context, routes)
    free = np.bincount(round_, is_free).astype(np.int64)
    place = np.cumsum(is_free) - (np.cumsum(free) - free)[round_]
    fits, too_many = (free == np.bincount(round_)).astype(np.int64), free + 1
    while (too_many - fits > 1).any():
        tried = (fits + too_many) // 2
        broken = _broken(context, _only(context, routes, ~is_free | (place <= tried[round_])))
        fits, too_many = np.where(broken, fits, tried), np.where(broken, tried, too_many)
    return np.asarray(~is_free | (place <= fits[round_]))


def _only(context: Context, routes: Routes, kept: BoolArray) -> Routes:
    """Return the routes with only some visits, and the paths between those."""
    return update_links(context, routes.only(kept), ~np.roll(kept, 1)[kept])


def _gather_into_rounds(context: Context, visits: Routes) -> Routes:
    """Tour some visits by day, stream and kind. Those of a type with a count, or a day off, change kind."""
    instance, kinds, task = context.instance, kinds_of(context.instance), visits.task
    kind: IntArray = visits.kind
    is_scarce = (kinds.counts[kinds.table["truck_type"][kind]] < NO_LIMIT) | ~kinds.works[visits.day, kind]
    if is_scarce.any():
        kind = np.where(is_scarce, usual_kinds(context)[visits.day, task], kind)
    keys, choice = np.column_stack([visits.day, kind, streams_of(instance)[task]]), visits.choices(instance)
    tours = [
        nearest_neighbour_tour(context, instance, task[(keys == key).all(axis=1)], choice, *key[:2].tolist())
        for key in np.unique(keys, axis=0)
    ]
    return Routes.join(tours)


def _single_visit_rounds(context: Context, routes: Routes) -> Routes:
    """Give each round of one visit a truck, a direction and a tip with which it keeps its limits."""
    instance, kinds, task = context.instance, kinds_of(context.instance), routes.task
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
    return routes._replace(location=2 * task + turned, tip=tip, kind=kind, truck=np.zeros_like(kind))
