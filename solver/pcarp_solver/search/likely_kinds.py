"""Which kind of truck each of some given rounds is likely to have."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import bulk, kinds_of, may_serve
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.routes import Routes

BARRED, TOO_MANY = 1e4, 1e2
"""Beside the price of all rounds: for each visit that a kind may not make, and for a truck beyond a count."""


def with_likely_kinds(instance: Instance, sites: Sites, given: Routes) -> Routes:
    """Within the counts, each number gets the kind that may serve most of its streets, then the cheapest."""
    kinds, tasks, task = kinds_of(instance), instance.tasks, given.location >> 1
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
        barred[:, kind] = np.bincount(truck, ~may_serve(instance)[task, kind])
    prices = prices / (prices.max(axis=1).sum() + 1) + BARRED * barred
    # Each type has a place for every number. Those beyond its count are dear.
    of_type = [np.flatnonzero(kinds.table["truck_type"] == at) for at in range(len(kinds.counts))]
    best = np.column_stack([own[prices[:, own].argmin(axis=1)] for own in of_type])
    beyond = np.arange(len(best)) >= kinds.counts[:, None]
    places = np.take_along_axis(prices, best, axis=1)[:, :, None] + TOO_MANY * beyond
    numbers, place = linear_sum_assignment(places.reshape(len(best), -1))
    return given._replace(kind=best[numbers, place // len(best)][truck])
