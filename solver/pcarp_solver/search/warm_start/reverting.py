"""Which of the changes to today's rounds pay."""

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.links import components
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.layout import update_links
from pcarp_solver.search.context import Context
from pcarp_solver.search.reference import Reference


def revert_needless_changes(context: Context, reference: Reference, before: Routes, after: Routes) -> Routes:
    """Undo the changes from `before` to `after` that do not pay.

    Rounds that have traded visits stand or fall together. They stand if they now break the limits less, help
    to save a truck, or save more than their changes must. Tidier zones are no saving."""
    after = _choose_changes(context, reference, _in_old_order(context, reference, after), after)
    return _choose_changes(context, reference, before, after)


def _in_old_order(context: Context, reference: Reference, routes: Routes) -> Routes:
    """Give each round that has just its own streets again the order that it was given."""

    def key(round_: Routes) -> tuple[int, int, bytes]:
        return int(round_.day[0]), int(round_.truck[0]), np.sort(round_.task).tobytes()

    instance, rounds = context.instance, routes.each_round()
    given, choice = {key(each): each for each in reference.given.each_round()}, routes.choices(instance)
    most_trips = kinds_of(instance).table["max_trips"]
    for at in np.flatnonzero(reference.changed(routes)):
        if (old := given.get(key(rounds[at]))) and old.trip[-1] < most_trips[rounds[at].kind[0]]:
            old = old._replace(choice=choice[old.task], kind=rounds[at].kind)
            rounds[at] = update_links(context, old)
    return Routes.join(rounds)


def _choose_changes(context: Context, reference: Reference, before: Routes, after: Routes) -> Routes:
    """Take each set of linked rounds from `after` if it is better there, and else from `before`."""
    both, instance = Routes.join([before, after]), context.instance
    linked, is_new = _linked_rounds(context, both), np.arange(both.ends.sum()) >= before.ends.sum()

    def gain(per_round: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(linked, np.where(is_new, -per_round, per_round)))

    excess, value = both.excess(instance, context.sites), round_values(context, reference, both)
    kinds, old, new = kinds_of(instance), before.trucks(instance), after.trucks(instance)
    if kinds.rank(new) < kinds.rank(old):  # A round on a day with too many counts as a breach.
        is_crowded = kinds.recurs.T @ (kinds.recurs @ before.fleet(instance) > new) > 0
        excess = excess + is_crowded[both.day[both.ends], both.kind[both.ends]]
    excess_saved = gain(excess)
    taken = np.where(np.abs(excess_saved) > 1e-12, excess_saved > 0, gain(value) > 0)
    routes = both.rows((taken[linked] == is_new)[both.round])
    # One change may have opened a round with the truck that another set free.
    if routes.trucks(instance).sum() > max(old.sum(), new.sum()):
        return after if excess_saved.sum() > 0 else before
    return routes


def round_values(context: Context, reference: Reference, routes: Routes) -> FloatArray:
    """Return each round's cost over the horizon, with the prices of its changes and of its days."""
    tasks = context.instance.tasks
    days = tasks.choice_cost[routes.choice] / tasks.frequency[routes.task]
    prices = routes.figures(context.instance, context.sites).prices
    repeats = kinds_of(context.instance).recurs.sum(axis=0)[routes.day[routes.ends]]
    return np.asarray(repeats * (prices + reference.prices(routes) + np.bincount(routes.round, days)))


def _linked_rounds(context: Context, both: Routes) -> IntArray:
    """Label the rounds of two plans. Those with a visit or a truck in common get the same label."""
    instance, task, round_ = context.instance, both.task, both.round
    group, half = instance.tasks.group[task], len(task) // 2
    old, new = (both.rows(rows).choices(instance) for rows in (np.arange(half), np.arange(half, 2 * half)))
    moved = np.isin(group, instance.tasks.group[old != new])
    shared = [
        (np.ones(len(task), bool), task * instance.days + both.day),
        (moved, group),
        (both.truck > 0, both.truck * instance.days + both.day),
    ]
    pairs = []
    for which, key in shared:
        _, first, same = np.unique(key[which], return_index=True, return_inverse=True)
        pairs.append([round_[which], round_[which][first[same]]])
    return components(int(round_[-1]) + 1, *np.hstack(pairs))
