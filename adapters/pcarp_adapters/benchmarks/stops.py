"""Stops with a table of distances between them, as a network and its tasks."""

import numpy as np

from pcarp_solver import Network, Tasks
from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import MAX_COST

MOST_STOPS = 5_000
"""The table has the square of this."""


def network_of(costs: IntMatrix) -> Network:
    """Each stop is an arc, and each drive a turn. The table need not hold shortest paths, so no path may
    pass through a stop."""
    count = len(costs)
    np.fill_diagonal(costs, 0)
    successor = np.tile(np.arange(count), count)
    return Network(np.full(count, MAX_COST), count * np.arange(count + 1), successor, costs.ravel())


def one_visit_each(stops: IntArray, demand: IntArray, service: IntArray) -> Tasks:
    """For a horizon of one day."""
    count = len(stops)
    return Tasks(
        arcs=np.column_stack([stops, np.full(count, -1)]),
        first_choice=np.arange(count + 1),
        choice_days=np.ones(count, np.int64),
        demand=demand[:, None],
        service=service[:, None],
        choice_cost=np.zeros(count, np.int64),
        group=np.arange(count),
    )
