"""Which truck drives each round: its kind, and its number."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pcarp_solver.arrays import BoolArray, FloatArray, Records
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import bulk, kinds_of, may_serve
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.state import PINNED

BARRED = 1e4
"""The price of a visit that a kind may not make, as a multiple of the price of all rounds."""
TOO_MANY = 1e2
"""The price of a truck beyond its type's count, in the same unit."""


def assign_kinds(instance: Instance, sites: Sites, given: Routes) -> Routes:
    """Give each number the kind that may serve most of its streets, then the cheapest, within the counts."""
    kinds, tasks, task = kinds_of(instance), instance.tasks, given.task
    truck, round_ = np.unique(given.truck, return_inverse=True)[1], given.round
    arc, row = location_arcs(instance)[given.location], tasks.first_choice[task]
    day, visits = tasks.demand[row].argmax(axis=1), np.bincount(round_)[round_]
    prices, barred = np.zeros((2, truck.max() + 1, len(kinds)))
    for kind, (record, costs) in enumerate(zip(kinds.table, sites, strict=True)):
        home, tipping = costs.round_trip[arc], (costs.to_tip[:, arc] + costs.outward[1:, arc]).min(axis=0)
        more_trips = np.maximum(
            np.bincount(round_, bulk(instance, kind, row, day)) / record["payload"] - 1, 0
        )
        driving = np.where(home < UNREACHABLE, home + more_trips[round_] * tipping, 0) / visits
        each = (
            record["driving"] * driving
            + record["serving"] * tasks.service[row, day]
            + record["fixed"] / visits
        )
        prices[:, kind] = np.bincount(truck, each) + kinds.truck_price[kind]
        barred[:, kind] = np.bincount(
            truck, ~(may_serve(instance)[task, kind] & kinds.works[given.day, kind])
        )
    prices = prices / (prices.max(axis=1).sum() + 1) + BARRED * barred
    # Each type has a place for every number. Those beyond its count are dear.
    of_type = [np.flatnonzero(kinds.table["truck_type"] == at) for at in range(len(kinds.counts))]
    best = np.column_stack([own[prices[:, own].argmin(axis=1)] for own in of_type])
    beyond = np.arange(len(best)) >= kinds.counts[:, None]
    places = np.take_along_axis(prices, best, axis=1)[:, :, None] + TOO_MANY * beyond
    numbers, place = linear_sum_assignment(places.reshape(len(best), -1))
    return given._replace(kind=best[numbers, place // len(best)][truck])


def assign_new_numbers(instance: Instance, routes: Routes) -> Routes:
    """Number the trucks, kind after kind. A round gets the first truck that is free on all of its days."""
    days, kind = routes.day[routes.ends], routes.kind[routes.ends]
    overlaps, truck = _overlapping_days(instance), np.zeros(len(kind), np.int64)
    repeats = kinds_of(instance).recurs.sum(axis=0)[days]
    for at in np.lexsort((-repeats, kind)):  # Those that recur most often are hardest to place.
        number, taken = (
            truck[kind < kind[at]].max(initial=0) + 1,
            set(truck[overlaps[days[at], days]].tolist()),
        )
        while number in taken:
            number += 1
        truck[at] = number
    return routes._replace(truck=truck[routes.round])


def assign_numbers(instance: Instance, routes: Routes, table: Records, like: Routes | None = None) -> Routes:
    """Give each round that has no number the free one that most of its visits belong to, or else the lowest.

    `table` is the reference solution. A number stays with one kind of truck. A subproblem has only the
    numbers of the routes that it is `like`, and may run out of them."""
    round_, days, kind = routes.round, routes.day[routes.ends], routes.kind[routes.ends]
    entry, overlaps = table[routes.task, routes.day], _overlapping_days(instance)
    weight, truck = _visit_weights(entry), without_clashes(instance, routes, table).truck[routes.ends]
    # Where a number has had several kinds, the weightiest round keeps it.
    by_weight = np.argsort(np.bincount(round_, weight))
    kind_of = dict(zip(truck[by_weight].tolist(), kind[by_weight].tolist(), strict=True))
    truck[[kind_of[number] for number in truck.tolist()] != kind] = 0
    for day in sorted(np.unique(days[truck == 0]), key=lambda day: -overlaps[day].sum()):
        open_ = np.flatnonzero((days == day) & (truck == 0))
        visits = np.flatnonzero(np.isin(round_, open_))
        pinned_elsewhere = (entry["moving"] == PINNED) & overlaps[day, routes.day] & (routes.day != day)
        taken = np.union1d(truck[overlaps[day, days]], entry["truck"][pinned_elsewhere])
        if like is None:
            free = np.append(entry["truck"][visits], 1 + np.arange(len(open_) + len(taken) + len(kind_of)))
        else:
            free = like.truck[like.day == day]
        free = np.setdiff1d(free[free > 0], taken)
        visits = visits[np.isin(entry["truck"][visits], free)]
        gains = np.tile(-np.arange(len(free)) / (len(free) + 1) ** 2, (len(open_), 1))
        cells = np.searchsorted(open_, round_[visits]), np.searchsorted(free, entry["truck"][visits])
        np.add.at(gains, cells, weight[visits])
        if len(kinds_of(instance)) > 1:
            known = np.array([kind_of.get(number, -1) for number in free.tolist()])
            gains += np.where(known < 0, 0, np.where(known == kind[open_, None], 0.5, -np.inf))
        rows, columns = linear_sum_assignment(gains, maximize=True)
        truck[open_[rows]] = free[columns]
        kind_of |= zip(free[columns].tolist(), kind[open_[rows]].tolist(), strict=True)
    return routes._replace(truck=truck[round_])


def without_clashes(instance: Instance, routes: Routes, table: Records) -> Routes:
    """Where rounds of different periods would need one truck on the same day, let the weightiest keep it."""
    days, truck = routes.day[routes.ends], routes.truck[routes.ends]
    clashes = _overlapping_days(instance) & ~np.eye(instance.days, dtype=bool)
    if clashes.any():
        weights = np.bincount(routes.round, _visit_weights(table[routes.task, routes.day]))
        for at in np.argsort(-weights, kind="stable"):
            truck[(truck == truck[at]) & clashes[days[at], days]] = 0
    return routes._replace(truck=truck[routes.round])


def _overlapping_days(instance: Instance) -> BoolArray:
    """Tell, for each two days of an instance, whether their rounds ever go out on the same day."""
    recurs = kinds_of(instance).recurs
    return np.asarray(recurs.T @ recurs > 0)


def _visit_weights(entries: Records) -> FloatArray:
    """Return how much it matters that each visit keeps its truck.

    One pin outweighs all else, and no more, or the other prices would be lost in rounding."""
    weight: FloatArray = np.where(entries["moving"] == PINNED, 0, entries["moving"]) + 1
    weight[entries["moving"] == PINNED] = weight.sum()
    return weight
